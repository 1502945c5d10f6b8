/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Promising ways to cut tasks, sorted by deadline, into runs with a quantum each. */
#ifndef MGANG_PLAN_RUNS_H
#define MGANG_PLAN_RUNS_H

#include "plan.h"
#include "sort.h"

/* Cuts fall only between bands of deadlines, of which there are no more than this. */
#define MGANG_MAX_BANDS 16
#define MGANG_MAX_CUTS (MGANG_MAX_BANDS * MGANG_MAX_BANDS / 2)

/* Loads are estimated in this fraction of a CPU's lane. */
#define MGANG_LOAD_UNIT 1024

/**
 * struct mgang_cut - tasks in runs
 * @nr_runs: how many
 * @ends: the band after each run
 * @load: what the runs' tasks need, with no gap between them
 */
struct mgang_cut {
	__u32 nr_runs;
	__u8 ends[MGANG_MAX_BANDS];
	__u64 load;
};

/* The best quantum for some bands, or 0 if none suits them all, and their load at it. */
struct mgang_run {
	__u64 load;
	__u32 quantum;
};

/**
 * struct mgang_runs - the ways to cut some tasks
 * @nr_bands: their bands
 * @shortest: the shortest deadline in each, and then one that is past them all
 * @runs: by a run's first band and its last
 * @tail_ends: where the first run ends, if the bands from this one on are cut to fit
 *	the fewest CPUs; 0 if no cut suits them
 * @ranked: the cuts, most promising first
 * @nr_cuts: length of @ranked
 * @items: scratch
 */
struct mgang_runs {
	__u32 nr_bands;
	__u64 shortest[MGANG_MAX_BANDS + 1];
	struct mgang_run runs[MGANG_MAX_BANDS][MGANG_MAX_BANDS];
	__u8 tail_ends[MGANG_MAX_BANDS];
	const struct mgang_sort_item *ranked;
	__u32 nr_cuts;
	struct mgang_sort_item items[2 * MGANG_MAX_CUTS];
};

/*
 * Finds the cuts of those of @tasks that have no cluster, and leaves their sizes
 * undefined. @items has room for twice @nr_tasks.
 */
void mgang_runs_find(struct mgang_runs *runs, const struct mgang_plan_rules *rules,
		     struct mgang_plan_task *const *tasks, __u32 nr_tasks,
		     struct mgang_sort_item *items);
struct mgang_cut mgang_runs_cut(const struct mgang_runs *runs, __u32 rank);

/* The fewest equal frames that @deadline can be cut into. */
static inline __u64 mgang_fewest_frames(__u64 deadline)
{
	return mgang_max(1, mgang_div_up(deadline, MGANG_MAX_QUANTUM_NS));
}

#endif
