/* SPDX-License-Identifier: (GPL-2.0 WITH Linux-syscall-note) OR MIT */
#ifndef _UAPI_LINUX_MGANG_H
#define _UAPI_LINUX_MGANG_H

#include <linux/ioctl.h>
#include <linux/types.h>

/**
 * DOC: Conventions
 *
 * There are two kinds of descriptor. One opened on /dev/mgang admits tasks and
 * reads the state of the domain. Admission returns a descriptor for each task,
 * and the task lives until the last copy of that descriptor is closed.
 *
 * Times are nanoseconds, and instants are absolute on CLOCK_MONOTONIC. Shares
 * of a CPU and speedups are in millionths. Pointers travel as __u64, and every
 * structure has the same layout for 32-bit and 64-bit callers. Unknown flags
 * and non-zero reserved fields are refused with EINVAL, a bad pointer with
 * EFAULT, and an ioctl of the other kind of descriptor with ENOTTY.
 *
 * The ABI only grows. Structures that travel in arrays come with their size,
 * so that a caller built against any release of this header keeps working.
 * &mgang_info.features tells a caller whether the module has what it needs.
 *
 * The domain's CPUs are shared out among clusters, each with a quantum of its
 * own. A cluster takes spare CPUs as it needs them and gives them back, and ends
 * with its last task. A task never changes cluster. Clusters are numbered from 1,
 * and a domain uses no number twice.
 */

#define MGANG_DEVICE "/dev/mgang"
#define MGANG_ABI_VERSION 1

/* One whole CPU, or a speedup of 1. */
#define MGANG_UNIT 1000000

#define MGANG_NAME_SIZE 64
#define MGANG_MAX_TASKS 8192
#define MGANG_MAX_CPUS 2048
#define MGANG_MAX_SPEEDUPS 2048
#define MGANG_MAX_THREADS 4096
#define MGANG_MIN_PERIOD_NS 100000ULL
#define MGANG_MAX_PERIOD_NS 3600000000000ULL
#define MGANG_MAX_WCET_NS (MGANG_MAX_PERIOD_NS * 4096)
#define MGANG_MIN_QUANTUM_NS 100000ULL
#define MGANG_MAX_QUANTUM_NS 100000000ULL

/**
 * enum mgang_policy - how a domain shares its CPUs
 * @MGANG_POLICY_PINNED: whole CPUs for good, the leftovers in a table
 * @MGANG_POLICY_CANONICAL: the table of the paper's Algorithm 1
 * @MGANG_POLICY_EDF_US: whole CPUs for good, the leftovers by EDF-US[1/2]
 * @MGANG_POLICY_EDF: likewise, by global EDF
 * @MGANG_POLICY_RM: likewise, by global rate-monotonic priorities
 * @MGANG_POLICY_PARTITIONED: likewise, by EDF on one CPU each
 */
enum mgang_policy {
	MGANG_POLICY_PINNED = 0,
	MGANG_POLICY_CANONICAL = 1,
	MGANG_POLICY_EDF_US = 2,
	MGANG_POLICY_EDF = 3,
	MGANG_POLICY_RM = 4,
	MGANG_POLICY_PARTITIONED = 5,
};

/* The kernel is fully preemptible (preempt=full or PREEMPT_RT). */
#define MGANG_INFO_PREEMPTIBLE (1U << 0)
#define MGANG_INFO_PREEMPT_RT (1U << 1)
/* Timers have high resolution. */
#define MGANG_INFO_HIGH_RES (1U << 2)

/* Clusters, their fields in the lists, and MGANG_CLOSED_SET. */
#define MGANG_FEATURE_CLUSTERS (1U << 0)
/* &mgang_task_params.width, and MGANG_LIST_TASK_CPUS. */
#define MGANG_FEATURE_RIGID (1U << 1)
/* &mgang_task_params.deadline_ns, and MGANG_IOC_CHANGE_TERMS. */
#define MGANG_FEATURE_DEADLINES (1U << 2)
/* Releases as a task's slot opens, and MGANG_START_ALIGNED. */
#define MGANG_FEATURE_ALIGNED (1U << 3)

/**
 * struct mgang_info - what the loaded module offers
 * @abi_version: MGANG_ABI_VERSION of the module; a later one has all that an
 *	earlier one has
 * @flags: MGANG_INFO_*
 * @policies: bit n is set if policy n exists
 * @priority: the SCHED_FIFO priority of members
 * @default_overhead_ns: the overhead of a domain that names none
 * @features: MGANG_FEATURE_*
 * @reserved: zero
 */
