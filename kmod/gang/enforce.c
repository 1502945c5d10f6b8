// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "base/trace.h"
#include "domain/platform.h"
#include "gang/enforce.h"
#include "gang/registry.h"
#include "gang/seats.h"
#include "sched/dispatch.h"

/* So many trespasses, each within STRIKE_MEMORY of the last, bar a member. */
#define STRIKES 3
#define STRIKE_MEMORY (10 * HZ)

static void strike(struct mgang_gang *gang, struct mgang_member_record *member)
{
	struct mgang_thread *thread = &member->thread;
	/* Hotplug and suspend widen masks too, and that is nobody's fault. */
	bool excused =
		thread->placed && thread->p->policy == thread->policy &&
		(!cpumask_subset(thread->mask, cpu_active_mask) || mgang_platform_just_resumed());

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
			gang->nr_barred++;
			mgang_seats_stand(gang, member);
		}
		gang->counters.trespasses++;
		trace_mgang_trespass(gang->id, thread->p->pid);
	}
	raw_spin_unlock_irq(&gang->lock);
}

static bool runs_elsewhere(const struct mgang_gang *gang, const struct mgang_thread *thread)
{
	return READ_ONCE(thread->p->on_cpu) && mgang_thread_must_move(thread, gang->target);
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
		limit = limit ?: now + gang->overhead / 4;
		if (now >= limit || !mgang_dispatch_is_at_edge(task_cpu(thread->p), now))
			break;
		cpu_relax();
	}
}

/*
 * A thread that has disabled migration can leave its CPU only by running there, in
 * time that may be another task's. That is worth it only for a short critical section
 * of a thread that the gang cannot do without.
 */
