/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The policy and affinity of one thread: those that it has, and its own, which it
 * would have without the module.
 *
 * A module is not told when a thread's attributes change. But it knows what it has
 * set, so whatever else it finds is somebody's doing, and becomes the thread's own.
 * Every policy that it sets has SCHED_RESET_ON_FORK. That keeps a child harmless, and
 * shows up a request for the very policy that the thread has.
 */
#ifndef MGANG_THREAD_H
#define MGANG_THREAD_H

#include <linux/cpumask.h>
#include <linux/sched.h>

#include "base/compat.h"

#define MGANG_THREAD_MASKS 3

struct mgang_class {
	u8 policy;
	u8 priority;
	bool reset_on_fork;
};

/**
 * enum mgang_thread_change - what others have done to a thread
 * @MGANG_THREAD_NEW_POLICY: changed its policy or priority
 * @MGANG_THREAD_NEW_MASK: changed its affinity
 * @MGANG_THREAD_ESCAPED: by sched_setaffinity(), and from a mask that it was given
 */
enum mgang_thread_change {
	MGANG_THREAD_NEW_POLICY = BIT(0),
	MGANG_THREAD_NEW_MASK = BIT(1),
	MGANG_THREAD_ESCAPED = BIT(2),
};

/**
 * struct mgang_thread - a thread under the module's control
 * @p: the thread, with a reference
 * @own: its own policy. Its nice value is never changed, and so is not kept.
 * @own_slice: its own time slice, or 0 for the default
 * @own_slack: its timer slack, which a real-time policy clears
 * @own_mask: its own affinity
 * @own_wish: what it last asked for; see mgang_thread_wish()
 * @has: the policy that it was last given, or found with
 * @mask: likewise, the affinity
 * @wish: likewise, where the kernel keeps its wish; every request replaces that
 * @changes: the &enum mgang_thread_change bits that have yet to be taken
 * @promoted: it was last given a real-time policy
 * @placed: it was given @mask
 * @in_flux: it is being changed, so that a difference from @has or @mask means nothing
 * @returned: it has been given its own policy, and is watched no more
 *
 * What is found is written under the thread's pi_lock, which keeps its attributes
 * still. What is given is written by one caller at a time, with @in_flux set.
 */
struct mgang_thread {
	struct task_struct *p;
	struct mgang_class own;
	u64 own_slice;
	u64 own_slack;
	struct cpumask *own_mask;
	struct cpumask *own_wish;

	struct mgang_class has;
	struct cpumask *mask;
	const struct cpumask *wish;
	u8 changes;
	bool promoted;
	bool placed;
	bool in_flux;
	bool returned;
};

/* Takes what it has now for its own. The caller holds its pi_lock. */
void mgang_thread_save(struct mgang_thread *thread);

/*
 * From the fork probe of @parent, before @child first runs. The first fills in @thread
 * for the child. The second gives the child what it would have had without the module.
 */
void mgang_thread_inherit(struct mgang_thread *thread, struct task_struct *child,
			  struct mgang_thread *parent);
void mgang_thread_disown(struct task_struct *child, struct mgang_thread *parent);

/* Whether others have changed the policy, or anything. Hints, for any context. */
bool mgang_thread_has_asked(const struct mgang_thread *thread);
bool mgang_thread_has_strayed(const struct mgang_thread *thread);
unsigned int mgang_thread_take_changes(struct mgang_thread *thread);

/* These never wait for the thread. */
void mgang_thread_set_policy(struct mgang_thread *thread, int policy, unsigned int priority);
void mgang_thread_restore_policy(struct mgang_thread *thread);
/* From a dispatcher; see mgang_move(). */
int mgang_thread_move(struct mgang_thread *thread, const struct cpumask *mask, u64 patience);

/* These can wait for the thread for any time. */
void mgang_thread_confine(struct mgang_thread *thread, const struct cpumask *mask);
void mgang_thread_restore_mask(struct mgang_thread *thread);

/* Lets it keep the mask that it has chosen. */
static inline void mgang_thread_accept_mask(struct mgang_thread *thread)
{
	thread->placed = true;
}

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
	return READ_ONCE(thread->promoted);
}

static inline bool mgang_policy_is_fair(int policy)
{
	return policy != SCHED_FIFO && policy != SCHED_RR && policy != SCHED_DEADLINE;
}

/* RLIMIT_RTTIME is about the real time that a thread has asked for, not what it is lent. */
static inline void mgang_thread_forgive_rttime(struct mgang_thread *thread)
{
	if (mgang_policy_is_fair(thread->own.policy))
		WRITE_ONCE(thread->p->rt.timeout, 0);
}

#endif
