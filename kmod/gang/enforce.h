/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Makes a gang's threads what its seats and its CPUs say. Only dispatchers move and
 * promote them; everybody else demotes, and asks a dispatcher for the rest.
 */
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
	/* The same, while a stranger has the CPU: members that wait behind it go first. */
	MGANG_OVERTAKE,
};

/*
 * From a dispatcher. Gives the seated members the CPUs that the gang owns, or the
 * background if it has no use for them.
 */
void mgang_enforce(struct mgang_gang *gang, enum mgang_occasion occasion);

/* Demotes a member that the caller has to itself. Does not sleep. */
void mgang_enforce_background(struct mgang_member_record *member);

/* A thread that has just joined starts from the background. */
void mgang_enforce_newcomer(struct mgang_member_record *member);
/* Lets the members of a gang that rests run as ordinary threads. */
void mgang_enforce_rest(struct mgang_gang *gang);

/* Takes over @seats, which holds @nr_seats NULLs. */
void mgang_enforce_seats(struct mgang_gang *gang, struct mgang_member_record **seats,
			 unsigned int nr_seats);

/* From the guard: demotes a member that has strayed, unless somebody is at work on its gang. */
void mgang_enforce_stray(struct mgang_member_record *member);

#endif
