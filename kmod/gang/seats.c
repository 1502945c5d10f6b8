// SPDX-License-Identifier: GPL-2.0
#include "base/doorbell.h"
#include "base/module.h"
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

static void stand(struct mgang_gang *gang, struct mgang_member_record *member)
{
	if (member->seat != MGANG_NO_SEAT)
		gang->seats.taken[member->seat] = NULL;
	WRITE_ONCE(member->seat, MGANG_NO_SEAT);
	list_del_init(&member->waiting);
}

static struct mgang_member_record *first_waiting(const struct mgang_gang *gang)
{
	if (list_empty(&gang->seats.waiting))
		return NULL;
	return list_first_entry(&gang->seats.waiting, struct mgang_member_record, waiting);
}

static void wait_in_line(struct mgang_gang *gang, struct mgang_member_record *member)
{
	struct list_head *line = &gang->seats.waiting, *before = line;
	struct mgang_member_record *other;

	if (!list_empty(line) &&
	    list_last_entry(line, typeof(*other), waiting)->urgency < member->urgency) {
		list_for_each_entry(other, line, waiting) {
			before = &other->waiting;
			if (other->urgency < member->urgency)
				break;
		}
	}
	list_add_tail(&member->waiting, before);
}

/* A member with no seat takes a free one, or else waits if it wants to run. */
static void line_up(struct mgang_gang *gang, struct mgang_member_record *member)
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
		wait_in_line(gang, member);
}

static unsigned int count_runnable(const struct mgang_gang *gang)
{
	unsigned int count = 0, seat;

	for (seat = 0; seat < gang->seats.count; seat++)
		count += runnable(gang->seats.taken[seat]);
	return count;
}

/* The first of the least urgent seats, or of those whose threads sleep; or MGANG_NO_SEAT. */
static int least_urgent(const struct mgang_gang *gang, bool asleep)
{
	const struct mgang_seats *seats = &gang->seats;
	int found = MGANG_NO_SEAT, least = MAX_RT_PRIO;
	unsigned int seat, i;

	for (i = 0; i < seats->count && least; i++) {
		seat = (seats->first + i) % seats->count;
		if (!seats->taken[seat])
			return seat;
		if (seats->taken[seat]->urgency < least &&
		    !(asleep && runnable(seats->taken[seat]))) {
			least = seats->taken[seat]->urgency;
			found = seat;
		}
	}
	return found;
}

/* The seat that the first in line has a right to, or MGANG_NO_SEAT. */
static int seat_for_first(const struct mgang_gang *gang, bool rotate)
{
	const struct mgang_member_record *first = first_waiting(gang), *old;
	int seat;

	if (!first || !gang->seats.count)
		return MGANG_NO_SEAT;
	if (first->urgency || rotate) {
		seat = least_urgent(gang, false);
		old = gang->seats.taken[seat];
		if (!old || old->urgency < first->urgency + rotate)
			return seat;
	}
	return count_runnable(gang) < mgang_gang_usable_width(gang) ? least_urgent(gang, true) :
								      MGANG_NO_SEAT;
}

bool mgang_seats_need_change(const struct mgang_gang *gang)
{
	return !list_empty(&gang->seats.waiting) && seat_for_first(gang, false) != MGANG_NO_SEAT;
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

	if (!mgang_gang_usable_width(gang))
		return;
	if (!cpumask_test_cpu(cpu, gang->supply.owned))
		cpu = cpumask_first(gang->supply.owned);
	mgang_doorbell_ring(cpu, MGANG_REQUEST_CHORE);
}

void mgang_seats_set_urgency(struct mgang_gang *gang, struct mgang_member_record *member,
			     unsigned int urgency)
{
	__set_bit(urgency, gang->seats.urgencies);
	if (member->urgency != urgency)
		list_del_init(&member->waiting);
	WRITE_ONCE(member->urgency, urgency);
	line_up(gang, member);
}

unsigned int mgang_seats_priority(const struct mgang_gang *gang,
				  const struct mgang_member_record *member)
{
	unsigned int urgency = READ_ONCE(member->urgency);

	if (likely(!urgency))
		return mgang_priority;
	return min_t(unsigned int, mgang_priority + bitmap_weight(gang->seats.urgencies, urgency),
		     MGANG_MAX_PRIORITY);
}

