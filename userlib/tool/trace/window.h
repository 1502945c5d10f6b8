/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The work that a task could do in a sliding interval, and the least that it has been. */
#ifndef MGANG_TRACE_WINDOW_H
#define MGANG_TRACE_WINDOW_H

#include "event.h"

/* From @time on, work is supplied at @rate, in millionths. */
struct rate_change {
	__u64 time;
	__u32 rate;
};

/**
 * struct window - the last @length of a supply that began at @from
 * @from: nothing before it counts
 * @length: the task's deadline
 * @now: how far the supply is known
 * @sum: whole nanoseconds of work supplied within the window
 * @millionths: what @sum leaves over, so that nothing is ever rounded
 * @least: the least @sum of any whole window so far
 * @least_start: where the first such window starts
 * @measured: there has been a whole window
 * @changes: a ring; the first entry is in force where the window starts
 * @first: index of that entry
 * @count: entries in use
 * @capacity: a power of two
 */
struct window {
	__u64 from, length, now;
	__u64 sum;
	__s64 millionths;
	__u64 least, least_start;
	bool measured;
	struct rate_change *changes;
	size_t first, count, capacity;
};

void window_init(struct window *window, __u64 from, __u64 length);
void window_free(struct window *window);
/* The supply was @rate from the last call until @time. Takes amortised constant time. */
void window_advance(struct window *window, __u64 time, __u32 rate);

#endif
