/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A change of the tasks of one cluster that has a tape, or that runs jobs:
 *
 *	set ->frame and ->cluster, and put the tasks that are to be in it into ->tasks
 *	mgang_layout_fit()	what they need; may be repeated, or be the end
 *	mgang_layout_next()	until it returns true; each table must be in
 *				force for a frame or more before the next
 *
 * Settled tasks must keep their order, and newcomers go after them.
 */
#ifndef MGANG_PLAN_LAYOUT_H
#define MGANG_PLAN_LAYOUT_H

#include "policy.h"

/**
 * struct mgang_plan_cpu - what is remembered of a CPU between tables
 * @last: on a tape, the last task to own it in the frame, or NULL.
 *	That task must exist until another table has been built.
 * @whole: @last has it throughout
 * @offline: it must not be used
 * @cluster: the cluster that has it, or MGANG_NO_CLUSTER if it is spare
 * @queue: the queue whose jobs it runs, or MGANG_NO_QUEUE
 */
struct mgang_plan_cpu {
	struct mgang_plan_task *last;
	bool whole;
	bool offline;
	__u32 cluster;
	__u32 queue;
};

#define MGANG_SPARE_CPU \
	((struct mgang_plan_cpu){ .cluster = MGANG_NO_CLUSTER, .queue = MGANG_NO_QUEUE })

static inline bool mgang_cpu_is_open_to(const struct mgang_plan_cpu *cpu, __u32 cluster)
{
	return cpu->cluster == cluster || (cpu->cluster == MGANG_NO_CLUSTER && !cpu->offline);
}

__u32 mgang_count_online(const struct mgang_plan_cpu *cpus, __u32 nr_cpus);

/* A slot while the table is built, in a list for each row of the table. */
struct mgang_piece {
	struct mgang_plan_task *task;
	struct mgang_piece *prev;
	struct mgang_piece *next;
	__u32 start;
	__u32 end;
};

/* What a CPU gets: a row of pieces, one task throughout, or nothing. */
struct mgang_assignment {
	struct mgang_piece *row;
	struct mgang_plan_task *whole;
};

/**
 * struct mgang_layout - one cluster's change in the making
 * @frame: its frames
 * @cluster: its index
 * @cpus: the domain's CPUs, which only mgang_layout_next() changes
 * @tasks: the tasks, sized, in the order of the tape
 * @nr_tasks: how many
 * @cpus_needed: out: the fewest CPUs that they fit on
 * @delays: out: a settled task would start or end later. That can only be if
 *	a newcomer was put before it, and then the layout must not be used.
 * @lane: the next step switches the lanes below this one
 * @last_lane: and the last step those below this one
 * @demand: job-level policies: the work beside the whole CPUs
 * @rows: scratch
 * @pieces: scratch
 * @assignments: scratch
 */
struct mgang_layout {
	const struct mgang_plan_frame *frame;
	__u32 cluster;
	struct mgang_plan_cpu *cpus;
	struct mgang_plan_task **tasks;
	__u32 nr_tasks;

	__u64 cpus_needed;
	bool delays;

	__u32 lane;
	__u32 last_lane;
	struct mgang_demand demand;
	struct mgang_piece *rows;
	struct mgang_piece *pieces;
	struct mgang_assignment *assignments;
};

/* In mid-change a task may have both pieces of an old arc and of a new one. */
#define MGANG_PIECES_PER_TASK 4

size_t mgang_layout_size(__u32 max_tasks, __u32 nr_cpus);
void mgang_layout_init(struct mgang_layout *layout, struct mgang_plan_cpu *cpus, __u32 nr_cpus,
		       __u32 max_tasks, void *memory);

void mgang_layout_fit(struct mgang_layout *layout);

/* Builds the next table. Returns true with the final one: all are settled. */
bool mgang_layout_next(struct mgang_layout *layout, struct mgang_plan_slot *slots, __u32 *nr_slots);

#endif
