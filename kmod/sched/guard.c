// SPDX-License-Identifier: GPL-2.0
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/kthread.h>
#include <linux/percpu.h>

#include "base/module.h"
#include "base/trace.h"
#include "gang/enforce.h"
#include "gang/registry.h"
#include "gang/seats.h"
#include "sched/dispatcher.h"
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
			mgang_enforce_stray(member);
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

/* Whether a dispatcher will get past it, and has time to: now, or on the gang's own CPUs. */
static bool is_contained(const struct mgang_member_record *member)
{
	struct mgang_dispatcher *d = this_cpu_ptr(&mgang_dispatchers);

	if (!mgang_thread_promoted(&member->thread) ||
	    current->rt_priority >= MGANG_KTHREAD_PRIORITY)
		return false;
	return (READ_ONCE(d->bell->busy) && READ_ONCE(d->handover.out) == member->gang) ||
	       cpumask_subset(&current->cpus_mask, member->gang->enforcer.target);
}

/* Whether it has kept this CPU, up to this interrupt, from another task that wanted it. */
static bool is_robbing(const struct mgang_member_record *member)
{
	struct mgang_dispatcher *d = this_cpu_ptr(&mgang_dispatchers);
	struct mgang_gang *owner;
	bool robbing;

	if (current->rt_priority < mgang_priority)
		return false;
	raw_spin_lock(&d->lock);
	owner = d->bell->busy && !d->handover.chore ? d->handover.out : d->owner;
	robbing = owner && owner != member->gang &&
		  mgang_seats_starving(owner, NULL, smp_processor_id());
	raw_spin_unlock(&d->lock);
	return robbing;
}

/*
 * Edges look only at seated members, and cannot get past a member that has given
 * itself a dispatcher's priority. This catches the rest where they do harm.
 */
void mgang_guard_check_current(void)
{
	struct mgang_member_record *member = mgang_registry_find(current);

	if (!member || !mgang_member_is_active(member))
		return;
	/* A CPU that is owned without a break has no edge to do this at. */
	mgang_thread_forgive_rttime(&member->thread);
	if (is_contained(member) || !mgang_thread_has_strayed(&member->thread))
		return;
	if (!mgang_thread_promoted(&member->thread) && is_robbing(member))
		WRITE_ONCE(member->caught, true);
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
	mgang_raise_kthread(guard);
	return 0;
}

/* No timer runs any more. */
void mgang_guard_exit(void)
{
	kthread_flush_worker(&worker);
	kthread_stop(guard);
}
