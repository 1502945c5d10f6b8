/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Where a set's CPUs go, beyond its load. */
#ifndef MGANG_COSTS_H
#define MGANG_COSTS_H

#include "table.h"

/* In CPUs. With the ideal load and what is left, they add up to all of the CPUs. */
struct costs {
	bool known;
	double load;
	double deadlines;
	double quantum;
	double reserve;
	double overhead;
	double left;
};

struct costs count_costs(const struct taskset *set, const struct ideal *ideal,
			 const struct verdict *verdict);
void print_costs(const struct costs *costs, const struct taskset *set, const struct table *table);
void put_costs(struct json_object *document, const struct costs *costs);

#endif
