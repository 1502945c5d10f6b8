/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Puts events in the order in which they took effect. */
#ifndef MGANG_TRACE_REORDER_H
#define MGANG_TRACE_REORDER_H

#include "event.h"

/* How many events back a grant or a withdrawal can be moved to its actual time. */
#define REORDER_DEPTH 4096

/* A ring of events, in order of time. */
struct reorder {
	struct event events[REORDER_DEPTH];
	size_t first, count;
	__u64 last_admission;
};

/* Takes events in the order in which they were recorded. The queue must have room. */
void reorder_push(struct reorder *queue, const struct event *event);
/* The earliest event, whose @time is when it took effect. It lasts until the next push. */
struct event *reorder_pop(struct reorder *queue);

#endif
