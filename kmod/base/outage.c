// SPDX-License-Identifier: GPL-2.0
#include <linux/jiffies.h>

#include "base/outage.h"

static atomic_t toggles;
static unsigned long toggled_at;

void mgang_outage_note_stall(struct mgang_stalls *stalls)
{
	atomic_inc(&stalls->count);
}

void mgang_outage_toggle_suspend(void)
{
	WRITE_ONCE(toggled_at, jiffies);
	atomic_inc(&toggles);
}

unsigned int mgang_outage_count(const struct mgang_stalls *stalls)
{
	return atomic_read(&toggles) + 2 * atomic_read(&stalls->count);
}

bool mgang_outage_just_resumed(void)
{
	unsigned int count = atomic_read(&toggles);

	return count & 1 || (count && jiffies - READ_ONCE(toggled_at) < HZ);
}
