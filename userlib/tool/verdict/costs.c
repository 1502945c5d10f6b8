// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Counts what deadlines, quanta, reserves and the overhead take, by sizing tasks without them. */
#include <math.h>
#include <stdlib.h>

#include "base/units.h"
#include "costs.h"

/* Each counts those before it too. */
enum counted {
	WITH_QUANTUM,
	WITH_RESERVE,
	WITH_OVERHEAD,
};

static double reserve_share(const struct mgang_plan_frame *frame)
{
	return (double)frame->reserve / frame->quantum;
}

/* A spare CPU counts with the reserve of the longest quantum. */
static double reserved(const struct taskset *set, const struct mgang_plan_result *result)
{
	double usual = reserve_share(&result->frame), sum = set->cpus.nr * usual;

	for (__u32 i = 0; i < result->nr_clusters; i++) {
		const struct mgang_plan_cluster *cluster = &result->clusters[i];

		if (cluster->nr_tasks)
			sum += cluster->nr_cpus * (reserve_share(&cluster->frame) - usual);
	}
	return sum;
}

/* What the tasks and the reserves take of the CPUs, or NAN. */
static double taken(const struct taskset *set, const struct verdict *verdict, enum counted counted)
{
	double sum = counted >= WITH_RESERVE ? reserved(set, &verdict->result) : 0;

	for (__u32 i = 0; i < set->nr_tasks; i++) {
		struct mgang_plan_frame frame = *verdict_frame(verdict, i);
		struct mgang_plan_task task = verdict->tasks[i];
		struct mgang_refusal why;

		if (counted < WITH_RESERVE)
			frame.reserve = 0;
		if (counted < WITH_OVERHEAD) {
			frame.overhead = 0;
			if (mgang_plan_size_task(&frame, &task, &why))
				return NAN;
		}
		sum += (double)task.booked_ppm / MGANG_UNIT;
	}
	return sum;
}

/* The costs compound, so each is what it adds to those before it. */
struct costs count_costs(const struct taskset *set, const struct ideal *ideal,
			 const struct verdict *verdict)
{
	double with_quantum, with_reserve, with_overhead;

	if (!verdict->sized)
		return (struct costs){};
	with_quantum = taken(set, verdict, WITH_QUANTUM);
	with_reserve = taken(set, verdict, WITH_RESERVE);
	with_overhead = taken(set, verdict, WITH_OVERHEAD);
	return (struct costs){
		.known = !isnan(with_reserve + with_quantum),
		.load = ideal->load,
		.deadlines = ideal->density - ideal->load,
		.quantum = with_quantum - ideal->density,
		.reserve = with_reserve - with_quantum,
		.overhead = with_overhead - with_reserve,
		.left = set->cpus.nr - with_overhead,
	};
}

static void cpus_cell(struct columns *columns, double cpus)
{
	/* Shares are rounded to millionths, which must not show as "-0.0000". */
	cell(columns, "%.4f", fabs(cpus) < 0.00005 ? 0 : cpus);
}

static void reserves_cell(struct columns *columns, const struct table *table)
{
	char *list = xstrdup("");

	for (__u32 i = 0; i < table->nr_clusters; i++) {
		const struct table_cluster *cluster = &table->clusters[i];
		char *longer = xasprintf("%s%s%s (%.3g%%)", list, i ? ", " : "",
					 duration_text(cluster->reserve).s,
					 100.0 * cluster->reserve / cluster->quantum);

		free(list);
		list = longer;
	}
	cell(columns, "%s", list);
	free(list);
}

void print_costs(const struct costs *costs, const struct taskset *set, const struct table *table)
{
	struct columns columns = { .align = "llr" };
	bool lacking = !table->in_force && costs->left < 0;

	headings(&columns, "COST|SETTING|CPUS|load|");
	cpus_cell(&columns, costs->load);
	if (costs->deadlines > 0) {
		headings(&columns, "deadlines|");
		cpus_cell(&columns, costs->deadlines);
	}
	cell(&columns, "quantum");
	cell(&columns, "%s%s", quanta_text(table).s, set->quantum ? "" : " (chosen)");
	cpus_cell(&columns, costs->quantum);
	cell(&columns, "reserve");
	reserves_cell(&columns, table);
	cpus_cell(&columns, costs->reserve);
	cell(&columns, "overhead");
	cell(&columns, "%s (%s)", duration_text(set->overhead).s, overhead_origin(set).s);
	cpus_cell(&columns, costs->overhead);
	headings(&columns, lacking ? "lacking|" : "left|");
	cpus_cell(&columns, lacking ? ceil(-costs->left * 10000) / 10000 : costs->left);
	print_columns(&columns);
}

static void put_cost(struct json_object *object, const char *key, double cpus)
{
	put_double(object, key, (double)llround(cpus * MGANG_UNIT) / MGANG_UNIT);
}

void put_costs(struct json_object *document, const struct costs *costs)
{
	struct json_object *object;

	if (!costs->known) {
		put_null(document, "costs");
		return;
	}
	object = put_object(document, "costs");
	if (costs->deadlines > 0)
		put_cost(object, "deadlines", costs->deadlines);
	put_cost(object, "quantum", costs->quantum);
	put_cost(object, "reserve", costs->reserve);
	put_cost(object, "overhead", costs->overhead);
	put_cost(object, "left", costs->left);
}
