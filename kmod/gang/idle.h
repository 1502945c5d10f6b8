/* SPDX-License-Identifier: GPL-2.0 */
/* When a gang is so sure to sleep that its edges need not touch its threads. */
#ifndef MGANG_IDLE_H
#define MGANG_IDLE_H

#include "gang/gang.h"

/* With interrupts off: what the task's jobs say of the time to come. */
void mgang_gang_expect(struct mgang_gang *gang, u64 quiet_until, bool resting);

static inline void mgang_idle_note_wakeup(struct mgang_gang *gang)
{
	WRITE_ONCE(gang->idle.stirred, true);
}

/* Under the gang's lock. */
void mgang_idle_note_grant(struct mgang_gang *gang, u64 now);
bool mgang_idle_may_sleep_through(const struct mgang_gang *gang, u64 now, u64 horizon);

#endif
