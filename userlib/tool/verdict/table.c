// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Draws a table in characters, or writes it as JSON. */
#include <string.h>

#include "base/units.h"
#include "table.h"

#define BAR_WIDTH 40
#define UNOWNED '.'
#define RESERVED '#'
#define BY_JOBS '~'

char task_letter(__u32 task)
{
	static const char letters[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

	return letters[task % strlen(letters)];
}

/* Each character shows the owner at the middle of the time that it stands for. */
static void paint(char *bar, const struct table *table, __u64 start, __u64 end, char letter)
{
	for (int i = 0; i < BAR_WIDTH; i++) {
		__u64 middle = table->quantum * (2 * i + 1) / (2 * BAR_WIDTH);

		if (middle >= start && middle < end)
			bar[i] = letter;
	}
}

static size_t slots_on(const struct table *table, size_t first, __u32 cpu)
{
	size_t count = 0;

	while (first + count < table->nr_slots && table->slots[first + count].cpu == cpu)
		count++;
	return count;
}

static void draw_cpu(struct columns *columns, const struct table *table, __u32 cpu, size_t first,
		     size_t count)
{
	const struct table_slot *slots = table->slots + first;
	char bar[BAR_WIDTH + 1] = {};

	memset(bar, table->by_jobs ? BY_JOBS : UNOWNED, BAR_WIDTH);
	paint(bar, table, table->quantum - table->reserve, table->quantum, RESERVED);
	for (size_t i = 0; i < count; i++)
		paint(bar, table, slots[i].start, slots[i].end, task_letter(slots[i].task));

	cell(columns, "%u", cpu);
	cell(columns, "%s", bar);
	if (!count)
		headings(columns, "||");
	for (size_t i = 0; i < count; i++) {
		if (i)
			headings(columns, "|");
		cell(columns, "%s", slots[i].name);
		cell(columns, "%s", duration_text(slots[i].start).s);
		cell(columns, "%s", duration_text(slots[i].end).s);
	}
}

void draw_table(const struct table *table)
{
	struct columns columns = { .align = "rllrr" };
	size_t first = 0;

	cell(&columns, "CPU");
	cell(&columns, "0%*s", BAR_WIDTH - 1, duration_text(table->quantum).s);
	headings(&columns, "TASK|FROM|TO");
	for (__u32 i = 0; i < table->cpus->nr; i++) {
		size_t count = slots_on(table, first, table->cpus->cpu[i]);

		draw_cpu(&columns, table, table->cpus->cpu[i], first, count);
		first += count;
	}
	print_columns(&columns);

	if (table->by_jobs)
		printf("     %c shared out job by job", BY_JOBS);
	else
		printf("     %c unowned", UNOWNED);
	if (table->reserve)
		printf("   %c reserve", RESERVED);
	putchar('\n');
}

void put_table(struct json_object *document, const struct table *table)
{
	struct json_object *rows = put_array(document, "table");
	size_t next = 0;

	for (__u32 i = 0; i < table->cpus->nr; i++) {
		struct json_object *slots, *row = put_object(rows, NULL);
		size_t end = next + slots_on(table, next, table->cpus->cpu[i]);

		put_u64(row, "cpu", table->cpus->cpu[i]);
		slots = put_array(row, "slots");
		for (; next < end; next++) {
			struct json_object *slot = put_object(slots, NULL);

			put_string(slot, "task", table->slots[next].name);
			put_u64(slot, "start_ns", table->slots[next].start);
			put_u64(slot, "end_ns", table->slots[next].end);
		}
	}
}
