// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What one cluster's tasks need, and the steps from one table to the next. */
#include "layout.h"
#include "frame.h"
#include "table.h"
#include "tape.h"

static size_t max_pieces(__u32 nr_tasks, __u32 nr_cpus)
{
	return MGANG_PIECES_PER_TASK * nr_tasks + nr_cpus;
}

size_t mgang_layout_size(__u32 max_tasks, __u32 nr_cpus)
{
	return MGANG_MAX_CPUS * sizeof(__u64) +
	       (nr_cpus + max_pieces(max_tasks, nr_cpus)) * sizeof(struct mgang_piece) +
	       nr_cpus * sizeof(struct mgang_assignment) +
	       max_tasks * sizeof(struct mgang_plan_task *);
}

void mgang_layout_init(struct mgang_layout *layout, struct mgang_plan_cpu *cpus, __u32 nr_cpus,
		       __u32 max_tasks, void *memory)
{
	*layout = (struct mgang_layout){ .cpus = cpus };
	layout->demand.loads = memory;
	layout->rows = (void *)(layout->demand.loads + MGANG_MAX_CPUS);
	layout->pieces = layout->rows + nr_cpus;
	layout->assignments = (void *)(layout->pieces + max_pieces(max_tasks, nr_cpus));
	layout->tasks = (void *)(layout->assignments + nr_cpus);
}

__u32 mgang_count_online(const struct mgang_plan_cpu *cpus, __u32 nr_cpus)
{
	__u32 online = 0, i;

	for (i = 0; i < nr_cpus; i++)
		online += !cpus[i].offline;
	return online;
}

/*
 * Swapping all lanes at once could move a slot later in the frame, and a job in
 * flight would come up short. So the lanes switch one by one, first to last: a
 * task that moves to an earlier lane has its new piece for a frame before it
 * loses the old one.
 */
static void plan_steps(struct mgang_layout *layout, __u64 from, __u64 to)
{
	const struct mgang_plan_frame *frame = layout->frame;
	__u64 lane = mgang_frame_lane(frame);

	/* The final table itself switches the last lane. */
	layout->lane = mgang_div(from, lane) + 1;
	layout->last_lane = mgang_div_up(to, lane) - 1;

	/*
	 * Steps are never woven. Where that makes a difference to the hand-overs,
	 * one with all the old arcs and one with all the new make up for it.
	 */
	if (mgang_policy_get(frame->policy)->woven && !frame->reserve && frame->overhead) {
		layout->lane--;
		layout->last_lane++;
	}
}

/* Returns the lanes that the tape needs. */
static __u64 fit_tape(struct mgang_layout *layout)
{
	__u64 position = 0, from = 0, to = 0;
	__u32 i;

	for (i = 0; i < layout->nr_tasks; i++) {
		struct mgang_plan_task *task = layout->tasks[i];
		const struct mgang_plan_arc *arc = &task->arc;

		position = mgang_tape_lay(layout->frame, task, position);
		if (!task->settled || !task->rest ||
		    (arc->start == task->was.start && arc->end == task->was.end))
			continue;
		if (arc->start > task->was.start || arc->end > task->was.end)
			layout->delays = true;
		if (!to)
			from = arc->start;
		to = task->was.end;
	}

	if (to)
		plan_steps(layout, from, to);
	return mgang_div_up(position, mgang_frame_lane(layout->frame));
}

/* Returns the shared CPUs that the jobs need. */
static __u64 fit_jobs(struct mgang_layout *layout)
{
	const struct mgang_policy_ops *policy = mgang_policy_get(layout->frame->policy);
	struct mgang_demand *demand = &layout->demand;
	__u32 i;

	*demand = (struct mgang_demand){
		.tasks = layout->tasks,
		.nr_tasks = layout->nr_tasks,
		.loads = demand->loads,
	};
	for (i = 0; i < MGANG_MAX_CPUS; i++)
		demand->loads[i] = 0;

	for (i = 0; i < layout->nr_tasks; i++) {
		struct mgang_plan_task *task = layout->tasks[i];

		if (!task->share)
			continue;
		if (!task->settled)
			task->queue = policy->partitioned ? MGANG_NO_QUEUE : 0;
		if (task->queue != MGANG_NO_QUEUE)
			demand->loads[task->queue] += task->share;
		demand->total += task->share;
		demand->largest = mgang_max(demand->largest, task->share);
	}
	return demand->total ? policy->cpus_needed(demand) : 0;
}

void mgang_layout_fit(struct mgang_layout *layout)
{
	bool table = mgang_plan_policy_is_table(layout->frame->policy);
	__u32 i;

	layout->delays = false;
	layout->lane = 1;
	layout->last_lane = 0;
	layout->cpus_needed = table ? fit_tape(layout) : fit_jobs(layout);
	for (i = 0; i < layout->nr_tasks; i++)
		layout->cpus_needed += layout->tasks[i]->wholes;
}

/* Frees the CPUs that no queue is tied to, so that wholes can have them. */
static void open_queues(struct mgang_layout *layout, const struct mgang_policy_ops *policy)
{
	__u32 i;

	for (i = 0; i < layout->frame->nr_cpus; i++) {
		struct mgang_plan_cpu *cpu = &layout->cpus[i];

		if (cpu->queue != MGANG_NO_QUEUE &&
		    (!policy->partitioned || !layout->demand.loads[cpu->queue]))
			cpu->queue = MGANG_NO_QUEUE;
	}
}

/* Hands out the CPUs that the wholes have left. This uses up the loads. */
static void close_queues(struct mgang_layout *layout, const struct mgang_policy_ops *policy)
{
	__u32 nr_cpus = layout->frame->nr_cpus, shared = 0, queue = 0, i;
	__u64 *loads = layout->demand.loads;

	for (i = 0; i < nr_cpus; i++)
		if (layout->cpus[i].queue != MGANG_NO_QUEUE)
			loads[layout->cpus[i].queue] = 0;

	for (i = nr_cpus; i--;) {
		struct mgang_plan_cpu *cpu = &layout->cpus[i];

		while (queue < nr_cpus && !loads[queue])
			queue++;
		if (queue < nr_cpus && !cpu->offline && !cpu->last &&
		    cpu->queue == MGANG_NO_QUEUE) {
			cpu->cluster = layout->cluster;
			cpu->queue = queue;
			queue += policy->partitioned;
		}
		shared += cpu->queue != MGANG_NO_QUEUE;
	}

	if (policy->rank && shared)
		policy->rank(&layout->demand, shared);
}

bool mgang_layout_next(struct mgang_layout *layout, struct mgang_plan_slot *slots, __u32 *nr_slots)
{
	const struct mgang_policy_ops *policy = mgang_policy_get(layout->frame->policy);
	__u32 i;

	if (layout->lane <= layout->last_lane) {
		*nr_slots = mgang_table_step(layout, layout->lane++, slots);
		return false;
	}

	if (policy->priority)
		open_queues(layout, policy);
	*nr_slots = mgang_table_final(layout, slots);
	if (policy->priority)
		close_queues(layout, policy);

	for (i = 0; i < layout->nr_tasks; i++) {
		layout->tasks[i]->was = layout->tasks[i]->arc;
		layout->tasks[i]->settled = true;
	}
	return true;
}
