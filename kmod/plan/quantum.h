/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The choice of one quantum for a whole set. */
#ifndef MGANG_PLAN_QUANTUM_H
#define MGANG_PLAN_QUANTUM_H

#include "plan.h"

/*
 * The quantum of at most @longest at which @tasks book least, counting whole frames
 * only; the longer wins a tie. They lie on the tape last first, and their outputs are
 * left undefined. If no quantum suits them all, one is still returned.
 */
__u64 mgang_choose_quantum(const struct mgang_plan_rules *rules, __u64 longest,
			   struct mgang_plan_task *const *tasks, __u32 nr_tasks);

#endif
