// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang status: the domain, its tasks, its table and their counters. */
#include <stdlib.h>

#include "base/units.h"
#include "verdict/table.h"

static const char usage[] =
	"Usage: mgang status [--json]\n"
	"Show the domain, its tasks, its table, the counters and the free capacity.\n"
	"\n"
	"  --json  print one JSON document\n"
	"\n"
	"An overrun is a miss by a task that needed more than it declared. A shortfall\n"
	"is a miss because the machine did not give the supply. See mgang-status(1).";

static const struct {
	const char *key;
	size_t offset;
} counters[] = {
	{ "releases", offsetof(struct mgang_counters, releases) },
	{ "jobs", offsetof(struct mgang_counters, jobs) },
	{ "misses", offsetof(struct mgang_counters, misses) },
	{ "overruns", offsetof(struct mgang_counters, overruns) },
	{ "shortfalls", offsetof(struct mgang_counters, shortfalls) },
	{ "skipped", offsetof(struct mgang_counters, skipped) },
	{ "max_response_ns", offsetof(struct mgang_counters, max_response_ns) },
	{ "grants", offsetof(struct mgang_counters, grants) },
	{ "preemptions", offsetof(struct mgang_counters, preemptions) },
	{ "migrations", offsetof(struct mgang_counters, migrations) },
	{ "granted_ns", offsetof(struct mgang_counters, granted_ns) },
	{ "late_edges", offsetof(struct mgang_counters, late_edges) },
	{ "max_late_ns", offsetof(struct mgang_counters, max_late_ns) },
	{ "stolen_ns", offsetof(struct mgang_counters, stolen_ns) },
	{ "trespasses", offsetof(struct mgang_counters, trespasses) },
};

static const struct mgang_task_status *task_at(const struct live *live, __u32 index)
{
	return mgang_snapshot_task(live->snapshot, index);
}

static bool has_deadlines(const struct live *live)
{
	for (__u32 i = 0; i < live->domain->nr_tasks; i++)
		if (task_at(live, i)->deadline_ns < task_at(live, i)->period_ns)
			return true;
	return false;
}

/* A task that is not rigid has none, nor has one that has ended since the snapshot. */
static void rigid_cpus(const struct live *live, const struct mgang_task_status *task,
		       struct cpu_list *cpus)
{
	int count = 0;

	if (task->rigid_width)
		count = mgang_get_task_cpus(live->device, task->id, cpus->cpu,
					    ARRAY_SIZE(cpus->cpu));
	cpus->nr = count < 0 ? 0 : count;
}

static void width_cell(struct columns *columns, const struct live *live,
		       const struct mgang_task_status *task)
{
	struct cpu_list cpus;

	rigid_cpus(live, task, &cpus);
	if (cpus.nr)
		cell(columns, "%u on %s", task->rigid_width, cpu_list_text(&cpus).s);
	else
		cell(columns, "-");
}

/* Columns that no task has a use for are left out. */
static void print_terms(const struct live *live, const struct table *table)
{
	bool deadlines = has_deadlines(live), rigid = table_has_rigid(table);
	struct columns columns = {};
	struct text align;

	headings(&columns, "|TASK|PID|WCET|PERIOD");
	if (deadlines)
		cell(&columns, "DEADLINE");
	if (rigid)
		cell(&columns, "WIDTH");
	headings(&columns, "K|BOOKS|MEMBERS|THREADS");
	if (table->nr_clusters > 1)
		cell(&columns, "CLUSTER");
	align = task_alignment(columns.nr_cells);
	columns.align = align.s;

	for (__u32 i = 0; i < live->domain->nr_tasks; i++) {
		const struct mgang_task_status *task = task_at(live, i);

		cell(&columns, "%c", task_letter(i));
		cell(&columns, "%s", task->name);
		cell(&columns, "%d", task->owner);
		cell(&columns, "%s", duration_text(task->wcet_ns).s);
		cell(&columns, "%s", duration_text(task->period_ns).s);
		if (deadlines)
			cell(&columns, "%s", duration_text(task->deadline_ns).s);
		if (rigid)
			width_cell(&columns, live, task);
		cell(&columns, "%u", task->k);
		cell(&columns, "%.4f", (double)task->booked_ppm / MGANG_UNIT);
		cell(&columns, "%u", task->members);
		cell(&columns, "%u", task->threads);
		if (table->nr_clusters > 1)
			cell(&columns, "%u", task->cluster);
	}
	putchar('\n');
	print_columns(&columns);
}

static void jobs_row(struct columns *columns, const struct mgang_task_status *task)
{
	if (task->jobs == MGANG_JOBS_NONE) {
		headings(columns, "none marked|-|-|-|-|-");
		return;
	}
	cell(columns, "%llu", task->counters.jobs);
	cell(columns, "%llu", task->counters.misses);
	cell(columns, "%llu", task->counters.overruns);
	cell(columns, "%llu", task->counters.shortfalls);
	cell(columns, "%llu", task->counters.skipped);
	cell(columns, "%s", rough_duration_text(task->counters.max_response_ns).s);
}

