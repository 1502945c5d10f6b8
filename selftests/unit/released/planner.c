// SPDX-License-Identifier: GPL-2.0
/* This file is compiled with the first release's planner, and against its headers. */
#include <stdlib.h>

#include "plan/plan.h"
#include "planner.h"

bool released_admits(struct released_domain *domain, __u64 longest,
		     const struct released_task *tasks, __u32 nr_tasks)
{
	struct mgang_plan_reserve reserve = { domain->reserve_given, domain->reserve, 0 };
	struct mgang_plan_domain plan = {
		domain->policy, domain->nr_cpus, domain->quantum, 0, domain->overhead,
	};
	void *memory = malloc(mgang_plan_set_size(nr_tasks, domain->nr_cpus));
	struct mgang_plan_task set[RELEASED_MAX_TASKS];
	struct mgang_plan_result result;
	int err;

	for (__u32 i = 0; i < nr_tasks; i++)
		set[i] = (struct mgang_plan_task){
			.wcet = tasks[i].wcet,
			.period = tasks[i].period,
			.speedup = tasks[i].speedup,
			.nr_speedups = tasks[i].nr_speedups,
			.threads = tasks[i].threads,
		};
	if (plan.quantum)
		mgang_plan_set_reserve(&plan, &reserve);
	else
		mgang_plan_choose_quantum(&plan, &reserve, longest, set, nr_tasks);

	err = mgang_plan_set(&plan, set, nr_tasks, memory, &result);
	if (!err)
		domain->quantum = plan.quantum;
	free(memory);
	return !err;
}
