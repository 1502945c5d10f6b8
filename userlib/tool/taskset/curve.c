// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Fits safe curves under measured speedups.
 *
 * No safe curve is the highest everywhere: a dip on few CPUs forces a choice between a
 * good start and a good end. But one that never gains more per CPU than it has so far
 * bounds them all, and any two neighbouring points of that ceiling which rise to a new
 * height lie on one safe curve. What a task books depends on just such a pair.
 */
#include <stdlib.h>

#include "base/tool.h"
#include "curve.h"

static void find_ceiling(const __u32 *measured, __u32 length, __u32 *ceiling)
{
	ceiling[0] = measured[0];
	for (__u32 i = 1; i < length; i++)
		ceiling[i] =
			mgang_min((__u64)measured[i], (__u64)ceiling[i - 1] + ceiling[i - 1] / i);
}

__u32 fit_curve(const __u32 *measured, __u32 nr_measured, __u32 cpus, __u32 *fitted)
{
	__u32 top = 0, length, step;

	find_ceiling(measured, cpus, fitted);
	for (__u32 i = 1; i < cpus; i++)
		if (fitted[i] > fitted[top])
			top = i;
	if (!fitted[top])
		return 0;

	/* Away from the top, each point is as high as those nearer to it allow. */
	for (__u32 i = top; i >= 2; i--)
		fitted[i - 2] =
			mgang_min(fitted[i - 2], fitted[i - 1] - (fitted[i] - fitted[i - 1]));
	step = fitted[top] - (top ? fitted[top - 1] : 0);
	for (length = top + 1; length < nr_measured && measured[length] > fitted[length - 1];
	     length++) {
		step = mgang_min(step, measured[length] - fitted[length - 1]);
		fitted[length] = fitted[length - 1] + step;
	}
	return length;
}

static bool fits_alone(const struct taskset *set, const struct task_spec *spec,
		       const __u32 *speedup, __u32 cpus)
{
	const struct mgang_plan_rules rules = {
		.policy = set->policy,
		.nr_cpus = cpus,
		.quantum = set->quantum,
		.reserve = set->reserve,
		.overhead = set->overhead,
	};
	struct mgang_plan_task task = {
		.wcet = spec->wcet,
		.period = spec->period,
		.deadline = spec->deadline,
		.speedup = speedup,
		.nr_speedups = cpus,
		.threads = spec->threads,
	};
	void *memory = xcalloc(mgang_plan_batch_size(&task, 1, cpus), 1);
	struct mgang_plan_result result;
	int err = mgang_plan_batch(&rules, true, &task, 1, memory, &result);

	free(memory);
	return !err;
}

__u32 fit_curve_for(const struct taskset *set, const struct task_spec *task, const __u32 *measured,
		    __u32 nr_measured, __u32 *fitted)
{
	__u32 *ceiling = xcalloc(nr_measured, sizeof(*ceiling)), cpus, highest = 0;

	find_ceiling(measured, nr_measured, ceiling);
	for (cpus = task->period ? 1 : nr_measured; cpus < nr_measured; cpus++) {
		if (ceiling[cpus - 1] <= highest)
			continue;
		highest = ceiling[cpus - 1];
		/* Far too slow, so spare the planner. */
		if ((highest + 1.0) * task_deadline(task) < (double)task->wcet * MGANG_UNIT)
			continue;
		fit_curve(measured, cpus, cpus, fitted);
		if (fits_alone(set, task, fitted, cpus))
			break;
	}
	free(ceiling);
	return fit_curve(measured, nr_measured, cpus, fitted);
}

bool seems_to_skip_cpus(const __u32 *speedup, __u32 nr_speedups)
{
	for (__u32 cpus = 3; cpus <= nr_speedups; cpus++)
		if (speedup[cpus - 1] > (__u64)cpus * mgang_max(speedup[0], MGANG_UNIT))
			return true;
	return false;
}
