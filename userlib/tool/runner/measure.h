/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Timing a command on more and more CPUs. */
#ifndef MGANG_MEASURE_H
#define MGANG_MEASURE_H

#include "base/cpus.h"

/* The run times on one number of CPUs. */
struct timing {
	__u64 best;
	__u64 worst;
	__u32 runs;
};

void timing_add(struct timing *timing, __u64 ns);

/* The CPUs that this process may use. */
void allowed_cpus(struct cpu_list *list);

/*
 * Runs @command @runs times on the first CPU of @cpus, on the first two, and so on,
 * and adds to @timings, which has an entry for each. With @loaded, the other CPUs
 * stream through memory meanwhile. Complains, and returns the exit status, at the
 * first run that fails.
 */
int measure(char *const *command, const struct cpu_list *cpus, __u32 runs, bool loaded,
	    struct timing *timings);

#endif
