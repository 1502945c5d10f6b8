/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Where a task lies on the tape. */
#ifndef MGANG_PLAN_TAPE_H
#define MGANG_PLAN_TAPE_H

#include "plan.h"

/* Sets @task->arc, at or after @position, and returns where it ends. */
__u64 mgang_tape_lay(const struct mgang_plan_frame *frame, struct mgang_plan_task *task,
		     __u64 position);

#endif
