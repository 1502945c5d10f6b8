// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reaches the machine's verdict with the module's planner. */
#include <stdlib.h>

#include "base/tool.h"
#include "verdict.h"

/* The planner knows nothing of how jobs are marked, so the module's rule is repeated here. */
static void require_jobs(struct verdict *verdict, const struct taskset *set)
{
	if (mgang_plan_policy_is_table(set->policy))
		return;
	for (__u32 i = 0; i < set->nr_tasks; i++) {
		if (set->tasks[i].jobs != MGANG_JOBS_NONE)
			continue;
		verdict->admitted = false;
		verdict->result = (struct mgang_plan_result){
			.refusal = { .reason = MGANG_REASON_NEEDS_JOBS, .task = i },
		};
		return;
	}
}

void verdict_reach(struct verdict *verdict, const struct taskset *set)
{
	struct mgang_plan_domain *domain = &verdict->domain;

	*verdict = (struct verdict){
		.domain.policy = set->policy,
		.domain.nr_cpus = set->cpus.nr,
		.domain.quantum = set->quantum,
		.domain.overhead = set->overhead,
		.tasks = xcalloc(set->nr_tasks, sizeof(*verdict->tasks)),
		.memory = xcalloc(mgang_plan_set_size(set->nr_tasks, set->cpus.nr), 1),
	};
	for (__u32 i = 0; i < set->nr_tasks; i++) {
		verdict->tasks[i].wcet = set->tasks[i].wcet;
		verdict->tasks[i].period = set->tasks[i].period;
		verdict->tasks[i].speedup = set->tasks[i].speedup;
		verdict->tasks[i].nr_speedups = set->tasks[i].nr_speedups;
		verdict->tasks[i].threads = set->tasks[i].threads;
	}

	if (set->quantum)
		mgang_plan_set_reserve(domain, &set->reserve);
	else
		mgang_plan_choose_quantum(domain, &set->reserve, set->longest_quantum,
					  verdict->tasks, set->nr_tasks);
	verdict->admitted = !mgang_plan_set(domain, verdict->tasks, set->nr_tasks, verdict->memory,
					    &verdict->result);
	require_jobs(verdict, set);
}

void verdict_free(struct verdict *verdict)
{
	free(verdict->tasks);
	free(verdict->memory);
	verdict->tasks = NULL;
	verdict->memory = NULL;
}
