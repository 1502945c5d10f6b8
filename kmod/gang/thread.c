// SPDX-License-Identifier: GPL-2.0
#include <linux/cred.h>
#include <linux/sched/signal.h>
#include <linux/sched/task.h>
#include <uapi/linux/sched/types.h>

#include "base/outage.h"
#include "gang/cpuset.h"
#include "gang/move.h"
#include "gang/thread.h"

static struct mgang_class class_of(const struct task_struct *p)
{
	return (struct mgang_class){ p->policy, p->rt_priority, p->sched_reset_on_fork };
}

static bool same_class(struct mgang_class a, struct mgang_class b)
{
	return a.policy == b.policy && a.priority == b.priority &&
	       a.reset_on_fork == b.reset_on_fork;
}

static __always_inline bool policy_differs(const struct mgang_thread *thread)
{
	return !same_class(class_of(thread->p), thread->has);
}

static bool mask_differs(const struct mgang_thread *thread)
{
	return mgang_thread_wish(thread->p) != thread->wish ||
	       !cpumask_equal(&thread->p->cpus_mask, thread->mask);
}

/* Whether a difference is somebody else's doing. */
static bool is_watched(const struct mgang_thread *thread)
{
	/* Pairs with the release in end_change(). */
	return !smp_load_acquire(&thread->in_flux) && !READ_ONCE(thread->returned);
}

bool mgang_thread_has_asked(const struct mgang_thread *thread)
{
	return is_watched(thread) && policy_differs(thread);
}

bool mgang_thread_has_strayed(const struct mgang_thread *thread)
{
	return is_watched(thread) &&
	       (READ_ONCE(thread->changes) || policy_differs(thread) || mask_differs(thread));
}

static void note_present(struct mgang_thread *thread)
{
	thread->has = class_of(thread->p);
	thread->wish = mgang_thread_wish(thread->p);
	cpumask_copy(thread->mask, &thread->p->cpus_mask);
}

void mgang_thread_save(struct mgang_thread *thread)
{
	lockdep_assert_held(&thread->p->pi_lock);

	note_present(thread);
	thread->own = thread->has;
	thread->own_slice = mgang_thread_slice(thread->p);
	thread->own_slack = thread->p->timer_slack_ns;
	cpumask_copy(thread->own_mask, thread->mask);
	cpumask_copy(thread->own_wish, thread->wish ?: cpu_possible_mask);
}

static bool has_sys_nice(const struct task_struct *p)
{
	const struct cred *cred;
	bool has;

	rcu_read_lock();
	cred = __task_cred(p);
	has = cred->user_ns == &init_user_ns && cap_raised(cred->cap_effective, CAP_SYS_NICE);
	rcu_read_unlock();
	return has;
}

/*
 * The kernel has judged the request by the policy that the thread was lent, from which
 * anybody may step down. This judges it by the thread's own.
 */
static bool may_keep(const struct mgang_thread *thread, struct mgang_class asked)
{
	unsigned long limit = task_rlimit(thread->p, RLIMIT_RTPRIO);
	struct mgang_class own = thread->own;

	/* Its bandwidth is lost as soon as it is given another policy. */
	if (asked.policy == SCHED_DEADLINE)
		return false;
	/* Clearing the flag takes privilege, whoever has done it. */
	if (!asked.reset_on_fork || !thread->has.reset_on_fork || has_sys_nice(thread->p))
		return true;
	if (own.policy == SCHED_IDLE && asked.policy != SCHED_IDLE &&
	    nice_to_rlimit(task_nice(thread->p)) > task_rlimit(thread->p, RLIMIT_NICE))
		return false;
	return mgang_policy_is_fair(asked.policy) ||
	       ((limit || asked.policy == own.policy) &&
		(asked.priority <= limit || asked.priority <= own.priority));
}

static void absorb_policy(struct mgang_thread *thread)
{
	struct mgang_class asked = class_of(thread->p);

	if (may_keep(thread, asked)) {
		thread->own = asked;
		thread->own_slice = mgang_thread_slice(thread->p);
	}
	thread->changes |= MGANG_THREAD_NEW_POLICY;
}

/* Where the kernel keeps no wish, a wider mask is put down to a cpuset. */
static bool chose_mask(const struct mgang_thread *thread)
{
	const struct cpumask *wish = mgang_thread_wish(thread->p);

	if (!MGANG_KEEPS_WISH)
		return !cpumask_subset(thread->mask, &thread->p->cpus_mask);
	/* Two requests can leave it at the address that it had. */
	return wish && (wish != thread->wish || (!cpumask_equal(wish, thread->own_wish) &&
						 !cpumask_equal(wish, cpu_possible_mask)));
}

