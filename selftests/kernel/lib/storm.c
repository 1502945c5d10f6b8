// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "storm.h"

/* Documentation/promise.rst has what was measured. */
#define LONGEST_KERNEL_SECTION (1500 * US)
#define FRAMES_PER_SHORT_ONE 25

void storm_end(struct set *set)
{
	for (unsigned int i = 0; i < set->size; i++)
		set->worst_edges[i] = task_status(set->gangs[i]->task).counters.max_late_ns;
	set_stop(set);
	set_wait(set);
}

static bool few_frames_were_short(const struct set *set, const struct gang *gang)
{
	size_t frames = (set->until - set->from) / QUANTUM, short_ones = 0;
	__u64 *work = calloc(frames, sizeof(*work));

	if (!work)
		die("no memory for %zu frames", frames);
	for (unsigned int i = 0; i < gang->nr_steps; i++) {
		__u64 frame = (gang->steps[i].end - set->from) / QUANTUM;

		if (frame < frames)
			work[frame] += gang->steps[i].work;
	}
	for (size_t i = 0; i < frames; i++)
		short_ones += work[i] < gang->load.wcet;
	free(work);
	note("%s: %zu of %zu frames were short", gang->load.name, short_ones, frames);
	return short_ones * FRAMES_PER_SHORT_ONE <= frames;
}

static bool any_ten_frames_sufficed(const struct set *set, struct gang *gang)
{
	struct load load = gang->load;
	bool sufficed;

	gang->load.wcet *= 10;
	gang->load.period *= 10;
	sufficed = gang_least_supply(gang, set->from, set->until) >= gang->load.wcet;
	gang->load = load;
	return sufficed;
}

bool weathered_the_storm(const struct set *set)
{
	bool realtime = module_info().flags & MGANG_INFO_PREEMPT_RT;
	__u64 latest = realtime ? 2 * domain_status().overhead_ns : LONGEST_KERNEL_SECTION;
	bool weathered = !realtime || all_got_their_due(set);

	for (unsigned int i = 0; i < set->size; i++) {
		struct gang *gang = set->gangs[i];
		__u64 late = set->worst_edges[i];

		note("%s: the worst edge took %llu us, of %llu that it may", gang->load.name,
		     late / US, latest / US);
		weathered &= late <= latest;
		if (!realtime) {
			gang_least_supply(gang, set->from, set->until);
			weathered &= few_frames_were_short(set, gang);
			weathered &= any_ten_frames_sufficed(set, gang);
		}
	}
	return weathered;
}
