// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "dispatch.h"
#include "registry.h"
#include "seats.h"
#include "trace.h"

/* So many trespasses, each within STRIKE_MEMORY of the last, bar a member. */
#define STRIKES 3
#define STRIKE_MEMORY (10 * HZ)

static bool runnable(const struct mgang_member_record *member)
{
	return member && mgang_thread_runnable(&member->thread);
}

static bool promoted(const struct mgang_member_record *member)
{
	return member && mgang_thread_promoted(&member->thread);
}

static void sit(struct mgang_gang *gang, struct mgang_member_record *member, unsigned int seat)
{
	list_del_init(&member->waiting);
	gang->seats[seat] = member;
	WRITE_ONCE(member->seat, seat);
}

static void stand(struct mgang_gang *gang, struct mgang_member_record *member)
{
	if (member->seat != MGANG_NO_SEAT)
		gang->seats[member->seat] = NULL;
	WRITE_ONCE(member->seat, MGANG_NO_SEAT);
	list_del_init(&member->waiting);
}

/* A member with no seat takes a free one, or else waits if it wants to run. */
static void line_up(struct mgang_gang *gang, struct mgang_member_record *member)
{
	unsigned int seat;

	if (member->seat != MGANG_NO_SEAT || member->barred)
		return;
	for (seat = 0; seat < gang->nr_seats; seat++) {
		if (!gang->seats[seat]) {
			sit(gang, member, seat);
			return;
		}
	}
	if (runnable(member) && list_empty(&member->waiting))
		list_add_tail(&member->waiting, &gang->waiting);
}

static bool short_handed(const struct mgang_gang *gang)
{
	unsigned int at_work = 0, seat;

	if (list_empty(&gang->waiting))
		return false;
	for (seat = 0; seat < gang->nr_seats; seat++)
		at_work += runnable(gang->seats[seat]);
	return at_work < gang->width;
}

/* On one of the gang's own CPUs, so that nobody else pays for it. */
static void ask_for_chore(const struct mgang_gang *gang)
{
	unsigned int cpu = smp_processor_id();

	if (!gang->width)
		return;
	if (!cpumask_test_cpu(cpu, gang->owned))
		cpu = cpumask_first(gang->owned);
	mgang_dispatch_chore(cpu);
}

void mgang_seats_enter(struct mgang_gang *gang, struct mgang_member_record *member)
{
	list_add_tail(&member->link, &gang->members);
	list_add_tail(&member->fresh, &gang->fresh);
	WRITE_ONCE(gang->nr_members, gang->nr_members + 1);
	if (!gang->closing)
		line_up(gang, member);
}

void mgang_seats_exit(struct mgang_gang *gang, struct mgang_member_record *member)
{
	stand(gang, member);
	list_del_init(&member->link);
	list_del_init(&member->fresh);
	WRITE_ONCE(gang->nr_members, gang->nr_members - 1);
	gang->nr_barred -= member->barred;
	if (!gang->closing && short_handed(gang))
		ask_for_chore(gang);
}

bool mgang_seats_awake(const struct mgang_gang *gang)
{
	unsigned int seat;

	for (seat = 0; seat < gang->nr_seats; seat++)
		if (runnable(gang->seats[seat]))
			return true;
	return !list_empty(&gang->waiting);
}

void mgang_seats_woke(struct mgang_member_record *member)
{
	struct mgang_gang *gang = member->gang;

	if (promoted(member) && READ_ONCE(member->seat) != MGANG_NO_SEAT)
		return;

	raw_spin_lock(&gang->lock);
	if (member->state == MGANG_MEMBER_ACTIVE && !gang->closing) {
		line_up(gang, member);
		if (member->seat != MGANG_NO_SEAT || short_handed(gang))
			ask_for_chore(gang);
	}
	raw_spin_unlock(&gang->lock);
}

