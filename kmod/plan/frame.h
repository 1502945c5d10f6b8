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

/* What @task->rest takes of a frame, in one piece. */
static inline __u64 mgang_rest_length(const struct mgang_plan_frame *frame,
				      const struct mgang_plan_task *task)
{
	if (!task->rest)
		return 0;
	return mgang_min(task->rest + mgang_slot_cost(task), mgang_frame_lane(frame));
}

/* The CPU time that a task takes of each frame of a table, unless it is split. */
static inline __u64 mgang_frame_time(const struct mgang_plan_frame *frame,
				     const struct mgang_plan_task *task)
{
	return task->wholes * mgang_frame_lane(frame) +
	       mgang_max(task->width, 1) * mgang_rest_length(frame, task);
}

/* The slot that @piece comes to. Returns false if its trim leaves nothing. */
static inline bool mgang_slot_of(const struct mgang_plan_frame *frame, struct mgang_plan_task *task,
				 struct mgang_plan_piece piece, struct mgang_plan_slot *slot)
{
	__u64 length = piece.end - piece.start;
	__u64 trim = length == frame->quantum ? 0 : task->trim;

	*slot = (struct mgang_plan_slot){
		.task = task,
		.cpu = piece.cpu,
		.start = piece.start,
		.end = piece.end - trim,
		.whole = length == mgang_frame_lane(frame),
	};
	return length > trim;
}

#endif
