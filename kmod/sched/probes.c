// SPDX-License-Identifier: GPL-2.0
/*
 * How the module learns that a member forks, wakes, sleeps or dies: from the
 * scheduler's own tracepoints. A switch is seen under the lock of a run queue,
 * and so is a wake-up, unless the thread wakes itself. Nothing here may sleep.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/string.h>
#include <linux/tracepoint.h>

#include "gang/idle.h"
#include "gang/member.h"
#include "gang/move.h"
#include "gang/registry.h"
#include "gang/seats.h"
#include "sched/dispatcher.h"
#include "sched/probes.h"
#include "sched/theft.h"

static struct mgang_member_record *find(const struct task_struct *p)
{
	if (p->flags & PF_KTHREAD || !atomic_read(&mgang_registered))
		return NULL;
	return mgang_registry_find(p);
}

static void on_fork(void *data, struct task_struct *child, MGANG_CLONE_FLAGS flags)
{
	struct mgang_member_record *parent;

	/* Not every kernel calls probes with preemption off. */
	preempt_disable();
	rcu_read_lock();
	parent = find(current);
	if (parent)
		mgang_member_forked(parent, child);
	rcu_read_unlock();
	preempt_enable();
}

static void on_wakeup(void *data, struct task_struct *p)
{
	struct mgang_member_record *member = find(p);
	unsigned long flags;

	if (!member || !mgang_member_is_active(member))
		return;

	/* A thread that wakes itself has interrupts on, and the timers take the same locks. */
	local_irq_save(flags);
	mgang_idle_note_wakeup(member->gang);
	if (unlikely(mgang_thread_has_asked(&member->thread)))
		mgang_seats_asked(member);
	mgang_seats_woke(member);
	if (mgang_thread_promoted(&member->thread))
		mgang_theft_woke(member->gang, task_cpu(p));
	local_irq_restore(flags);
}

static void on_switch(void *data, bool preempt, struct task_struct *prev, struct task_struct *next,
		      unsigned int prev_state)
{
	struct task_struct *dispatcher = __this_cpu_read(mgang_dispatcher_threads);
	bool sleeps = !preempt && prev_state != TASK_RUNNING;
	struct mgang_member_record *member = NULL;

	/* A dispatcher that preempts a member looks at it anyway. */
	if (sleeps || next != dispatcher)
		member = find(prev);
	if (prev == dispatcher && prev_state == TASK_UNINTERRUPTIBLE && sleeps)
		mgang_move_note_sleep();

	if (member && sleeps && prev_state == TASK_DEAD) {
		mgang_member_died(member);
	} else if (member && mgang_member_is_active(member)) {
		/* One that asks for less than it was lent is at once preempted by its siblings. */
		if (unlikely(mgang_thread_has_asked(&member->thread)))
			mgang_seats_asked(member);
		if (sleeps)
			mgang_seats_slept(member);
	}
	mgang_theft_switched(prev, next);
}

static struct probe {
	const char *name;
	void *function;
	struct tracepoint *tracepoint;
} probes[] = {
	{ "task_newtask", on_fork },
	{ "sched_wakeup", on_wakeup },
	{ "sched_wakeup_new", on_wakeup },
	{ "sched_switch", on_switch },
};

static void match(struct tracepoint *tracepoint, void *data)
{
	struct probe *probe = data;

	if (!strcmp(tracepoint->name, probe->name))
		probe->tracepoint = tracepoint;
}

static void unregister_probes(unsigned int count)
{
	while (count--)
		tracepoint_probe_unregister(probes[count].tracepoint, probes[count].function, NULL);
	tracepoint_synchronize_unregister();
}

int mgang_probes_init(void)
{
	unsigned int i;
	int err;

	for (i = 0; i < ARRAY_SIZE(probes); i++) {
		struct probe *probe = &probes[i];

		for_each_kernel_tracepoint(match, probe);
		err = -ENOENT;
		if (probe->tracepoint)
			err = tracepoint_probe_register(probe->tracepoint, probe->function, NULL);
		if (err) {
			pr_err("cannot attach to tracepoint %s: %pe\n", probe->name, ERR_PTR(err));
			unregister_probes(i);
			return err;
		}
	}
	return 0;
}

void mgang_probes_exit(void)
{
	unregister_probes(ARRAY_SIZE(probes));
}
