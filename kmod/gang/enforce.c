// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "base/doorbell.h"
#include "base/module.h"
#include "base/trace.h"
#include "gang/enforce.h"
#include "gang/place.h"
#include "gang/registry.h"
#include "gang/seats.h"

/* So many trespasses, each within STRIKE_MEMORY of the last, bar a member. */
#define STRIKES 3
#define STRIKE_MEMORY (10 * HZ)

static void count_trespass(struct mgang_gang *gang, struct mgang_member_record *member)
{
	if (time_after(jiffies, member->struck_at + STRIKE_MEMORY))
		member->strikes = 0;
	member->struck_at = jiffies;
	if (!member->barred && ++member->strikes >= STRIKES)
		mgang_seats_bar(gang, member);
	gang->enforcer.trespasses++;
	trace_mgang_trespass(gang->id, member->thread.p->pid);
}

/*
 * Others have changed a member. To ask for a policy is no offence, and ranks it among its
 * siblings, unless it has used that against another task. Nor is a cpuset's edit.
 */
static void judge_changes(struct mgang_gang *gang, struct mgang_member_record *member)
{
	struct mgang_thread *thread = &member->thread;
	bool trespass = mgang_thread_take_changes(thread) & MGANG_THREAD_ESCAPED;

	if (gang->terms.width && cpumask_subset(thread->mask, gang->terms.fixed))
		trespass = false;
	if (thread->has.policy == SCHED_DEADLINE || READ_ONCE(member->caught))
		trespass = true;
	WRITE_ONCE(member->caught, false);

	raw_spin_lock_irq(&gang->lock);
	if (mgang_member_is_active(member)) {
		mgang_seats_set_urgency(gang, member, thread->own.priority);
		if (trespass)
			count_trespass(gang, member);
	}
	raw_spin_unlock_irq(&gang->lock);
}

void mgang_enforce_background(struct mgang_member_record *member)
{
	bool resting = READ_ONCE(member->gang->idle.resting);

	mgang_thread_set_policy(&member->thread, resting ? SCHED_NORMAL : SCHED_IDLE, 0);
}

/* Returns whether the member is on the gang's CPUs. If not, it stays in the background. */
static bool place_or_strand(struct mgang_gang *gang, struct mgang_member_record *member,
			    struct mgang_pass *pass)
{
	enum mgang_placement placement = mgang_place_member(member, pass);

	if (placement == MGANG_PLACED)
		return true;
	raw_spin_lock_irq(&gang->lock);
	gang->enforcer.stranded = true;
	if (placement == MGANG_TRY_AGAIN)
		mgang_seats_ask_for_chore(gang);
	raw_spin_unlock_irq(&gang->lock);
	return false;
}

/*
 * A thread that has disabled migration must not wait behind a sibling: the kernel can fail
 * to push that one away, while another of the gang's CPUs has no member to run. One that
 * sleeps on a lock is left alone, since it would put the holder first instead.
 */
static bool goes_first(const struct mgang_gang *gang, const struct mgang_thread *thread,
		       const struct mgang_pass *pass)
{
	if (pass->overtaking && task_cpu(thread->p) == smp_processor_id())
		return mgang_thread_runnable(thread);
	return READ_ONCE(thread->p->migration_disabled) && !READ_ONCE(thread->p->on_cpu) &&
	       READ_ONCE(gang->supply.width) > 1 && mgang_thread_runnable(thread);
}

/*
 * Under the mutex; with no @pass, the member is only demoted. A thread must never be
 * real-time on a CPU that is not the gang's, so it gets its mask before it is promoted,
 * and the mask of a later slot only after it has been demoted.
 */
static void update_member(struct mgang_gang *gang, struct mgang_member_record *member,
			  struct mgang_pass *pass)
{
	struct mgang_thread *thread = &member->thread;
	bool seated;

	if (!mgang_member_is_active(member) || READ_ONCE(thread->returned))
		return;
	/* A probe goes by a hint when it sets the urgency, and may have been wrong. */
	if (unlikely(mgang_thread_has_strayed(thread) ||
		     READ_ONCE(member->urgency) != thread->own.priority))
		judge_changes(gang, member);
	seated = pass && READ_ONCE(member->seat) != MGANG_NO_SEAT;

