// SPDX-License-Identifier: GPL-2.0
/*
 * Each CPU has a timer, which follows the schedule, and a thread, which changes
 * members' masks and priorities; that cannot be done in an interrupt.
 *
 *	schedule --timer--> due --hand_over()--> owner --thread--> members
 *
 * One hand-over is in progress at a time. If the thread is held up, the timer
 * goes on, so that slots which are missed are accounted for, old tables can be
 * freed and the watchdog can bark.
 *
 * The thread also has to run on a CPU that is granted because a wider mask moves
 * nobody: it is when a real-time thread sleeps that its CPU pulls another.
 */
#include <linux/percpu.h>
#include <linux/smpboot.h>

#include "base/module.h"
#include "base/trace.h"
#include "gang/registry.h"
#include "gang/seats.h"
#include "gang/supply.h"
#include "sched/dispatch.h"
#include "sched/dispatcher.h"
#include "sched/guard.h"

/* A timer that is later than this does not go through the edges that it missed. */
#define MAX_FRAMES_BEHIND 4
#define REFILL_BATCH 8

/* An edge that gives the CPU to @gang, which may be NULL. */
static void count_edge(struct mgang_dispatcher *d, struct mgang_gang *gang, u64 planned, u64 now)
{
	u64 late = max(now, planned) - planned;

	d->status.edges++;
	d->status.total_late_ns += late;
	d->status.max_late_ns = max(d->status.max_late_ns, late);
	if (gang) {
		bool too_late = late > gang->terms.overhead;

		d->status.late_edges += too_late;
		mgang_gang_count_lateness(gang, late, too_late);
	}
}

/* Takes over the ruling's reference. */
static void set_due(struct mgang_dispatcher *d, const struct mgang_ruling *ruling)
{
	struct mgang_gang *before = d->due.gang;

	if (ruling->gang != before) {
		if (before == d->owner)
			d->lapsed = *ruling;
		else if (before)
			/* A slot that was never granted is late by all of its length. */
			count_edge(d, before, d->due.planned, ruling->planned);
		mgang_theft_new_slot(&d->theft, ruling->gang, ruling->planned);
		d->due = *ruling;
	}
	mgang_gang_put(before == ruling->gang ? ruling->gang : before);
}

/* The old owner's threads were off the CPU by @out_at, and now all is done. */
static void finish(struct mgang_dispatcher *d, u64 out_at, u64 now)
{
	struct mgang_handover *h = &d->handover;

	if (d->owner == d->due.gang)
		mgang_theft_stop(&d->theft, now);
	if (h->chore)
		return;

	if (h->out)
		trace_mgang_withdraw(h->out->id, d->status.cpu, h->out_planned, out_at, h->reason);
	if (d->owner)
		trace_mgang_grant(d->owner->id, d->status.cpu, h->in_planned, now, h->migrated);
	count_edge(d, d->owner, d->owner ? h->in_planned : h->out_planned, now);
	mgang_gang_put(h->out);
}

static bool begin_chore(struct mgang_dispatcher *d, u64 now)
{
	bool asked = mgang_doorbell_take(d->bell, MGANG_REQUEST_CHORE);
	enum mgang_occasion occasion = d->intruder ? MGANG_OVERTAKE : MGANG_CHORE;
	bool upkeep = d->upkeep;

	d->upkeep = false;
	if (!d->owner || !d->running || (!asked && !upkeep))
		return false;
	/* It would delay the next owner; and that edge sees to the seats too. */
	if (now + d->cursor.schedule->frame.overhead > d->cursor.edge && !d->due.whole)
		return false;

	d->handover = (struct mgang_handover){
		.since = now,
		.occasion = upkeep ? MGANG_UPKEEP : occasion,
		.change_in = true,
		.chore = true,
	};
	return true;
}

static bool set_busy(struct mgang_dispatcher *d, bool busy)
{
	/* Another CPU can begin a hand-over, to stop this one. Pairs with thread_run(). */
	smp_store_release(&d->bell->busy, busy);
	return busy;
}

/* Unless the thread is busy. Returns whether that has work now. */
static bool hand_over(struct mgang_dispatcher *d, u64 now)
{
	struct mgang_handover *h = &d->handover;
	unsigned int cpu = d->status.cpu;

	if (d->due.gang == d->owner)
		return set_busy(d, begin_chore(d, now));

	*h = (struct mgang_handover){
		.out = d->owner,
		.out_planned = d->lapsed.planned,
		.reason = d->lapsed.reason,
		.in_planned = d->due.planned,
		.since = now,
		.occasion = MGANG_GAINED_CPU,
	};
	WRITE_ONCE(d->owner, mgang_gang_get(d->due.gang));
	WRITE_ONCE(d->bell->owned, !!d->owner);
	d->upkeep = false;
	d->intruder = false;
	mgang_doorbell_take(d->bell, MGANG_REQUEST_CHORE);

	if (h->out) {
		if (mgang_gang_is_closed(h->out))
			h->reason = MGANG_WITHDRAW_END;
		h->change_out = mgang_gang_withdraw(h->out, cpu, h->reason, now);
	}
	if (d->owner)
		h->change_in = mgang_gang_grant(d->owner, cpu, d->due.whole, now,
						now + d->cursor.schedule->frame.quantum,
						&h->migrated);

	if (!set_busy(d, h->change_out || h->change_in))
		finish(d, now, now);
	return d->bell->busy;
}