struct mgang_info {
	__u32 abi_version;
	__u32 flags;
	__u32 policies;
	__u32 priority;
	__u64 default_overhead_ns;
	__u64 features;
	__u64 reserved[4];
};

#define MGANG_DOMAIN_CPUS (1U << 0)
#define MGANG_DOMAIN_POLICY (1U << 1)
#define MGANG_DOMAIN_QUANTUM (1U << 2)
#define MGANG_DOMAIN_RESERVE (1U << 3)
#define MGANG_DOMAIN_OVERHEAD (1U << 4)

/**
 * struct mgang_domain_params - the domain that an admission asks for
 * @given: MGANG_DOMAIN_* bits of the fields that shape a new domain. The
 *	defaults are the online CPUs outside isolcpus, of the kind of core that has
 *	most capacity in all; the pinned policy; clusters with quanta to suit their
 *	tasks; a reserve of 7% (more in short frames); and
 *	&mgang_info.default_overhead_ns.
 * @match: those of @given that a domain which already exists must agree with
 * @cpus: pointer to @nr_cpus CPU numbers (__u32), in rising order
 * @nr_cpus: length of @cpus
 * @policy: &enum mgang_policy
 * @quantum_ns: length of a frame. A domain that is given one has one cluster.
 * @reserve_ns: the end of each frame that is left to the rest of Linux
 * @overhead_ns: time written off at the start of each slot
 * @reserve_ppm: a share of the quantum that is added to @reserve_ns
 * @reserved: zero
 *
 * The first admission creates the domain, and it ends with its last task.
 */
struct mgang_domain_params {
	__u32 given;
	__u32 match;
	__u64 cpus;
	__u32 nr_cpus;
	__u32 policy;
	__u64 quantum_ns;
	__u64 reserve_ns;
	__u64 overhead_ns;
	__u32 reserve_ppm;
	__u32 reserved[3];
};

/**
 * enum mgang_jobs - how a task marks its jobs
 * @MGANG_JOBS_NONE: it marks none, and just runs on its supply. Only the table
 *	policies take such a task.
 * @MGANG_JOBS_PERIODIC: a job is released every period. Under a table policy
 *	whose quantum divides the period, that is as the task's slot opens, unless
 *	MGANG_IOC_START names an instant. When the slot moves, one release comes
 *	late to meet it; none comes early.
 * @MGANG_JOBS_SPORADIC: a job is released by MGANG_IOC_JOB_RELEASE, at least a
 *	period after the one before
 */
enum mgang_jobs {
	MGANG_JOBS_NONE = 0,
	MGANG_JOBS_PERIODIC = 1,
	MGANG_JOBS_SPORADIC = 2,
};

/* Run the periodic jobs whose releases have passed, rather than skip them. */
#define MGANG_TASK_CATCH_UP (1U << 0)
/* Release no job until MGANG_IOC_START. */
#define MGANG_TASK_HELD (1U << 1)

/**
 * struct mgang_terms - what a task needs
 * @wcet_ns: C, the work of a job, as time at a speedup of 1
 * @period_ns: T, the period, and by default the relative deadline
 * @speedup: pointer to @nr_speedups speedups (__u32) on 1, 2, ... CPUs. They
 *	must rise, by steps that never grow. For a rigid task only the speedup at
 *	its width counts, and with none C is a job's elapsed time at that width.
 * @nr_speedups: length of @speedup; 0 stands for a sequential task
 * @threads: how many members may hold real-time priority at once. 0 stands
 *	for k + 2, which is also the least; more raise the task's overhead.
 */
struct mgang_terms {
	__u64 wcet_ns;
	__u64 period_ns;
	__u64 speedup;
	__u32 nr_speedups;
	__u32 threads;
};

/**
 * struct mgang_task_params - one task of an admission
 * @name: NUL-terminated, not empty, free of control characters, and unique in
 *	the domain
 * @terms: what the task needs
 * @jobs: &enum mgang_jobs
 * @flags: MGANG_TASK_*
 * @id: out: names the task in lists and traces; never 0, never used again
 * @fd: out: the task's descriptor, close-on-exec; -1 after a dry run
 * @width: 0 for a malleable or sequential task. A rigid one gets this many CPUs
 *	at the same instants, always the same ones, and its members may pin
 *	themselves among them.
 * @deadline_ns: D, from MGANG_MIN_PERIOD_NS to T; 0 stands for T
 */
