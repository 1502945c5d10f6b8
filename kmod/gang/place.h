/* SPDX-License-Identifier: GPL-2.0 */
/* Whether a member is moved onto its gang's CPUs now, and in whose time. */
#ifndef MGANG_PLACE_H
#define MGANG_PLACE_H

#include "gang/gang.h"
#include "gang/record.h"

/**
 * struct mgang_pass - one pass of a dispatcher over a gang's seats
 * @hurried: another task is waiting for the CPU that does the work
 * @ahead: the target is that of a slot yet to come
 * @overtaking: members on this CPU go to the head of their priority's queue
 * @slowed: it has made a move that had to wait for a thread that ran or was pinned
 */
struct mgang_pass {
	bool hurried;
	bool ahead;
	bool overtaking;
	bool slowed;
};

enum mgang_placement {
	MGANG_PLACED,
	/* Until the gang's next edge, or until another of its threads blocks. */
	MGANG_STRANDED,
	/* The same, but in the gang's own time it may well succeed. */
	MGANG_TRY_AGAIN,
};

/*
 * From a dispatcher that holds the enforcer's mutex: gives a member the enforcer's
 * target for its mask. Whatever comes of it, the caller must then set its policy.
 */
enum mgang_placement mgang_place_member(struct mgang_member_record *member,
					struct mgang_pass *pass);

#endif