void mgang_seats_slept(struct mgang_member_record *member)
{
	struct mgang_gang *gang = member->gang;

	raw_spin_lock(&gang->lock);
	if (!runnable(member))
		list_del_init(&member->waiting);
	if (member->seat != MGANG_NO_SEAT && short_handed(gang))
		ask_for_chore(gang);
	raw_spin_unlock(&gang->lock);
}

bool mgang_seats_need_upkeep(struct mgang_gang *gang, unsigned int cpu)
{
	bool needed = false;
	unsigned int seat;

	raw_spin_lock(&gang->lock);
	if (cpu == cpumask_first(gang->owned)) {
		needed = !list_empty(&gang->waiting);
		for (seat = 0; seat < gang->nr_seats && !needed; seat++) {
			struct mgang_member_record *member = gang->seats[seat];

			needed = runnable(member) &&
				 (!promoted(member) || mgang_thread_strayed(&member->thread));
		}
	}
	raw_spin_unlock(&gang->lock);
	return needed;
}

bool mgang_seats_starving(struct mgang_gang *gang, const struct task_struct *prev, int cpu)
{
	bool starving = false;
	unsigned int seat;

	raw_spin_lock(&gang->lock);
	for (seat = 0; seat < gang->nr_seats && !starving; seat++) {
		const struct task_struct *p;

		if (!promoted(gang->seats[seat]) || !runnable(gang->seats[seat]))
			continue;
		p = gang->seats[seat]->thread.p;
		starving = (p == prev || !READ_ONCE(p->on_cpu)) && (cpu < 0 || task_cpu(p) == cpu);
	}
	raw_spin_unlock(&gang->lock);
	return starving;
}

static void strike(struct mgang_gang *gang, struct mgang_member_record *member)
{
	struct mgang_thread *thread = &member->thread;
	/* Hotplug and suspend widen masks too, and that is nobody's fault. */
	bool excused =
		thread->placed && thread->p->policy == thread->policy &&
		(!cpumask_subset(thread->mask, cpu_active_mask) || mgang_dispatch_just_resumed());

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
			stand(gang, member);
		}
		gang->counters.trespasses++;
		trace_mgang_trespass(gang->id, thread->p->pid);
	}
	raw_spin_unlock_irq(&gang->lock);
}

/*
 * Under the gang's mutex. The mask comes before the priority: the thread must
 * not be real-time on a CPU that is not the gang's.
 */
