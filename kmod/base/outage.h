/* SPDX-License-Identifier: GPL-2.0 */
/* Times when tasks lose supply all at once, and their misses are not their own doing. */
#ifndef MGANG_OUTAGE_H
#define MGANG_OUTAGE_H

#include <linux/atomic.h>

/* How often the timers of CPUs that serve the same tasks have fallen frames behind. */
struct mgang_stalls {
	atomic_t count;
};

/* All of these are for any context. */
void mgang_outage_note_stall(struct mgang_stalls *stalls);
/* The machine begins to suspend, or has resumed. */
void mgang_outage_toggle_suspend(void);

/* Changes with every stall and suspend, and is odd while the machine suspends. */
unsigned int mgang_outage_count(const struct mgang_stalls *stalls);
bool mgang_outage_just_resumed(void);

#endif
