// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The record of what a task has in a table. */
#include "place.h"

void mgang_place_reset(struct mgang_plan_place *place, __u32 start, __u32 end)
{
	*place = (struct mgang_plan_place){ .start = start, .end = end };
}

void mgang_place_add_cpu(struct mgang_plan_place *place, __u32 cpu)
{
	place->cpus[cpu / 64] |= 1ULL << cpu % 64;
	place->nr_cpus++;
}

void mgang_place_add_piece(struct mgang_plan_place *place, struct mgang_plan_piece piece)
{
	place->pieces[place->nr_pieces++] = piece;
}

__u32 mgang_place_next_cpu(const struct mgang_plan_place *place, __u32 cpu)
{
	if (!place->nr_cpus)
		return MGANG_MAX_CPUS;

	while (cpu < MGANG_MAX_CPUS) {
		__u64 bits = place->cpus[cpu / 64] >> cpu % 64;

		if (bits & 1)
			break;
		cpu += bits ? 1 : 64 - cpu % 64;
	}
	return cpu;
}
