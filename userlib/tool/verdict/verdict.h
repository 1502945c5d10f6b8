/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The machine's verdict on a task set, with all costs counted. */
#ifndef MGANG_VERDICT_H
#define MGANG_VERDICT_H

#include "ideal.h"

/**
 * struct verdict - what the module would say to a set on an empty machine
 * @admitted: otherwise @result.refusal says why not
 * @sized: each task has a cluster and a share, if only on more CPUs than the set's
 * @tasks: in the order of the set; their curves belong to the set
 * @result: a slot's CPU is an index into &taskset.cpus, and its task is
 *	number (slot->task - @tasks) of the set
 * @memory: what @result points into
 */
struct verdict {
	bool admitted;
	bool sized;
	struct mgang_plan_task *tasks;
	struct mgang_plan_result result;
	void *memory;
};

/**
 * struct response - the longest from a job's release to its end
 * @worst: for the releases that the task gets by default
 * @aligned: @worst holds only if they come as its slot opens
 * @any_phase: for any releases
 */
struct response {
	__u64 worst;
	bool aligned;
	__u64 any_phase;
};

void verdict_reach(struct verdict *verdict, const struct taskset *set);
void verdict_free(struct verdict *verdict);
/* &verdict.admitted alone, which is quicker. */
bool verdict_admits(const struct taskset *set);

/* The frames of the cluster of task number @task, in a verdict that is sized. */
const struct mgang_plan_frame *verdict_frame(const struct verdict *verdict, __u32 task);
/* Of task number @task, in a set that is admitted under a table policy. */
struct response verdict_response(const struct verdict *verdict, const struct taskset *set,
				 __u32 task);

#endif
