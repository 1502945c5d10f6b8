// SPDX-License-Identifier: GPL-2.0
#include "gang/seats.h"
#include "sched/dispatch.h"

/* For how long after a fork a gang counts as crowded. */
#define FORK_MEMORY (HZ / 10)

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

void mgang_seats_stand(struct mgang_gang *gang, struct mgang_member_record *member)
{
	if (member->seat != MGANG_NO_SEAT)
		gang->seats[member->seat] = NULL;
	WRITE_ONCE(member->seat, MGANG_NO_SEAT);
	list_del_init(&member->waiting);
}

/* A member with no seat takes a free one, or else waits if it wants to run. */
void mgang_seats_line_up(struct mgang_gang *gang, struct mgang_member_record *member)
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

static unsigned int count_runnable(const struct mgang_gang *gang)
{
	unsigned int count = 0, seat;

	for (seat = 0; seat < gang->nr_seats; seat++)
		count += runnable(gang->seats[seat]);
	return count;
}

bool mgang_seats_short_handed(const struct mgang_gang *gang)
{
	return !list_empty(&gang->waiting) && count_runnable(gang) < gang->width;
}

bool mgang_seats_can_spare_one(const struct mgang_gang *gang)
{
	return gang->nr_members > gang->nr_seats ||
	       (gang->forked && jiffies - gang->forked < FORK_MEMORY) ||
	       (gang->width && count_runnable(gang) > gang->width);
}

/* On one of the gang's own CPUs, so that nobody else pays for it. */
void mgang_seats_ask_for_chore(const struct mgang_gang *gang)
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
	if (READ_ONCE(member->thread.p->__state) == TASK_NEW)
		gang->forked = jiffies ?: 1;
	if (!gang->closing)
		mgang_seats_line_up(gang, member);
}

void mgang_seats_exit(struct mgang_gang *gang, struct mgang_member_record *member)
{
	mgang_seats_stand(gang, member);
	list_del_init(&member->link);
	list_del_init(&member->fresh);
	WRITE_ONCE(gang->nr_members, gang->nr_members - 1);
	gang->nr_barred -= member->barred;
	if (!gang->closing && mgang_seats_short_handed(gang))
		mgang_seats_ask_for_chore(gang);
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

	WRITE_ONCE(gang->stirred, true);
	if (promoted(member) && READ_ONCE(member->seat) != MGANG_NO_SEAT)
		return;

	raw_spin_lock(&gang->lock);
	if (member->state == MGANG_MEMBER_ACTIVE && !gang->closing) {
		mgang_seats_line_up(gang, member);
		if (member->seat != MGANG_NO_SEAT || mgang_seats_short_handed(gang))
			mgang_seats_ask_for_chore(gang);
	}
	raw_spin_unlock(&gang->lock);
}

void mgang_seats_slept(struct mgang_member_record *member)
{
	struct mgang_gang *gang = member->gang;

	raw_spin_lock(&gang->lock);
	if (!runnable(member))
		list_del_init(&member->waiting);
	if (member->seat != MGANG_NO_SEAT && (gang->stranded || mgang_seats_short_handed(gang)))
		mgang_seats_ask_for_chore(gang);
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

/*
 * Gives waiting members the seats that are free or whose threads sleep, and with
 * @rotate one more: whoever has it may be spinning for one that waits. Taking a
 * seat from a real-time thread is slow, so that happens once at most, if
 * @may_evict; that thread is returned.
 */
struct mgang_member_record *mgang_seats_reseat(struct mgang_gang *gang, bool may_evict, bool rotate)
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
			mgang_seats_stand(gang, old);
		sit(gang, list_first_entry(&gang->waiting, typeof(*old), waiting), seat);
		if (runnable(old))
			list_add_tail(&old->waiting, &gang->waiting);
	}
	return evicted;
}
