/* SPDX-License-Identifier: GPL-2.0 */
/* The planner of the first release, in terms that do not depend on its headers. */
#ifndef RELEASED_PLANNER_H
#define RELEASED_PLANNER_H

#include <linux/types.h>
#include <stdbool.h>

#define RELEASED_MAX_TASKS 64

struct released_task {
	__u64 wcet;
	__u64 period;
	const __u32 *speedup;
	__u32 nr_speedups;
	__u32 threads;
};

struct released_domain {
	__u32 policy;
	__u32 nr_cpus;
	__u64 quantum;
	bool reserve_given;
	__u64 reserve;
	__u64 overhead;
};

/* Chooses a quantum of at most @longest if @domain has none. The last task is first on the tape. */
bool released_admits(struct released_domain *domain, __u64 longest,
		     const struct released_task *tasks, __u32 nr_tasks);

#endif
