/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A change of a domain's tasks, from the verdict to the tables that carry it out:
 *
 *	mgang_planner_init()
 *	mgang_planner_keep()	each task that stays, in the order of ->tasks after
 *				the last change; those that are left out leave
 *	mgang_planner_add()	each newcomer, in the order of the request
 *	mgang_planner_fit()	the verdict; may be the end, or be followed by
 *				mgang_planner_init() again
 *	mgang_planner_next()	until it returns false
 *
 * For a given number of CPUs, all of it takes time linear in the tasks.
 */
#ifndef MGANG_PLAN_PLANNER_H
#define MGANG_PLAN_PLANNER_H

#include "layout.h"

/**
 * struct mgang_plan_state - what is remembered of a domain between changes
 * @rules: its rules
 * @cpus: its CPUs. The caller sets &mgang_plan_cpu.offline, and only on spare ones.
 * @clusters: its clusters. No index serves two of them within one change.
 *
 * Only mgang_planner_next() changes it.
 */
struct mgang_plan_state {
	struct mgang_plan_rules rules;
	struct mgang_plan_cpu *cpus;
	struct mgang_plan_cluster clusters[MGANG_MAX_CLUSTERS];
};

/* An empty domain. @cpus has room for @rules->nr_cpus. */
void mgang_plan_state_init(struct mgang_plan_state *state, const struct mgang_plan_rules *rules,
			   struct mgang_plan_cpu *cpus);

/*
 * What is left of the online CPUs beside @booked_ppm and the reserves. A spare CPU
 * counts with the reserve of the longest quantum.
 */
__u64 mgang_plan_free_ppm(const struct mgang_plan_state *state, __u64 booked_ppm);

struct mgang_search;

/**
 * struct mgang_planner - a change in the making
 * @state: the domain
 * @closed: in: no task is expected after these newcomers, so long quanta do no
 *	harm. It counts only where no task is kept.
 * @thorough: in: find the fewest CPUs for @cpus_needed even if the tasks fit
 * @tasks: out: the tasks after the change, cluster by cluster
 * @nr_tasks: out: how many
 * @clusters: out: the clusters after the change
 * @frame: out: the frames that a refusal of one task or of the rules rests on;
 *	otherwise those of the cluster with the longest quantum
 * @cpus_needed: out: the fewest CPUs that the tasks were found to fit on, or 0
 * @booked_ppm: out: the sum of their shares
 * @max_slots: out: no table of the change has more
 * @search: private
 */
struct mgang_planner {
	struct mgang_plan_state *state;
	bool closed;
	bool thorough;

	struct mgang_plan_task **tasks;
	__u32 nr_tasks;
	struct mgang_plan_cluster *clusters;
	struct mgang_plan_frame frame;
	__u32 cpus_needed;
	__u64 booked_ppm;
	__u32 max_slots;

	struct mgang_search *search;
};

/**
 * struct mgang_plan_step - a table for one cluster
 * @cluster: its index. Its CPUs under this table are those that have this index in
 *	&mgang_plan_state.cpus; any that it gains were spare. A cluster opens with
 *	its first table, and ends with one that has no CPUs.
 * @nr_slots: length of the table, which is by CPU and then by time
 * @final: it is the cluster's last of this change, and the first with its
 *	newcomers. All of the cluster's tasks are settled, and have their places.
 */
struct mgang_plan_step {
	__u32 cluster;
	__u32 nr_slots;
	bool final;
};

/* @memory has mgang_planner_size() bytes, aligned as by malloc(). */
size_t mgang_planner_size(__u32 max_tasks, __u32 nr_cpus);
void mgang_planner_init(struct mgang_planner *planner, struct mgang_plan_state *state,
			__u32 max_tasks, void *memory);

/* A task that leaves must exist until the change is over. */
void mgang_planner_keep(struct mgang_planner *planner, struct mgang_plan_task *task);
/* @task has passed mgang_plan_check_task(). */
void mgang_planner_add(struct mgang_planner *planner, struct mgang_plan_task *task);
/*
 * In place of keeping @old: it leaves, and @task, of the same width, is the only
 * newcomer. That stays in the cluster and, if it is rigid, on the same CPUs.
 */
void mgang_planner_replace(struct mgang_planner *planner, const struct mgang_plan_task *old,
			   struct mgang_plan_task *task);

/*
 * Gives each newcomer a cluster, and sizes it. @why->task counts newcomers. With
 * none, the tasks always fit.
 */
int mgang_planner_fit(struct mgang_planner *planner, struct mgang_refusal *why);

/*
 * Builds the next table in @slots, or returns false if the change is over. Clusters
 * that do not change get none, and those that shrink come before those that grow.
 *
 * A table starts with a frame of its cluster, on all CPUs that the cluster has had
 * or will have. It must have started before the next table of any cluster does,
 * which then comes a frame or more later if it is for the same cluster.
 */
bool mgang_planner_next(struct mgang_planner *planner, struct mgang_plan_slot *slots,
			struct mgang_plan_step *step);

#endif
