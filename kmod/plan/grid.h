/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The layout of a cluster that has had a rigid task. Nobody moves there: each CPU is a
 * column with gaps, and a newcomer takes what it needs from those, or adds columns.
 *
 *	|RRRRRRRR|aaaaaaa|  |		R is rigid; a and b are not, and b is split
 *	|RRRRRRRR|   |bbbbbb|
 *	|bbbb|              |
 */
#ifndef MGANG_PLAN_GRID_H
#define MGANG_PLAN_GRID_H

#include "layout.h"
#include "sort.h"

/* A column remembers only its longest gaps. */
#define MGANG_GRID_GAPS 4
/* A place is its CPUs and up to two pieces. */
#define MGANG_GRID_PARTS 3

struct mgang_gap {
	__u32 start;
	__u32 end;
};

struct mgang_column {
	struct mgang_gap gaps[MGANG_GRID_GAPS];
	__u32 cpu;
};

/**
 * enum mgang_splitting - when a malleable task's piece is split in two
 * @MGANG_SPLIT_TO_FIT: only if it would otherwise need another column
 * @MGANG_SPLIT_TO_FILL: also to use up a gap when it adds a column
 * @MGANG_SPLIT_ALWAYS: whenever that uses up a gap
 * @MGANG_NR_SPLITTINGS: how many ways there are
 */
enum mgang_splitting {
	MGANG_SPLIT_TO_FIT,
	MGANG_SPLIT_TO_FILL,
	MGANG_SPLIT_ALWAYS,
	MGANG_NR_SPLITTINGS
};

/**
 * struct mgang_grid - the free time of one cluster
 * @frame: in: its frames
 * @cluster: in: its index
 * @cpus: in: the domain's CPUs
 * @splitting: in: see there
 * @reach: in: a newcomer looks at this many columns beyond its width, the latest
 * @real: in: new columns get CPUs, and newcomers their places. The same newcomers
 *	must have been found to fit without it.
 * @nr_columns: out: the CPUs that the cluster needs
 * @untried: the CPUs below this one may be free for a new column
 * @columns: scratch, MGANG_MAX_CPUS + 1 of them
 * @by_cpu: scratch, one for each of the domain's CPUs
 * @items: scratch, twice MGANG_GRID_PARTS for each task
 */
struct mgang_grid {
	const struct mgang_plan_frame *frame;
	__u32 cluster;
	struct mgang_plan_cpu *cpus;
	enum mgang_splitting splitting;
	__u32 reach;
	bool real;

	__u64 nr_columns;

	__u32 untried;
	struct mgang_column *columns;
	__u32 *by_cpu;
	struct mgang_sort_item *items;
};

/* Starts from the places of @tasks, which are settled. */
void mgang_grid_open(struct mgang_grid *grid, struct mgang_plan_task *const *tasks, __u32 nr_tasks);

/* Finds room for a sized task. With @grow that cannot fail, and adds columns only if it must. */
bool mgang_grid_add(struct mgang_grid *grid, struct mgang_plan_task *task, bool grow);
/* Finds room for a sized rigid task on the very CPUs of @old, which has left. */
bool mgang_grid_replace(struct mgang_grid *grid, struct mgang_plan_task *task,
			const struct mgang_plan_place *old);

/* Builds the table from the places of @tasks, updates the CPUs, and returns its length. */
__u32 mgang_grid_table(struct mgang_grid *grid, struct mgang_plan_task *const *tasks,
		       __u32 nr_tasks, struct mgang_plan_slot *slots);

#endif
