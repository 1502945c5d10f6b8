/* SPDX-License-Identifier: GPL-2.0 */
/* Which members of a gang have a seat, and which wait for one. */
#ifndef MGANG_SEATS_H
#define MGANG_SEATS_H

#include "gang/gang.h"
#include "gang/record.h"

/* Under the gang's lock. */
void mgang_seats_line_up(struct mgang_gang *gang, struct mgang_member_record *member);
void mgang_seats_stand(struct mgang_gang *gang, struct mgang_member_record *member);
struct mgang_member_record *mgang_seats_reseat(struct mgang_gang *gang, bool may_evict,
					       bool rotate);
bool mgang_seats_awake(const struct mgang_gang *gang);
/* Whether members wait while those on seats do not fill the gang's CPUs. */
bool mgang_seats_short_handed(const struct mgang_gang *gang);
/* Whether it has a runnable member too many, or is crowded and so pays for itself. */
bool mgang_seats_can_spare_one(const struct mgang_gang *gang);
void mgang_seats_ask_for_chore(const struct mgang_gang *gang);

/* With interrupts off: from the probes, and from a dispatcher's timer. */
void mgang_seats_woke(struct mgang_member_record *member);
void mgang_seats_slept(struct mgang_member_record *member);
bool mgang_seats_need_upkeep(struct mgang_gang *gang, unsigned int cpu);
/*
 * Whether a real-time member is runnable, and neither runs nor is about to stop
 * being @prev. @cpu, unless negative, is where it must be queued.
 */
bool mgang_seats_starving(struct mgang_gang *gang, const struct task_struct *prev, int cpu);

#endif
