/* SPDX-License-Identifier: GPL-2.0 */
/* Admission: the verdict on a request that has been read and found well formed. */
#ifndef MGANG_ADMIT_H
#define MGANG_ADMIT_H

#include "domain/change.h"

/*
 * Admits new tasks. @cpus is the list that @params names, if it gives one, and
 * @params comes back describing the domain.
 */
int mgang_admit_tasks(struct mgang_domain_params *params, const u32 *cpus,
		      struct mgang_change_set *set);

/* Gives a task the terms of the one booking in @set. */
int mgang_admit_terms(struct mgang_change_set *set);

#endif
