/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The paper's verdict on a task set, with no cost counted. */
#ifndef MGANG_IDEAL_H
#define MGANG_IDEAL_H

#include "taskset/taskset.h"

/**
 * struct ideal_task - the paper's values, for a job in every period
 * @too_fast: no number of CPUs meets its deadline, and the rest mean nothing
 * @k: CPUs that the task needs all the time; 0 for a rigid one
 * @ell: the part of the time for which it needs one more, or a rigid task its
 *	whole width, in (0, 1]
 * @lambda: the CPUs that this comes to
 */
struct ideal_task {
	bool too_fast;
	__u32 k;
	double ell;
	double lambda;
};

/**
 * struct ideal - the paper's verdict, reached in exact rationals
 * @exact: the paper covers the set: no task is rigid or has a deadline below its period
 * @feasible: the set has @min_cpus. Unless @exact, that may not be enough.
 * @proven: some schedule is known to meet every deadline
 * @too_fast: some task is, so that the numbers below mean nothing
 * @load: the sum of the lambdas, rounded only for showing
 * @density: what it would be if each deadline were the period
 * @widest: the most CPUs that one job needs at once
 * @min_cpus: the load rounded up, or @widest if that is more
 * @edf_us_extra: if @exact, the CPUs that the paper's EDF-US[1/2] needs beyond the set's own
 * @tasks: in the order of the set
 */
struct ideal {
	bool exact;
	bool feasible;
	bool proven;
	bool too_fast;
	double load;
	double density;
	__u32 widest;
	__u32 min_cpus;
	__u32 edf_us_extra;
	struct ideal_task *tasks;
};

void ideal_reach(struct ideal *ideal, const struct taskset *set);
void ideal_free(struct ideal *ideal);

#endif
