/* SPDX-License-Identifier: GPL-2.0 */
/* Makes a gang's threads what its seats and its CPUs say. All of this may sleep. */
#ifndef MGANG_ENFORCE_H
#define MGANG_ENFORCE_H

#include "gang/gang.h"
#include "gang/record.h"

enum mgang_occasion {
	/* The CPU's next owner is waiting: do no more than must be done. */
	MGANG_LOST_CPU,
	MGANG_GAINED_CPU,
	/* A member wants a seat, or has one and has yet to be promoted. */
	MGANG_CHORE,
	/* The same, once a frame for a gang that has no edges. */
	MGANG_UPKEEP,
};

/*
 * From a dispatcher. Gives the seated members the CPUs that the gang owns, or the
 * background if it owns none.
 */
void mgang_enforce(struct mgang_gang *gang, enum mgang_occasion occasion);

/* Sends new members to the background, or has them promoted. */
void mgang_enforce_fresh(struct mgang_gang *gang);

/* Takes over @seats, which holds @nr_seats NULLs. */
void mgang_enforce_seats(struct mgang_gang *gang, struct mgang_member_record **seats,
			 unsigned int nr_seats);

/* Puts one member back in its place, unless somebody is at work on its gang. */
void mgang_enforce_member(struct mgang_member_record *member);

#endif
