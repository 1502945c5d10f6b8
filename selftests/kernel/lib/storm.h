/* SPDX-License-Identifier: GPL-2.0 */
/* What tasks must get while processes are born and die all round them. */
#ifndef SELFTESTS_STORM_H
#define SELFTESTS_STORM_H

#include "set.h"

/* Stops the set and waits for it. Its own exit, which unmaps its logs, is not the storm's. */
void storm_end(struct set *set);

/*
 * The gangs mark no jobs, and their period is one frame. On PREEMPT_RT each must have had C in
 * every period. Other kernels keep a CPU to themselves for most of a slot at times, to allocate
 * and unmap pages or to signal many threads. There a few frames may be short, if any ten make up
 * for it. No edge may be later than the kernel explains. It says why not.
 */
bool weathered_the_storm(const struct set *set);

#endif
