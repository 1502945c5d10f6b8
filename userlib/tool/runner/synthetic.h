/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The threads that stand in for a task's program. */
#ifndef MGANG_SYNTHETIC_H
#define MGANG_SYNTHETIC_H

#include <mgang.h>

#include "taskset/taskset.h"

/**
 * struct synthetic_params - what a synthetic task does
 * @spec: its period, curve and kind of jobs
 * @task: what its threads join, or NULL to run as ordinary ones
 * @threads: its width if it is rigid, or else at most the length of the curve
 * @demand: the work of each job, in millionths of C
 * @aligned: its first release may wait for its slot, and its end moves as far
 * @seed: for the phases of sporadic releases
 */
struct synthetic_params {
	const struct task_spec *spec;
	struct mgang_task *task;
	unsigned int threads;
	__u32 demand;
	bool aligned;
	__u64 seed;
};

struct synthetic;

/* Functions that return int give 0 or a negative errno. */

/* Starts its threads. It must be stopped and freed even if that fails. */
struct synthetic *synthetic_new(const struct synthetic_params *params);
/* Waits until they have joined the task. */
int synthetic_ready(struct synthetic *synthetic);
/*
 * Jobs run from @start, and the last is the last to be due by @end. The caller
 * starts a periodic task afterwards. If the task ends early, SIGCHLD is raised.
 */
void synthetic_schedule(struct synthetic *synthetic, __u64 start, __u64 end);
/* Abandons the job in hand. The task must be ended next, to wake a waiter. */
void synthetic_stop(struct synthetic *synthetic);
/* Corrects @counters, or fills them in if it had no task. */
void synthetic_free(struct synthetic *synthetic, struct mgang_counters *counters);

#endif
