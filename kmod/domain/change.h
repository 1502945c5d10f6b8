/* SPDX-License-Identifier: GPL-2.0 */
/* Carries a domain from one set of bookings to the next. Under its mutex. */
#ifndef MGANG_CHANGE_H
#define MGANG_CHANGE_H

#include "domain/domain.h"
#include "task/task.h"

/**
 * struct mgang_change_set - what is to be added to a domain
 * @bookings: sized. On success they belong to the domain.
 * @nr_bookings: how many
 * @replaced: the booking whose place the one new booking takes, or NULL
 * @dry_run: give the verdict only
 * @start: out: when their guarantee starts
 * @refusal: out: why they do not fit
 */
struct mgang_change_set {
	struct mgang_booking **bookings;
	u32 nr_bookings;
	struct mgang_booking *replaced;
	bool dry_run;
	u64 start;
	struct mgang_refusal refusal;
};

/* All memory is taken first: once a step has been published, there is no way back. */
struct mgang_change_state {
	struct mgang_domain *domain;
	struct mgang_change_set *set;
	struct mgang_layout layout;
	void *memory;
	struct mgang_plan_slot *slots;
	struct mgang_server **servers;
	struct mgang_table *tables[2];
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
