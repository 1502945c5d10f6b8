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
/* Likewise for a cluster with rigid tasks, which pay for each hand-over on all their CPUs. */
#define MGANG_OPEN_RIGID_QUANTUM_NS 5000000

#define MGANG_MAX_CLUSTERS 32
#define MGANG_NO_CLUSTER 0xffffffffU
#define MGANG_NO_QUEUE 0xffffffffU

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

/**
 * struct mgang_plan_rules - what holds throughout a domain
 * @policy: &enum mgang_policy
 * @nr_cpus: the CPUs, which the planner numbers from 0
 * @quantum: that of the only cluster, or 0 for clusters that suit their tasks. A
 *	job-level policy has one cluster in any case.
 * @reserve: the end of each frame that no task gets
 * @overhead: time lost at the start of each slot
 * @straddles: Linux does not spread threads over all of the CPUs, so that no
 *	task can use two at once
 */
struct mgang_plan_rules {
	__u32 policy;
	__u32 nr_cpus;
	__u64 quantum;
	struct mgang_plan_reserve reserve;
	__u64 overhead;
	bool straddles;
};

/**
 * struct mgang_plan_frame - a domain's rules at one quantum
 * @policy: as in &struct mgang_plan_rules
 * @nr_cpus: likewise: those of the whole domain
 * @quantum: length of a frame
 * @reserve: the end of each frame that no task gets
 * @overhead: as in &struct mgang_plan_rules
 * @straddles: likewise
 */
struct mgang_plan_frame {
	__u32 policy;
	__u32 nr_cpus;
	__u64 quantum;
	__u64 reserve;
	__u64 overhead;
	bool straddles;
};

/**
 * struct mgang_plan_cluster - tasks that share a quantum and some CPUs
 * @frame: its frames, which never change
 * @nr_tasks: its tasks; with none, there is no such cluster
 * @nr_cpus: the CPUs that it has
 * @fixed: it has had a rigid task. It then has no tape, and no slot ever moves.
 */
struct mgang_plan_cluster {
	struct mgang_plan_frame frame;
	__u32 nr_tasks;
	__u32 nr_cpus;
	bool fixed;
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
 * struct mgang_plan_piece - a part of each frame on one CPU, with its overhead and trim
 * @cpu: index of the CPU in the domain
 * @start: from the start of the frame
 * @end: likewise
 */
struct mgang_plan_piece {
	__u32 cpu;
	__u32 start;
	__u32 end;
};

/**
 * struct mgang_plan_place - what a task has in a table
 * @cpus: a bit for each CPU that it has from @start to @end: those of a rigid
 *	task, or the whole CPUs of another
 * @nr_cpus: how many
 * @start: from the start of the frame
 * @end: likewise
 * @nr_pieces: length of @pieces
 * @pieces: what a malleable task has besides
 */
struct mgang_plan_place {
	__u64 cpus[MGANG_MAX_CPUS / 64];
	__u32 nr_cpus;
	__u32 start;
	__u32 end;
	__u32 nr_pieces;
	struct mgang_plan_piece pieces[2];
};

/**
 * struct mgang_plan_task - a task's terms, and what they come to in a cluster
 * @wcet: C
 * @period: T
 * @deadline: D, or 0 for T
 * @speedup: the curve, in millionths. A rigid task runs at the speedup of its
 *	width, or at 1 if that is all of its curve.
 * @nr_speedups: its length, at least 1
 * @threads: members that may be real-time at once, or 0 for the default
 * @width: the CPUs that a rigid task needs at the same instants; otherwise 0
 * @cluster: out: index of its cluster
 * @k: out: the paper's k, once the costs are counted; 0 for a rigid task
 * @wholes: out: CPUs held all the time: @k, or one more where the rest would
 *	all but fill a CPU
 * @seats: out: @threads, but at least @k + 2, or @width + 1
 * @overhead: out: time lost at the start of each of this task's slots
 * @trim: out: how much earlier its slots end, so that the next owner does not
 *	pay for its extra threads
 * @rest: out: useful time needed on one more CPU, or on all of @width, in each
 *	frame (table policies) or for each job; 0 if @wholes covers it
 * @budget: out, job-level policies: @rest with its overhead
 * @window: out, job-level policies: the least useful time in any interval of D
 * @share: out, job-level policies: @budget / @window, of MGANG_SHARE_UNIT
 * @booked_ppm: out: the share of a CPU that it books, with its overhead
 * @queue: out, job-level policies: the group of CPUs that runs its jobs
 * @rank: out, job-level policies: a value of the policy's own
 * @arc: out, table policies: its stretch of the tape, if its cluster has one
 * @was: its arc in the table that is in force
 * @settled: it is in that table, and must lose nothing when the table changes
 * @unplaced: scratch, while a table is built
 * @place: out: what it has, once it is settled
 */
struct mgang_plan_task {
	__u64 wcet;
	__u64 period;
	__u64 deadline;
	const __u32 *speedup;
	__u32 nr_speedups;
	__u32 threads;
	__u32 width;

