// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "base/doorbell.h"
#include "base/outage.h"
#include "base/trace.h"
#include "gang/enforce.h"
#include "gang/registry.h"
#include "gang/seats.h"

/* So many trespasses, each within STRIKE_MEMORY of the last, bar a member. */
#define STRIKES 3
#define STRIKE_MEMORY (10 * HZ)

/**
 * struct pass - one pass over a gang's members
 * @hurried: another task is waiting for the CPU that does the work
 * @moving_on: the target is that of a slot yet to come
 */
struct pass {
	bool hurried;
	bool moving_on;
};

static const struct pass unhurried;

static void strike(struct mgang_gang *gang, struct mgang_member_record *member)
{
	struct mgang_thread *thread = &member->thread;
	/* Hotplug and suspend widen masks too, and that is nobody's fault. */
	bool excused =
		thread->placed && thread->p->policy == thread->policy &&
		(!cpumask_subset(thread->mask, cpu_active_mask) || mgang_outage_just_resumed());

	WRITE_ONCE(thread->policy, MGANG_POLICY_UNSET);
	thread->placed = false;
	if (excused)
		return;

	raw_spin_lock_irq(&gang->lock);
	if (member->state == MGANG_MEMBER_ACTIVE) {
		if (time_after(jiffies, member->stamp + STRIKE_MEMORY))
			member->strikes = 0;
		member->stamp = jiffies;
		if (++member->strikes >= STRIKES && !member->barred) {
			member->barred = true;
			gang->seats.nr_barred++;
			mgang_seats_stand(gang, member);
		}
		gang->enforcer.trespasses++;
		trace_mgang_trespass(gang->id, thread->p->pid);
	}
	raw_spin_unlock_irq(&gang->lock);
}

static bool runs_elsewhere(const struct mgang_gang *gang, const struct mgang_thread *thread)
{
	return READ_ONCE(thread->p->on_cpu) &&
	       mgang_thread_must_move(thread, gang->enforcer.target);
}

/*
 * A thread that has to move may still be running, on a CPU whose own dispatcher is
 * about to preempt it. Waiting for that is cheaper than the stopper, for both CPUs.
 */
static void await_preemption(const struct mgang_gang *gang, const struct mgang_thread *thread)
{
	u64 limit = 0, now;

	while (runs_elsewhere(gang, thread)) {
		now = ktime_get_ns();
		limit = limit ?: now + gang->terms.overhead / 4;
		if (now >= limit || !mgang_cpu_is_at_edge(task_cpu(thread->p), now))
			break;
		cpu_relax();
	}
}

/*
 * A thread that has disabled migration can leave its CPU only by running there, in
 * time that may be another task's. That is worth it only for a short critical section
 * of a thread that the gang cannot do without.
 */
static bool is_better_left(struct mgang_gang *gang, struct mgang_member_record *member,
			   const struct pass *pass)
{
	const struct task_struct *p = member->thread.p;
	bool spare;

	if (likely(!mgang_thread_may_be_pinned(&member->thread)) ||
	    !mgang_thread_must_move(&member->thread, gang->enforcer.target))
		return false;
	if (pass->hurried || !mgang_thread_runnable(&member->thread))
		return true;
	if (!pass->moving_on && !mgang_cpu_is_taken(task_cpu(p)))
		return false;

	raw_spin_lock_irq(&gang->lock);
	spare = p->flags & PF_EXITING || mgang_seats_can_spare_one(gang);
	raw_spin_unlock_irq(&gang->lock);
	return spare;
}

/*
 * Returns whether the thread is on the gang's CPUs. If not it is stranded in the
 * background, until the gang's next edge or until another of its threads blocks.
 */
static bool bring_in(struct mgang_gang *gang, struct mgang_member_record *member,
		     const struct pass *pass)
{
	struct mgang_thread *thread = &member->thread;
	bool left, again;

	await_preemption(gang, thread);
	left = (pass->hurried && runs_elsewhere(gang, thread)) ||
	       is_better_left(gang, member, pass);
	if (!left && mgang_thread_place(thread, gang->enforcer.target, gang->terms.overhead / 2))
		return true;

	raw_spin_lock_irq(&gang->lock);
	gang->enforcer.stranded = true;
	if (left)
		/* In the gang's own time there is no hurry. */
		again = pass->hurried && !mgang_seats_can_spare_one(gang);
	else
		/* If it was not preempted, we may just have looked at the wrong moments. */
		again = READ_ONCE(thread->p->migration_disabled) &&
			READ_ONCE(thread->p->cpus_ptr) == &thread->p->cpus_mask;
	if (again)
		mgang_seats_ask_for_chore(gang);
	raw_spin_unlock_irq(&gang->lock);
	return false;
}

