/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A process whose threads work as the model says, and time themselves. While j
 * of them run, each earns speedup[j - 1] / j of its own CPU time. They learn j
 * from each other, and nothing that they report comes from the module but the
 * instants of release. A rigid gang earns nothing unless all of its threads run.
 */
#ifndef SELFTESTS_GANG_H
#define SELFTESTS_GANG_H

#include <stdatomic.h>

#include "abi.h"

#define GANG_MAX_WIDTH 4
#define NO_TASK (-1)

/**
 * struct load - a task, and what its threads do
 * @name: of the task
 * @wcet: C
 * @period: T
 * @speedup: the curve, and a thread for each entry; empty for a sequential task
 * @jobs: with MGANG_JOBS_NONE the threads work without pause, and keep a log.
 *	A sporadic job comes up to @period / 4 later than it might.
 * @percent: the work of a job, as a share of C; 95 if not given
 * @system_calls: work in the kernel, on paths that take locks and disable migration
 * @deadline: D, if it is not T
 * @width: the threads of a rigid gang, or 0
 * @pinned: each of those pins itself to one of the CPUs that it finds in its mask
 * @aligned: periodic jobs start as the task's slot opens
 */
struct load {
	const char *name;
	__u64 wcet;
	__u64 period;
	__u32 speedup[GANG_MAX_WIDTH + 1];
	enum mgang_jobs jobs;
	unsigned int percent;
	bool system_calls;
	__u64 deadline;
	unsigned int width;
	bool pinned;
	bool aligned;
};

/* A few microseconds of one thread: it was on @cpu at @end, having @ran and done @work. */
struct step {
	__u64 end;
	__u32 ran;
	__u32 work : 27;
	__u32 cpu : 5;
};

/**
 * struct gang - shared between the test and the working process
 * @load: what to do
 * @task: the task's descriptor, or NO_TASK to do without the module
 * @pid: the working process
 * @from: the first release, or the start of the log
 * @until: no job is released, and no step taken, after this
 * @stay: the process does not exit while this is set
 * @finished: its work is over
 * @jobs: jobs completed
 * @late: those that took longer than the deadline
 * @worst_response: the longest that one took
 * @pauses: times that a thread stood still in mid-job for longer than the reserve explains
 * @strays: times that a rigid gang's thread was off the CPUs that it first saw or chose
 * @phases: bit n is set if a job was released in the nth 1/32 of a frame
 * @quantum: the frame, for @phases
 * @ready: threads that are set to go
 * @round: a futex that counts the jobs begun
 * @remaining: work left in this job
 * @release: of this job
 * @seed: for sporadic releases
 * @seen: when each thread last ran, or 0 while it sleeps
 * @max_steps: room in @steps
 * @nr_steps: how much of it is used
 * @steps: the log
 */
struct gang {
	struct load load;
	int task;
	pid_t pid;
	__u64 from;
	atomic_ullong until;
	atomic_bool stay;
	atomic_bool finished;

	unsigned int jobs;
	unsigned int late;
	__u64 worst_response;
	atomic_uint pauses;
	atomic_uint strays;
	__u32 phases;
	__u64 quantum;

	atomic_uint ready;
	atomic_uint round;
	atomic_llong remaining;
	__u64 release;
	__u64 seed;
	atomic_ullong seen[GANG_MAX_WIDTH];

	unsigned int max_steps;
	atomic_uint nr_steps;
	struct step steps[];
};

static inline __u64 load_deadline(const struct load *load)
{
	return load->deadline ?: load->period;
}

/* Adds the task to a request, held if it is periodic. */
struct mgang_task_params *request_load(struct request *request, const struct load *load);

/* Returns once the threads have joined @task. They will work for at most @longest. */
struct gang *gang_create(const struct load *load, int task, __u64 longest);
void gang_start(struct gang *gang, __u64 from, __u64 until);
/* Waits for the threads to finish. */
void gang_wait(struct gang *gang);

/* From the log: the least work in any interval of D that lies within [@from, @until). */
__u64 gang_least_supply(const struct gang *gang, __u64 from, __u64 until);

#endif