/* Returns whether the thread must be woken. */
static bool follow_schedule(struct mgang_dispatcher *d, u64 now)
{
	u64 frame = d->cursor.frame;
	struct mgang_ruling ruling;

	if (unlikely(now >
		     d->cursor.edge + MAX_FRAMES_BEHIND * d->cursor.schedule->frame.quantum)) {
		mgang_theft_start(&d->theft, d->cursor.edge);
		mgang_outage_note_stall(&d->cursor.schedule->stalls);
		mgang_cursor_seek(&d->cursor, now);
	}
	do {
		mgang_cursor_rule(&d->cursor, now, &ruling);
		set_due(d, &ruling);
	} while (d->cursor.edge <= now);
	WRITE_ONCE(d->bell->edge, d->cursor.edge);

	if (d->bell->busy) {
		mgang_theft_book(&d->theft, now);
		return false;
	}

	/* A CPU that is owned without a break has no edge to do this at. */
	if (d->owner && d->owner == d->due.gang) {
		if (d->intruder)
			mgang_theft_book(&d->theft, now);
		else
			mgang_theft_stop(&d->theft, now);
		if (frame != d->cursor.frame) {
			d->theft.allowance = d->owner->terms.overhead;
			d->upkeep = mgang_seats_need_upkeep(d->owner, d->status.cpu);
		}
	}
	return hand_over(d, now);
}

/* In a hard interrupt on the dispatcher's CPU. Returns whether it is running. */
static bool interrupt(struct mgang_dispatcher *d, bool from_timer)
{
	u64 now = ktime_get_ns(), stalled = 0;
	bool running, wake = false;

	raw_spin_lock(&d->lock);
	running = d->running;
	if (running) {
		if (d->bell->busy && now > d->handover.since)
			stalled = now - d->handover.since;
		wake = follow_schedule(d, now);
		if (from_timer)
			hrtimer_set_expires(&d->timer, d->cursor.edge);
		else if (!hrtimer_is_queued(&d->timer) ||
			 hrtimer_get_expires(&d->timer) != d->cursor.edge)
			hrtimer_start(&d->timer, d->cursor.edge, MGANG_TIMER_MODE);
	}
	raw_spin_unlock(&d->lock);

	if (wake)
		wake_up_process(__this_cpu_read(mgang_dispatcher_threads));
	if (unlikely(stalled > (u64)READ_ONCE(mgang_watchdog_ms) * NSEC_PER_MSEC))
		mgang_guard_report_stall(d->status.cpu, stalled);
	if (running && from_timer && !mgang_policy_is_fair(current->policy))
		mgang_guard_check_current();
	return running;
}

static enum hrtimer_restart on_timer(struct hrtimer *timer)
{
	return interrupt(container_of(timer, struct mgang_dispatcher, timer), true) ?
		       HRTIMER_RESTART :
		       HRTIMER_NORESTART;
}

static void answer_doorbell(void)
{
	struct mgang_dispatcher *d = this_cpu_ptr(&mgang_dispatchers);

	interrupt(d, false);
	if (mgang_doorbell_has(d->bell, MGANG_REQUEST_REFILL))
		wake_up_process(__this_cpu_read(mgang_dispatcher_threads));
}

static int thread_should_run(unsigned int cpu)
{
	struct mgang_dispatcher *d = per_cpu_ptr(&mgang_dispatchers, cpu);

	return READ_ONCE(d->bell->busy) || mgang_doorbell_has(d->bell, MGANG_REQUEST_REFILL);
}

static void thread_run(unsigned int cpu)
{
	struct mgang_dispatcher *d = per_cpu_ptr(&mgang_dispatchers, cpu);
	struct mgang_handover *h = &d->handover;
	u64 out_at = 0, now;

	/* Pairs with the release in set_busy(). */
	if (!smp_load_acquire(&d->bell->busy)) {
		mgang_doorbell_take(d->bell, MGANG_REQUEST_REFILL);
		mgang_registry_refill(GFP_NOWAIT | __GFP_NOWARN, REFILL_BATCH);
		return;
	}

	if (h->change_out)
		mgang_enforce(h->out, MGANG_LOST_CPU);
	if (trace_mgang_withdraw_enabled())
		out_at = ktime_get_ns();
	if (h->change_in)
		mgang_enforce(d->owner, h->occasion);

	raw_spin_lock_irq(&d->lock);
	now = ktime_get_ns();
	finish(d, out_at ?: now, now);
	hand_over(d, now);
	raw_spin_unlock_irq(&d->lock);
}