	if (seated && pass->ahead)
		mgang_place_member(member, pass);
	if (seated && gang->enforcer.promoted && place_or_strand(gang, member, pass)) {
		/* Only a thread whose priority is lowered goes to the head of its queue. */
		if (unlikely(goes_first(gang, thread, pass)))
			mgang_thread_set_policy(thread, SCHED_FIFO, MGANG_MOVING_PRIORITY);
		mgang_thread_set_policy(thread, SCHED_FIFO, mgang_seats_priority(gang, member));
	} else {
		mgang_enforce_background(member);
	}

	/* The watchdog has let it go meanwhile, and we may have undone that. */
	if (unlikely(READ_ONCE(thread->returned)))
		mgang_thread_restore_policy(thread);
}

/* Drops the gang's lock for as long as it takes. */
static void update_unlocking(struct mgang_gang *gang, struct mgang_member_record *member,
			     struct mgang_pass *pass) __must_hold(&gang->lock)
{
	if (!member)
		return;
	refcount_inc(&member->refs);
	raw_spin_unlock_irq(&gang->lock);
	update_member(gang, member, pass);
	mgang_member_put(member);
	raw_spin_lock_irq(&gang->lock);
}

/* Aims at the gang's next slot. Returns false if the target stays. */
static bool aim_at_next_slot(struct mgang_gang *gang)
{
	const struct mgang_gang_terms *terms = &gang->terms;
	struct cpumask *target = gang->enforcer.target;
	bool opens = terms->opens;

	if (terms->width)
		return false;
	if (terms->later_cpu >= 0 && (!opens || cpumask_subset(target, terms->opening))) {
		if (!opens && cpumask_test_cpu(terms->later_cpu, target))
			return false;
		cpumask_copy(target, cpumask_of(terms->later_cpu));
		return true;
	}
	if (!opens || cpumask_equal(target, terms->opening))
		return false;
	cpumask_copy(target, terms->opening);
	return true;
}

/*
 * A gang that has just lost its last CPU is given the mask of its next slot. Its
 * threads are easy to move now, since a dispatcher has preempted them. By then they
 * may be running in the background, and moving one that runs takes three more switches.
 * The time comes out of the next owner's overhead, or the reserve, so it may take half.
 */
static void move_to_next_slot(struct mgang_gang *gang, bool hurried)
{
	struct mgang_pass pass = { .hurried = hurried, .ahead = true };
	u64 limit = gang->supply.since + gang->terms.overhead / 2;
	unsigned int seat;

	if (!aim_at_next_slot(gang))
		return;
	for (seat = 0; seat < gang->seats.count && ktime_get_ns() < limit; seat++)
		update_unlocking(gang, gang->seats.taken[seat], &pass);
}

static void update_seats(struct mgang_gang *gang, enum mgang_occasion occasion,
			 struct mgang_pass *pass)
{
	struct mgang_enforcer *enforcer = &gang->enforcer;
	unsigned int edges = gang->supply.edges, seat, i;
	bool was_promoted = enforcer->promoted;

	enforcer->promoted = mgang_gang_usable_width(gang);
	enforcer->stranded = false;
	if (enforcer->promoted) {
		bool rotate = !was_promoted || occasion == MGANG_UPKEEP;

		cpumask_copy(enforcer->target, gang->supply.owned);
		update_unlocking(gang, mgang_seats_reseat(gang, occasion != MGANG_LOST_CPU, rotate),
				 NULL);
	}

	for (i = 0, seat = gang->seats.first; i < gang->seats.count; i++) {
		update_unlocking(gang, gang->seats.taken[seat], pass);
		if (++seat == gang->seats.count)
			seat = 0;
	}

	if (was_promoted && !enforcer->promoted)
		move_to_next_slot(gang, pass->hurried);
	/* Pairs with the acquire in lock_unless_done(). */
	smp_store_release(&enforcer->edges_done, edges);
	if (mgang_seats_need_change(gang))
		mgang_seats_ask_for_chore(gang);
}

