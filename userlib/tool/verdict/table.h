/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A frame's table, planned or running, for a terminal and for JSON. */
#ifndef MGANG_TABLE_H
#define MGANG_TABLE_H

#include "base/cpus.h"
#include "base/output.h"

struct table_slot {
	__u32 cpu; /* its number */
	__u32 task; /* its place in the list of tasks that is shown */
	const char *name;
	__u64 start;
	__u64 end;
};

struct table {
	const struct cpu_list *cpus;
	__u64 quantum;
	__u64 reserve;
	bool by_jobs; /* a CPU with no slot is shared out job by job */
	struct table_slot *slots; /* by CPU and then by time */
	size_t nr_slots;
};

/* The letter that stands for a task in the drawing. */
char task_letter(__u32 task);
void draw_table(const struct table *table);
void put_table(struct json_object *document, const struct table *table);

#endif
