// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Plans one set for an empty domain, for callers that keep no state. */
#include "planner.h"

/* What mgang_plan_batch() keeps at the start of its memory. */
struct batch {
	struct mgang_plan_state state;
	struct mgang_plan_cpu cpus[];
};

static size_t batch_size(__u32 nr_cpus)
{
	return sizeof(struct batch) + nr_cpus * sizeof(struct mgang_plan_cpu);
}

static size_t max_slots(const struct mgang_plan_task *tasks, __u32 nr_tasks, __u32 nr_cpus)
{
	size_t count = nr_cpus;
	__u32 i;

	for (i = 0; i < nr_tasks; i++)
		count += mgang_max(mgang_min(tasks[i].width, nr_cpus), MGANG_PIECES_PER_TASK);
	return count;
}

size_t mgang_plan_batch_size(const struct mgang_plan_task *tasks, __u32 nr_tasks, __u32 nr_cpus)
{
	/* Larger sets are refused before the memory is touched. */
	nr_tasks = mgang_min(nr_tasks, MGANG_MAX_TASKS);
	nr_cpus = mgang_min(nr_cpus, MGANG_MAX_CPUS);

	return batch_size(nr_cpus) + mgang_planner_size(nr_tasks, nr_cpus) +
	       2 * max_slots(tasks, nr_tasks, nr_cpus) * sizeof(struct mgang_plan_slot);
}

static int check_batch(const struct mgang_plan_rules *rules, const struct mgang_plan_task *tasks,
		       __u32 nr_tasks, struct mgang_plan_result *result)
{
	struct mgang_refusal *why = &result->refusal;
	int err = mgang_plan_check_rules(rules, &result->frame, why);
	__u32 i;

	if (nr_tasks > MGANG_MAX_TASKS)
		return mgang_plan_refuse(why, MGANG_REASON_TOO_MANY, 0);
	for (i = 0; i < nr_tasks && !err; i++) {
		err = mgang_plan_check_task(&tasks[i], why);
		why->task = err ? i : MGANG_NO_TASK;
	}
	return err;
}

/* Each cluster of an empty domain gets one table. They are built at @slots, and merged after. */
static void build_tables(struct mgang_planner *planner, struct mgang_plan_slot *slots,
			 struct mgang_plan_result *result)
{
	const struct mgang_plan_slot *next[MGANG_MAX_CLUSTERS];
	const struct mgang_plan_state *state = planner->state;
	struct mgang_plan_step step;
	__u32 cpu;

	while (mgang_planner_next(planner, slots, &step)) {
		next[step.cluster] = slots;
		slots += step.nr_slots;
	}

	result->slots = slots;
	for (cpu = 0; cpu < state->rules.nr_cpus; cpu++) {
		__u32 cluster = state->cpus[cpu].cluster;

		if (cluster == MGANG_NO_CLUSTER)
			continue;
		while (next[cluster] < slots && next[cluster]->cpu == cpu)
			result->slots[result->nr_slots++] = *next[cluster]++;
	}
	result->clusters = state->clusters;
}

int mgang_plan_batch(const struct mgang_plan_rules *rules, bool closed,
		     struct mgang_plan_task *tasks, __u32 nr_tasks, void *memory,
		     struct mgang_plan_result *result)
{
	struct batch *batch = memory;
	struct mgang_planner planner;
	char *scratch;
	__u32 i;
	int err;

	*result = (struct mgang_plan_result){ .refusal.task = MGANG_NO_TASK };
	err = check_batch(rules, tasks, nr_tasks, result);
	if (err)
		return err;

	scratch = (char *)memory + batch_size(rules->nr_cpus);
	mgang_plan_state_init(&batch->state, rules, batch->cpus);
	mgang_planner_init(&planner, &batch->state, nr_tasks, scratch);
	planner.closed = closed;
	planner.thorough = true;
	for (i = 0; i < nr_tasks; i++)
		mgang_planner_add(&planner, &tasks[i]);
	err = mgang_planner_fit(&planner, &result->refusal);

	result->frame = planner.frame;
	result->cpus_needed = planner.cpus_needed;
	result->booked_ppm = planner.booked_ppm;
	result->clusters = planner.clusters;
	for (i = 0; i < MGANG_MAX_CLUSTERS && planner.nr_tasks; i++)
		result->nr_clusters += planner.clusters[i].nr_tasks != 0;
	if (!err)
		build_tables(&planner,
			     (void *)(scratch + mgang_planner_size(nr_tasks, rules->nr_cpus)),
			     result);
	return err;
}