struct mgang_task_params {
	char name[MGANG_NAME_SIZE];
	struct mgang_terms terms;
	__u32 jobs;
	__u32 flags;
	__u64 id;
	__s32 fd;
	__u32 width;
	__u64 deadline_ns;
};

/**
 * enum mgang_reason - why a request was refused, and the errno that goes with it
 * @MGANG_REASON_NONE: it was not, or the errno says it all
 * @MGANG_REASON_CAPACITY: ENOSPC: the CPUs do not suffice
 * @MGANG_REASON_TOO_FAST: ERANGE: C/T is above the top of the task's curve
 * @MGANG_REASON_COSTS: ERANGE: it is not, until quantum, reserve and overhead
 *	are counted
 * @MGANG_REASON_SHORT_PERIOD: ERANGE: the period, or the deadline, is shorter than
 *	the quantum
 * @MGANG_REASON_NEEDS_JOBS: EOPNOTSUPP: the policy needs jobs to be marked
 * @MGANG_REASON_MISMATCH: EBUSY: a different domain exists; &mgang_refusal.step
 *	holds the MGANG_DOMAIN_* bits that differ
 * @MGANG_REASON_NAME_TAKEN: EEXIST: another task has this name
 * @MGANG_REASON_TOO_MANY: E2BIG: more than MGANG_MAX_TASKS tasks
 * @MGANG_REASON_CPU_OFFLINE: ENODEV: CPU &mgang_refusal.step is not online
 * @MGANG_REASON_NAME: EINVAL: bad name
 * @MGANG_REASON_WCET: EINVAL: C is 0 or above MGANG_MAX_WCET_NS
 * @MGANG_REASON_PERIOD: EINVAL: T is out of range
 * @MGANG_REASON_CURVE_LENGTH: EINVAL: more than MGANG_MAX_SPEEDUPS speedups
 * @MGANG_REASON_CURVE_FLAT: EINVAL: the speedup on &mgang_refusal.step CPUs is
 *	no higher than the one before
 * @MGANG_REASON_CURVE_STEP: EINVAL: the step to &mgang_refusal.step CPUs is
 *	larger than the one before
 * @MGANG_REASON_THREADS: EINVAL: more than MGANG_MAX_THREADS threads
 * @MGANG_REASON_CPUS: EINVAL: the CPU list is empty, too long or out of order
 * @MGANG_REASON_POLICY: EINVAL: no such policy
 * @MGANG_REASON_QUANTUM: EINVAL: the quantum is out of range
 * @MGANG_REASON_RESERVE: EINVAL: the reserve fills the frame
 * @MGANG_REASON_OVERHEAD: EINVAL: the overhead fills what the reserve leaves
 * @MGANG_REASON_WIDTH: EINVAL: the width is above MGANG_MAX_CPUS or past the end
 *	of the task's curve, or a change of terms would alter it
 * @MGANG_REASON_DEADLINE: EINVAL: D is above T or below MGANG_MIN_PERIOD_NS
 * @MGANG_REASON_NO_RIGID: EOPNOTSUPP: the policy takes no rigid task
 * @MGANG_REASON_ISOLATION: EOPNOTSUPP: the task needs several CPUs at once,
 *	and the domain has CPUs both in and out of isolcpus, between which
 *	Linux does not spread threads
 * @MGANG_REASON_OLD_MODULE: EPROTO, from the library: the module lacks the
 *	MGANG_FEATURE_* bits in &mgang_refusal.step
 * @MGANG_REASON_SAVED_OVERHEAD: EBADMSG, from the library: the file of the saved
 *	overhead is unreadable, or bad in line &mgang_refusal.step
 */
enum mgang_reason {
	MGANG_REASON_NONE = 0,
	MGANG_REASON_CAPACITY = 1,
	MGANG_REASON_TOO_FAST = 2,
	MGANG_REASON_COSTS = 3,
	MGANG_REASON_SHORT_PERIOD = 4,
	MGANG_REASON_NEEDS_JOBS = 5,
	MGANG_REASON_MISMATCH = 6,
	MGANG_REASON_NAME_TAKEN = 7,
	MGANG_REASON_TOO_MANY = 8,
	MGANG_REASON_CPU_OFFLINE = 9,
	MGANG_REASON_NAME = 10,
	MGANG_REASON_WCET = 11,
	MGANG_REASON_PERIOD = 12,
	MGANG_REASON_CURVE_LENGTH = 13,
	MGANG_REASON_CURVE_FLAT = 14,
	MGANG_REASON_CURVE_STEP = 15,
	MGANG_REASON_THREADS = 16,
	MGANG_REASON_CPUS = 17,
	MGANG_REASON_POLICY = 18,
	MGANG_REASON_QUANTUM = 19,
	MGANG_REASON_RESERVE = 20,
	MGANG_REASON_OVERHEAD = 21,
	MGANG_REASON_WIDTH = 22,
	MGANG_REASON_DEADLINE = 23,
	MGANG_REASON_NO_RIGID = 24,
	MGANG_REASON_ISOLATION = 25,
	MGANG_REASON_OLD_MODULE = 26,
	MGANG_REASON_SAVED_OVERHEAD = 27,
};

