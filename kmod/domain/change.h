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

/*
 * Adds all of @set or nothing, starting @domain if it is new. -EAGAIN: it will
 * fit once the share of a task that has left is free.
 */
int mgang_change_add(struct mgang_domain *domain, struct mgang_change_set *set);

/* Drops the bookings that no task has. Returns false if some have to stay. */
bool mgang_change_tidy(struct mgang_domain *domain);

#endif
