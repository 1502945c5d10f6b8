/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Other real-time threads on the CPUs of a domain. */
#ifndef MGANG_RIVALS_H
#define MGANG_RIVALS_H

#include <mgang.h>

#include "base/cpus.h"

/**
 * struct rival_search - where to look
 * @root: put before every path; "" but in tests
 * @cpus: of the domain
 * @priority: of members
 * @members_exist: threads with a member's priority are taken to be members
 * @watch_ns: for how long to measure what those below it use; 0 not to
 */
struct rival_search {
	const char *root;
	const struct cpu_list *cpus;
	unsigned int priority;
	bool members_exist;
	__u64 watch_ns;
};

/**
 * struct rivals - threads on one side of the members' priority
 * @count: how many
 * @names: of the first few, the busiest first
 * @use_ppm: the most that they were seen to use of any one CPU of the domain
 */
struct rivals {
	unsigned int count;
	struct text names;
	__u64 use_ppm;
};

/* The kernel's own threads count only if they are below, and were seen at work. */
void find_rivals(const struct rival_search *search, struct rivals *above, struct rivals *below);
/* How to keep those below from having a task throttled. To be freed. */
char *rivals_fix(const struct mgang_throttling *throttling);

#endif