void mgang_dispatch_start(unsigned int cpu, struct mgang_schedule *schedule, unsigned int index)
{
	struct mgang_dispatcher *d = per_cpu_ptr(&mgang_dispatchers, cpu);

	raw_spin_lock_irq(&d->lock);
	d->cursor = (struct mgang_cursor){ .schedule = schedule, .index = index };
	mgang_cursor_seek(&d->cursor, ktime_get_ns());
	d->running = true;
	mgang_doorbell_ring(cpu, MGANG_REQUEST_LOOK);
	raw_spin_unlock_irq(&d->lock);
}

/* It does not wait for the thread, which may be why the domain is ending. */
void mgang_dispatch_stop(unsigned int cpu)
{
	struct mgang_dispatcher *d = per_cpu_ptr(&mgang_dispatchers, cpu);
	struct mgang_ruling nobody = { .reason = MGANG_WITHDRAW_END };
	bool wake;

	raw_spin_lock_irq(&d->lock);
	nobody.planned = ktime_get_ns();
	d->running = false;
	WRITE_ONCE(d->bell->edge, U64_MAX);
	set_due(d, &nobody);
	wake = !d->bell->busy && hand_over(d, nobody.planned);
	raw_spin_unlock_irq(&d->lock);

	if (wake)
		wake_up_process(per_cpu(mgang_dispatcher_threads, cpu));
	hrtimer_cancel(&d->timer);
}

void mgang_dispatch_reset_counters(unsigned int cpu)
{
	struct mgang_dispatcher *d = per_cpu_ptr(&mgang_dispatchers, cpu);

	raw_spin_lock_irq(&d->lock);
	d->status = (struct mgang_cpu_status){ .cpu = cpu };
	d->theft.total = 0;
	raw_spin_unlock_irq(&d->lock);
}

bool mgang_dispatch_follows(unsigned int cpu, const struct mgang_table *table)
{
	struct mgang_dispatcher *d = per_cpu_ptr(&mgang_dispatchers, cpu);
	bool follows;

	raw_spin_lock_irq(&d->lock);
	follows = !d->running || d->cursor.table == table;
	raw_spin_unlock_irq(&d->lock);
	return follows;
}

void mgang_dispatch_read_status(unsigned int cpu, struct mgang_cpu_status *status)
{
	struct mgang_dispatcher *d = per_cpu_ptr(&mgang_dispatchers, cpu);

	raw_spin_lock_irq(&d->lock);
	*status = d->status;
	status->owner = d->owner ? d->owner->id : 0;
	status->stolen_ns = d->theft.total;
	raw_spin_unlock_irq(&d->lock);
}

void mgang_dispatch_trace_owner(unsigned int cpu)
{
	struct mgang_dispatcher *d = per_cpu_ptr(&mgang_dispatchers, cpu);
	u64 now;

	raw_spin_lock_irq(&d->lock);
	now = ktime_get_ns();
	/* A hand-over in progress emits its own. */
	if (d->owner && (!d->bell->busy || d->handover.chore))
		trace_mgang_grant(d->owner->id, cpu, now, now, false);
	raw_spin_unlock_irq(&d->lock);
}

static void thread_create(unsigned int cpu)
{
	mgang_raise_kthread(per_cpu(mgang_dispatcher_threads, cpu));
}

static struct smp_hotplug_thread hotplug_thread = {
	.store = &mgang_dispatcher_threads,
	.create = thread_create,
	.thread_should_run = thread_should_run,
	.thread_fn = thread_run,
	.thread_comm = "mgang/%u",
};

int __init mgang_dispatch_init(void)
{
	unsigned int cpu;

	mgang_doorbell_init(answer_doorbell);
	for_each_possible_cpu(cpu) {
		struct mgang_dispatcher *d = per_cpu_ptr(&mgang_dispatchers, cpu);

		raw_spin_lock_init(&d->lock);
		d->bell = per_cpu_ptr(&mgang_doorbells, cpu);
		d->status.cpu = cpu;
		mgang_timer_setup(&d->timer, on_timer);
	}
	return smpboot_register_percpu_thread(&hotplug_thread);
}

void mgang_dispatch_exit(void)
{
	unsigned int cpu;

	/* A hand-over holds gangs, and a ring on its way would call into us. */
	for_each_possible_cpu(cpu) {
		struct mgang_dispatcher *d = per_cpu_ptr(&mgang_dispatchers, cpu);

		if (!cpu_online(cpu) && d->bell->busy)
			thread_run(cpu);
		while (READ_ONCE(d->bell->busy) || mgang_doorbell_has(d->bell, MGANG_REQUEST_LOOK))
			schedule_timeout_uninterruptible(1);
	}
	synchronize_rcu();
	smpboot_unregister_percpu_thread(&hotplug_thread);
}