/*
 * A gang's edges often coincide on several CPUs, and one dispatcher then does the
 * work of all. The others must hold their CPUs until it is done, but passing the
 * mutex down a queue of them would take longer than the work.
 *
 * Returns true with the mutex, or false if there is nothing left to do.
 */
static bool lock_unless_done(struct mgang_gang *gang)
{
	unsigned int edges = READ_ONCE(gang->supply.edges);
	struct task_struct *other;

	/* Pairs with the release in update_seats(). */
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

/*
 * A rigid gang is promoted once it has all of its CPUs. On one that was let go before that,
 * a member could run in the background and wake a promoted sibling, which the kernel would
 * queue on that same CPU and might leave there for the whole slot.
 */
static void await_full_width(const struct mgang_gang *gang)
{
	u64 limit = ktime_get_ns() + gang->terms.overhead / 2;

	while (READ_ONCE(gang->supply.width) < gang->terms.width && ktime_get_ns() < limit)
		cpu_relax();
}

void mgang_enforce(struct mgang_gang *gang, enum mgang_occasion occasion)
{
	struct mgang_pass pass = { .overtaking = occasion == MGANG_OVERTAKE };

	if (gang->terms.width && occasion == MGANG_GAINED_CPU)
		await_full_width(gang);
	if (occasion != MGANG_LOST_CPU && occasion != MGANG_GAINED_CPU)
		rt_mutex_lock(&gang->enforcer.mutex);
	else if (!lock_unless_done(gang))
		return;

	WRITE_ONCE(gang->enforcer.dispatcher, current);
	raw_spin_lock_irq(&gang->lock);
	pass.hurried = occasion == MGANG_LOST_CPU && mgang_cpu_is_taken(smp_processor_id());
	update_seats(gang, occasion, &pass);
	raw_spin_unlock_irq(&gang->lock);
	WRITE_ONCE(gang->enforcer.dispatcher, NULL);
	rt_mutex_unlock(&gang->enforcer.mutex);
}

/* Under the mutex. A dispatcher promotes it again, if it has a seat or should have one. */
static void send_to_background(struct mgang_gang *gang, struct mgang_member_record *member)
{
	update_member(gang, member, NULL);
	raw_spin_lock_irq(&gang->lock);
	if (member->seat != MGANG_NO_SEAT || mgang_seats_need_change(gang))
		mgang_seats_ask_for_chore(gang);
	raw_spin_unlock_irq(&gang->lock);
}

void mgang_enforce_newcomer(struct mgang_member_record *member)
{
	struct mgang_gang *gang = member->gang;

	rt_mutex_lock(&gang->enforcer.mutex);
	/* A dispatcher may have been quicker. */
	if (!mgang_thread_promoted(&member->thread))
		send_to_background(gang, member);
	rt_mutex_unlock(&gang->enforcer.mutex);
}

void mgang_enforce_stray(struct mgang_member_record *member)
{
	struct mgang_gang *gang = member->gang;

	if (!rt_mutex_trylock(&gang->enforcer.mutex))
		return;
	if (mgang_thread_has_strayed(&member->thread))
		send_to_background(gang, member);
	rt_mutex_unlock(&gang->enforcer.mutex);
}

void mgang_enforce_rest(struct mgang_gang *gang)
{
	unsigned int seat;

	rt_mutex_lock(&gang->enforcer.mutex);
	raw_spin_lock_irq(&gang->lock);
	for (seat = 0; seat < gang->seats.count && gang->idle.resting && !gang->enforcer.promoted;
	     seat++)
		update_unlocking(gang, gang->seats.taken[seat], NULL);
	raw_spin_unlock_irq(&gang->lock);
	rt_mutex_unlock(&gang->enforcer.mutex);
}

void mgang_enforce_seats(struct mgang_gang *gang, struct mgang_member_record **seats,
			 unsigned int nr_seats)
{
	rt_mutex_lock(&gang->enforcer.mutex);
	raw_spin_lock_irq(&gang->lock);
	while (gang->seats.count > nr_seats)
		update_unlocking(gang, mgang_seats_remove_last(gang), NULL);
	seats = mgang_seats_replace(gang, seats, nr_seats);
	raw_spin_unlock_irq(&gang->lock);
	rt_mutex_unlock(&gang->enforcer.mutex);
	kfree(seats);
}
