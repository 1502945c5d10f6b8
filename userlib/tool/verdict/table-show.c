// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Draws a table in characters, or writes it as JSON. */
#include <stdlib.h>

#include "base/units.h"
#include "table.h"

#define BAR_WIDTH 40
#define UNOWNED '.'
#define RESERVED '#'
#define BY_JOBS '~'

struct text quanta_text(const struct table *table)
{
	struct text text = {};
	size_t used = 0;

	for (__u32 i = 0; i < table->nr_clusters && used < sizeof(text.s); i++)
		used += snprintf(text.s + used, sizeof(text.s) - used, "%s%s", i ? ", " : "",
				 duration_text(table->clusters[i].quantum).s);
	return text;
}

char *cluster_string(const struct table *table, const struct table_cluster *cluster)
{
	struct cpu_list cpus;

	cluster_cpus(table, cluster->id, &cpus);
	return xasprintf("Cluster %u: CPU%s %s, quantum %s, reserve %s", cluster->id,
			 plural(cpus.nr), cpu_list_text(&cpus).s, duration_text(cluster->quantum).s,
			 duration_text(cluster->reserve).s);
}

char task_letter(__u32 task)
{
	static const char letters[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

	return letters[task % strlen(letters)];
}

struct text task_alignment(size_t nr_columns)
{
	struct text align = { "ll" };

	memset(align.s + 2, 'r', nr_columns - 2);
	return align;
}

/* Each character shows the owner at the middle of the time that it stands for. */
static void paint(char *bar, __u64 quantum, __u64 start, __u64 end, char letter)
{
	for (int i = 0; i < BAR_WIDTH; i++) {
		__u64 middle = quantum * (2 * i + 1) / (2 * BAR_WIDTH);

		if (middle >= start && middle < end)
			bar[i] = letter;
	}
}

static void draw_row(struct columns *columns, const struct table *table,
		     const struct table_cluster *cluster, const struct table_row *row)
{
	const struct table_slot *slots = row->slots;
	__u64 quantum = cluster->quantum;
	char bar[BAR_WIDTH + 1] = {};

	memset(bar, table->by_jobs ? BY_JOBS : UNOWNED, BAR_WIDTH);
	paint(bar, quantum, quantum - cluster->reserve, quantum, RESERVED);
	for (size_t i = 0; i < row->nr_slots; i++)
		paint(bar, quantum, slots[i].start, slots[i].end, task_letter(slots[i].task));

	cell(columns, "%u", row->cpu);
	cell(columns, "%s", bar);
	if (!row->nr_slots)
		headings(columns, "||");
	for (size_t i = 0; i < row->nr_slots; i++) {
		if (i)
			headings(columns, "|");
		cell(columns, "%s", table->tasks[slots[i].task].name);
		cell(columns, "%s", duration_text(slots[i].start).s);
		cell(columns, "%s", duration_text(slots[i].end).s);
	}
}

static void draw_cluster(const struct table *table, const struct table_cluster *cluster)
{
	struct columns columns = { .align = "rllrr" };

	if (table->nr_clusters > 1) {
		char *title = cluster_string(table, cluster);

		printf("%s%s\n", cluster > table->clusters ? "\n" : "", title);
		free(title);
	}
	cell(&columns, "CPU");
	cell(&columns, "0%*s", BAR_WIDTH - 1, duration_text(cluster->quantum).s);
	headings(&columns, "TASK|FROM|TO");
	for (__u32 i = 0; i < table->nr_rows; i++)
		if (cluster_shows(table, cluster, &table->rows[i]))
			draw_row(&columns, table, cluster, &table->rows[i]);
	print_columns(&columns);
}

void draw_table(const struct table *table)
{
	struct cpu_list spare;
	bool reserves = false;

	for (__u32 i = 0; i < table->nr_clusters; i++) {
		draw_cluster(table, &table->clusters[i]);
		reserves |= table->clusters[i].reserve;
	}
	if (table->by_jobs)
		printf("     %c shared out job by job", BY_JOBS);
	else
		printf("     %c unowned", UNOWNED);
	if (reserves)
		printf("   %c reserve", RESERVED);
	putchar('\n');

	cluster_cpus(table, 0, &spare);
	if (spare.nr && table->nr_clusters > 1)
		printf("\nSpare: CPU%s %s\n", plural(spare.nr), cpu_list_text(&spare).s);
}

void put_clusters(struct json_object *document, const struct table *table)
{
	struct json_object *list = put_array(document, "clusters");

	for (__u32 i = 0; i < table->nr_clusters; i++) {
		const struct table_cluster *cluster = &table->clusters[i];
		struct json_object *names, *entry = put_object(list, NULL);
		struct cpu_list cpus;

		cluster_cpus(table, cluster->id, &cpus);
		put_u64(entry, "id", cluster->id);
		put_u64(entry, "quantum_ns", cluster->quantum);
		put_u64(entry, "reserve_ns", cluster->reserve);
		put_u64(entry, "nr_cpus", table->in_force ? cpus.nr : cluster->nr_cpus);
		put_cpus(entry, "cpus", &cpus);
		names = put_array(entry, "tasks");
		for (__u32 task = 0; task < table->nr_tasks; task++)
			if (table->tasks[task].cluster == cluster->id)
				put_string(names, NULL, table->tasks[task].name);
	}
}

static __u64 quantum_of(const struct table *table, const struct table_row *row)
{
	for (__u32 i = 0; i < table->nr_clusters; i++)
		if (table->clusters[i].id == row->cluster)
			return table->clusters[i].quantum;
	return table->longest;
}

void put_table(struct json_object *document, const struct table *table)
{
	struct json_object *list = put_array(document, "table");

	for (const struct table_row *row = table->rows; row < table->rows + table->nr_rows; row++) {
		struct json_object *slots, *entry = put_object(list, NULL);

		put_u64(entry, "cpu", row->cpu);
		put_known(entry, "cluster", row->cluster, row->cluster);
		put_u64(entry, "quantum_ns", quantum_of(table, row));
		slots = put_array(entry, "slots");
		for (size_t i = 0; i < row->nr_slots; i++) {
			struct json_object *slot = put_object(slots, NULL);

			put_string(slot, "task", table->tasks[row->slots[i].task].name);
			put_u64(slot, "start_ns", row->slots[i].start);
			put_u64(slot, "end_ns", row->slots[i].end);
		}
	}
}
