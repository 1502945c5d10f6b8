/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The two verdicts on a task set: the paper's, and the machine's. */
#ifndef MGANG_VERDICT_H
#define MGANG_VERDICT_H

#include "taskset/taskset.h"

/**
 * struct ideal_task - the paper's values, with no cost counted
 * @too_fast: C/T is above the top of the curve, and the rest mean nothing
 * @k: CPUs that the task needs all the time
 * @ell: the part of the time for which it needs one more, in (0, 1]
 * @lambda: their sum
 */
struct ideal_task {
	bool too_fast;
	__u32 k;
	double ell;
	double lambda;
};

/**
 * struct ideal - the paper's verdict, reached in exact rationals
 * @feasible: the load is at most the number of CPUs
 * @too_fast: some task is, so that @load, @min_cpus and @edf_us_extra mean nothing
 * @load: the sum of k + ell, rounded only for showing
 * @min_cpus: the load, rounded up
 * @edf_us_extra: the CPUs that the paper's EDF-US[1/2] needs beyond the set's own
 * @tasks: in the order of the set
 */
struct ideal {
	bool feasible;
	bool too_fast;
	double load;
	__u32 min_cpus;
	__u32 edf_us_extra;
	struct ideal_task *tasks;
};

/**
 * struct verdict - what the module would say to a set on an empty machine
 * @admitted: otherwise @result.refusal says why not
 * @domain: with the quantum that was chosen, and the reserve that goes with it
 * @tasks: in the order of the set; their curves belong to the set
 * @result: a slot's CPU is an index into &taskset.cpus, and its task is
 *	number (slot->task - @tasks) of the set
 * @memory: what @result points into
 */
struct verdict {
	bool admitted;
	struct mgang_plan_domain domain;
	struct mgang_plan_task *tasks;
	struct mgang_plan_result result;
	void *memory;
};

void ideal_reach(struct ideal *ideal, const struct taskset *set);
void ideal_free(struct ideal *ideal);

void verdict_reach(struct verdict *verdict, const struct taskset *set);
void verdict_free(struct verdict *verdict);

#endif
