/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The record of what a task has in a table. */
#ifndef MGANG_PLAN_PLACE_H
#define MGANG_PLAN_PLACE_H

#include "plan.h"

/* Leaves it nothing; the CPUs that it gains will be its own from @start to @end. */
void mgang_place_reset(struct mgang_plan_place *place, __u32 start, __u32 end);
void mgang_place_add_cpu(struct mgang_plan_place *place, __u32 cpu);
void mgang_place_add_piece(struct mgang_plan_place *place, struct mgang_plan_piece piece);

#endif
