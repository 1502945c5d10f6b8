/* SPDX-License-Identifier: GPL-2.0 */
/* A set that is planned for an empty domain, and the supply that its table gives. */
#ifndef PLAN_SET_H
#define PLAN_SET_H

#include "plan-model.h"

#define MAX_SET 24

struct set {
	struct mgang_plan_rules rules;
	bool open;
	struct mgang_plan_task tasks[MAX_SET];
	__u32 speedups[MAX_SET][MODEL_SPEEDUPS];
	__u32 count;
	struct mgang_plan_result result;
};

static const __u32 sequential[] = { MGANG_UNIT };

/* The result holds until the next call. */
static inline int plan(struct set *set)
{
	size_t size = mgang_plan_batch_size(set->tasks, set->count, set->rules.nr_cpus);
	static size_t room;
	static char *memory;

	if (size > room) {
		free(memory);
		memory = malloc(room = size);
	}
	/* At the end, where a sanitizer sees an overrun. */
	return mgang_plan_batch(&set->rules, !set->open, set->tasks, set->count,
				memory + room - size, &set->result);
}

static inline struct mgang_plan_task *add(struct set *set, __u64 wcet, __u64 period,
					  const __u32 *speedup, __u32 length)
{
	set->tasks[set->count] = (struct mgang_plan_task){
		.wcet = wcet, .period = period, .speedup = speedup, .nr_speedups = length
	};
	return &set->tasks[set->count++];
}

static inline const struct mgang_plan_frame *frame_of(const struct set *set,
						      const struct mgang_plan_task *task)
{
	return &set->result.clusters[task->cluster].frame;
}

/* Plays the table until any job released in its second frame is due, and returns that time. */
static inline __u64 play(const struct set *set, const struct mgang_plan_task *task,
			 struct holdings *held)
{
	__u64 quantum = frame_of(set, task)->quantum, frame;
	__u32 i;

	held->count = 0;
	for (frame = 0; frame < deadline_of(task) + 3 * quantum; frame += quantum) {
		for (i = 0; i < set->result.nr_slots; i++) {
			const struct mgang_plan_slot *slot = &set->result.slots[i];

			if (slot->task == task)
				hold(held, slot->cpu, frame + slot->start, frame + slot->end);
		}
	}
	return frame;
}

static inline bool all_are_supplied(const struct set *set)
{
	const struct mgang_plan_task *task;
	struct holdings held = { 0 };
	bool supplied = true;

	for (task = set->tasks; task < set->tasks + set->count; task++) {
		__u64 end = play(set, task, &held);

		supplied &= is_supplied(task, &held, frame_of(set, task)->quantum, end);
	}
	free(held.items);
	return supplied;
}

#endif