#define MGANG_NO_TASK 0xffffffffU

/**
 * struct mgang_refusal - why a request was refused
 * @reason: &enum mgang_reason
 * @task: index in the request of the task at fault, or MGANG_NO_TASK
 * @step: see &enum mgang_reason
 * @cpus_needed: for MGANG_REASON_CAPACITY, the CPUs on which the domain's tasks
 *	and the request would fit together; 0 if no number would do
 * @need_ppm: for MGANG_REASON_CAPACITY, the CPU share that the request books
 * @free_ppm: for MGANG_REASON_CAPACITY, the share that no other task has booked,
 *	the reserve aside
 */
struct mgang_refusal {
	__u32 reason;
	__u32 task;
	__u32 step;
	__u32 cpus_needed;
	__u64 need_ppm;
	__u64 free_ppm;
};

/* Give the verdict, and change nothing. */
#define MGANG_DRY_RUN (1U << 0)
/*
 * No other task is expected: if the set creates the domain, plan it as "mgang
 * check" does. Otherwise quanta are kept short where they can be, to suit later tasks.
 */
#define MGANG_CLOSED_SET (1U << 1)

/**
 * struct mgang_admit - argument of MGANG_IOC_ADMIT
 * @flags: MGANG_DRY_RUN, MGANG_CLOSED_SET
 * @nr_tasks: length of @tasks, at least 1
 * @tasks: pointer to an array of &struct mgang_task_params
 * @task_size: size of one element of @tasks, at most 4096. Bytes that the module
 *	does not know must be zero (E2BIG).
 * @pad: zero
 * @domain: the domain to create or to join. Unless the request was malformed,
 *	its policy, quantum, reserve, overhead and number of CPUs come back as
 *	those that the verdict rests on, with &mgang_domain_params.reserve_ppm 0.
 *	Quantum and reserve are those of the cluster of the task at fault, or else
 *	of the one with the longest quantum.
 * @start_ns: out: when the guarantee has started for all of the tasks
 * @refusal: out: why the set was refused
 * @reserved: zero
 */
struct mgang_admit {
	__u32 flags;
	__u32 nr_tasks;
	__u64 tasks;
	__u32 task_size;
	__u32 pad;
	struct mgang_domain_params domain;
	__u64 start_ns;
	struct mgang_refusal refusal;
	__u64 reserved[2];
};

/**
 * struct mgang_domain_status - the state of the domain
 * @generation: grows whenever a task or a table comes or goes
 * @epoch_ns: the start of a frame; the others lie whole quanta from it
 * @quantum_ns: length of a frame. This, @epoch_ns and @reserve_ns are those of
 *	the cluster with the longest quantum.
 * @reserve_ns: the end of each frame that is left to the rest of Linux
 * @overhead_ns: time written off at the start of each slot
 * @booked_ppm: the CPU share that tasks have booked, with their overhead
 * @free_ppm: the share that is left, the reserve aside
 * @fallbacks: how often the watchdog has ended a domain since the module loaded
 * @nr_cpus: CPUs in the domain. If 0 there is no domain, and only @generation
 *	and @fallbacks mean anything.
 * @nr_tasks: admitted tasks
 * @policy: &enum mgang_policy
 * @nr_clusters: clusters that have a task
 * @reserved: zero
 */
struct mgang_domain_status {
	__u64 generation;
	__u64 epoch_ns;
	__u64 quantum_ns;
	__u64 reserve_ns;
	__u64 overhead_ns;
	__u64 booked_ppm;
	__u64 free_ppm;
	__u64 fallbacks;
	__u32 nr_cpus;
	__u32 nr_tasks;
	__u32 policy;
	__u32 nr_clusters;
	__u64 reserved[6];
};

#define MGANG_CPU_ONLINE (1U << 0)

