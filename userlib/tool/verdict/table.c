// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Makes a table out of a verdict, or out of the running domain. */
#include <stdlib.h>

#include "table.h"

static struct table new_table(const struct cpu_list *cpus, __u32 policy, __u32 nr_tasks,
			      size_t nr_slots)
{
	struct table table = {
		.by_jobs = !mgang_plan_policy_is_table(policy),
		.clusters = xcalloc(cpus->nr + MGANG_MAX_CLUSTERS, sizeof(*table.clusters)),
		.rows = xcalloc(cpus->nr, sizeof(*table.rows)),
		.nr_rows = cpus->nr,
		.tasks = xcalloc(nr_tasks, sizeof(*table.tasks)),
		.nr_tasks = nr_tasks,
		.slots = xcalloc(nr_slots, sizeof(*table.slots)),
	};

	for (__u32 i = 0; i < cpus->nr; i++)
		table.rows[i].cpu = cpus->cpu[i];
	return table;
}

/* The slots of a row must be added one after the other. */
static void add_slot(struct table_row *row, struct table_slot *place, struct table_slot slot)
{
	*place = slot;
	if (!row->nr_slots++)
		row->slots = place;
}

static int by_quantum(const void *a, const void *b)
{
	const struct table_cluster *first = a, *second = b;

	if (first->quantum != second->quantum)
		return first->quantum < second->quantum ? -1 : 1;
	return (first->id > second->id) - (first->id < second->id);
}

/* Numbers the clusters from 1 by rising quantum. @ids receives the number for each index. */
static void add_planned_clusters(struct table *table, const struct mgang_plan_result *result,
				 __u32 *ids)
{
	for (__u32 i = 0; i < result->nr_clusters; i++) {
		const struct mgang_plan_cluster *cluster = &result->clusters[i];

		if (cluster->nr_tasks)
			table->clusters[table->nr_clusters++] = (struct table_cluster){
				.id = i,
				.nr_cpus = cluster->nr_cpus,
				.quantum = cluster->frame.quantum,
				.reserve = cluster->frame.reserve,
			};
	}
	qsort(table->clusters, table->nr_clusters, sizeof(*table->clusters), by_quantum);
	for (__u32 i = 0; i < table->nr_clusters; i++) {
		ids[table->clusters[i].id] = i + 1;
		table->clusters[i].id = i + 1;
	}
}

struct table planned_table(const struct taskset *set, const struct verdict *verdict)
{
	const struct mgang_plan_result *result = &verdict->result;
	size_t nr_slots = verdict->admitted ? result->nr_slots : 0;
	struct table table = new_table(&set->cpus, set->policy, set->nr_tasks, nr_slots);
	__u32 ids[MGANG_MAX_CLUSTERS] = {};

	table.in_force = verdict->admitted;
	table.longest = result->frame.quantum;
	if (verdict->sized)
		add_planned_clusters(&table, result, ids);
	for (__u32 i = 0; i < set->nr_tasks; i++)
		table.tasks[i] = (struct table_task){
			.name = set->tasks[i].name,
			.cluster = verdict->sized ? ids[verdict->tasks[i].cluster] : 0,
			.width = set->tasks[i].width,
		};

	for (size_t i = 0; i < nr_slots; i++) {
		const struct mgang_plan_slot *slot = &result->slots[i];
		__u32 task = slot->task - verdict->tasks;

		add_slot(&table.rows[slot->cpu], &table.slots[i],
			 (struct table_slot){ task, slot->start, slot->end });
		table.rows[slot->cpu].cluster = table.tasks[task].cluster;
	}
	/* Jobs may run on any CPU of the one cluster that nobody owns. */
	for (__u32 i = 0; table.in_force && table.by_jobs && i < table.nr_rows; i++)
		table.rows[i].cluster = table.clusters[0].id;
	return table;
}

static void add_live_cpu(struct table *table, struct table_row *row,
			 const struct mgang_cpu_status *cpu)
{
	struct table_cluster *cluster = table->clusters;

	row->cluster = cpu->cluster;
	if (!cpu->cluster)
		return;
	while (cluster->id && cluster->id != cpu->cluster)
		cluster++;
	table->nr_clusters += !cluster->id;
	*cluster = (struct table_cluster){
		.id = cpu->cluster,
		.nr_cpus = cluster->nr_cpus + 1,
		.quantum = cpu->quantum_ns,
		.reserve = cpu->reserve_ns,
	};
}

struct table live_table(const struct live *live)
{
	const struct mgang_domain_status *domain = live->domain;
	size_t nr_slots = 0, next = 0;
	struct table table;

	while (mgang_snapshot_slot(live->snapshot, nr_slots))
		nr_slots++;
	table = new_table(&live->cpus, domain->policy, domain->nr_tasks, nr_slots);
	table.in_force = true;
	table.longest = domain->quantum_ns;
	for (__u32 i = 0; i < domain->nr_tasks; i++) {
		const struct mgang_task_status *task = mgang_snapshot_task(live->snapshot, i);

		table.tasks[i] =
			(struct table_task){ task->name, task->cluster, task->rigid_width };
	}

	for (__u32 i = 0, used = 0; i < table.nr_rows; i++) {
		struct table_row *row = &table.rows[i];
		const struct mgang_slot *slot;

		add_live_cpu(&table, row, mgang_snapshot_cpu(live->snapshot, i));
		for (; (slot = mgang_snapshot_slot(live->snapshot, next)) && slot->cpu == row->cpu;
		     next++) {
			__u32 task = live_task_index(live, slot->task);

			if (task < domain->nr_tasks)
				add_slot(row, &table.slots[used++],
					 (struct table_slot){ task, slot->start_ns, slot->end_ns });
		}
	}
	qsort(table.clusters, table.nr_clusters, sizeof(*table.clusters), by_quantum);
	return table;
}

void table_free(struct table *table)
{
	free(table->clusters);
	free(table->rows);
	free(table->tasks);
	free(table->slots);
	*table = (struct table){};
}

bool cluster_shows(const struct table *table, const struct table_cluster *cluster,
		   const struct table_row *row)
{
	return table->nr_clusters == 1 || row->cluster == cluster->id;
}

void cluster_cpus(const struct table *table, __u32 id, struct cpu_list *cpus)
{
	cpus->nr = 0;
	for (__u32 i = 0; i < table->nr_rows; i++)
		if (table->rows[i].cluster == id)
			cpus->cpu[cpus->nr++] = table->rows[i].cpu;
}

bool table_has_rigid(const struct table *table)
{
	for (__u32 i = 0; i < table->nr_tasks; i++)
		if (table->tasks[i].width)
			return true;
	return false;
}
