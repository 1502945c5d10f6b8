/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a policy is. Documentation/policies.rst shows how to add one. */
#ifndef MGANG_PLAN_POLICY_H
#define MGANG_PLAN_POLICY_H

#include "plan.h"

/**
 * struct mgang_demand - the sequential work that is left beside whole CPUs
 * @tasks: all tasks; those with no such work have a share of 0
 * @nr_tasks: length of @tasks
 * @total: the sum of their shares, of MGANG_SHARE_UNIT; never 0
 * @largest: the largest share, which is below MGANG_SHARE_UNIT
 * @loads: the sum of the shares in each of MGANG_MAX_CPUS queues, for the
 *	tasks that have a queue
 */
struct mgang_demand {
	struct mgang_plan_task **tasks;
	__u32 nr_tasks;
	__u64 total;
	__u64 largest;
	__u64 *loads;
};

/**
 * struct mgang_job_terms - what a job's priority may depend on
 * @deadline: its absolute deadline, in useful time
 * @window: its task's period, in useful time
 * @rank: what &mgang_policy_ops.rank gave its task
 */
struct mgang_job_terms {
	__u64 deadline;
	__u64 window;
	__u32 rank;
};

/**
 * struct mgang_policy_ops - a policy
 * @name: as users write it
 * @woven: table policies: whole CPUs lie on the tape too
 * @partitioned: job-level policies: each queue is one CPU, and @cpus_needed
 *	gives every task that has none a queue, and adds it to the loads.
 *	Otherwise all shared CPUs are one queue.
 * @cpus_needed: job-level policies: the admission test, as the fewest shared
 *	CPUs on which no job can miss
 * @rank: optional: sets each task's rank, for @nr_cpus shared CPUs
 * @priority: job-level policies: a job preempts one with a larger value. It is
 *	called with interrupts off.
 */
struct mgang_policy_ops {
	const char *name;
	bool woven;
	bool partitioned;
	__u64 (*cpus_needed)(struct mgang_demand *demand);
	void (*rank)(struct mgang_demand *demand, __u32 nr_cpus);
	__u64 (*priority)(const struct mgang_job_terms *job);
};

extern const struct mgang_policy_ops mgang_policy_edf;
extern const struct mgang_policy_ops mgang_policy_edf_us;
extern const struct mgang_policy_ops mgang_policy_partitioned;
extern const struct mgang_policy_ops mgang_policy_rm;

/* Returns NULL if there is no such policy. */
const struct mgang_policy_ops *mgang_policy_get(__u32 policy);

#endif
