// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The ranges of domains and terms, and the errno of each refusal. */
#include "curve.h"
#include "policy.h"

static int errno_of(enum mgang_reason reason)
{
	switch (reason) {
	case MGANG_REASON_CAPACITY:
		return -ENOSPC;
	case MGANG_REASON_TOO_FAST:
	case MGANG_REASON_COSTS:
	case MGANG_REASON_SHORT_PERIOD:
		return -ERANGE;
	case MGANG_REASON_NEEDS_JOBS:
	case MGANG_REASON_NO_RIGID:
	case MGANG_REASON_ISOLATION:
		return -EOPNOTSUPP;
	case MGANG_REASON_MISMATCH:
		return -EBUSY;
	case MGANG_REASON_NAME_TAKEN:
		return -EEXIST;
	case MGANG_REASON_TOO_MANY:
		return -E2BIG;
	case MGANG_REASON_CPU_OFFLINE:
		return -ENODEV;
	default:
		return -EINVAL;
	}
}

int mgang_plan_refuse(struct mgang_refusal *why, enum mgang_reason reason, __u32 step)
{
	*why = (struct mgang_refusal){
		.reason = reason,
		.task = MGANG_NO_TASK,
		.step = step,
	};
	return errno_of(reason);
}

/* The paper's Definition 1. */
int mgang_plan_check_curve(const __u32 *speedup, __u32 nr_speedups, struct mgang_refusal *why)
{
	__u32 below = 0, last_step = ~0U, i;

	if (!nr_speedups || nr_speedups > MGANG_MAX_SPEEDUPS)
		return mgang_plan_refuse(why, MGANG_REASON_CURVE_LENGTH, 0);

	for (i = 0; i < nr_speedups; i++) {
		if (speedup[i] <= below)
			return mgang_plan_refuse(why, MGANG_REASON_CURVE_FLAT, i + 1);
		if (speedup[i] - below > last_step)
			return mgang_plan_refuse(why, MGANG_REASON_CURVE_STEP, i + 1);
		last_step = speedup[i] - below;
		below = speedup[i];
	}
	return 0;
}

/* Only one point of a rigid task's curve counts, so the rest may have any shape. */
static int check_rigid(const struct mgang_plan_task *task, struct mgang_refusal *why)
{
	if (!task->nr_speedups || task->nr_speedups > MGANG_MAX_SPEEDUPS)
		return mgang_plan_refuse(why, MGANG_REASON_CURVE_LENGTH, 0);
	if (task->width > MGANG_MAX_CPUS ||
	    (task->width > task->nr_speedups &&
	     (task->nr_speedups > 1 || task->speedup[0] != MGANG_UNIT)))
		return mgang_plan_refuse(why, MGANG_REASON_WIDTH, 0);
	if (!mgang_curve_speed(task, task->width))
		return mgang_plan_refuse(why, MGANG_REASON_CURVE_FLAT, task->width);
	return 0;
}

int mgang_plan_check_task(const struct mgang_plan_task *task, struct mgang_refusal *why)
{
	if (!task->wcet || task->wcet > MGANG_MAX_WCET_NS)
		return mgang_plan_refuse(why, MGANG_REASON_WCET, 0);
	if (task->period < MGANG_MIN_PERIOD_NS || task->period > MGANG_MAX_PERIOD_NS)
		return mgang_plan_refuse(why, MGANG_REASON_PERIOD, 0);
	if (task->deadline > task->period || mgang_plan_deadline(task) < MGANG_MIN_PERIOD_NS)
		return mgang_plan_refuse(why, MGANG_REASON_DEADLINE, 0);
	if (task->threads > MGANG_MAX_THREADS)
		return mgang_plan_refuse(why, MGANG_REASON_THREADS, 0);
	if (task->width)
		return check_rigid(task, why);
	return mgang_plan_check_curve(task->speedup, task->nr_speedups, why);
}

int mgang_plan_check_frame(const struct mgang_plan_frame *frame, struct mgang_refusal *why)
{
	if (!frame->nr_cpus || frame->nr_cpus > MGANG_MAX_CPUS)
		return mgang_plan_refuse(why, MGANG_REASON_CPUS, 0);
	if (!mgang_policy_get(frame->policy))
		return mgang_plan_refuse(why, MGANG_REASON_POLICY, 0);
	if (frame->quantum < MGANG_MIN_QUANTUM_NS || frame->quantum > MGANG_MAX_QUANTUM_NS)
		return mgang_plan_refuse(why, MGANG_REASON_QUANTUM, 0);
	/* First, since the default reserve grows with the overhead. */
	if (frame->overhead >= frame->quantum)
		return mgang_plan_refuse(why, MGANG_REASON_OVERHEAD, 0);
	if (frame->reserve >= frame->quantum)
		return mgang_plan_refuse(why, MGANG_REASON_RESERVE, 0);
	if (frame->overhead >= frame->quantum - frame->reserve)
		return mgang_plan_refuse(why, MGANG_REASON_OVERHEAD, 0);
	return 0;
}
