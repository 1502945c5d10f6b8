// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/task.h>
#include <uapi/linux/sched/types.h>

#include "base/module.h"
#include "gang/thread.h"

#define NAP_NS (15 * NSEC_PER_USEC)
#define MIN_PATIENCE_NS (50 * NSEC_PER_USEC)

void mgang_thread_save(struct mgang_thread *thread, struct task_struct *p)
{
	unsigned long flags;

	thread->p = get_task_struct(p);
	thread->policy = MGANG_POLICY_UNSET;

	raw_spin_lock_irqsave(&p->pi_lock, flags);
	cpumask_copy(thread->own_mask, &p->cpus_mask);
	thread->own_policy = p->policy;
	thread->own_priority = p->rt_priority;
	thread->own_nice = task_nice(p);
	thread->own_reset = p->sched_reset_on_fork;
	raw_spin_unlock_irqrestore(&p->pi_lock, flags);
}

void mgang_thread_inherit(struct mgang_thread *thread, struct task_struct *child,
			  const struct mgang_thread *parent)
{
	thread->p = get_task_struct(child);
	thread->policy = MGANG_POLICY_UNSET;
	cpumask_copy(thread->own_mask, parent->own_mask);
	thread->own_policy = parent->own_policy;
	thread->own_priority = parent->own_priority;
	thread->own_nice = parent->own_nice;
	if (!parent->own_reset)
		return;

	if (!mgang_policy_is_fair(parent->own_policy)) {
		thread->own_policy = SCHED_NORMAL;
		thread->own_priority = 0;
		thread->own_nice = 0;
	} else if (parent->own_nice < 0) {
		thread->own_nice = 0;
	}
}

bool mgang_thread_takes_after(const struct task_struct *child)
{
	return cpumask_equal(&child->cpus_mask, &current->cpus_mask) &&
	       (current->sched_reset_on_fork ||
		(child->policy == current->policy && task_nice(child) == task_nice(current)));
}

static int set_attributes(struct task_struct *p, int policy, unsigned int priority, int nice,
			  bool reset_on_fork)
{
	struct sched_attr attr = {
		.size = sizeof(attr),
		.sched_policy = policy,
		.sched_flags = reset_on_fork ? SCHED_FLAG_RESET_ON_FORK : 0,
		.sched_nice = nice,
		.sched_priority = priority,
	};

	return sched_setattr_nocheck(p, &attr);
}

/* Reset on fork keeps a new thread harmless until it has been adopted. */
void mgang_thread_set_policy(struct mgang_thread *thread, int policy)
{
	bool realtime = policy == SCHED_FIFO;

	if (set_attributes(thread->p, policy, realtime ? mgang_priority : 0, task_nice(thread->p),
			   realtime))
		policy = MGANG_POLICY_UNSET;
	WRITE_ONCE(thread->policy, policy);
}

static void set_wish(struct task_struct *p, const struct cpumask *mask)
{
	struct cpumask *wish;
	unsigned long flags;

	raw_spin_lock_irqsave(&p->pi_lock, flags);
	wish = mgang_thread_wish(p);
	if (wish)
		cpumask_copy(wish, mask);
	raw_spin_unlock_irqrestore(&p->pi_lock, flags);
}

static void nap(void)
{
	ktime_t time = NAP_NS;

	set_current_state(TASK_UNINTERRUPTIBLE);
	schedule_hrtimeout(&time, HRTIMER_MODE_REL);
}

/*
 * set_cpus_allowed_ptr() waits for a thread that has disabled migration, as one on
 * PREEMPT_RT does under every spinlock. If its CPU has passed to another task, the
 * thread must outrank that one to get out of its critical section. Most are short,
 * but the copy of a huge page is one too, and the wait cannot be broken off. So see
 * the section end first, and give up if that takes longer than @patience.
 */
static bool let_through(struct mgang_thread *thread, u64 patience)
{
	struct task_struct *p = thread->p;
	/* Set at a switch inside such a section, until the section ends. */
	bool preempted = READ_ONCE(p->cpus_ptr) != &p->cpus_mask;
	u64 limit = ktime_get_ns() + max_t(u64, patience, MIN_PATIENCE_NS);

	set_attributes(p, SCHED_FIFO, mgang_priority + 1, 0, true);
	WRITE_ONCE(thread->policy, MGANG_POLICY_UNSET);

	while (READ_ONCE(p->migration_disabled)) {
		if (preempted && READ_ONCE(p->cpus_ptr) == &p->cpus_mask)
			break;
		if (ktime_get_ns() >= limit)
			return false;
		nap();
	}
	return true;
}

/* The caller must set the policy afterwards, whether or not this succeeds. */
bool mgang_thread_place(struct mgang_thread *thread, const struct cpumask *mask, u64 patience)
{
	struct task_struct *p = thread->p;

	if (thread->placed && cpumask_equal(thread->mask, mask))
		return true;
	if (mgang_thread_must_move(thread, mask) && mgang_thread_may_be_pinned(thread) &&
	    !let_through(thread, patience))
		return false;

	/* An affinity from before, as under taskset, must not narrow ours. */
	if (!thread->placed)
		set_wish(p, cpu_possible_mask);
	cpumask_copy(thread->mask, mask);
	thread->placed = !set_cpus_allowed_ptr(p, mask);
	return thread->placed;
}

void mgang_thread_restore_policy(struct mgang_thread *thread)
{
	set_attributes(thread->p, thread->own_policy, thread->own_priority, thread->own_nice,
		       thread->own_reset);
	/* Reset on fork clears it, and only some policies take it as an attribute. */
	set_user_nice(thread->p, thread->own_nice);
}

void mgang_thread_restore_mask(struct mgang_thread *thread)
{
	set_wish(thread->p, cpu_possible_mask);
	/* If all of its CPUs have gone offline, do as the scheduler would have. */
	if (set_cpus_allowed_ptr(thread->p, thread->own_mask))
		set_cpus_allowed_ptr(thread->p, cpu_possible_mask);
	set_wish(thread->p, thread->own_mask);
}

bool mgang_thread_strayed(const struct mgang_thread *thread)
{
	const struct task_struct *p = thread->p;
	int policy = READ_ONCE(thread->policy);

	if (policy != MGANG_POLICY_UNSET && p->policy != policy)
		return true;
	if (policy == SCHED_FIFO && (p->rt_priority != mgang_priority || !p->sched_reset_on_fork))
		return true;
	return thread->placed && !cpumask_equal(&p->cpus_mask, thread->mask);
}