/**
 * struct mgang_cpu_status - one CPU of the domain
 * @cpu: its number
 * @flags: MGANG_CPU_ONLINE
 * @owner: id of the task that owns it now, or 0
 * @edges: changes of owner
 * @late_edges: grants that took effect later than the overhead allows
 * @total_late_ns: the sum over all edges of actual less planned time
 * @max_late_ns: the largest of those
 * @stolen_ns: time that owners lost on it, beyond the overhead
 * @cluster: the cluster that has it; 0 for a spare CPU, and then so is the rest
 * @pad: zero
 * @epoch_ns: the start of one of that cluster's frames
 * @quantum_ns: their length
 * @reserve_ns: the end of each that is left to the rest of Linux
 */
struct mgang_cpu_status {
	__u32 cpu;
	__u32 flags;
	__u64 owner;
	__u64 edges;
	__u64 late_edges;
	__u64 total_late_ns;
	__u64 max_late_ns;
	__u64 stolen_ns;
	__u32 cluster;
	__u32 pad;
	__u64 epoch_ns;
	__u64 quantum_ns;
	__u64 reserve_ns;
};

/**
 * struct mgang_slot - a part of each frame in which a task owns a CPU
 * @task: id of the task
 * @start_ns: from the start of the frame
 * @end_ns: likewise
 * @cpu: number of the CPU
 * @cluster: the cluster that has the CPU
 * @quantum_ns: length of its frames
 * @reserve_ns: the end of each that is left to the rest of Linux
 */
struct mgang_slot {
	__u64 task;
	__u64 start_ns;
	__u64 end_ns;
	__u32 cpu;
	__u32 cluster;
	__u64 quantum_ns;
	__u64 reserve_ns;
};

/**
 * enum mgang_end - why a task has ended
 * @MGANG_END_NONE: it has not
 * @MGANG_END_CLOSED: by MGANG_IOC_END, or its descriptor was closed
 * @MGANG_END_STOPPED: by MGANG_IOC_STOP
 * @MGANG_END_WATCHDOG: a dispatcher stalled, and the watchdog ended every task
 */
enum mgang_end {
	MGANG_END_NONE = 0,
	MGANG_END_CLOSED = 1,
	MGANG_END_STOPPED = 2,
	MGANG_END_WATCHDOG = 3,
};

/**
 * enum mgang_withdrawal - why a task lost a CPU, in the mgang_withdraw event
 * @MGANG_WITHDRAW_PREEMPT: its slot ended, or a more urgent job took the CPU
 * @MGANG_WITHDRAW_RESERVE: the reserve began
 * @MGANG_WITHDRAW_BUDGET: its job used up its budget
 * @MGANG_WITHDRAW_DONE: its job completed
 * @MGANG_WITHDRAW_END: the task or the domain ended, or the machine suspends
 */
enum mgang_withdrawal {
	MGANG_WITHDRAW_PREEMPT = 0,
	MGANG_WITHDRAW_RESERVE = 1,
	MGANG_WITHDRAW_BUDGET = 2,
	MGANG_WITHDRAW_DONE = 3,
	MGANG_WITHDRAW_END = 4,
};

/**
 * struct mgang_counters - what has happened to a task since its admission
 * @releases: jobs released
 * @jobs: jobs completed
 * @misses: jobs that were not complete at their deadline
 * @overruns: misses that the task caused, by needing more than it declared
 * @shortfalls: misses that the platform caused, by not giving the supply. A
 *	miss may count as neither until its job completes.
 * @skipped: periodic releases that passed with nobody waiting, and sporadic
 *	ones that merged with one already pending
 * @max_response_ns: the longest time from a release to its job's completion
 * @grants: times that it was given a CPU
 * @preemptions: times that it lost one for MGANG_WITHDRAW_PREEMPT
 * @migrations: grants of a shared CPU other than the one that it last had
 * @granted_ns: CPU time that it owned, used or not
 * @late_edges: grants that took effect later than the overhead allows
 * @max_late_ns: the longest that a grant took to take effect
 * @stolen_ns: time lost beyond the overhead, to late edges and to other threads
 *	that ran on its CPUs while a member wanted to
 * @trespasses: times that a member was found with an affinity or a policy of
 *	its own choosing
 */