static bool is_better_left(struct mgang_gang *gang, struct mgang_member_record *member)
{
	const struct task_struct *p = member->thread.p;
	bool spare;

	if (likely(!mgang_thread_may_be_pinned(&member->thread)) ||
	    !mgang_thread_must_move(&member->thread, gang->target))
		return false;
	if (gang->hurried || !mgang_thread_runnable(&member->thread))
		return true;
	if (!gang->moving_on && !mgang_dispatch_is_taken(task_cpu(p)))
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
static bool bring_in(struct mgang_gang *gang, struct mgang_member_record *member)
{
	struct mgang_thread *thread = &member->thread;
	bool left, again;

	await_preemption(gang, thread);
	left = (gang->hurried && runs_elsewhere(gang, thread)) || is_better_left(gang, member);
	if (!left && mgang_thread_place(thread, gang->target, gang->overhead / 2))
		return true;

	raw_spin_lock_irq(&gang->lock);
	gang->stranded = true;
	if (left)
		/* In the gang's own time there is no hurry. */
		again = gang->hurried && !mgang_seats_can_spare_one(gang);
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
static void send_ahead(struct mgang_gang *gang, struct mgang_member_record *member)
{
	struct mgang_thread *thread = &member->thread;

	if (!runs_elsewhere(gang, thread) && !is_better_left(gang, member))
		mgang_thread_place(thread, gang->target, 0);
}

/*
 * Under the gang's mutex. A thread must never be real-time on a CPU that is not
 * the gang's, so it gets its mask before it is promoted, and is sent ahead only
 * after it has been demoted.
 */
static void apply(struct mgang_gang *gang, struct mgang_member_record *member)
{
	int policy = READ_ONCE(gang->resting) ? SCHED_NORMAL : SCHED_IDLE;
	struct mgang_thread *thread = &member->thread;
	enum mgang_member_state state;
	bool seated;

	if (READ_ONCE(member->state) != MGANG_MEMBER_ACTIVE)
		return;

	WRITE_ONCE(thread->in_flux, true);
	if (unlikely(mgang_thread_strayed(thread)))
		strike(gang, member);
	seated = READ_ONCE(member->seat) != MGANG_NO_SEAT;

	if (seated && gang->promoted && bring_in(gang, member))
		policy = SCHED_FIFO;
	else if (seated && gang->moving_on)
		send_ahead(gang, member);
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
static void apply_unlocking(struct mgang_gang *gang, struct mgang_member_record *member)
{
	refcount_inc(&member->refs);
	list_del_init(&member->fresh);
	raw_spin_unlock_irq(&gang->lock);
	apply(gang, member);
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
	bool opens = !cpumask_empty(gang->opening);

	if (gang->later_cpu >= 0 && (!opens || cpumask_subset(gang->target, gang->opening))) {
		if (!opens && cpumask_test_cpu(gang->later_cpu, gang->target))
			return false;
		cpumask_copy(gang->target, cpumask_of(gang->later_cpu));
		return true;
	}
	if (!opens || cpumask_equal(gang->target, gang->opening))
		return false;
	cpumask_copy(gang->target, gang->opening);
	return true;
}

/* It comes out of the next owner's overhead, or the reserve, so it may take half. */
static void move_on(struct mgang_gang *gang)
{
	u64 limit = gang->width_since + gang->overhead / 2;
	unsigned int seat;

	gang->moving_on = true;
	for (seat = 0; seat < gang->nr_seats && ktime_get_ns() < limit; seat++)
		if (gang->seats[seat])
			apply_unlocking(gang, gang->seats[seat]);
	gang->moving_on = false;
}

static void apply_seats(struct mgang_gang *gang, enum mgang_occasion occasion)
{
	bool rotate = gang->width && (!gang->promoted || occasion == MGANG_UPKEEP);
	bool leaving = gang->promoted && !gang->width;
	struct mgang_member_record *evicted = NULL;
	unsigned int edges = gang->edges, seat, i;

	gang->promoted = gang->width;
	gang->stranded = false;
	if (gang->promoted)
		cpumask_copy(gang->target, gang->owned);

	if (rotate && ++gang->first_seat >= gang->nr_seats)
		gang->first_seat = 0;
	if (gang->promoted && !list_empty(&gang->waiting))
		evicted = mgang_seats_reseat(gang, occasion != MGANG_LOST_CPU, rotate);
	if (evicted)
		apply_unlocking(gang, evicted);

	for (i = 0, seat = gang->first_seat; i < gang->nr_seats; i++) {
		if (gang->seats[seat])
			apply_unlocking(gang, gang->seats[seat]);
		if (++seat == gang->nr_seats)
			seat = 0;
	}

	if (leaving && look_ahead(gang))
		move_on(gang);
	/* Pairs with the acquire in take_over(). */
	smp_store_release(&gang->edges_done, edges);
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
	unsigned int edges = READ_ONCE(gang->edges);
	struct task_struct *other;

	/* Pairs with the release in apply_seats(). */
	while ((int)(smp_load_acquire(&gang->edges_done) - edges) < 0) {
		if (rt_mutex_trylock(&gang->mutex))
			return true;
		other = READ_ONCE(gang->dispatcher);
		if (!other || !READ_ONCE(other->on_cpu) || need_resched()) {
			rt_mutex_lock(&gang->mutex);
			return true;
		}
		cpu_relax();
	}
	return false;
}

void mgang_enforce(struct mgang_gang *gang, enum mgang_occasion occasion)
{
	if (occasion == MGANG_CHORE || occasion == MGANG_UPKEEP)
		rt_mutex_lock(&gang->mutex);
	else if (!take_over(gang))
		return;

	WRITE_ONCE(gang->dispatcher, current);
	raw_spin_lock_irq(&gang->lock);
	gang->hurried = occasion == MGANG_LOST_CPU && mgang_dispatch_is_taken(smp_processor_id());
	apply_seats(gang, occasion);
	gang->hurried = false;
	raw_spin_unlock_irq(&gang->lock);
	WRITE_ONCE(gang->dispatcher, NULL);
	rt_mutex_unlock(&gang->mutex);
}

/* Promotion is left to a dispatcher: the member could preempt us, mutex and all. */
static void settle_member(struct mgang_gang *gang, struct mgang_member_record *member)
{
	if (member->seat != MGANG_NO_SEAT && (gang->width || gang->promoted)) {
		/* With no width, one is on its way to demote all the seats. */
		list_del_init(&member->fresh);
		mgang_seats_ask_for_chore(gang);
		return;
	}
	apply_unlocking(gang, member);
	if (mgang_seats_short_handed(gang))
		mgang_seats_ask_for_chore(gang);
}

/* Dispatchers wait for the mutex, so it is dropped after each member. */
void mgang_enforce_fresh(struct mgang_gang *gang)
{
	struct mgang_member_record *member;

	do {
		rt_mutex_lock(&gang->mutex);
		raw_spin_lock_irq(&gang->lock);
		member = list_first_entry_or_null(&gang->fresh, typeof(*member), fresh);
		if (member)
			settle_member(gang, member);
		else if (gang->resting && !gang->width && !gang->promoted)
			apply_seats(gang, MGANG_LOST_CPU);
		raw_spin_unlock_irq(&gang->lock);
		rt_mutex_unlock(&gang->mutex);
		cond_resched();
	} while (member);
}

void mgang_enforce_seats(struct mgang_gang *gang, struct mgang_member_record **seats,
			 unsigned int nr_seats)
{
	struct mgang_member_record *member;
	unsigned int seat;

	rt_mutex_lock(&gang->mutex);
	raw_spin_lock_irq(&gang->lock);
	while (gang->nr_seats > nr_seats) {
		member = gang->seats[--gang->nr_seats];
		gang->first_seat = 0;
		if (!member)
			continue;
		mgang_seats_stand(gang, member);
		mgang_seats_line_up(gang, member);
		apply_unlocking(gang, member);
	}
	for (seat = 0; seat < gang->nr_seats; seat++)
		seats[seat] = gang->seats[seat];
	swap(gang->seats, seats);
	gang->nr_seats = nr_seats;
	raw_spin_unlock_irq(&gang->lock);
	rt_mutex_unlock(&gang->mutex);
	kfree(seats);
}

void mgang_enforce_member(struct mgang_member_record *member)
{
	if (!rt_mutex_trylock(&member->gang->mutex))
		return;
	apply(member->gang, member);
	rt_mutex_unlock(&member->gang->mutex);
}
