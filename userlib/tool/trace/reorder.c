// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Puts events in the order in which they took effect. */
#include <stdlib.h>

#include "analysis.h"
#include "base/units.h"

/* The kernel's fast reading of the clock, which tracers use, may lag a little. */
#define CLOCK_SLACK NS_PER_MS

static struct event *queued(struct analysis *analysis, size_t index)
{
	return &analysis->queue[(analysis->queue_first + index) % REORDER_DEPTH];
}

static void take_next(struct analysis *analysis)
{
	struct event *event = queued(analysis, 0);

	analysis_take(analysis, event);
	free(event->list);
	analysis->queue_first = (analysis->queue_first + 1) % REORDER_DEPTH;
	analysis->queue_count--;
}

void analysis_flush(struct analysis *analysis)
{
	while (analysis->queue_count)
		take_next(analysis);
}

void analysis_feed(struct analysis *analysis, const struct event *event)
{
	__u64 time = event->time;
	size_t place;

	if (event->on_cpu > MAX_CPU_NUMBER || event->cpu > MAX_CPU_NUMBER) {
		analysis_problem(analysis, "an event names a CPU that cannot exist");
		free(event->list);
		return;
	}
	if (elapsed(time, event->actual) > CLOCK_SLACK)
		analysis_problem(analysis, "the trace is not on the monotonic clock");
	if (!analysis->nr_events++)
		analysis->first_time = time;

	/* These are recorded after the fact, but a grant never passes its task's admission. */
	if (event->type == EVENT_ADMIT)
		analysis->last_admission = time;
	else if (event->type == EVENT_GRANT)
		time = min_u64(time, max_u64(event->actual, analysis->last_admission));
	else if (event->type == EVENT_WITHDRAW)
		time = min_u64(time, event->actual);

	if (analysis->queue_count == REORDER_DEPTH)
		take_next(analysis);
	for (place = analysis->queue_count++; place; place--) {
		const struct event *before = queued(analysis, place - 1);
		bool same_cpu = (before->type == EVENT_GRANT || before->type == EVENT_WITHDRAW) &&
				before->task == event->task && before->cpu == event->cpu;

		/* One task's grants and withdrawals of one CPU stay in their order. */
		if (before->time <= time || same_cpu)
			break;
		*queued(analysis, place) = *before;
	}
	*queued(analysis, place) = *event;
	queued(analysis, place)->time = time;
}
