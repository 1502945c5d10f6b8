/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Timing a command on more and more CPUs. */
#ifndef MGANG_MEASURE_H
#define MGANG_MEASURE_H

#include "probe.h"

/* The run times on one number of CPUs. */
struct timing {
	__u64 best;
	__u64 worst;
	__u32 runs;
};

static inline void timing_add(struct timing *timing, __u64 ns)
{
	if (!timing->runs++ || ns < timing->best)
		timing->best = ns;
	if (ns > timing->worst)
		timing->worst = ns;
}

/**
 * struct measurement - how to time a command, and what came of it
 * @runs: on each number of CPUs
 * @loaded: the other CPUs stream through memory meanwhile
 * @width: time it as a rigid task, on this many CPUs only; or 0 to find out its kind
 * @finding: out: that kind
 * @timings: out: on 1, 2, ... CPUs, with no runs where it was not timed
 * @nr_timings: out: their number, of which the last has runs
 */
struct measurement {
	__u32 runs;
	bool loaded;
	__u32 width;
	enum finding finding;
	struct timing timings[MGANG_MAX_SPEEDUPS];
	__u32 nr_timings;
};

/* The CPUs that this process may use and that suit one domain. */
void cpus_to_measure(struct cpu_list *list);

/*
 * Runs @command on the first CPU of @cpus, on the first two, and so on. Complains, and
 * returns the exit status, at the first run that fails.
 */
int measure(char *const *command, const struct cpu_list *cpus, struct measurement *measurement);

#endif
