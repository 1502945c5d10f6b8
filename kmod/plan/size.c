// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What a task needs once quantum, reserve and overhead are counted. */
#include "size.h"
#include "curve.h"
#include "frame.h"
#include "policy.h"

/* The useful time in a frame of a CPU that is held throughout. */
static __u64 useful_time(const struct mgang_plan_frame *frame, __u64 cost)
{
	__u64 opening = mgang_frame_opening(frame, cost);
	__u64 lane = mgang_frame_lane(frame);

	return lane > opening ? lane - opening : 0;
}

/* The useful time of such a CPU that any interval of @length holds. */
static __u64 least_time(const struct mgang_plan_frame *frame, __u64 length, __u64 cost)
{
	__u64 frames = mgang_div(length, frame->quantum);
	__u64 useful = useful_time(frame, cost);
	__u64 part = length - frames * frame->quantum;
	__u64 gap = frame->quantum - useful;

	return frames * useful + (part > gap ? part - gap : 0);
}

/* What is credited of @length: all of it, or only its whole frames. */
static __u64 credited(const struct mgang_plan_frame *frame, __u64 length, bool exact)
{
	return exact ? length : mgang_div(length, frame->quantum) * frame->quantum;
}

static bool split(const struct mgang_plan_frame *frame, struct mgang_plan_task *task, __u64 length)
{
	return mgang_curve_split(task, least_time(frame, length, mgang_slot_cost(task)), &task->k,
				 &task->rest);
}

static __u32 usual_seats(const struct mgang_plan_task *task)
{
	return task->width ? task->width + 1 : task->k + 2;
}

/*
 * The overhead covers the usual seats, and an edge is linear. A table's k is taken
 * from whole frames here, so that crediting more time never raises the overhead.
 */
static void charge_threads(const struct mgang_plan_frame *frame, struct mgang_plan_task *task,
			   __u64 length)
{
	bool table = mgang_plan_policy_is_table(frame->policy);

	if (!split(frame, task, credited(frame, length, !table)) && !split(frame, task, length))
		return;
	if (task->threads > usual_seats(task)) {
		task->overhead = mgang_div_up(frame->overhead * task->threads, usual_seats(task));
		task->trim = task->overhead - frame->overhead;
	}
}

static void take_whole_cpu(struct mgang_plan_task *task)
{
	task->wholes++;
	task->rest = 0;
	task->budget = 0;
	task->share = 0;
}

/*
 * The least time in each frame that puts @time into any interval of @length. Every
 * interval of one quantum holds that time, while tables change too. So an interval
 * that falls short of a whole number of quanta lacks no more than it falls short by.
 */
static __u64 per_frame(const struct mgang_plan_frame *frame, __u64 length, __u64 time)
{
	__u64 frames = mgang_div(length, frame->quantum);
	__u64 short_by = (frames + 1) * frame->quantum - length;

	if (time <= frames * short_by)
		return mgang_div_up(time, frames);
	return mgang_div_up(time + short_by, frames + 1);
}

static void size_for_table(const struct mgang_plan_frame *frame, struct mgang_plan_task *task,
			   __u64 length)
{
	__u64 lane = mgang_frame_lane(frame), wrapped;
	bool woven = mgang_policy_get(frame->policy)->woven;

	task->rest = per_frame(frame, length, task->rest);

	/*
	 * The pieces of a wrapped arc that is longer than a lane would overlap.
	 * One that just fills a lane stays an arc where the tape must match
	 * Algorithm 1, which has no notion of a CPU of one's own.
	 */
	wrapped = task->rest + 2 * mgang_slot_cost(task);
	if (!task->width && (wrapped > lane || (wrapped == lane && !woven)))
		take_whole_cpu(task);

	task->booked_ppm = mgang_frame_ppm(frame, mgang_frame_time(frame, task));
}

/* @budget / @window, rounded up. The plain product can pass 64 bits. */
static __u64 share_of(__u64 budget, __u64 window)
{
	__u64 scaled = budget * (MGANG_SHARE_UNIT / MGANG_UNIT);
	__u64 coarse = mgang_div(scaled, window);

	return coarse * MGANG_UNIT + mgang_div_up((scaled - coarse * window) * MGANG_UNIT, window);
}

