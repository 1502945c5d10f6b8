/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The parts of a frame:
 *
 *	0      opening                        lane         quantum
 *	|xxxxxx|------------------------------|rrrrrrrrrrrr|
 *
 * Tasks share the lane, and Linux has the rest. Where there is a reserve, every
 * CPU changes hands at 0 and loses an overhead there; where there is none, a
 * CPU can be owned without a break.
 */
#ifndef MGANG_PLAN_FRAME_H
#define MGANG_PLAN_FRAME_H

#include "plan.h"

static inline __u64 mgang_frame_lane(const struct mgang_plan_frame *frame)
{
	return frame->quantum - frame->reserve;
}

static inline __u64 mgang_frame_opening(const struct mgang_plan_frame *frame, __u64 overhead)
{
	return frame->reserve ? overhead : 0;
}

/* @time in each frame, as a share of a CPU that is rounded up. */
static inline __u64 mgang_frame_ppm(const struct mgang_plan_frame *frame, __u64 time)
{
	return mgang_div_up(time * MGANG_UNIT, frame->quantum);
}

/* What a slot of this task costs beyond its useful time. */
static inline __u64 mgang_slot_cost(const struct mgang_plan_task *task)
{
	return task->overhead + task->trim;
}

#endif
