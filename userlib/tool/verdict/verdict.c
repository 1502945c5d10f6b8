// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reaches the machine's verdict with the module's planner. */
#include <stdlib.h>

#include "base/tool.h"
#include "plan/planner.h"
#include "verdict.h"

static struct mgang_plan_rules rules_of(const struct taskset *set)
{
	return (struct mgang_plan_rules){
		.policy = set->policy,
		.nr_cpus = set->cpus.nr,
		.quantum = set->quantum,
		.reserve = set->reserve,
		.overhead = set->overhead,
	};
}

static struct mgang_plan_task *tasks_of(const struct taskset *set)
{
	struct mgang_plan_task *tasks = xcalloc(set->nr_tasks, sizeof(*tasks));

	for (__u32 i = 0; i < set->nr_tasks; i++) {
		tasks[i].wcet = set->tasks[i].wcet;
		tasks[i].period = set->tasks[i].period;
		tasks[i].deadline = set->tasks[i].deadline;
		tasks[i].speedup = set->tasks[i].speedup;
		tasks[i].nr_speedups = set->tasks[i].nr_speedups;
		tasks[i].threads = set->tasks[i].threads;
		tasks[i].width = set->tasks[i].width;
	}
	return tasks;
}

/* The planner knows nothing of how jobs are marked, so the module's rule is repeated here. */
static __u32 task_without_jobs(const struct taskset *set)
{
	if (mgang_plan_policy_is_table(set->policy))
		return MGANG_NO_TASK;
	for (__u32 i = 0; i < set->nr_tasks; i++)
		if (set->tasks[i].jobs == MGANG_JOBS_NONE)
			return i;
	return MGANG_NO_TASK;
}

void verdict_reach(struct verdict *verdict, const struct taskset *set)
{
	struct mgang_plan_result *result = &verdict->result;
	struct mgang_plan_rules rules = rules_of(set);
	__u32 unmarked = task_without_jobs(set);

	*verdict = (struct verdict){ .tasks = tasks_of(set) };
	verdict->memory =
		xcalloc(mgang_plan_batch_size(verdict->tasks, set->nr_tasks, set->cpus.nr), 1);
	mgang_plan_batch(&rules, set->closed, verdict->tasks, set->nr_tasks, verdict->memory,
			 result);
	/* Marking jobs would not help a rigid task. */
	if (unmarked != MGANG_NO_TASK && result->refusal.reason != MGANG_REASON_NO_RIGID)
		*result = (struct mgang_plan_result){
			.refusal = { .reason = MGANG_REASON_NEEDS_JOBS, .task = unmarked },
			.frame = result->frame,
		};

	verdict->admitted = result->refusal.reason == MGANG_REASON_NONE;
	verdict->sized = verdict->admitted ||
			 (result->refusal.reason == MGANG_REASON_CAPACITY && result->nr_clusters);
}

void verdict_free(struct verdict *verdict)
{
	free(verdict->tasks);
	free(verdict->memory);
	verdict->tasks = NULL;
	verdict->memory = NULL;
}

bool verdict_admits(const struct taskset *set)
{
	struct verdict verdict;

	verdict_reach(&verdict, set);
	verdict_free(&verdict);
	return verdict.admitted;
}

const struct mgang_plan_frame *verdict_frame(const struct verdict *verdict, __u32 task)
{
	return &verdict->result.clusters[verdict->tasks[task].cluster].frame;
}

struct response verdict_response(const struct verdict *verdict, const struct taskset *set,
				 __u32 task)
{
	struct mgang_plan_timing timing =
		mgang_plan_time_task(verdict_frame(verdict, task), &verdict->tasks[task]);
	/* The module releases only periodic jobs. */
	bool aligned = set->tasks[task].jobs == MGANG_JOBS_PERIODIC && timing.aligned &&
		       timing.aligned_response < timing.response;

	return (struct response){
		.worst = aligned ? timing.aligned_response : timing.response,
		.aligned = aligned,
		.any_phase = timing.response,
	};
}
