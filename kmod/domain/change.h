/* SPDX-License-Identifier: GPL-2.0 */
/* Carries a domain from one set of bookings to the next. Under its mutex. */
#ifndef MGANG_CHANGE_H
#define MGANG_CHANGE_H

#include "domain/install.h"
#include "task/task.h"

/**
 * struct mgang_change_set - what is to be added to a domain
 * @bookings: checked. On success they belong to the domain.
 * @nr_bookings: how many
 * @replaced: the booking whose place the one new booking takes, or NULL
 * @dry_run: give the verdict only
 * @closed: see MGANG_CLOSED_SET
 * @frame: out: the frames that the verdict rests on
 * @start: out: when the last of their guarantees starts
 * @refusal: out: why they do not fit
 */
struct mgang_change_set {
	struct mgang_booking **bookings;
	u32 nr_bookings;
	struct mgang_booking *replaced;
	bool dry_run;
	bool closed;
	struct mgang_plan_frame frame;
	u64 start;
	struct mgang_refusal refusal;
};

/* A change between its verdict and its end. */
struct mgang_change_state {
	struct mgang_domain *domain;
	struct mgang_change_set *set;
	struct mgang_planner planner;
	void *memory;
	struct mgang_installer installer;
	struct work_struct work;
};

/*
 * Gives the verdict on @set, and changes nothing. -EAGAIN: it will fit once the
 * share of a task that has left is free. @change is to be freed in any case.
 */
int mgang_change_prepare(struct mgang_change_state *change, struct mgang_domain *domain,
			 struct mgang_change_set *set);
/* Adds all of the set to the domain, which has started. */
void mgang_change_apply(struct mgang_change_state *change);
void mgang_change_free(struct mgang_change_state *change);

/* Drops the bookings that no task has. Returns false if some have to stay. */
bool mgang_change_tidy(struct mgang_domain *domain);

#endif