void mgang_seats_enter(struct mgang_gang *gang, struct mgang_member_record *member)
{
	mgang_seats_set_urgency(gang, member, member->thread.own.priority);
}

void mgang_seats_exit(struct mgang_gang *gang, struct mgang_member_record *member)
{
	stand(gang, member);
	gang->seats.nr_barred -= member->barred;
	if (!gang->roster.closing && mgang_seats_need_change(gang))
		mgang_seats_ask_for_chore(gang);
}

void mgang_seats_bar(struct mgang_gang *gang, struct mgang_member_record *member)
{
	member->barred = true;
	gang->seats.nr_barred++;
	gang->seats.bars++;
	stand(gang, member);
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

	lockdep_assert_irqs_disabled();
	if (promoted(member) && READ_ONCE(member->seat) != MGANG_NO_SEAT)
		return;

	raw_spin_lock(&gang->lock);
	if (mgang_member_is_active(member) && !gang->roster.closing) {
		line_up(gang, member);
		if (member->seat != MGANG_NO_SEAT || mgang_seats_need_change(gang))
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
	    (gang->enforcer.stranded || mgang_seats_need_change(gang)))
		mgang_seats_ask_for_chore(gang);
	raw_spin_unlock(&gang->lock);
}

/* Whether it may have that priority is settled once it has a seat. */
void mgang_seats_asked(struct mgang_member_record *member)
{
	struct mgang_gang *gang = member->gang;

	raw_spin_lock(&gang->lock);
	if (mgang_member_is_active(member) && !gang->roster.closing) {
		mgang_seats_set_urgency(gang, member, READ_ONCE(member->thread.p->rt_priority));
		if (member->seat != MGANG_NO_SEAT || mgang_seats_need_change(gang))
			mgang_seats_ask_for_chore(gang);
	}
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
				 (!promoted(member) || mgang_thread_has_strayed(&member->thread));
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
 * Taking a seat from a real-time thread is slow, so that happens only if @may_evict, and
 * to one thread at most, which is left in *@evicted.
 */
static void seat_first_waiting(struct mgang_gang *gang, unsigned int seat, bool may_evict,
			       struct mgang_member_record **evicted)
{
	struct mgang_member_record *old = gang->seats.taken[seat];

	if (promoted(old)) {
		if (!may_evict || *evicted)
			return;
		*evicted = old;
	}
	if (old)
		stand(gang, old);
	sit(gang, first_waiting(gang), seat);
	if (runnable(old))
		wait_in_line(gang, old);
}

/*
 * Gives waiting members the seats that are free or whose threads sleep, and then one more
 * if the first has a right to it. With @rotate it has, against one that is just as urgent:
 * whoever has a seat may be spinning for one that waits.
 */
struct mgang_member_record *mgang_seats_reseat(struct mgang_gang *gang, bool may_evict, bool rotate)
{
	struct mgang_member_record *evicted = NULL, *first, *old;
	struct mgang_seats *seats = &gang->seats;
	unsigned int i;
	int seat;

	if (rotate && ++seats->first >= seats->count)
		seats->first = 0;
	if (likely(list_empty(&seats->waiting)))
		return NULL;
	for (i = 0; i < seats->count && (first = first_waiting(gang)); i++) {
		seat = (seats->first + i) % seats->count;
		old = seats->taken[seat];
		if (!old || (!runnable(old) && old->urgency <= first->urgency))
			seat_first_waiting(gang, seat, may_evict, &evicted);
	}

	seat = seat_for_first(gang, rotate);
	if (seat != MGANG_NO_SEAT)
		seat_first_waiting(gang, seat, may_evict, &evicted);
	return evicted;
}

struct mgang_member_record *mgang_seats_remove_last(struct mgang_gang *gang)
{
	struct mgang_member_record *member = gang->seats.taken[--gang->seats.count];

	gang->seats.first = 0;
	if (member) {
		stand(gang, member);
		line_up(gang, member);
	}
	return member;
}

struct mgang_member_record **mgang_seats_replace(struct mgang_gang *gang,
						 struct mgang_member_record **taken,
						 unsigned int count)
{
	unsigned int seat;

	for (seat = 0; seat < gang->seats.count; seat++)
		taken[seat] = gang->seats.taken[seat];
	swap(gang->seats.taken, taken);
	gang->seats.count = count;
	return taken;
}
