/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The coarser of the two ways to size a task. */
#ifndef MGANG_PLAN_SIZE_H
#define MGANG_PLAN_SIZE_H

#include "plan.h"

/*
 * As mgang_plan_size_task(), but a table is credited only with the whole frames in
 * an interval. The task never comes out smaller than there.
 */
bool mgang_size_by_frames(const struct mgang_plan_frame *frame, struct mgang_plan_task *task);

#endif