	__u32 cluster;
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
	__u32 queue;
	__u32 rank;
	struct mgang_plan_arc arc;
	struct mgang_plan_arc was;
	bool settled;
	__u32 unplaced;
	struct mgang_plan_place place;
};

static inline __u64 mgang_plan_deadline(const struct mgang_plan_task *task)
{
	return task->deadline ? task->deadline : task->period;
}

/* The first of @place->cpus from @cpu on, or MGANG_MAX_CPUS. */
__u32 mgang_place_next_cpu(const struct mgang_plan_place *place, __u32 cpu);

#define mgang_place_for_each_cpu(cpu, place)                                 \
	for ((cpu) = mgang_place_next_cpu(place, 0); (cpu) < MGANG_MAX_CPUS; \
	     (cpu) = mgang_place_next_cpu(place, (cpu) + 1))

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
 * @frame: the frames that a refusal of one task or of the rules rests on;
 *	otherwise those of the cluster with the longest quantum
 * @cpus_needed: the fewest CPUs that admit it, or 0 if no number does. On more
 *	than that, the clusters may take more, since fewer clusters come first.
 * @booked_ppm: the sum of its tasks' shares
 * @clusters: its clusters, fastest first; after MGANG_REASON_CAPACITY, those that
 *	would fit on @cpus_needed
 * @nr_clusters: length of @clusters
 * @slots: if admitted, the table, by CPU and then by time. Under a job-level
 *	policy it holds only the CPUs that are owned for good.
 * @nr_slots: length of @slots
 */
struct mgang_plan_result {
	struct mgang_refusal refusal;
	struct mgang_plan_frame frame;
	__u32 cpus_needed;
	__u64 booked_ppm;
	const struct mgang_plan_cluster *clusters;
	__u32 nr_clusters;
	struct mgang_plan_slot *slots;
	__u32 nr_slots;
};

/**
 * struct mgang_plan_timing - how soon a table lets a task answer
 * @response: the worst response of a job that is released at any phase
 * @aligned: the quantum divides the period, so periodic jobs can all be released
 *	at @offset
 * @offset: from the start of the frame: the opening of a slot that answers soonest
 * @aligned_response: the response of a job that is released there
 */
struct mgang_plan_timing {
	__u64 response;
	bool aligned;
	__u64 offset;
	__u64 aligned_response;
};

/* Policies are numbered from 0 without gaps; past the last the name is NULL. */
const char *mgang_plan_policy_name(__u32 policy);
bool mgang_plan_policy_is_table(__u32 policy);

/* Records @reason, with no task at fault, and returns its negative errno. */
int mgang_plan_refuse(struct mgang_refusal *why, enum mgang_reason reason, __u32 step);

int mgang_plan_check_curve(const __u32 *speedup, __u32 nr_speedups, struct mgang_refusal *why);
/* Checks the ranges of a task's terms, and its curve. */
int mgang_plan_check_task(const struct mgang_plan_task *task, struct mgang_refusal *why);
int mgang_plan_check_frame(const struct mgang_plan_frame *frame, struct mgang_refusal *why);
/* Stores in @frame what the verdict rests on: the given quantum, or else the longest. */
int mgang_plan_check_rules(const struct mgang_plan_rules *rules, struct mgang_plan_frame *frame,
			   struct mgang_refusal *why);

/* The frames of @quantum under @rules, unchecked. */
struct mgang_plan_frame mgang_plan_frame_of(const struct mgang_plan_rules *rules, __u64 quantum);

/* Sets @frame->reserve from its quantum and overhead. */
void mgang_plan_set_reserve(struct mgang_plan_frame *frame,
			    const struct mgang_plan_reserve *reserve);

/* Fills in the outputs of a checked task, but for its cluster and place. */
int mgang_plan_size_task(const struct mgang_plan_frame *frame, struct mgang_plan_task *task,
			 struct mgang_refusal *why);

/* For a task that is settled under a table policy. The figures hold until its slots move. */
struct mgang_plan_timing mgang_plan_time_task(const struct mgang_plan_frame *frame,
					      const struct mgang_plan_task *task);

/*
 * Checks and plans @tasks for an empty domain, as the module would; see
 * planner.h for @closed. @memory, which @result points into, has
 * mgang_plan_batch_size() bytes, aligned as by malloc(). The tasks' outputs are
 * valid after success, and after MGANG_REASON_CAPACITY if there are clusters.
 */
size_t mgang_plan_batch_size(const struct mgang_plan_task *tasks, __u32 nr_tasks, __u32 nr_cpus);
int mgang_plan_batch(const struct mgang_plan_rules *rules, bool closed,
		     struct mgang_plan_task *tasks, __u32 nr_tasks, void *memory,
		     struct mgang_plan_result *result);

#endif