static void absorb_mask(struct mgang_thread *thread)
{
	struct task_struct *p = thread->p;
	/* The CPUs that it was given have gone, and the scheduler has found it others. */
	bool displaced = thread->placed && (!cpumask_subset(thread->mask, cpu_active_mask) ||
					    mgang_outage_just_resumed());
	bool chosen = chose_mask(thread) && (MGANG_KEEPS_WISH || !displaced);

	if (chosen)
		cpumask_copy(thread->own_wish, mgang_thread_wish(p) ?: cpu_possible_mask);
	if (chosen || !displaced)
		cpumask_copy(thread->own_mask, &p->cpus_mask);
	if (chosen && thread->placed)
		thread->changes |= MGANG_THREAD_ESCAPED;
	thread->changes |= MGANG_THREAD_NEW_MASK;
	thread->placed = false;
}

/* Under the thread's pi_lock: makes what others have done to it its own. */
static void absorb_locked(struct mgang_thread *thread)
{
	if (!is_watched(thread))
		return;
	if (policy_differs(thread))
		absorb_policy(thread);
	if (mask_differs(thread))
		absorb_mask(thread);
	note_present(thread);
}

static void absorb(struct mgang_thread *thread)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&thread->p->pi_lock, flags);
	absorb_locked(thread);
	raw_spin_unlock_irqrestore(&thread->p->pi_lock, flags);
}

unsigned int mgang_thread_take_changes(struct mgang_thread *thread)
{
	unsigned int changes;

	raw_spin_lock_irq(&thread->p->pi_lock);
	absorb_locked(thread);
	changes = thread->changes;
	thread->changes = 0;
	raw_spin_unlock_irq(&thread->p->pi_lock);
	return changes;
}

/* The change itself takes the pi_lock, so whoever sees it under that lock sees this too. */
static void begin_change(struct mgang_thread *thread)
{
	WRITE_ONCE(thread->in_flux, true);
}

static void end_change(struct mgang_thread *thread)
{
	/* Pairs with the acquire in is_watched(). */
	smp_store_release(&thread->in_flux, false);
}

/*
 * The fair class does not rescale the load average of a thread whose weight changes in
 * another class. One that returns as SCHED_IDLE would bring the load of its full weight,
 * and multiply that on leaving again. Frame after frame this swamps its task group, whose
 * other threads then weigh nothing. No run queue counts a real-time thread's, so drop it.
 * Should somebody change its policy just now, that leaves an error which decays.
 */
static void forget_load(struct task_struct *p)
{
	if (READ_ONCE(p->rt_priority))
		WRITE_ONCE(p->se.avg.load_avg, 0);
}

/* Does not sleep, unless @p is a SCHED_DEADLINE thread. */
static int set_class(struct task_struct *p, struct mgang_class class, u64 slice, u64 slack)
{
	struct sched_attr attr = {
		.size = sizeof(attr),
		.sched_policy = class.policy,
		.sched_flags = class.reset_on_fork ? SCHED_FLAG_RESET_ON_FORK : 0,
		.sched_nice = task_nice(p),
		.sched_priority = class.priority,
		.sched_runtime = slice,
	};
	int err;

	if (class.policy == SCHED_IDLE)
		forget_load(p);
	err = sched_setattr_nocheck(p, &attr);
	if (!err && !class.priority && slack)
		p->timer_slack_ns = slack;
	return err;
}

static u64 own_slack(struct mgang_thread *thread)
{
	thread->own_slack = READ_ONCE(thread->p->timer_slack_ns) ?: thread->own_slack;
	return thread->own_slack;
}

void mgang_thread_set_policy(struct mgang_thread *thread, int policy, unsigned int priority)
{
	struct mgang_class class = { policy, priority, true };

	/* As late as can be: a request between this and the change is lost. */
	if (unlikely(policy_differs(thread)))
		absorb(thread);
	if (!same_class(class, thread->has)) {
		begin_change(thread);
		if (!set_class(thread->p, class, 0, own_slack(thread)))
			thread->has = class;
		end_change(thread);
		mgang_thread_forgive_rttime(thread);
	}
	WRITE_ONCE(thread->promoted, thread->has.priority != 0);
}

