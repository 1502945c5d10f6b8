// SPDX-License-Identifier: GPL-2.0
#include "gang/place.h"
#include "base/doorbell.h"
#include "base/module.h"
#include "gang/seats.h"

/* A move may sleep for a third of the overhead; breaking it off takes some of the rest. */
#define PATIENCE_DIVISOR 3
#define MIN_PATIENCE_NS (10 * NSEC_PER_USEC)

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

static bool can_do_without(struct mgang_gang *gang, const struct mgang_thread *thread)
{
	bool spare;

	raw_spin_lock_irq(&gang->lock);
	spare = thread->p->flags & PF_EXITING || mgang_seats_can_spare_one(gang);
	raw_spin_unlock_irq(&gang->lock);
	return spare;
}

/*
 * For a thread that runs or is pinned. Each such move takes a good part of an overhead,
 * while other CPUs may wait for the mutex, so a pass makes only one.
 *
 * A thread that has disabled migration can leave its CPU only by running there, in time
 * that may be another task's. That is worth it only once for each such section, and
 * only for a thread that the gang cannot do without. Returns MGANG_PLACED to go ahead.
 */
static enum mgang_placement judge_move(struct mgang_member_record *member,
				       const struct mgang_pass *pass)
{
	struct mgang_thread *thread = &member->thread;
	struct mgang_gang *gang = member->gang;
	bool running = READ_ONCE(thread->p->on_cpu), pinned = mgang_thread_may_be_pinned(thread);

	if (pass->hurried)
		return can_do_without(gang, thread) ? MGANG_STRANDED : MGANG_TRY_AGAIN;
	if (pass->slowed)
		return MGANG_TRY_AGAIN;
	/* The wait for the stopper is what moving ahead is meant to save. */
	if (running && pass->ahead)
		return MGANG_STRANDED;
	if (!pinned)
		return MGANG_PLACED;
	if (!mgang_thread_runnable(thread))
		return MGANG_STRANDED;
	if (!pass->ahead && !mgang_cpu_is_taken(task_cpu(thread->p)))
		return MGANG_PLACED;
	return member->overstayed || can_do_without(gang, thread) ? MGANG_STRANDED : MGANG_PLACED;
}

static bool is_in_place(struct mgang_gang *gang, struct mgang_thread *thread)
{
	if (!gang->terms.width)
		return thread->placed && cpumask_equal(thread->mask, gang->enforcer.target);
	/* Among a rigid gang's CPUs, a thread is where it chooses to be. */
	if (!cpumask_subset(thread->mask, gang->terms.fixed))
		return false;
	mgang_thread_accept_mask(thread);
	return true;
}

enum mgang_placement mgang_place_member(struct mgang_member_record *member, struct mgang_pass *pass)
{
	struct mgang_thread *thread = &member->thread;
	struct mgang_gang *gang = member->gang;
	const struct cpumask *target = gang->enforcer.target;
	enum mgang_placement verdict;
	u64 patience;
	int err;

	if (is_in_place(gang, thread))
		return MGANG_PLACED;

	if (!pass->ahead)
		await_preemption(gang, thread);
	if (mgang_thread_must_move(thread, target) &&
	    (READ_ONCE(thread->p->on_cpu) || mgang_thread_may_be_pinned(thread))) {
		verdict = judge_move(member, pass);
		if (verdict != MGANG_PLACED)
			return verdict;
		pass->slowed = true;
		/* To get out of its section, it must outrank whoever has that CPU. */
		if (mgang_thread_may_be_pinned(thread))
			mgang_thread_set_policy(thread, SCHED_FIFO, MGANG_MOVING_PRIORITY);
	}

	patience = max_t(u64, div_u64(gang->terms.overhead, PATIENCE_DIVISOR), MIN_PATIENCE_NS);
	err = mgang_thread_move(thread, target, patience);
	member->overstayed = err == -ETIMEDOUT;
	if (!err)
		return MGANG_PLACED;
	/* On a CPU that nobody owns, it holds up nobody but its own gang. */
	return member->overstayed && !mgang_cpu_is_taken(task_cpu(thread->p)) ? MGANG_TRY_AGAIN :
										MGANG_STRANDED;
}