/* Not one that runs: the wait for the stopper is what this is meant to save. */
static void send_ahead(struct mgang_gang *gang, struct mgang_member_record *member,
		       const struct pass *pass)
{
	struct mgang_thread *thread = &member->thread;

	if (!runs_elsewhere(gang, thread) && !is_better_left(gang, member, pass))
		mgang_thread_place(thread, gang->enforcer.target, 0);
}

/*
 * Under the gang's mutex. A thread must never be real-time on a CPU that is not
 * the gang's, so it gets its mask before it is promoted, and is sent ahead only
 * after it has been demoted.
 */
static void apply(struct mgang_gang *gang, struct mgang_member_record *member,
		  const struct pass *pass)
{
	int policy = READ_ONCE(gang->idle.resting) ? SCHED_NORMAL : SCHED_IDLE;
	struct mgang_thread *thread = &member->thread;
	enum mgang_member_state state;
	bool seated;

	if (READ_ONCE(member->state) != MGANG_MEMBER_ACTIVE)
		return;

	WRITE_ONCE(thread->in_flux, true);
	if (unlikely(mgang_thread_strayed(thread)))
		strike(gang, member);
	seated = READ_ONCE(member->seat) != MGANG_NO_SEAT;

	if (seated && gang->enforcer.promoted && bring_in(gang, member, pass))
		policy = SCHED_FIFO;
	else if (seated && pass->moving_on)
		send_ahead(gang, member, pass);
	if (thread->policy != policy)
		mgang_thread_set_policy(thread, policy);
	WRITE_ONCE(thread->in_flux, false);

	/* The watchdog has let it go while we stalled, and we have undone that. */
	state = READ_ONCE(member->state);
	if (unlikely(state == MGANG_MEMBER_LEAVING || state == MGANG_MEMBER_LEFT)) {
		mgang_thread_restore_policy(thread);
		mgang_thread_restore_mask(thread);
	}
}

/* Drops the gang's lock for as long as it takes. */
static void apply_unlocking(struct mgang_gang *gang, struct mgang_member_record *member,
			    const struct pass *pass)
{
	refcount_inc(&member->refs);
	list_del_init(&member->fresh);
	raw_spin_unlock_irq(&gang->lock);
	apply(gang, member, pass);
	mgang_member_put(member);
	raw_spin_lock_irq(&gang->lock);
}

/*
 * A gang that has just lost its last CPU is given the mask of its next slot. Its
 * threads are easy to move now, since a dispatcher has preempted them. By then
 * they may be running in the background, and moving one that runs takes three
 * more switches. Returns false if the mask stays.
 */
static bool look_ahead(struct mgang_gang *gang)
{
	bool opens = !cpumask_empty(gang->terms.opening);

	if (gang->terms.later_cpu >= 0 &&
	    (!opens || cpumask_subset(gang->enforcer.target, gang->terms.opening))) {
		if (!opens && cpumask_test_cpu(gang->terms.later_cpu, gang->enforcer.target))
			return false;
		cpumask_copy(gang->enforcer.target, cpumask_of(gang->terms.later_cpu));
		return true;
	}
	if (!opens || cpumask_equal(gang->enforcer.target, gang->terms.opening))
		return false;
	cpumask_copy(gang->enforcer.target, gang->terms.opening);
	return true;
}

/* It comes out of the next owner's overhead, or the reserve, so it may take half. */
static void move_on(struct mgang_gang *gang, bool hurried)
{
	const struct pass *pass = &(struct pass){ .hurried = hurried, .moving_on = true };
	u64 limit = gang->supply.since + gang->terms.overhead / 2;
	unsigned int seat;

	for (seat = 0; seat < gang->seats.count && ktime_get_ns() < limit; seat++)
		if (gang->seats.taken[seat])
			apply_unlocking(gang, gang->seats.taken[seat], pass);
}

static void apply_seats(struct mgang_gang *gang, enum mgang_occasion occasion,
			const struct pass *pass)
{
	bool rotate = gang->supply.width && (!gang->enforcer.promoted || occasion == MGANG_UPKEEP);
	bool leaving = gang->enforcer.promoted && !gang->supply.width;
	struct mgang_member_record *evicted = NULL;
	unsigned int edges = gang->supply.edges, seat, i;

	gang->enforcer.promoted = gang->supply.width;
	gang->enforcer.stranded = false;
	if (gang->enforcer.promoted)
		cpumask_copy(gang->enforcer.target, gang->supply.owned);

	if (rotate && ++gang->seats.first >= gang->seats.count)
		gang->seats.first = 0;
	if (gang->enforcer.promoted && !list_empty(&gang->seats.waiting))
		evicted = mgang_seats_reseat(gang, occasion != MGANG_LOST_CPU, rotate);
	if (evicted)
		apply_unlocking(gang, evicted, pass);

	for (i = 0, seat = gang->seats.first; i < gang->seats.count; i++) {
		if (gang->seats.taken[seat])
			apply_unlocking(gang, gang->seats.taken[seat], pass);
		if (++seat == gang->seats.count)
			seat = 0;
	}

	if (leaving && look_ahead(gang))
		move_on(gang, pass->hurried);
	/* Pairs with the acquire in take_over(). */
	smp_store_release(&gang->enforcer.edges_done, edges);
	if (mgang_seats_short_handed(gang))
		mgang_seats_ask_for_chore(gang);
}