struct mgang_counters {
	__u64 releases;
	__u64 jobs;
	__u64 misses;
	__u64 overruns;
	__u64 shortfalls;
	__u64 skipped;
	__u64 max_response_ns;
	__u64 grants;
	__u64 preemptions;
	__u64 migrations;
	__u64 granted_ns;
	__u64 late_edges;
	__u64 max_late_ns;
	__u64 stolen_ns;
	__u64 trespasses;
};

/**
 * struct mgang_task_status - the state of a task
 * @name: its name
 * @id: its id
 * @wcet_ns: C
 * @period_ns: T
 * @start_ns: when its present terms started
 * @booked_ppm: the CPU share that it books, with its overhead
 * @k: it has this many CPUs all the time, and one more for part of it
 * @threads: how many members may hold real-time priority at once
 * @members: threads that belong to it
 * @barred: members that lost their real-time priority for trespassing
 * @width: CPUs that it owns now
 * @jobs: &enum mgang_jobs
 * @flags: MGANG_TASK_*
 * @end: &enum mgang_end
 * @owner: the process that admitted it, in the reader's PID namespace, or 0
 * @cluster: the cluster that it belongs to
 * @counters: what has happened to it
 * @deadline_ns: D, which is T unless the task named another
 * @quantum_ns: length of its cluster's frames
 * @reserve_ns: the end of each that is left to the rest of Linux
 * @rigid_width: its &mgang_task_params.width
 * @bars: members that were ever barred, those that have left too
 * @reserved: zero
 */
struct mgang_task_status {
	char name[MGANG_NAME_SIZE];
	__u64 id;
	__u64 wcet_ns;
	__u64 period_ns;
	__u64 start_ns;
	__u64 booked_ppm;
	__u32 k;
	__u32 threads;
	__u32 members;
	__u32 barred;
	__u32 width;
	__u32 jobs;
	__u32 flags;
	__u32 end;
	__s32 owner;
	__u32 cluster;
	struct mgang_counters counters;
	__u64 deadline_ns;
	__u64 quantum_ns;
	__u64 reserve_ns;
	__u32 rigid_width;
	__u32 bars;
	__u64 reserved[3];
};

/**
 * enum mgang_list_kind - what MGANG_IOC_LIST returns
 * @MGANG_LIST_TASKS: a &struct mgang_task_status for each task
 * @MGANG_LIST_CPUS: a &struct mgang_cpu_status for each CPU, in rising order
 * @MGANG_LIST_SLOTS: the table, as &struct mgang_slot by CPU and then by time.
 *	Under a job-level policy it holds only the CPUs that are owned for good.
 * @MGANG_LIST_SPEEDUPS: the curve of task &mgang_list.id, as __u32
 * @MGANG_LIST_TASK_CPUS: the CPUs of rigid task &mgang_list.id, as __u32 in
 *	rising order. Any other task has none.
 */
enum mgang_list_kind {
	MGANG_LIST_TASKS = 0,
	MGANG_LIST_CPUS = 1,
	MGANG_LIST_SLOTS = 2,
	MGANG_LIST_SPEEDUPS = 3,
	MGANG_LIST_TASK_CPUS = 4,
};

/**
 * struct mgang_list - argument of MGANG_IOC_LIST
 * @kind: &enum mgang_list_kind
 * @item_size: size of one element of @items, 1 to 4096. Each is cut short or
 *	filled with zeroes to fit.
 * @items: pointer to room for @capacity elements
 * @id: the task, for MGANG_LIST_SPEEDUPS and MGANG_LIST_TASK_CPUS; otherwise zero
 * @capacity: may be 0, to ask for @count alone
 * @count: out: how many there are, which may be more than @capacity
 * @generation: out: lists of one generation belong together
 */
struct mgang_list {
	__u32 kind;
	__u32 item_size;
	__u64 items;
	__u64 id;
	__u32 capacity;
	__u32 count;
	__u64 generation;
};

/**
 * struct mgang_stop - argument of MGANG_IOC_STOP
 * @id: the task to end, or 0 for all
 * @flags: zero
 * @pad: zero
 */
struct mgang_stop {
	__u64 id;
	__u32 flags;
	__u32 pad;
};

/* Every thread of the process that the thread belongs to. */
#define MGANG_MEMBER_PROCESS (1U << 0)

/**
 * struct mgang_member - argument of MGANG_IOC_JOIN and MGANG_IOC_LEAVE
 * @tid: a thread, in the caller's PID namespace; 0 is the calling one
 * @flags: MGANG_MEMBER_PROCESS
 */
struct mgang_member {
	__s32 tid;
	__u32 flags;
};

