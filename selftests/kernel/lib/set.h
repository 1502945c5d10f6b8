/* SPDX-License-Identifier: GPL-2.0 */
/* A set of gangs that are admitted, started and judged together, beside a hog on every CPU. */
#ifndef SELFTESTS_SET_H
#define SELFTESTS_SET_H

#include "gang.h"

/* The frame of the timed tests. */
#define QUANTUM (2 * MS)

struct set {
	unsigned int size;
	struct gang *gangs[REQUEST_TASKS];
	/* As storm_end() found them */
	__u64 worst_edges[REQUEST_TASKS];
	__u64 duration;
	__u64 from;
	__u64 until;
};

void set_init(struct set *set, __u64 duration);
void set_add(struct set *set, const struct load *load, int task);
/*
 * @loads ends with one that has no name. They are added to @request, which is
 * admitted; with no request they do without the module.
 */
void set_create(struct set *set, struct request *request, const struct load *loads, __u64 duration);
/* Starts the hogs and the gangs, and returns as the work begins. */
void set_start(struct set *set);
/*
 * Likewise, but no process exits until all have finished. The kernel cannot be preempted
 * in parts of an exit, which is more than a task with no slack at all can bear.
 */
void set_start_without_exits(struct set *set);
/* Cuts the duration short. */
void set_stop(struct set *set);
/* Waits for the gangs, and prints how their jobs went. */
void set_wait(struct set *set);
/* Creates, starts and waits, on all CPUs with the default reserve and overhead. */
void set_run(struct set *set, enum mgang_policy policy, const struct load *loads, __u64 duration);

/*
 * Whether a gang had its due: every job on time, and none left out, or C in every
 * period if it marks no jobs. It says why not.
 */
bool got_its_due(const struct set *set, unsigned int index);
bool all_got_their_due(const struct set *set);
unsigned int set_jobs(const struct set *set);

#endif