void mgang_thread_restore_policy(struct mgang_thread *thread)
{
	raw_spin_lock_irq(&thread->p->pi_lock);
	absorb_locked(thread);
	WRITE_ONCE(thread->returned, true);
	raw_spin_unlock_irq(&thread->p->pi_lock);

	mgang_thread_forgive_rttime(thread);
	set_class(thread->p, thread->own, thread->own_slice, own_slack(thread));
	WRITE_ONCE(thread->promoted, false);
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

static void begin_move(struct mgang_thread *thread)
{
	if (unlikely(mask_differs(thread)))
		absorb(thread);
	begin_change(thread);
	/* An affinity from before, as under taskset, must not narrow ours. */
	if (!thread->placed)
		set_wish(thread->p, cpu_possible_mask);
}

static int end_move(struct mgang_thread *thread, const struct cpumask *mask, int err)
{
	cpumask_copy(thread->mask, err ? &thread->p->cpus_mask : mask);
	thread->placed = !err;
	end_change(thread);
	return err;
}

int mgang_thread_move(struct mgang_thread *thread, const struct cpumask *mask, u64 patience)
{
	begin_move(thread);
	return end_move(thread, mask, mgang_move(thread->p, mask, patience));
}

void mgang_thread_confine(struct mgang_thread *thread, const struct cpumask *mask)
{
	begin_move(thread);
	end_move(thread, mask, set_cpus_allowed_ptr(thread->p, mask));
}

/* The kernel cuts the mask down by the wish, as it does when a cpuset changes. */
void mgang_thread_restore_mask(struct mgang_thread *thread)
{
	struct task_struct *p = thread->p;
	int err;

	set_wish(p, thread->own_wish);
	mgang_cpuset_confine(p, thread->own_mask);
	do {
		err = set_cpus_allowed_ptr(p, thread->own_mask);
	} while (mgang_cpuset_confine(p, thread->own_mask));

	/* If all of its CPUs have gone offline, do as the scheduler would have. */
	if (err) {
		set_wish(p, cpu_possible_mask);
		set_cpus_allowed_ptr(p, cpu_possible_mask);
	}
}

/*
 * What sched_fork() would have made of the parent's own policy. The child gets its nice
 * value and its timer slack here and now, since those are not kept for later.
 */
static struct mgang_class bequeath(struct mgang_thread *parent, struct task_struct *child,
				   u64 *slice)
{
	int other = child->policy == SCHED_BATCH ? SCHED_NORMAL : SCHED_BATCH;
	int nice = task_nice(parent->p);
	struct mgang_class class;

	absorb(parent);
	class = parent->own;
	*slice = class.reset_on_fork ? 0 : parent->own_slice;
	if (class.reset_on_fork && !mgang_policy_is_fair(class.policy)) {
		class = (struct mgang_class){ SCHED_NORMAL };
		nice = 0;
	} else if (class.reset_on_fork) {
		class.reset_on_fork = false;
		nice = max(nice, 0);
	}

	/*
	 * fork() copies the parent under no lock. After an edge in the middle of that, the child
	 * has the policy of one side and the priority of the other. Only a change of policy
	 * makes the kernel set them all again.
	 */
	set_class(child, (struct mgang_class){ other }, 0, 0);
	set_user_nice(child, nice);
	child->default_timer_slack_ns = own_slack(parent);
	child->timer_slack_ns = child->default_timer_slack_ns;
	return class;
}

/* One that is cloned into another cpuset has been given that one's CPUs. */
static const struct cpumask *bequeathed_mask(struct mgang_thread *parent, struct task_struct *child)
{
	return mgang_cpuset_is_shared(parent->p, child) ? parent->own_mask : &child->cpus_mask;
}

void mgang_thread_inherit(struct mgang_thread *thread, struct task_struct *child,
			  struct mgang_thread *parent)
{
	unsigned long flags;

	thread->p = get_task_struct(child);
	thread->own = bequeath(parent, child, &thread->own_slice);
	cpumask_copy(thread->own_mask, bequeathed_mask(parent, child));
	cpumask_copy(thread->own_wish, parent->own_wish);

	raw_spin_lock_irqsave(&child->pi_lock, flags);
	note_present(thread);
	raw_spin_unlock_irqrestore(&child->pi_lock, flags);
}

void mgang_thread_disown(struct task_struct *child, struct mgang_thread *parent)
{
	const struct cpumask *mask = bequeathed_mask(parent, child);
	struct mgang_class class;
	unsigned long flags;
	u64 slice;

	class = bequeath(parent, child, &slice);
	set_class(child, class, slice, 0);
	set_wish(child, parent->own_wish);

	/*
	 * set_cpus_allowed_ptr() may sleep. But the child is on no run queue yet, and
	 * wake_up_new_task() chooses its CPU from the mask, under this lock.
	 */
	raw_spin_lock_irqsave(&child->pi_lock, flags);
	if (mask != &child->cpus_mask) {
		cpumask_copy(&child->cpus_mask, mask);
		child->nr_cpus_allowed = cpumask_weight(mask);
	}
	raw_spin_unlock_irqrestore(&child->pi_lock, flags);
}