static void supply_row(struct columns *columns, const struct mgang_task_status *task)
{
	cell(columns, "%s", rough_duration_text(task->counters.granted_ns).s);
	cell(columns, "%llu", task->counters.preemptions);
	cell(columns, "%llu", task->counters.migrations);
	cell(columns, "%llu", task->counters.late_edges);
	cell(columns, "%s", rough_duration_text(task->counters.stolen_ns).s);
	cell(columns, "%llu", task->counters.trespasses);
}

static void print_counters(const struct live *live, const char *titles,
			   void (*row)(struct columns *columns,
				       const struct mgang_task_status *task))
{
	struct columns columns = { .align = "llrrrrrr" };

	headings(&columns, "|TASK");
	headings(&columns, titles);
	for (__u32 i = 0; i < live->domain->nr_tasks; i++) {
		cell(&columns, "%c", task_letter(i));
		cell(&columns, "%s", task_at(live, i)->name);
		row(&columns, task_at(live, i));
	}
	putchar('\n');
	print_columns(&columns);
}

static void print_cpus(const struct live *live)
{
	struct columns columns = { .align = "rrrrrrl" };

	headings(&columns, "CPU|EDGES|LATE EDGES|MEAN DELAY|WORST DELAY|STOLEN|");
	for (__u32 i = 0; i < live->cpus.nr; i++) {
		const struct mgang_cpu_status *cpu = mgang_snapshot_cpu(live->snapshot, i);
		__u64 mean = cpu->edges ? cpu->total_late_ns / cpu->edges : 0;

		cell(&columns, "%u", cpu->cpu);
		cell(&columns, "%llu", cpu->edges);
		cell(&columns, "%llu", cpu->late_edges);
		cell(&columns, "%s", rough_duration_text(mean).s);
		cell(&columns, "%s", rough_duration_text(cpu->max_late_ns).s);
		cell(&columns, "%s", rough_duration_text(cpu->stolen_ns).s);
		cell(&columns, "%s", cpu->flags & MGANG_CPU_ONLINE ? "" : "offline");
	}
	putchar('\n');
	print_columns(&columns);
}

static void print_troubles(const struct live *live)
{
	for (__u32 i = 0; i < live->domain->nr_tasks; i++) {
		const struct mgang_task_status *task = task_at(live, i);
		const struct mgang_counters *seen = &task->counters;
		struct text name = safe_text(task->name);

		if (seen->overruns)
			printf("\"%s\" needed more than its wcet in %llu job%s.\n", name.s,
			       seen->overruns, plural(seen->overruns));
		if (seen->shortfalls || seen->stolen_ns)
			printf("\"%s\" lost %s of its supply to the machine; \"mgang doctor\" looks for the cause.\n",
			       name.s, rough_duration_text(seen->stolen_ns).s);
		if (seen->trespasses)
			printf("\"%s\" has threads that set their own affinity or policy; %u lost real-time priority.\n",
			       name.s, task->bars > task->barred ? task->bars : task->barred);
	}
}

static void print_domain(const struct live *live, const struct table *table)
{
	const struct mgang_domain_status *domain = live->domain;

	printf("Domain: CPU%s %s, policy %s, ", plural(domain->nr_cpus),
	       cpu_list_text(&live->cpus).s, live_policy_name(live));
	if (table->nr_clusters > 1)
		printf("%u clusters, ", table->nr_clusters);
	else
		printf("quantum %s, reserve %s, ", duration_text(domain->quantum_ns).s,
		       duration_text(domain->reserve_ns).s);
	printf("overhead %s\n", duration_text(domain->overhead_ns).s);
}

static void print_status(const struct live *live, const struct table *table)
{
	const struct mgang_domain_status *domain = live->domain;

	if (!domain->nr_cpus) {
		puts("No task is admitted. Start one with \"mgang exec\" or \"mgang run\".");
	} else {
		print_domain(live, table);
		printf("Capacity: %.4f CPUs booked by %u task%s, %.4f free\n",
		       (double)domain->booked_ppm / MGANG_UNIT, domain->nr_tasks,
		       plural(domain->nr_tasks), (double)domain->free_ppm / MGANG_UNIT);
		print_terms(live, table);
		putchar('\n');
		draw_table(table);
		print_counters(live, "JOBS|MISSES|OVERRUNS|SHORTFALLS|SKIPPED|WORST RESPONSE",
			       jobs_row);
		print_counters(live, "GRANTED|PREEMPTIONS|MIGRATIONS|LATE EDGES|STOLEN|TRESPASSES",
			       supply_row);
		print_cpus(live);
		print_troubles(live);
	}
	if (domain->fallbacks)
		printf("The watchdog has ended a domain %llu time%s; the kernel log says why.\n",
		       domain->fallbacks, plural(domain->fallbacks));
}

