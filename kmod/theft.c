// SPDX-License-Identifier: GPL-2.0
#include "theft.h"
#include "gang.h"

void mgang_theft_book(struct mgang_theft *theft, u64 now)
{
	u64 time, allowed;

	if (!theft->since || now <= theft->since)
		return;

	time = now - theft->since;
	allowed = min(time, theft->allowance);
	theft->since = now;
	theft->allowance -= allowed;
	if (time > allowed) {
		theft->total += time - allowed;
		mgang_gang_count_theft(theft->victim, time - allowed);
	}
}

void mgang_theft_new_slot(struct mgang_theft *theft, struct mgang_gang *gang, u64 planned)
{
	mgang_theft_stop(theft, planned);
	theft->victim = gang;
	if (gang) {
		theft->allowance = gang->overhead;
		theft->since = planned;
	}
}
