/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Speedup curves that admission accepts, made from ones that it may not. */
#ifndef MGANG_CURVE_H
#define MGANG_CURVE_H

#include "taskset.h"

/*
 * A safe curve rises from 0 by steps that never grow, and is nowhere above the
 * measured speedups. Each of these stores one in @fitted, and returns its length.
 */

/* The one that is highest on @cpus or fewer. */
__u32 fit_curve(const __u32 *measured, __u32 nr_measured, __u32 cpus, __u32 *fitted);
/*
 * The one with which @task books least under @set's rules. If it has no period, or
 * no curve meets its deadline, the highest.
 */
__u32 fit_curve_for(const struct taskset *set, const struct task_spec *task, const __u32 *measured,
		    __u32 nr_measured, __u32 *fitted);

/* From 3 CPUs on, some speedup is above its number of CPUs, as in a list for 1, 2, 4 and 8. */
bool seems_to_skip_cpus(const __u32 *speedup, __u32 nr_speedups);

#endif