static void put_task(struct json_object *entry, const struct live *live,
		     const struct mgang_task_status *task)
{
	__u32 speedup[MGANG_MAX_SPEEDUPS];
	/* A task that has ended since the snapshot has no curve. */
	int length = mgang_get_speedups(live->device, task->id, speedup, ARRAY_SIZE(speedup));
	struct cpu_list cpus;

	rigid_cpus(live, task, &cpus);
	put_string(entry, "name", task->name);
	put_u64(entry, "id", task->id);
	put_known(entry, "pid", task->owner > 0, task->owner);
	put_u64(entry, "wcet_ns", task->wcet_ns);
	put_u64(entry, "period_ns", task->period_ns);
	put_u64(entry, "deadline_ns", task->deadline_ns);
	put_known(entry, "rigid_width", task->rigid_width, task->rigid_width);
	put_cpus(entry, "rigid_cpus", &cpus);
	put_u64(entry, "cluster", task->cluster);
	put_curve(entry, "speedup", speedup,
		  length < 0 ? 0 : mgang_min(length, MGANG_MAX_SPEEDUPS));
	put_string(entry, "job_kind", jobs_name(task->jobs));
	put_u64(entry, "start_ns", task->start_ns);
	put_u64(entry, "k", task->k);
	put_millionths(entry, "booked", task->booked_ppm);
	put_u64(entry, "width", task->width);
	put_u64(entry, "threads", task->threads);
	put_u64(entry, "members", task->members);
	put_u64(entry, "barred", task->barred);
	put_u64(entry, "bars", task->bars);
	for (size_t i = 0; i < ARRAY_SIZE(counters); i++)
		put_u64(entry, counters[i].key,
			*(const __u64 *)((const char *)&task->counters + counters[i].offset));
}

static void put_cpu(struct json_object *entry, const struct live *live,
		    const struct mgang_cpu_status *cpu)
{
	const struct mgang_task_status *owner = task_at(live, live_task_index(live, cpu->owner));

	put_u64(entry, "cpu", cpu->cpu);
	put_bool(entry, "online", cpu->flags & MGANG_CPU_ONLINE);
	put_known(entry, "cluster", cpu->cluster, cpu->cluster);
	if (cpu->cluster)
		put_u64(entry, "epoch_ns", cpu->epoch_ns);
	else
		put_null(entry, "epoch_ns");
	put_string(entry, "owner", owner ? owner->name : NULL);
	put_u64(entry, "edges", cpu->edges);
	put_u64(entry, "late_edges", cpu->late_edges);
	put_u64(entry, "total_late_ns", cpu->total_late_ns);
	put_u64(entry, "max_late_ns", cpu->max_late_ns);
	put_u64(entry, "stolen_ns", cpu->stolen_ns);
}

static void put_domain(struct json_object *object, const struct live *live)
{
	put_cpus(object, "cpus", &live->cpus);
	put_string(object, "policy", live_policy_name(live));
	put_u64(object, "quantum_ns", live->domain->quantum_ns);
	put_u64(object, "reserve_ns", live->domain->reserve_ns);
	put_u64(object, "overhead_ns", live->domain->overhead_ns);
	put_u64(object, "epoch_ns", live->domain->epoch_ns);
	put_millionths(object, "booked", live->domain->booked_ppm);
	put_millionths(object, "free", live->domain->free_ppm);
}

static void put_status(const struct live *live, const struct table *table)
{
	struct json_object *list, *document = put_object(NULL, NULL);

	if (live->domain->nr_cpus)
		put_domain(put_object(document, "domain"), live);
	else
		put_null(document, "domain");
	put_u64(document, "fallbacks", live->domain->fallbacks);
	list = put_array(document, "tasks");
	for (__u32 i = 0; i < live->domain->nr_tasks; i++)
		put_task(put_object(list, NULL), live, task_at(live, i));
	list = put_array(document, "cpus");
	for (__u32 i = 0; i < live->cpus.nr; i++)
		put_cpu(put_object(list, NULL), live, mgang_snapshot_cpu(live->snapshot, i));
	put_clusters(document, table);
	put_table(document, table);
	print_json(document);
}

int cmd_status(int argc, char **argv)
{
	static const struct option options[] = {
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	struct table table;
	struct live live;
	bool json = false;
	int option, err;

	while ((option = next_option("status", argc, argv, "h", options)) != -1) {
		if (option != 'j')
			return help_or_error(option, usage);
		json = true;
	}
	if (optind < argc)
		return usage_error("status", "status takes no argument, and got \"%s\"",
				   argv[optind]);

	err = live_open(&live);
	if (err)
		return not_ready(err);
	table = live_table(&live);
	if (json)
		put_status(&live, &table);
	else
		print_status(&live, &table);
	table_free(&table);
	live_close(&live);
	return STATUS_OK;
}