/**
 * struct mgang_change - argument of MGANG_IOC_CHANGE
 * @flags: MGANG_DRY_RUN
 * @pad: zero
 * @terms: the new terms
 * @start_ns: out: when they start. No job is released before.
 * @refusal: out: why they were refused
 */
struct mgang_change {
	__u32 flags;
	__u32 pad;
	struct mgang_terms terms;
	__u64 start_ns;
	struct mgang_refusal refusal;
};

/**
 * struct mgang_change_terms - argument of MGANG_IOC_CHANGE_TERMS
 * @change: as for MGANG_IOC_CHANGE
 * @deadline_ns: the new D; 0 stands for the new T
 * @width: 0, or the width that the task has. A rigid task keeps its CPUs.
 * @reserved: zero
 */
struct mgang_change_terms {
	struct mgang_change change;
	__u64 deadline_ns;
	__u32 width;
	__u32 reserved[5];
};

/* Release periodic jobs as the task's slot opens, the first not before the instant. */
#define MGANG_START_ALIGNED (1U << 1)

/**
 * struct mgang_instant - argument of MGANG_IOC_START and MGANG_IOC_JOB_RELEASE
 * @time_ns: the instant asked for, where 0 or a past one means now. It comes
 *	back as the earliest that the task's terms allow.
 * @flags: MGANG_START_ALIGNED, for MGANG_IOC_START
 * @pad: zero
 */
struct mgang_instant {
	__u64 time_ns;
	__u32 flags;
	__u32 pad;
};

/* Fail with EAGAIN rather than sleep; poll() then says when the job is due. */
#define MGANG_JOB_NONBLOCK (1U << 0)

/**
 * struct mgang_job - argument of MGANG_IOC_JOB_WAIT and MGANG_IOC_JOB_DONE
 * @flags: MGANG_JOB_NONBLOCK, for MGANG_IOC_JOB_WAIT
 * @pad: zero
 * @number: out: counts the task's releases, from 1
 * @release_ns: out: when the job was released
 * @deadline_ns: out: D later
 * @response_ns: out: release to completion of the last job that completed, or 0
 * @misses: out: &mgang_counters.misses
 * @skipped: out: &mgang_counters.skipped
 */
struct mgang_job {
	__u32 flags;
	__u32 pad;
	__u64 number;
	__u64 release_ns;
	__u64 deadline_ns;
	__u64 response_ns;
	__u64 misses;
	__u64 skipped;
};

/**
 * struct mgang_page - what mmap() of a task descriptor shows
 * @width: CPUs that the task owns at this moment
 * @pad: zero
 *
 * Map one page at offset 0, shared and read-only (EINVAL, EACCES). The mapping
 * keeps the task alive as a descriptor does.
 */
struct mgang_page {
	__u32 width;
	__u32 pad;
};

/**
 * DOC: The device's ioctls
 *
 * MGANG_IOC_INFO, MGANG_IOC_DOMAIN
 *	Describe the module and the domain. Open to all.
 *
 * MGANG_IOC_LIST
 *	Lists tasks, CPUs, slots, or one task's curve or CPUs. Open to all. ESRCH:
 *	no such task.
 *
 * MGANG_IOC_ADMIT
 *	Admits all of a set or none of it, and returns once the tables hold it.
 *	EPERM without CAP_SYS_NICE, for a dry run too; EMFILE or ENOMEM; or the
 *	errno of an &enum mgang_reason. Under a job-level policy it may sleep
 *	until the share of a task that has left is safe to use again (EINTR).
 *
 * MGANG_IOC_STOP
 *	Ends one task or all. EPERM without CAP_SYS_NICE. ESRCH: no such task.
 *
 * MGANG_IOC_TRACE_STATE
 *	Emits trace events for the domain, tasks and members that exist, for a
 *	tracer that started after them. EPERM without CAP_SYS_NICE.
 */
#define MGANG_IOC_MAGIC 0xBA
#define MGANG_IOC_INFO _IOR(MGANG_IOC_MAGIC, 0x40, struct mgang_info)
#define MGANG_IOC_DOMAIN _IOR(MGANG_IOC_MAGIC, 0x41, struct mgang_domain_status)
#define MGANG_IOC_LIST _IOWR(MGANG_IOC_MAGIC, 0x42, struct mgang_list)
#define MGANG_IOC_ADMIT _IOWR(MGANG_IOC_MAGIC, 0x43, struct mgang_admit)
#define MGANG_IOC_STOP _IOW(MGANG_IOC_MAGIC, 0x44, struct mgang_stop)
#define MGANG_IOC_TRACE_STATE _IO(MGANG_IOC_MAGIC, 0x45)