/*
 * A gang's edges often coincide on several CPUs, and one dispatcher then does the
 * work of all. The others must hold their CPUs until it is done, but passing the
 * mutex down a queue of them would take longer than the work.
 *
 * Returns true with the mutex, or false if there is nothing left to do.
 */
static bool take_over(struct mgang_gang *gang)
{
	unsigned int edges = READ_ONCE(gang->supply.edges);
	struct task_struct *other;

	/* Pairs with the release in apply_seats(). */
	while ((int)(smp_load_acquire(&gang->enforcer.edges_done) - edges) < 0) {
		if (rt_mutex_trylock(&gang->enforcer.mutex))
			return true;
		other = READ_ONCE(gang->enforcer.dispatcher);
		if (!other || !READ_ONCE(other->on_cpu) || need_resched()) {
			rt_mutex_lock(&gang->enforcer.mutex);
			return true;
		}
		cpu_relax();
	}
	return false;
}

void mgang_enforce(struct mgang_gang *gang, enum mgang_occasion occasion)
{
	struct pass pass = {};

	if (occasion == MGANG_CHORE || occasion == MGANG_UPKEEP)
		rt_mutex_lock(&gang->enforcer.mutex);
	else if (!take_over(gang))
		return;

	WRITE_ONCE(gang->enforcer.dispatcher, current);
	raw_spin_lock_irq(&gang->lock);
	pass.hurried = occasion == MGANG_LOST_CPU && mgang_cpu_is_taken(smp_processor_id());
	apply_seats(gang, occasion, &pass);
	raw_spin_unlock_irq(&gang->lock);
	WRITE_ONCE(gang->enforcer.dispatcher, NULL);
	rt_mutex_unlock(&gang->enforcer.mutex);
}

/* Promotion is left to a dispatcher: the member could preempt us, mutex and all. */
static void settle_member(struct mgang_gang *gang, struct mgang_member_record *member)
{
	if (member->seat != MGANG_NO_SEAT && (gang->supply.width || gang->enforcer.promoted)) {
		/* With no width, one is on its way to demote all the seats. */
		list_del_init(&member->fresh);
		mgang_seats_ask_for_chore(gang);
		return;
	}
	apply_unlocking(gang, member, &unhurried);
	if (mgang_seats_short_handed(gang))
		mgang_seats_ask_for_chore(gang);
}

/* Dispatchers wait for the mutex, so it is dropped after each member. */
void mgang_enforce_fresh(struct mgang_gang *gang)
{
	struct mgang_member_record *member;

	do {
		rt_mutex_lock(&gang->enforcer.mutex);
		raw_spin_lock_irq(&gang->lock);
		member = list_first_entry_or_null(&gang->roster.fresh, typeof(*member), fresh);
		if (member)
			settle_member(gang, member);
		else if (gang->idle.resting && !gang->supply.width && !gang->enforcer.promoted)
			apply_seats(gang, MGANG_LOST_CPU, &unhurried);
		raw_spin_unlock_irq(&gang->lock);
		rt_mutex_unlock(&gang->enforcer.mutex);
		cond_resched();
	} while (member);
}

void mgang_enforce_seats(struct mgang_gang *gang, struct mgang_member_record **seats,
			 unsigned int nr_seats)
{
	struct mgang_member_record *member;
	unsigned int seat;

	rt_mutex_lock(&gang->enforcer.mutex);
	raw_spin_lock_irq(&gang->lock);
	while (gang->seats.count > nr_seats) {
		member = gang->seats.taken[--gang->seats.count];
		gang->seats.first = 0;
		if (!member)
			continue;
		mgang_seats_stand(gang, member);
		mgang_seats_line_up(gang, member);
		apply_unlocking(gang, member, &unhurried);
	}
	for (seat = 0; seat < gang->seats.count; seat++)
		seats[seat] = gang->seats.taken[seat];
	swap(gang->seats.taken, seats);
	gang->seats.count = nr_seats;
	raw_spin_unlock_irq(&gang->lock);
	rt_mutex_unlock(&gang->enforcer.mutex);
	kfree(seats);
}

void mgang_enforce_member(struct mgang_member_record *member)
{
	if (!rt_mutex_trylock(&member->gang->enforcer.mutex))
		return;
	apply(member->gang, member, &unhurried);
	rt_mutex_unlock(&member->gang->enforcer.mutex);
}
