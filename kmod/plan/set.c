// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Plans one set for an empty domain, for callers that keep no state. */
#include "layout.h"

static size_t slots_size(__u32 nr_tasks, __u32 nr_cpus)
{
	return mgang_layout_max_slots(nr_tasks, nr_cpus) * sizeof(struct mgang_plan_slot);
}

size_t mgang_plan_set_size(__u32 nr_tasks, __u32 nr_cpus)
{
	/* Larger sets are refused before the memory is touched. */
	nr_tasks = mgang_min(nr_tasks, MGANG_MAX_TASKS);
	nr_cpus = mgang_min(nr_cpus, MGANG_MAX_CPUS);

	return mgang_layout_size(nr_tasks, nr_cpus) + slots_size(nr_tasks, nr_cpus) +
	       nr_cpus * sizeof(struct mgang_plan_cpu);
}

static int size_tasks(const struct mgang_plan_frame *frame, struct mgang_plan_task *tasks,
		      __u32 nr_tasks, struct mgang_refusal *why)
{
	__u32 i;
	int err;

	if (nr_tasks > MGANG_MAX_TASKS)
		return mgang_plan_refuse(why, MGANG_REASON_TOO_MANY, 0);
	err = mgang_plan_check_frame(frame, why);

	/* Bad terms are named before those that are merely too much. */
	for (i = 0; i < nr_tasks && !err; i++) {
		err = mgang_plan_check_task(&tasks[i], why);
		why->task = err ? i : MGANG_NO_TASK;
	}
	for (i = 0; i < nr_tasks && !err; i++) {
		err = mgang_plan_size_task(frame, &tasks[i], why);
		why->task = err ? i : MGANG_NO_TASK;
	}
	return err;
}

int mgang_plan_set(const struct mgang_plan_frame *frame, struct mgang_plan_task *tasks,
		   __u32 nr_tasks, void *memory, struct mgang_plan_result *result)
{
	struct mgang_plan_slot *slots;
	struct mgang_plan_cpu *cpus;
	struct mgang_layout layout;
	bool fits;
	__u32 i;
	int err;

	*result = (struct mgang_plan_result){ .refusal.task = MGANG_NO_TASK };
	err = size_tasks(frame, tasks, nr_tasks, &result->refusal);
	if (err)
		return err;

	slots = (void *)((char *)memory + mgang_layout_size(nr_tasks, frame->nr_cpus));
	cpus = (void *)((char *)slots + slots_size(nr_tasks, frame->nr_cpus));
	for (i = 0; i < frame->nr_cpus; i++)
		cpus[i] = (struct mgang_plan_cpu){ .cluster = MGANG_NO_CLUSTER };

	/* Last task first, as in Algorithm 1. */
	mgang_layout_init(&layout, frame, cpus, nr_tasks, memory);
	for (i = nr_tasks; i--;)
		layout.tasks[layout.nr_tasks++] = &tasks[i];

	fits = mgang_layout_fit(&layout);
	result->booked_ppm = layout.booked_ppm;
	if (layout.cpus_needed <= MGANG_MAX_CPUS)
		result->cpus_needed = layout.cpus_needed;
	if (!fits)
		return mgang_layout_refuse(&layout, layout.booked_ppm, &result->refusal);

	result->slots = slots;
	mgang_layout_next(&layout, slots, &result->nr_slots);
	return 0;
}
