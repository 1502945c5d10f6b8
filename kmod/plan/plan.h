/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Admission and tables, in integers that are never rounded in a task's favour.
 * The module and the tool compile the same files. Nothing here allocates, and
 * nothing knows of threads or timers. Times are nanoseconds.
 *
 * Functions that return int give 0, or the negative errno of the reason that
 * they store in their struct mgang_refusal.
 */
#ifndef MGANG_PLAN_H
#define MGANG_PLAN_H

#include "base.h"

/* Covers the slowest edges of the test machine; see Documentation/benchmarks.rst. */
#define MGANG_DEFAULT_OVERHEAD_NS 150000
/* The longest quantum chosen for a domain that must suit later tasks too. */
#define MGANG_OPEN_QUANTUM_NS 2000000

/**
 * struct mgang_plan_domain - the machine as the planner sees it
 * @policy: &enum mgang_policy
 * @nr_cpus: the CPUs, which the planner numbers from 0
 * @quantum: length of a frame
 * @reserve: the end of each frame that no task gets
 * @overhead: time lost at the start of each slot
 */
struct mgang_plan_domain {
	__u32 policy;
	__u32 nr_cpus;
	__u64 quantum;
	__u64 reserve;
	__u64 overhead;
};

/**
 * struct mgang_plan_arc - a stretch of the tape
 * @start: from the start of the tape, whose lanes are a frame less the reserve
 * @end: likewise; equal to @start if the task has nothing on the tape
 */
struct mgang_plan_arc {
	__u64 start;
	__u64 end;
};

/**
 * struct mgang_plan_task - a task's terms, and what they come to in a domain
 * @wcet: C
 * @period: T
 * @speedup: the curve, in millionths
 * @nr_speedups: its length, at least 1
 * @threads: members that may be real-time at once, or 0 for the default
 * @k: out: the paper's k, once the costs are counted
 * @wholes: out: CPUs held all the time: @k, or one more where the rest would
 *	all but fill a CPU
 * @seats: out: @threads, but at least @k + 2
 * @overhead: out: time lost at the start of each of this task's slots
 * @trim: out: how much earlier its slots end, so that the next owner does not
 *	pay for its extra threads
 * @rest: out: useful time needed on one more CPU, in each frame (table
 *	policies) or for each job; 0 if @wholes covers it
 * @budget: out, job-level policies: @rest with its overhead
 * @window: out, job-level policies: the least useful time in any period
 * @share: out, job-level policies: @budget / @window, of MGANG_SHARE_UNIT
 * @booked_ppm: out: the share of a CPU that it books, with its overhead
 * @arc: out, table policies: its place on the tape
 * @cluster: out, job-level policies: the group of CPUs that runs its jobs
 * @rank: out, job-level policies: a value of the policy's own
 * @was: its place in the table that is in force
 * @settled: it is in that table, and must lose nothing when the table changes
 * @unplaced: scratch, while a table is built
 */
struct mgang_plan_task {
	__u64 wcet;
	__u64 period;
	const __u32 *speedup;
	__u32 nr_speedups;
	__u32 threads;

	__u32 k;
	__u32 wholes;
	__u32 seats;
	__u64 overhead;
	__u64 trim;
	__u64 rest;
	__u64 budget;
	__u64 window;
	__u64 share;
	__u64 booked_ppm;
	struct mgang_plan_arc arc;
	__u32 cluster;
	__u32 rank;
	struct mgang_plan_arc was;
	bool settled;
	__u32 unplaced;
};

#define MGANG_NO_CLUSTER 0xffffffffU

/* Every fraction with a small denominator is exact in this unit. */
#define MGANG_SHARE_UNIT (720720ULL * MGANG_UNIT)

/**
 * struct mgang_plan_slot - a part of each frame in which a task owns a CPU
 * @task: the owner
 * @cpu: index of the CPU in the domain
 * @start: from the start of the frame
 * @end: likewise
 * @whole: the task has the CPU for all of the frame but the reserve
 */
struct mgang_plan_slot {
	struct mgang_plan_task *task;
	__u32 cpu;
	__u32 start;
	__u32 end;
	bool whole;
};

/**
 * struct mgang_plan_result - the verdict on a set
 * @refusal: why it was refused
 * @cpus_needed: the fewest CPUs that admit it, or 0 if no number does
 * @booked_ppm: the sum of its tasks' shares
 * @slots: if admitted, the table, by CPU and then by time. Under a job-level
 *	policy it holds only the CPUs that are owned for good.
 * @nr_slots: length of @slots
 */
struct mgang_plan_result {
	struct mgang_refusal refusal;
	__u32 cpus_needed;
	__u64 booked_ppm;
	struct mgang_plan_slot *slots;
	__u32 nr_slots;
};

/* Policies are numbered from 0 without gaps; past the last the name is NULL. */
const char *mgang_plan_policy_name(__u32 policy);
bool mgang_plan_policy_is_table(__u32 policy);

/* Records @reason, with no task at fault, and returns its negative errno. */
int mgang_plan_refuse(struct mgang_refusal *why, enum mgang_reason reason, __u32 step);

int mgang_plan_check_curve(const __u32 *speedup, __u32 nr_speedups, struct mgang_refusal *why);
/* Checks the ranges of a task's terms, and its curve. */
int mgang_plan_check_task(const struct mgang_plan_task *task, struct mgang_refusal *why);
int mgang_plan_check_domain(const struct mgang_plan_domain *domain, struct mgang_refusal *why);

/**
 * struct mgang_plan_reserve - a reserve as users give it, for any quantum
 * @given: false for the default: 7%, or more where the edge that opens the
 *	reserve would leave Linux under 5%
 * @ns: a fixed part
 * @ppm: a share of the quantum, added to @ns
 */
struct mgang_plan_reserve {
	bool given;
	__u64 ns;
	__u32 ppm;
};

/* Sets @domain->reserve from its quantum and overhead. */
void mgang_plan_set_reserve(struct mgang_plan_domain *domain,
			    const struct mgang_plan_reserve *reserve);

/*
 * Sets @domain->quantum, to at most @longest, and its reserve, so that @tasks
 * book least; the longer quantum wins a tie. The tasks must have passed
 * mgang_plan_check_task(), and their outputs are left undefined. If no quantum
 * suits them all, one is still set, so that planning can give the reason.
 */
void mgang_plan_choose_quantum(struct mgang_plan_domain *domain,
			       const struct mgang_plan_reserve *reserve, __u64 longest,
			       struct mgang_plan_task *tasks, __u32 nr_tasks);

/* Fills in the outputs of a checked task, but for its place. */
int mgang_plan_size_task(const struct mgang_plan_domain *domain, struct mgang_plan_task *task,
			 struct mgang_refusal *why);

/*
 * Checks and plans @tasks for an empty domain, as the module would, in
 * O(nr_tasks + nr_cpus) for the table policies. @memory, which @result->slots
 * points into, has mgang_plan_set_size() bytes, aligned as by malloc(). The
 * tasks' outputs are valid after success and after MGANG_REASON_CAPACITY.
 */
size_t mgang_plan_set_size(__u32 nr_tasks, __u32 nr_cpus);
int mgang_plan_set(const struct mgang_plan_domain *domain, struct mgang_plan_task *tasks,
		   __u32 nr_tasks, void *memory, struct mgang_plan_result *result);

#endif