static void size_for_jobs(const struct mgang_plan_frame *frame, struct mgang_plan_task *task,
			  __u64 length)
{
	__u64 lane = mgang_frame_lane(frame), cost = mgang_slot_cost(task);
	__u64 shared;

	/*
	 * A job pays for two hand-overs: its own, and the one that gives the CPU
	 * back to a job that it has preempted. The window leaves out the usual
	 * opening of each frame; a task whose openings are longer pays the rest.
	 */
	task->window = least_time(frame, length, frame->overhead);
	task->budget = task->rest + 2 * cost + task->window - least_time(frame, length, cost);
	if (task->budget < task->window)
		task->share = share_of(task->budget, task->window);
	if (task->budget >= task->window || task->share >= MGANG_SHARE_UNIT)
		take_whole_cpu(task);

	shared = mgang_div_up(task->share, MGANG_SHARE_UNIT / MGANG_UNIT);
	task->booked_ppm =
		mgang_div_up(((__u64)task->wholes * MGANG_UNIT + shared) * lane, frame->quantum);
}

/*
 * A task with a deadline is sized as if that were its period: releases that are
 * further apart are among those that a sporadic task may have.
 */
static bool size(const struct mgang_plan_frame *frame, struct mgang_plan_task *task, bool exact)
{
	bool table = mgang_plan_policy_is_table(frame->policy);
	__u64 length = credited(frame, mgang_plan_deadline(task), exact || !table);

	task->overhead = frame->overhead;
	task->trim = 0;
	task->budget = 0;
	task->window = 0;
	task->share = 0;
	task->queue = MGANG_NO_QUEUE;
	task->rank = 0;
	task->arc = (struct mgang_plan_arc){ 0 };
	task->settled = false;

	if (table ? length < frame->quantum : task->width)
		return false;
	if (task->threads)
		charge_threads(frame, task, length);
	if (!split(frame, task, length))
		return false;

	task->wholes = task->k;
	task->seats = mgang_max(task->threads, usual_seats(task));
	if (table)
		size_for_table(frame, task, length);
	else
		size_for_jobs(frame, task, length);
	return true;
}

static bool needs_spreading(const struct mgang_plan_frame *frame,
			    const struct mgang_plan_task *task)
{
	return frame->straddles && (task->width > 1 || task->wholes + (task->rest != 0) > 1);
}

bool mgang_size_by_frames(const struct mgang_plan_frame *frame, struct mgang_plan_task *task)
{
	return size(frame, task, false) && !needs_spreading(frame, task);
}

/* A woven tape has two cases in which whole frames are all that it can be credited with. */
static bool size_woven(const struct mgang_plan_frame *frame, struct mgang_plan_task *task)
{
	__u32 wholes;

	if (!size(frame, task, true))
		return false;
	/* One of the task's k CPUs changes hands, and only a whole frame makes up for that. */
	if (!frame->reserve && frame->overhead && task->k && task->rest)
		return size(frame, task, false);
	if (task->rest)
		return true;

	/* Whole CPUs alone start on a fresh lane, which can cost more than a short arc. */
	wholes = task->wholes;
	return (mgang_size_by_frames(frame, task) && task->wholes == wholes) ||
	       size(frame, task, true);
}

static enum mgang_reason misfit(const struct mgang_plan_frame *frame, struct mgang_plan_task *task)
{
	bool table = mgang_plan_policy_is_table(frame->policy);
	__u64 deadline = mgang_plan_deadline(task);

	if (task->width && !table)
		return MGANG_REASON_NO_RIGID;
	if (!mgang_curve_split(task, deadline, &task->k, &task->rest))
		return MGANG_REASON_TOO_FAST;
	return table && deadline < frame->quantum ? MGANG_REASON_SHORT_PERIOD : MGANG_REASON_COSTS;
}

int mgang_plan_size_task(const struct mgang_plan_frame *frame, struct mgang_plan_task *task,
			 struct mgang_refusal *why)
{
	bool woven = mgang_policy_get(frame->policy)->woven;

	if (woven ? !size_woven(frame, task) : !size(frame, task, true))
		return mgang_plan_refuse(why, misfit(frame, task), 0);
	if (needs_spreading(frame, task))
		return mgang_plan_refuse(why, MGANG_REASON_ISOLATION, 0);
	return 0;
}
