// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What a task needs once quantum, reserve and overhead are counted. */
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

/*
 * The useful time that any interval of @period holds. A slot may fall anywhere
 * in the frame, so tables count whole frames only; a job can use any part.
 */
static __u64 least_time(const struct mgang_plan_frame *frame, __u64 period, __u64 cost)
{
	__u64 frames = mgang_div(period, frame->quantum);
	__u64 useful = useful_time(frame, cost);
	__u64 part = period - frames * frame->quantum;
	__u64 gap = frame->quantum - useful;

	if (mgang_plan_policy_is_table(frame->policy) || part <= gap)
		return frames * useful;
	return frames * useful + part - gap;
}

static bool split(const struct mgang_plan_frame *frame, struct mgang_plan_task *task)
{
	__u64 span = least_time(frame, task->period, mgang_slot_cost(task));

	return mgang_curve_split(task, span, &task->k, &task->rest);
}

static void take_whole_cpu(struct mgang_plan_task *task)
{
	task->wholes++;
	task->rest = 0;
	task->budget = 0;
	task->share = 0;
}

static void size_for_table(const struct mgang_plan_frame *frame, struct mgang_plan_task *task)
{
	__u64 frames = mgang_div(task->period, frame->quantum);
	__u64 lane = mgang_frame_lane(frame), cost = mgang_slot_cost(task);
	__u64 wrapped;

	task->rest = mgang_div_up(task->rest, frames);

	/*
	 * The pieces of a wrapped arc that is longer than a lane would overlap.
	 * One that just fills a lane stays an arc where the tape must match
	 * Algorithm 1, which has no notion of a CPU of one's own.
	 */
	wrapped = task->rest + 2 * cost;
	if (wrapped > lane || (wrapped == lane && !mgang_policy_get(frame->policy)->woven))
		take_whole_cpu(task);

	task->booked_ppm =
		mgang_frame_ppm(frame, task->wholes * lane + (task->rest ? task->rest + cost : 0));
}

/* @budget / @window, rounded up. The plain product can pass 64 bits. */
static __u64 share_of(__u64 budget, __u64 window)
{
	__u64 scaled = budget * (MGANG_SHARE_UNIT / MGANG_UNIT);
	__u64 coarse = mgang_div(scaled, window);

	return coarse * MGANG_UNIT + mgang_div_up((scaled - coarse * window) * MGANG_UNIT, window);
}

static void size_for_jobs(const struct mgang_plan_frame *frame, struct mgang_plan_task *task)
{
	__u64 lane = mgang_frame_lane(frame), cost = mgang_slot_cost(task);
	__u64 shared;

	/*
	 * A job pays for two hand-overs: its own, and the one that gives the CPU
	 * back to a job that it has preempted. The window leaves out the usual
	 * opening of each frame; a task whose openings are longer pays the rest.
	 */
	task->window = least_time(frame, task->period, frame->overhead);
	task->budget =
		task->rest + 2 * cost + task->window - least_time(frame, task->period, cost);
	if (task->budget < task->window)
		task->share = share_of(task->budget, task->window);
	if (task->budget >= task->window || task->share >= MGANG_SHARE_UNIT)
		take_whole_cpu(task);

	shared = mgang_div_up(task->share, MGANG_SHARE_UNIT / MGANG_UNIT);
	task->booked_ppm =
		mgang_div_up(((__u64)task->wholes * MGANG_UNIT + shared) * lane, frame->quantum);
}

int mgang_plan_size_task(const struct mgang_plan_frame *frame, struct mgang_plan_task *task,
			 struct mgang_refusal *why)
{
	bool table = mgang_plan_policy_is_table(frame->policy);
	bool fits;

	*task = (struct mgang_plan_task){
		.wcet = task->wcet,
		.period = task->period,
		.speedup = task->speedup,
		.nr_speedups = task->nr_speedups,
		.threads = task->threads,
		.overhead = frame->overhead,
		.queue = MGANG_NO_QUEUE,
	};

	fits = split(frame, task);
	if (fits && task->threads > task->k + 2) {
		/* The overhead covers k + 2 threads, and an edge is linear. */
		task->overhead = mgang_div_up(frame->overhead * task->threads, task->k + 2);
		task->trim = task->overhead - frame->overhead;
		fits = split(frame, task);
	}
	if (!fits) {
		enum mgang_reason reason = MGANG_REASON_COSTS;

		if (!mgang_curve_split(task, task->period, &task->k, &task->rest))
			reason = MGANG_REASON_TOO_FAST;
		else if (table && task->period < frame->quantum)
			reason = MGANG_REASON_SHORT_PERIOD;
		return mgang_plan_refuse(why, reason, 0);
	}

	task->wholes = task->k;
	task->seats = mgang_max(task->threads, task->k + 2);
	if (table)
		size_for_table(frame, task);
	else
		size_for_jobs(frame, task);
	return 0;
}