/**
 * DOC: A task's ioctls
 *
 * Once the task has ended, all but MGANG_IOC_STATUS and MGANG_IOC_END fail with
 * ESHUTDOWN.
 *
 * MGANG_IOC_STATUS
 *	Describes the task.
 *
 * MGANG_IOC_JOIN
 *	Makes a thread, or all of a process, a member. Every thread and child
 *	that a member starts becomes one too. Joining twice does nothing. ESRCH:
 *	no such thread. EPERM: a thread of another process, without CAP_SYS_NICE.
 *	EBUSY: a member of another task. EINVAL: a negative id, or a kernel or
 *	SCHED_DEADLINE thread. Joining overrides a cpuset, so the caller should
 *	see to it that the thread's holds the domain's CPUs.
 *
 * MGANG_IOC_LEAVE
 *	Gives a member back its own policy, priority and affinity. ESRCH: not a
 *	member. EPERM as for joining.
 *
 * MGANG_IOC_END
 *	Ends the task now, whoever else holds its descriptor. All members are
 *	restored when it returns.
 *
 * MGANG_IOC_CHANGE, MGANG_IOC_CHANGE_TERMS
 *	Replaces the terms, or keeps the old ones and fails as admission does.
 *	After the first of the two, the deadline is the period.
 *	EBUSY: a job is open, or another change is under way. EPERM: the new terms book
 *	more, without CAP_SYS_NICE. If the argument is unmapped in the middle of
 *	the call, EFAULT may come with the new terms in force.
 *
 * MGANG_IOC_START
 *	Sets the first release of a task admitted with MGANG_TASK_HELD. Give
 *	several tasks one instant to start them together. EALREADY: it is not
 *	held. ERANGE: more than MGANG_MAX_PERIOD_NS ahead.
 *
 * MGANG_IOC_JOB_WAIT
 *	Completes the job that the last call returned, if that is still open,
 *	and sleeps until the next release. A periodic release that passes while
 *	nobody waits is skipped, unless the task has MGANG_TASK_CATCH_UP; those
 *	before the first wait never count. EOPNOTSUPP: the task marks no jobs.
 *	EBUSY: another thread is waiting. EINTR, EAGAIN: call again.
 *
 * MGANG_IOC_JOB_DONE
 *	Completes the open job without waiting. ENOENT: there is none.
 *
 * MGANG_IOC_JOB_RELEASE
 *	Asks for a job of a sporadic task. It is released once the instant has
 *	come, a period has passed since the last release, and the last job is
 *	complete. Under a job-level policy a late job gets a budget every period,
 *	and the period counts from the last of those. One request can be pending;
 *	more merge with it. EOPNOTSUPP: the task is not sporadic. ERANGE: more
 *	than MGANG_MAX_PERIOD_NS ahead.
 *
 * poll() on the descriptor gives POLLIN while a released job waits to be taken,
 * POLLPRI from a miss until the next MGANG_IOC_STATUS on the task, and POLLHUP
 * once the task has ended.
 */
#define MGANG_IOC_STATUS _IOR(MGANG_IOC_MAGIC, 0x60, struct mgang_task_status)
#define MGANG_IOC_JOIN _IOW(MGANG_IOC_MAGIC, 0x61, struct mgang_member)
#define MGANG_IOC_LEAVE _IOW(MGANG_IOC_MAGIC, 0x62, struct mgang_member)
#define MGANG_IOC_END _IO(MGANG_IOC_MAGIC, 0x63)
#define MGANG_IOC_CHANGE _IOWR(MGANG_IOC_MAGIC, 0x64, struct mgang_change)
#define MGANG_IOC_START _IOWR(MGANG_IOC_MAGIC, 0x65, struct mgang_instant)
#define MGANG_IOC_JOB_WAIT _IOWR(MGANG_IOC_MAGIC, 0x66, struct mgang_job)
#define MGANG_IOC_JOB_DONE _IOWR(MGANG_IOC_MAGIC, 0x67, struct mgang_job)
#define MGANG_IOC_JOB_RELEASE _IOWR(MGANG_IOC_MAGIC, 0x68, struct mgang_instant)
#define MGANG_IOC_CHANGE_TERMS _IOWR(MGANG_IOC_MAGIC, 0x69, struct mgang_change_terms)

#endif /* _UAPI_LINUX_MGANG_H */