static void apply(struct mgang_gang *gang, struct mgang_member_record *member)
{
	int policy = READ_ONCE(gang->resting) ? SCHED_NORMAL : SCHED_IDLE;
	struct mgang_thread *thread = &member->thread;

	if (READ_ONCE(member->state) != MGANG_MEMBER_ACTIVE)
		return;

	WRITE_ONCE(thread->in_flux, true);
	if (unlikely(mgang_thread_strayed(thread)))
		strike(gang, member);
	if (gang->promoted && READ_ONCE(member->seat) != MGANG_NO_SEAT &&
	    mgang_thread_place(thread, gang->target))
		policy = SCHED_FIFO;
	if (thread->policy != policy)
		mgang_thread_set_policy(thread, policy);
	WRITE_ONCE(thread->in_flux, false);

	/* The watchdog has let it go while we stalled, and we have undone that. */
	if (unlikely(READ_ONCE(member->state) == MGANG_MEMBER_LEAVING ||
		     READ_ONCE(member->state) == MGANG_MEMBER_LEFT)) {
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
 * Gives waiting members the seats that are free or whose threads sleep, and with
 * @rotate one more: whoever has it may be spinning for one that waits. Taking a
 * seat from a real-time thread is slow, so that happens once at most, if
 * @may_evict; that thread is returned.
 */
static struct mgang_member_record *reseat(struct mgang_gang *gang, bool may_evict, bool rotate)
{
	struct mgang_member_record *evicted = NULL, *old;
	unsigned int n = gang->nr_seats, i, seat;

	/* One lap of the seats, and for a rotation the first seat again. */
	for (i = 0; i < n + rotate && !list_empty(&gang->waiting); i++) {
		seat = (gang->first_seat + i) % n;
		old = gang->seats[seat];
		if (i < n && runnable(old))
			continue;
		if (promoted(old)) {
			if (!may_evict || evicted)
				continue;
			evicted = old;
		}
		if (old)
			stand(gang, old);
		sit(gang, list_first_entry(&gang->waiting, typeof(*old), waiting), seat);
		if (runnable(old))
			list_add_tail(&old->waiting, &gang->waiting);
	}
	return evicted;
}

static void apply_locked(struct mgang_gang *gang, enum mgang_occasion occasion)
{
	bool rotate = gang->width && (!gang->promoted || occasion == MGANG_UPKEEP);
	bool own_time = occasion != MGANG_LOST_CPU;
	struct mgang_member_record *evicted = NULL;
	unsigned int seat, i;

	cpumask_copy(gang->target, gang->owned);
	gang->promoted = gang->width;
	if (rotate && ++gang->first_seat >= gang->nr_seats)
		gang->first_seat = 0;
	if (gang->promoted && !list_empty(&gang->waiting))
		evicted = reseat(gang, own_time, rotate);
	if (evicted)
		apply_unlocking(gang, evicted);

	for (i = 0, seat = gang->first_seat; i < gang->nr_seats; i++) {
		if (gang->seats[seat])
			apply_unlocking(gang, gang->seats[seat]);
		if (++seat == gang->nr_seats)
			seat = 0;
	}

	if (short_handed(gang))
		ask_for_chore(gang);
}

void mgang_seats_apply(struct mgang_gang *gang, enum mgang_occasion occasion)
{
	rt_mutex_lock(&gang->mutex);
	raw_spin_lock_irq(&gang->lock);
	apply_locked(gang, occasion);
	raw_spin_unlock_irq(&gang->lock);
	rt_mutex_unlock(&gang->mutex);
}

/*
 * Dispatchers wait for the mutex, so it is dropped after each member. Promotion
 * is left to them: a member that we promoted could preempt us while we hold it.
 */
void mgang_seats_settle(struct mgang_gang *gang)
{
	struct mgang_member_record *member;

	do {
		rt_mutex_lock(&gang->mutex);
		raw_spin_lock_irq(&gang->lock);
		member = list_first_entry_or_null(&gang->fresh, typeof(*member), fresh);
		if (!member && gang->width)
			goto unlock;

		if (!member) {
			/* For a change of background. */
			if (!gang->promoted)
				apply_locked(gang, MGANG_LOST_CPU);
		} else if (member->seat != MGANG_NO_SEAT && gang->width) {
			list_del_init(&member->fresh);
			ask_for_chore(gang);
		} else if (member->seat != MGANG_NO_SEAT && gang->promoted) {
			/* A dispatcher is on its way to demote them all. */
			list_del_init(&member->fresh);
		} else {
			apply_unlocking(gang, member);
			if (short_handed(gang))
				ask_for_chore(gang);
		}
unlock:
		raw_spin_unlock_irq(&gang->lock);
		rt_mutex_unlock(&gang->mutex);
		cond_resched();
	} while (member);
}

void mgang_seats_resize(struct mgang_gang *gang, struct mgang_member_record **seats,
			unsigned int nr_seats, u64 overhead)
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
		stand(gang, member);
		line_up(gang, member);
		apply_unlocking(gang, member);
	}
	for (seat = 0; seat < gang->nr_seats; seat++)
		seats[seat] = gang->seats[seat];
	swap(gang->seats, seats);
	gang->nr_seats = nr_seats;
	gang->overhead = overhead;
	raw_spin_unlock_irq(&gang->lock);
	rt_mutex_unlock(&gang->mutex);
	kfree(seats);
}

void mgang_seats_police(struct mgang_member_record *member)
{
	if (!rt_mutex_trylock(&member->gang->mutex))
		return;
	apply(member->gang, member);
	rt_mutex_unlock(&member->gang->mutex);
}
