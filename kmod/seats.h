/* SPDX-License-Identifier: GPL-2.0 */
/* Which members of a gang are real-time, and making it so. */
#ifndef MGANG_SEATS_H
#define MGANG_SEATS_H

#include "gang.h"

enum mgang_occasion {
	/* The CPU's next owner is waiting: do no more than must be done. */
	MGANG_LOST_CPU,
	/* The time is the gang's own. */
	MGANG_OWN_TIME,
	/* The same, once a frame for a gang that has no edges. */
	MGANG_UPKEEP,
};

/* Under the gang's lock. */
void mgang_seats_enter(struct mgang_gang *gang, struct mgang_member_record *member);
void mgang_seats_exit(struct mgang_gang *gang, struct mgang_member_record *member);
bool mgang_seats_awake(const struct mgang_gang *gang);

/* With interrupts off: from the probes, and from a dispatcher's timer. */
void mgang_seats_woke(struct mgang_member_record *member);
void mgang_seats_slept(struct mgang_member_record *member);
bool mgang_seats_need_upkeep(struct mgang_gang *gang, unsigned int cpu);
/*
 * Whether a real-time member is runnable, and neither runs nor is about to stop
 * being @prev. @cpu, unless negative, is where it must be queued.
 */
bool mgang_seats_starving(struct mgang_gang *gang, const struct task_struct *prev, int cpu);

/*
 * These may sleep. The first gives the seated members the CPUs that the gang
 * owns, or the background if it owns none.
 */
void mgang_seats_apply(struct mgang_gang *gang, enum mgang_occasion occasion);
void mgang_seats_settle(struct mgang_gang *gang);
/* Takes over @seats, which holds @nr_seats NULLs. */
void mgang_seats_resize(struct mgang_gang *gang, struct mgang_member_record **seats,
			unsigned int nr_seats, u64 overhead);
/* Puts one member back in its place, unless somebody is at work on its gang. */
void mgang_seats_police(struct mgang_member_record *member);

#endif
