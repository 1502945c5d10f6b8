// SPDX-License-Identifier: GPL-2.0
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/kthread.h>
#include <linux/percpu.h>
#include <uapi/linux/sched/types.h>

#include "base/trace.h"
#include "gang/enforce.h"
#include "gang/registry.h"
#include "sched/guard.h"

static DEFINE_RAW_SPINLOCK(lock);
static struct kthread_worker worker;
static struct task_struct *guard;
static const struct mgang_watched *watched;
static unsigned int stalled_cpu;
static u64 stalled_for;
static atomic_t fallbacks;

/* A member, with a reference, that was seen to run as it should not. */
static DEFINE_PER_CPU(struct mgang_member_record *, suspects);

void mgang_guard_raise(struct task_struct *p)
{
	struct sched_attr attr = {
		.size = sizeof(attr),
		.sched_policy = SCHED_FIFO,
		.sched_priority = MAX_RT_PRIO - 1,
	};

	WARN_ON_ONCE(sched_setattr_nocheck(p, &attr));
}

static void fall_back(struct kthread_work *work)
{
	unsigned int cpu;
	u64 stalled;

	raw_spin_lock_irq(&lock);
	cpu = stalled_cpu;
	stalled = stalled_for;
	raw_spin_unlock_irq(&lock);

	/* The timer keeps reporting until the domain is gone. */
	if (!watched->exist())
		return;

	trace_mgang_fallback(cpu, stalled);
	atomic_inc(&fallbacks);
	watched->end();
	pr_notice(
		"watchdog: the dispatcher of CPU %u was held up for %llu ms; all tasks ended and their threads were restored\n",
		cpu, div_u64(stalled, NSEC_PER_MSEC));
}

static DEFINE_KTHREAD_WORK(fall_back_work, fall_back);

static void police(struct kthread_work *work)
{
	struct mgang_member_record *member;
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		member = xchg(per_cpu_ptr(&suspects, cpu), NULL);
		if (member) {
			mgang_enforce_member(member);
			mgang_member_put(member);
		}
	}
}

static DEFINE_KTHREAD_WORK(police_work, police);

void mgang_guard_report_stall(unsigned int cpu, u64 stalled_ns)
{
	raw_spin_lock(&lock);
	stalled_cpu = cpu;
	stalled_for = stalled_ns;
	raw_spin_unlock(&lock);
	kthread_queue_work(&worker, &fall_back_work);
}

/*
 * Edges look only at seated members, and cannot get past a member that has given
 * itself a dispatcher's priority. This catches the rest where they do harm.
 */
void mgang_guard_check_current(void)
{
	struct mgang_member_record *member = mgang_registry_find(current);

	if (!member || READ_ONCE(member->state) != MGANG_MEMBER_ACTIVE ||
	    READ_ONCE(member->thread.in_flux))
		return;
	if (mgang_thread_promoted(&member->thread) && !mgang_thread_strayed(&member->thread))
		return;
	if (!refcount_inc_not_zero(&member->refs))
		return;

	member = xchg(this_cpu_ptr(&suspects), member);
	if (member)
		mgang_member_put(member);
	kthread_queue_work(&worker, &police_work);
}

u64 mgang_guard_fallbacks(void)
{
	return atomic_read(&fallbacks);
}

int mgang_guard_init(const struct mgang_watched *tasks)
{
	watched = tasks;
	kthread_init_worker(&worker);
	guard = kthread_run(kthread_worker_fn, &worker, "mgang_guard");
	if (IS_ERR(guard))
		return PTR_ERR(guard);
	mgang_guard_raise(guard);
	return 0;
}

/* No timer runs any more. */
void mgang_guard_exit(void)
{
	kthread_flush_worker(&worker);
	kthread_stop(guard);
}
