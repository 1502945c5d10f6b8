/* SPDX-License-Identifier: GPL-2.0 */
/* The policy and affinity of one thread: its own, and those that it is given. */
#ifndef MGANG_THREAD_H
#define MGANG_THREAD_H

#include <linux/cpumask.h>
#include <linux/sched.h>

#include "base/compat.h"

#define MGANG_POLICY_UNSET (-1)

/**
 * struct mgang_thread - a thread under the module's control
 * @p: the thread, with a reference
 * @own_mask: the affinity to give back
 * @mask: the affinity that it was given, if @placed
 * @policy: the policy that it was given, or MGANG_POLICY_UNSET
 * @placed: it was given @mask
 * @in_flux: it is being changed, so that a look without the lock means nothing
 * @own_reset: its own SCHED_RESET_ON_FORK
 * @own_policy: the policy to give back
 * @own_priority: and the real-time priority
 * @own_nice: and the nice value
 */
struct mgang_thread {
	struct task_struct *p;
	struct cpumask *own_mask;
	struct cpumask *mask;
	int policy;
	bool placed;
	bool in_flux;
	bool own_reset;
	u8 own_policy;
	u8 own_priority;
	s8 own_nice;
};

void mgang_thread_save(struct mgang_thread *thread, struct task_struct *p);
/* As for a @child that @parent had started without the module. */
void mgang_thread_inherit(struct mgang_thread *thread, struct task_struct *child,
			  const struct mgang_thread *parent);
/* Whether @child has what its parent, the caller, would pass on right now. */
bool mgang_thread_takes_after(const struct task_struct *child);

/* These may sleep. */
void mgang_thread_set_policy(struct mgang_thread *thread, int policy);
bool mgang_thread_place(struct mgang_thread *thread, const struct cpumask *mask, u64 patience);
void mgang_thread_restore_policy(struct mgang_thread *thread);
void mgang_thread_restore_mask(struct mgang_thread *thread);

/* Whether somebody else has changed what the thread was given. */
bool mgang_thread_strayed(const struct mgang_thread *thread);

static inline bool mgang_thread_must_move(const struct mgang_thread *thread,
					  const struct cpumask *mask)
{
	return !cpumask_test_cpu(task_cpu(thread->p), mask);
}

/* On PREEMPT_RT, one that runs may disable migration at any moment. */
static inline bool mgang_thread_may_be_pinned(const struct mgang_thread *thread)
{
	return READ_ONCE(thread->p->migration_disabled) ||
	       (IS_ENABLED(CONFIG_PREEMPT_RT) && READ_ONCE(thread->p->on_cpu));
}

/* Preempted on its way to sleep counts too. */
static inline bool mgang_thread_runnable(const struct mgang_thread *thread)
{
	return task_is_running(thread->p) || mgang_thread_queued(thread->p);
}

static inline bool mgang_thread_promoted(const struct mgang_thread *thread)
{
	return READ_ONCE(thread->policy) == SCHED_FIFO;
}

static inline bool mgang_policy_is_fair(int policy)
{
	return policy != SCHED_FIFO && policy != SCHED_RR && policy != SCHED_DEADLINE;
}

#endif
