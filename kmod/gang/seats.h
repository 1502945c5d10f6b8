/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Each thread that an edge touches costs time, so only those on a few seats are touched.
 * The others stay in the background, and take over a seat when the threads that have one
 * no longer fill the gang's CPUs, or are less urgent.
 */
#ifndef MGANG_SEATS_H
#define MGANG_SEATS_H

#include "gang/gang.h"
#include "gang/record.h"

/* Under the gang's lock. */
void mgang_seats_enter(struct mgang_gang *gang, struct mgang_member_record *member);
void mgang_seats_exit(struct mgang_gang *gang, struct mgang_member_record *member);
void mgang_seats_bar(struct mgang_gang *gang, struct mgang_member_record *member);
void mgang_seats_set_urgency(struct mgang_gang *gang, struct mgang_member_record *member,
			     unsigned int urgency);
bool mgang_seats_awake(const struct mgang_gang *gang);
/* Whether a member waits that should have a seat. */
bool mgang_seats_need_change(const struct mgang_gang *gang);
/* Whether it has a runnable member too many, or is crowded and so pays for itself. */
bool mgang_seats_can_spare_one(const struct mgang_gang *gang);
void mgang_seats_ask_for_chore(const struct mgang_gang *gang);

/* Under the enforcer's mutex too. The first two return a member to be demoted, or NULL. */
struct mgang_member_record *mgang_seats_reseat(struct mgang_gang *gang, bool may_evict,
					       bool rotate);
struct mgang_member_record *mgang_seats_remove_last(struct mgang_gang *gang);
/* Moves the members to @taken, which holds @count NULLs, and returns the old array. */
struct mgang_member_record **mgang_seats_replace(struct mgang_gang *gang,
						 struct mgang_member_record **taken,
						 unsigned int count);

/* Its SCHED_FIFO priority: a step up for each lower urgency that the gang has known. */
unsigned int mgang_seats_priority(const struct mgang_gang *gang,
				  const struct mgang_member_record *member);

/* With interrupts off: from the probes, and from a dispatcher's timer. */
void mgang_seats_woke(struct mgang_member_record *member);
void mgang_seats_slept(struct mgang_member_record *member);
/* The member has been given a policy by somebody else. */
void mgang_seats_asked(struct mgang_member_record *member);
bool mgang_seats_need_upkeep(struct mgang_gang *gang, unsigned int cpu);
/*
 * Whether a real-time member is runnable, and neither runs nor is about to stop
 * being @prev. @cpu, unless negative, is where it must be queued.
 */
bool mgang_seats_starving(struct mgang_gang *gang, const struct task_struct *prev, int cpu);

#endif
