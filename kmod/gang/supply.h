/* SPDX-License-Identifier: GPL-2.0 */
/* The CPUs that a gang owns, and the account of what it has had. */
#ifndef MGANG_SUPPLY_H
#define MGANG_SUPPLY_H

#include "gang/gang.h"

/*
 * From a dispatcher's timer: @cpu is gained or lost. Both return whether threads
 * have to be changed. A gang that is expected to sleep past @horizon is left alone.
 */
bool mgang_gang_grant(struct mgang_gang *gang, unsigned int cpu, bool whole, u64 now, u64 horizon,
		      bool *migrated);
bool mgang_gang_withdraw(struct mgang_gang *gang, unsigned int cpu, enum mgang_withdrawal reason,
			 u64 now);

/* With interrupts off. */
void mgang_gang_count_lateness(struct mgang_gang *gang, u64 late, bool too_late);
void mgang_gang_count_theft(struct mgang_gang *gang, u64 time);
/* The time that it has owned up to @now, and the part that it has lost. */
void mgang_gang_read_supply(struct mgang_gang *gang, u64 now, u64 *granted, u64 *stolen);

/* Fills in the fields and counters that are not about terms or jobs. */
void mgang_gang_read_status(struct mgang_gang *gang, struct mgang_task_status *status);
struct page *mgang_gang_page(struct mgang_gang *gang);

static inline unsigned int mgang_supply_width(const struct mgang_gang *gang)
{
	return READ_ONCE(gang->supply.width);
}

#endif
