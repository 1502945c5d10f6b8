// SPDX-License-Identifier: GPL-2.0
#include "base/doorbell.h"
#include "gang/seats.h"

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
	gang->seats.taken[seat] = member;
	WRITE_ONCE(member->seat, seat);
}

void mgang_seats_stand(struct mgang_gang *gang, struct mgang_member_record *member)
{
	if (member->seat != MGANG_NO_SEAT)
		gang->seats.taken[member->seat] = NULL;
	WRITE_ONCE(member->seat, MGANG_NO_SEAT);
	list_del_init(&member->waiting);
}

/* A member with no seat takes a free one, or else waits if it wants to run. */
void mgang_seats_line_up(struct mgang_gang *gang, struct mgang_member_record *member)
{
	unsigned int seat;

	if (member->seat != MGANG_NO_SEAT || member->barred)
		return;
	for (seat = 0; seat < gang->seats.count; seat++) {
		if (!gang->seats.taken[seat]) {
			sit(gang, member, seat);
			return;
		}
	}
	if (runnable(member) && list_empty(&member->waiting))
		list_add_tail(&member->waiting, &gang->seats.waiting);
}

static unsigned int count_runnable(const struct mgang_gang *gang)
{
	unsigned int count = 0, seat;

	for (seat = 0; seat < gang->seats.count; seat++)
		count += runnable(gang->seats.taken[seat]);
	return count;
}

bool mgang_seats_short_handed(const struct mgang_gang *gang)
{
	return !list_empty(&gang->seats.waiting) && count_runnable(gang) < gang->supply.width;
}

bool mgang_seats_can_spare_one(const struct mgang_gang *gang)
{
	return gang->roster.count > gang->seats.count ||
	       (gang->roster.forked && jiffies - gang->roster.forked < FORK_MEMORY) ||
	       (gang->supply.width && count_runnable(gang) > gang->supply.width);
}

/* On one of the gang's own CPUs, so that nobody else pays for it. */
void mgang_seats_ask_for_chore(const struct mgang_gang *gang)
{
	unsigned int cpu = smp_processor_id();

	if (!gang->supply.width)
		return;
	if (!cpumask_test_cpu(cpu, gang->supply.owned))
		cpu = cpumask_first(gang->supply.owned);
	mgang_doorbell_ring(cpu, MGANG_REQUEST_CHORE);
}

bool mgang_seats_awake(const struct mgang_gang *gang)
{
	unsigned int seat;

	for (seat = 0; seat < gang->seats.count; seat++)
		if (runnable(gang->seats.taken[seat]))
			return true;
	return !list_empty(&gang->seats.waiting);
}

void mgang_seats_woke(struct mgang_member_record *member)
{
	struct mgang_gang *gang = member->gang;

	if (promoted(member) && READ_ONCE(member->seat) != MGANG_NO_SEAT)
		return;

	raw_spin_lock(&gang->lock);
	if (member->state == MGANG_MEMBER_ACTIVE && !gang->roster.closing) {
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
	if (member->seat != MGANG_NO_SEAT &&
	    (gang->enforcer.stranded || mgang_seats_short_handed(gang)))
		mgang_seats_ask_for_chore(gang);
	raw_spin_unlock(&gang->lock);
}

bool mgang_seats_need_upkeep(struct mgang_gang *gang, unsigned int cpu)
{
	bool needed = false;
	unsigned int seat;

	raw_spin_lock(&gang->lock);
	if (cpu == cpumask_first(gang->supply.owned)) {
		needed = !list_empty(&gang->seats.waiting);
		for (seat = 0; seat < gang->seats.count && !needed; seat++) {
			struct mgang_member_record *member = gang->seats.taken[seat];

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
	for (seat = 0; seat < gang->seats.count && !starving; seat++) {
		const struct task_struct *p;

		if (!promoted(gang->seats.taken[seat]) || !runnable(gang->seats.taken[seat]))
			continue;
		p = gang->seats.taken[seat]->thread.p;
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
	unsigned int n = gang->seats.count, i, seat;

	/* One lap of the seats, and for a rotation the first seat again. */
	for (i = 0; i < n + rotate && !list_empty(&gang->seats.waiting); i++) {
		seat = (gang->seats.first + i) % n;
		old = gang->seats.taken[seat];
		if (i < n && runnable(old))
			continue;
		if (promoted(old)) {
			if (!may_evict || evicted)
				continue;
			evicted = old;
		}
		if (old)
			mgang_seats_stand(gang, old);
		sit(gang, list_first_entry(&gang->seats.waiting, typeof(*old), waiting), seat);
		if (runnable(old))
			list_add_tail(&old->waiting, &gang->seats.waiting);
	}
	return evicted;
}
