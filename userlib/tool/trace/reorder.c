// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Puts events in the order in which they took effect. */
#include "reorder.h"

static struct event *queued(struct reorder *queue, size_t index)
{
	return &queue->events[(queue->first + index) % REORDER_DEPTH];
}

struct event *reorder_pop(struct reorder *queue)
{
	struct event *event = queued(queue, 0);

	queue->first = (queue->first + 1) % REORDER_DEPTH;
	queue->count--;
	return event;
}

void reorder_push(struct reorder *queue, const struct event *event)
{
	__u64 time = event->time;
	size_t place;

	/* These are recorded after the fact, but a grant never passes its task's admission. */
	if (event->type == EVENT_ADMIT)
		queue->last_admission = time;
	else if (event->type == EVENT_GRANT)
		time = min_u64(time, max_u64(event->actual, queue->last_admission));
	else if (event->type == EVENT_WITHDRAW)
		time = min_u64(time, event->actual);

	for (place = queue->count++; place; place--) {
		const struct event *before = queued(queue, place - 1);
		bool same_cpu = (before->type == EVENT_GRANT || before->type == EVENT_WITHDRAW) &&
				before->task == event->task && before->cpu == event->cpu;

		/* One task's grants and withdrawals of one CPU stay in their order. */
		if (before->time <= time || same_cpu)
			break;
		*queued(queue, place) = *before;
	}
	*queued(queue, place) = *event;
	queued(queue, place)->time = time;
}
