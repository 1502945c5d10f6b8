// SPDX-License-Identifier: GPL-2.0
#include "gang/idle.h"
#include "gang/seats.h"

void mgang_gang_expect(struct mgang_gang *gang, u64 quiet_until, bool resting)
{
	raw_spin_lock(&gang->lock);
	gang->idle.quiet_until = quiet_until;
	WRITE_ONCE(gang->idle.stirred, true);
	WRITE_ONCE(gang->idle.resting, resting);
	raw_spin_unlock(&gang->lock);
}

void mgang_idle_note_grant(struct mgang_gang *gang, u64 now)
{
	if (READ_ONCE(gang->idle.stirred) || mgang_seats_awake(gang)) {
		WRITE_ONCE(gang->idle.stirred, false);
		gang->idle.awake_at = now;
	}
}

/*
 * A thread that wakes unpromoted in its slot costs its task one more hand-over. So
 * being asleep is not enough to be left alone. The gang must have said for how long,
 * or else have slept for two periods and have edges fast enough that the overhead
 * of a period has room for another.
 */
bool mgang_idle_may_sleep_through(const struct mgang_gang *gang, u64 now, u64 horizon)
{
	u64 spare =
		gang->terms.overhead - min(gang->terms.overhead, gang->supply.counters.max_late_ns);

	if (gang->idle.quiet_until)
		return gang->idle.quiet_until > horizon && !mgang_seats_awake(gang);
	return now > gang->idle.awake_at + 2 * gang->terms.period && spare &&
	       spare * gang->terms.frames >= gang->terms.overhead;
}
