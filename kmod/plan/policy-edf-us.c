// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * EDF-US[1/2], admitted if 2 * U - 1 <= m.
 *
 * The paper puts every task above 1/2 first. If there are m of them they can
 * take every CPU at once, and a light task with a short period starves. Only
 * the m - 1 heaviest go first here.
 */
#include "policy.h"

enum {
	BY_DEADLINE,
	FIRST
};

static __u64 edf_us_cpus_needed(struct mgang_demand *demand)
{
	return mgang_max(2, mgang_div_up(2 * demand->total, MGANG_SHARE_UNIT)) - 1;
}

static void edf_us_rank(struct mgang_demand *demand, __u32 nr_cpus)
{
	struct mgang_plan_task *lightest = NULL;
	__u32 heavy = 0, i;

	for (i = 0; i < demand->nr_tasks; i++) {
		struct mgang_plan_task *task = demand->tasks[i];

		task->rank = BY_DEADLINE;
		if (task->share <= MGANG_SHARE_UNIT / 2)
			continue;
		task->rank = FIRST;
		heavy++;
		if (!lightest || task->share < lightest->share)
			lightest = task;
	}

	/* The test admits no more than m heavy tasks: one too many at most. */
	if (lightest && heavy >= nr_cpus)
		lightest->rank = BY_DEADLINE;
}

static __u64 edf_us_priority(const struct mgang_job_terms *job)
{
	return job->rank == FIRST ? 0 : job->deadline;
}

const struct mgang_policy_ops mgang_policy_edf_us = {
	.name = "edf-us",
	.cpus_needed = edf_us_cpus_needed,
	.rank = edf_us_rank,
	.priority = edf_us_priority,
};
