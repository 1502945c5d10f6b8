// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The tape of both table policies. It holds only what tasks need beyond their
 * whole CPUs: k lanes more or less do not change where in the frame an arc
 * falls, so the canonical policy weaves them in when it builds the table.
 *
 * Live changes rest on one property: a task that is laid from an earlier
 * position never starts or ends later.
 */
#include "tape.h"
#include "curve.h"
#include "frame.h"
#include "policy.h"

/*
 * Woven with no reserve, a task that starts inside a lane and does not wrap
 * hands one of its k CPUs over at the start of each frame. This is the time on
 * k + 1 CPUs that makes up for the time on k - 1.
 */
static __u64 weave_cost(const struct mgang_plan_frame *frame, const struct mgang_plan_task *task)
{
	if (!mgang_policy_get(frame->policy)->woven || frame->reserve || !task->k)
		return 0;
	return mgang_div_up(mgang_slot_cost(task) * mgang_curve_step(task, task->k),
			    mgang_curve_step(task, task->k + 1));
}

__u64 mgang_tape_lay(const struct mgang_plan_frame *frame, struct mgang_plan_task *task,
		     __u64 position)
{
	__u64 lane = mgang_frame_lane(frame), cost = mgang_slot_cost(task);
	__u64 room = mgang_div_up(position, lane) * lane - position;
	__u64 length = task->rest + cost;

	if (!task->rest) {
		/* Woven in from mid-lane, its CPUs would cost hand-overs. */
		if (mgang_policy_get(frame->policy)->woven)
			position += room;
		length = 0;
	} else if (room <= cost) {
		position += room;
	} else if (length <= room) {
		length = mgang_min(length + weave_cost(frame, task), room);
	} else {
		length += cost;
	}

	task->arc.start = position;
	task->arc.end = position + length;
	return task->arc.end;
}
