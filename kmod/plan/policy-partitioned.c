// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * EDF on each CPU, admitted if U <= 1 on each. A task keeps its CPU for life.
 * Newcomers go to the first CPU with room, heaviest first: by bands of weight,
 * which packs much as sorting does and needs no memory.
 */
#include "policy.h"

#define BANDS 32

/* Queues in use come before empty ones; those from @limit on are empty. */
static __u32 first_fit(const __u64 *loads, __u32 limit, __u64 share)
{
	__u32 empty = limit, i;

	for (i = 0; i < limit; i++) {
		if (loads[i] && loads[i] + share <= MGANG_SHARE_UNIT)
			return i;
		if (!loads[i] && empty == limit)
			empty = i;
	}
	return empty;
}

static __u64 partitioned_cpus_needed(struct mgang_demand *demand)
{
	__u32 limit = MGANG_MAX_CPUS, used = 0, band, i;

	while (limit && !demand->loads[limit - 1])
		limit--;

	for (band = BANDS; band--;) {
		for (i = 0; i < demand->nr_tasks; i++) {
			struct mgang_plan_task *task = demand->tasks[i];
			__u32 queue;

			if (!task->share || task->queue != MGANG_NO_QUEUE ||
			    task->share < band * (MGANG_SHARE_UNIT / BANDS))
				continue;
			queue = first_fit(demand->loads, limit, task->share);
			if (queue == MGANG_MAX_CPUS)
				return MGANG_MAX_CPUS + 1;
			task->queue = queue;
			demand->loads[queue] += task->share;
			limit = mgang_max(limit, queue + 1);
		}
	}

	for (i = 0; i < limit; i++)
		used += demand->loads[i] != 0;
	return used;
}

static __u64 partitioned_priority(const struct mgang_job_terms *job)
{
	return job->deadline;
}

const struct mgang_policy_ops mgang_policy_partitioned = {
	.name = "partitioned",
	.partitioned = true,
	.cpus_needed = partitioned_cpus_needed,
	.priority = partitioned_priority,
};
