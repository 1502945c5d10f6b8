/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The tables of a cluster's tape and whole CPUs. */
#ifndef MGANG_PLAN_TABLE_H
#define MGANG_PLAN_TABLE_H

#include "layout.h"

/* Both return the number of slots, and update the layout's CPUs. */

/* The settled tasks, with new arcs below lane @switched and old ones above. */
__u32 mgang_table_step(struct mgang_layout *layout, __u32 switched, struct mgang_plan_slot *slots);
/* All tasks, with their new arcs. */
__u32 mgang_table_final(struct mgang_layout *layout, struct mgang_plan_slot *slots);

#endif
