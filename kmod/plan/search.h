/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the parts of the planner share while they look for room for newcomers. */
#ifndef MGANG_PLAN_SEARCH_H
#define MGANG_PLAN_SEARCH_H

#include "grid.h"
#include "planner.h"
#include "runs.h"

/**
 * struct mgang_trial - one way to give the newcomers to clusters
 * @spread: the clusters that exist take what they have room for, and each run of @cut
 *	opens one. Otherwise all go to @cluster.
 * @cut: see @spread
 * @passes: a run's cluster passes over this many slower tasks that it has room for
 * @cluster: see @spread
 * @quantum: that of @cluster, if it is to be opened; otherwise 0
 * @in_place: the newcomer takes the place on the tape of the task that it replaces
 * @splitting: for clusters with rigid tasks
 * @cpus: out: the CPUs that the domain then needs
 * @booked_ppm: out: and the sum of the newcomers' shares
 */
struct mgang_trial {
	bool spread;
	struct mgang_cut cut;
	__u32 passes;
	__u32 cluster;
	__u64 quantum;
	bool in_place;
	enum mgang_splitting splitting;

	__u64 cpus;
	__u64 booked_ppm;
};

/**
 * struct mgang_search - the planner's own state during a change
 * @state: the domain
 * @kept: the tasks that stay, cluster by cluster
 * @nr_kept: how many
 * @first_kept: where those of each cluster start
 * @fresh: the newcomers, in the order of the request
 * @nr_fresh: how many
 * @rigid: one of them is
 * @packing: the same, widest first and then longest first
 * @sorted: @packing has been filled in, which only some trials need
 * @placed: those that the trial has given a cluster, in the order in which it did
 * @nr_placed: how many
 * @replaced: the task whose terms the newcomer has, or NULL
 * @replaced_at: how many kept tasks of its cluster come before it
 * @base: the clusters with only their kept tasks
 * @clusters: and as the trial leaves them
 * @best: the trial to carry out, or that came nearest; its CPUs are 0 if there is none
 * @at_best: it was the last, so that the newcomers are as it left them
 * @decided: @best fits, and later trials can only lower @fewest
 * @fewest: the CPUs that any trial needed, at least
 * @pending: a bit for each cluster that has tables to come
 * @layout: that of one cluster's tape or jobs
 * @laying: @layout is in mid-change
 * @grid: that of one cluster with rigid tasks
 * @runs: the ways to cut the newcomers
 */
struct mgang_search {
	struct mgang_plan_state *state;
	struct mgang_plan_task **kept;
	__u32 nr_kept;
	__u32 first_kept[MGANG_MAX_CLUSTERS + 1];
	struct mgang_plan_task **fresh;
	__u32 nr_fresh;
	bool rigid;
	bool sorted;
	struct mgang_plan_task **packing;
	struct mgang_plan_task **placed;
	__u32 nr_placed;
	__u32 replaced_at;
	const struct mgang_plan_task *replaced;

	struct mgang_plan_cluster base[MGANG_MAX_CLUSTERS];
	struct mgang_plan_cluster clusters[MGANG_MAX_CLUSTERS];
	struct mgang_trial best;
	bool at_best;
	bool decided;
	__u64 fewest;

	__u32 pending;
	bool laying;
	struct mgang_layout layout;
	struct mgang_grid grid;
	struct mgang_runs runs;
};

/*
 * Sets @search->best, and leaves the newcomers, @search->placed and @search->clusters
 * as that trial has them. See &struct mgang_planner for @closed and @thorough.
 */
void mgang_search_run(struct mgang_search *search, bool closed, bool thorough);

/* Whether a cluster may be opened with a quantum that suits the newcomers. */
bool mgang_search_may_open(const struct mgang_search *search);

/* Opens @search->grid on the kept tasks of @cluster. */
void mgang_search_open_grid(struct mgang_search *search, __u32 cluster,
			    enum mgang_splitting splitting, bool real);
bool mgang_search_add_to_grid(struct mgang_search *search, struct mgang_plan_task *task, bool grow);

#endif
