// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang trace report: an analysis as text, as JSON, and as a row of CSV for each job. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/output.h"
#include "base/units.h"
#include "plan/plan.h"
#include "trace.h"
#include "trace/recording.h"

#define COMMAND "trace report"
#define THIEVES_SHOWN 5

static const char usage[] =
	"Usage: mgang trace report [OPTION]... [FOLDER]\n"
	"Check that every task got its due, in a trace from \"mgang trace record\" or from\n"
	"LTTng's own commands. FOLDER is " DEFAULT_TRACE " by default.\n\n"
	"  --csv FILE  also write a row for each job; - for nothing but those, as output\n"
	"  --json      print the report as JSON\n\n"
	"Exit status: 0 the promise was kept; 1 it was broken; 2 the trace can prove neither.";

struct csv {
	struct observer observer;
	struct outfile out;
};

/* The apostrophe keeps a spreadsheet from taking the name for a formula. */
static void csv_name(FILE *out, const char *name)
{
	struct text text = safe_text(name);
	char first = text.s[strspn(text.s, " ")];

	fputs(first && strchr("=+-@", first) ? "\"'" : "\"", out);
	for (const char *at = text.s; *at; at++)
		fprintf(out, *at == '"' ? "\"%c" : "%c", *at);
	fputc('"', out);
}

static void csv_number(FILE *out, bool known, __u64 value)
{
	fputc(',', out);
	if (known)
		fprintf(out, "%llu", value);
}

static void csv_row(struct observer *observer, const struct traced_task *task)
{
	FILE *out = ((struct csv *)observer)->out.file;
	const struct traced_job *job = &task->job;

	csv_name(out, task->name);
	fprintf(out, ",%llu,%llu,%llu,%llu", task->id, job->number, job->release, job->deadline);
	csv_number(out, job->completion, job->completion);
	csv_number(out, job->completion, elapsed(job->release, job->completion));
	csv_number(out, job->measured, job->supply);
	fprintf(out, ",%llu,%d,%d\n", task->terms.wcet, job->missed, job->overran);
}

static __u64 mean(const struct durations *durations)
{
	return durations->count ? durations->sum / durations->count : 0;
}

static void put_measured(struct json_object *parent, const char *key, bool known, __u64 value)
{
	if (known)
		put_u64(parent, key, value);
	else
		put_null(parent, key);
}

static void put_thief(struct json_object *object, const struct thief *thief)
{
	put_string(object, "name", thief->name);
	put_u64(object, "tid", thief->tid);
	put_bool(object, "overhead", thread_is_overhead(thief->name));
}

static const char *promise_to(const struct analysis *analysis, const struct traced_task *task)
{
	return promise_name(analysis->nr_problems ? PROMISE_UNKNOWN : task_promise(task));
}

static const struct traced_terms *terms_shown(const struct traced_task *task)
{
	return task->worst.known ? &task->worst.terms : &task->terms;
}

static void put_task(struct json_object *object, const struct analysis *analysis,
		     const struct traced_task *task)
{
	const struct worst_window *worst = &task->worst;
	const struct traced_terms *terms = terms_shown(task);
	const struct durations *response = &task->response, *lateness = &task->lateness;
	struct json_object *thieves;

	put_string(object, "name", task->name);
	put_u64(object, "id", task->id);
	put_string(object, "policy", mgang_plan_policy_name(task->policy));
	put_string(object, "promise", promise_to(analysis, task));
	put_u64(object, "wcet_ns", terms->wcet);
	put_u64(object, "period_ns", terms->period);
	put_u64(object, "deadline_ns", terms->deadline);
	put_measured(object, "width", terms->width, terms->width);
	put_measured(object, "cluster", task->cluster, task->cluster ? task->cluster->id : 0);
	put_u64(object, "quantum_ns", task->quantum);
	put_measured(object, "least_supply_ns", worst->known, worst->supply);
	put_measured(object, "least_supply_start_ns", worst->known, worst->start);
	if (worst->broken && worst->culprit.stolen)
		put_thief(put_object(object, "culprit"), &worst->culprit);
	else
		put_null(object, "culprit");
	put_u64(object, "releases", task->releases);
	put_u64(object, "jobs", task->jobs);
	put_u64(object, "misses", task->misses);
	put_u64(object, "overruns", task->overruns);
	put_measured(object, "min_response_ns", response->count, response->min);
	put_measured(object, "mean_response_ns", response->count, mean(response));
	put_measured(object, "max_response_ns", response->count, response->max);
	put_u64(object, "grants", task->grants);
	put_u64(object, "preemptions", task->preemptions);
	put_u64(object, "migrations", task->migrations);
	put_u64(object, "trespasses", task->trespasses);
	put_u64(object, "late_edges", task->late_edges);
	put_measured(object, "mean_late_ns", lateness->count, mean(lateness));
	put_measured(object, "max_late_ns", lateness->count, lateness->max);
	put_u64(object, "granted_ns", task->granted);
	put_u64(object, "stolen_ns", task->stolen);

	thieves = put_array(object, "stolen_by");
	for (size_t i = 0; i < task->thieves.count; i++) {
		struct json_object *thief = put_object(thieves, NULL);

		put_thief(thief, &task->thieves.list[i]);
		put_u64(thief, "stolen_ns", task->thieves.list[i].stolen);
	}
}

static void report_json(const struct analysis *analysis)
{
	struct json_object *document = put_object(NULL, NULL), *list;

	put_string(document, "promise", promise_name(analysis_promise(analysis)));
	list = put_array(document, "problems");
	for (size_t i = 0; i < analysis->nr_problems; i++)
		put_string(list, NULL, analysis->problems[i]);
	put_string(document, "tracer", analysis->tracer);
	put_u64(document, "events", analysis->nr_events);
	put_u64(document, "lost_events", analysis->lost_events);
	put_u64(document, "start_ns", analysis->first_time);
	put_u64(document, "end_ns", analysis->now);
	put_u64(document, "refusals", analysis->refusals);
	put_u64(document, "tables", analysis->tables);
	put_u64(document, "fallbacks", analysis->fallbacks);
	list = put_array(document, "clusters");
	for (size_t i = 0; i < analysis->nr_clusters; i++) {
		struct json_object *cluster = put_object(list, NULL);

		put_u64(cluster, "id", analysis->clusters[i]->id);
		put_u64(cluster, "quantum_ns", analysis->clusters[i]->quantum);
		put_cpus(cluster, "cpus", &analysis->clusters[i]->all_cpus);
	}
	list = put_array(document, "tasks");
	for (size_t i = 0; i < analysis->nr_tasks; i++)
		put_task(put_object(list, NULL), analysis, analysis->tasks[i]);
	print_json(document);
}

static void duration_cell(struct columns *columns, bool known, __u64 ns)
{
	cell(columns, "%s", known ? rough_duration_text(ns).s : "-");
}

static void print_clusters(const struct analysis *analysis)
{
	struct columns columns = { .align = "lrrl" };

	headings(&columns, "TASK|CLUSTER|QUANTUM|ITS CPUS");
	for (size_t i = 0; i < analysis->nr_tasks; i++) {
		const struct traced_task *task = analysis->tasks[i];

		if (!task->cluster)
			continue;
		cell(&columns, "%s", task->name);
		cell(&columns, "%llu", task->cluster->id);
		cell(&columns, "%s", duration_text(task->quantum).s);
		cell(&columns, "%s", cpu_list_text(&task->cluster->all_cpus).s);
	}
	print_columns(&columns);
}

static void print_supply(const struct analysis *analysis)
{
	bool deadlines = false, widths = false;
	struct columns columns = {};

	for (size_t i = 0; i < analysis->nr_tasks; i++) {
		const struct traced_terms *terms = terms_shown(analysis->tasks[i]);

		deadlines |= terms->deadline != terms->period;
		widths |= terms->width > 0;
	}
	columns.align = deadlines && widths ? "lrrrrrrl" :
			deadlines || widths ? "lrrrrrl" :
					      "lrrrrl";
	headings(&columns, deadlines ? "TASK|C|T|D" : "TASK|C|T");
	headings(&columns,
		 widths ? "WIDTH|LEAST SUPPLY|OF C|PROMISE" : "LEAST SUPPLY|OF C|PROMISE");
	for (size_t i = 0; i < analysis->nr_tasks; i++) {
		const struct traced_task *task = analysis->tasks[i];
		const struct worst_window *worst = &task->worst;
		const struct traced_terms *terms = terms_shown(task);

		cell(&columns, "%s", task->name);
		cell(&columns, "%s", duration_text(terms->wcet).s);
		cell(&columns, "%s", duration_text(terms->period).s);
		if (deadlines)
			cell(&columns, "%s", duration_text(terms->deadline).s);
		if (terms->width)
			cell(&columns, "%u", terms->width);
		else if (widths)
			cell(&columns, "-");
		duration_cell(&columns, worst->known, worst->supply);
		/* Rounded down, so that a task that came short never shows 100%. */
		if (worst->known)
			cell(&columns, "%.1f%%", floor(1000.0 * worst->supply / terms->wcet) / 10);
		else
			cell(&columns, "-");
		cell(&columns, "%s", promise_to(analysis, task));
	}
	print_columns(&columns);

	for (size_t i = 0; i < analysis->nr_tasks; i++) {
		const struct traced_task *task = analysis->tasks[i];

		if (task_promise(task) == PROMISE_KEPT &&
		    task->worst.supply < task->worst.terms.wcet) {
			puts("A job that completes early gives its CPU back, and so gets less than C.");
			break;
		}
	}
}

static void print_jobs(const struct analysis *analysis)
{
	struct columns columns = { .align = "lrrrrrr" };

	headings(&columns, "TASK|JOBS|MISSES|OVERRUNS|RESPONSE MIN|MEAN|MAX");
	for (size_t i = 0; i < analysis->nr_tasks; i++) {
		const struct traced_task *task = analysis->tasks[i];

		cell(&columns, "%s", task->name);
		cell(&columns, "%llu", task->jobs);
		cell(&columns, "%llu", task->misses);
		cell(&columns, "%llu", task->overruns);
		duration_cell(&columns, task->jobs, task->response.min);
		duration_cell(&columns, task->jobs, mean(&task->response));
		duration_cell(&columns, task->jobs, task->response.max);
	}
	print_columns(&columns);
}

static void print_edges(const struct analysis *analysis)
{
	struct columns columns = { .align = "lrrrrrr" };

	headings(&columns, "TASK|GRANTS|PREEMPTIONS|MIGRATIONS|LATE EDGES|LATENESS MEAN|MAX");
	for (size_t i = 0; i < analysis->nr_tasks; i++) {
		const struct traced_task *task = analysis->tasks[i];

		cell(&columns, "%s", task->name);
		cell(&columns, "%llu", task->grants);
		cell(&columns, "%llu", task->preemptions);
		cell(&columns, "%llu", task->migrations);
		cell(&columns, "%llu", task->late_edges);
		duration_cell(&columns, task->grants, mean(&task->lateness));
		duration_cell(&columns, task->grants, task->lateness.max);
	}
	print_columns(&columns);
}

static struct text thief_text(const struct thief *thief)
{
	struct text text;

	if (thief->tid)
		snprintf(text.s, sizeof(text.s), "%s (thread %u)", thief->name, thief->tid);
	else
		snprintf(text.s, sizeof(text.s), "an idle CPU");
	return text;
}

static void theft_row(struct columns *columns, const struct traced_task *task, __u64 ns,
		      const char *thief)
{
	if (!ns)
		return;
	cell(columns, "%s", task->name);
	duration_cell(columns, true, ns);
	cell(columns, "%s", thief);
}

static void print_thefts(const struct analysis *analysis)
{
	struct columns columns = { .align = "lrl" };

	headings(&columns, "TASK|STOLEN|BY");
	for (size_t i = 0; i < analysis->nr_tasks; i++) {
		const struct traced_task *task = analysis->tasks[i];
		__u64 overhead = 0, named = 0;
		int shown = 0;

		for (size_t j = 0; j < task->thieves.count; j++) {
			const struct thief *thief = &task->thieves.list[j];

			if (thread_is_overhead(thief->name)) {
				overhead += thief->stolen;
			} else if (shown++ < THIEVES_SHOWN) {
				theft_row(&columns, task, thief->stolen, thief_text(thief).s);
				named += thief->stolen;
			}
		}
		theft_row(&columns, task, task->stolen - overhead - named, "other threads");
		theft_row(&columns, task, overhead, "mgang's own hand-overs");
	}
	print_columns(&columns);
	puts("This includes what the overhead pays for; the least supply is what remained.");
}

static void print_breach(const struct analysis *analysis, const struct traced_task *task)
{
	const struct worst_window *worst = &task->worst;

	printf("  %s got %s of its %s in the %s from %s on", safe_text(task->name).s,
	       duration_text(worst->supply).s, duration_text(worst->terms.wcet).s,
	       duration_text(worst->terms.deadline).s,
	       rough_duration_text(elapsed(analysis->first_time, worst->start)).s);
	if (worst->culprit.stolen)
		printf("; %s took most", safe_text(thief_text(&worst->culprit).s).s);
	puts(".");
}

static void print_verdict(const struct analysis *analysis)
{
	enum promise promise = analysis_promise(analysis);

	if (promise == PROMISE_UNKNOWN) {
		puts("This trace cannot show whether the promise was kept:");
		for (size_t i = 0; i < analysis->nr_problems; i++)
			printf("  %s\n", safe_text(analysis->problems[i]).s);
		return;
	}

	puts(promise == PROMISE_KEPT ? "The promise was kept." : "The promise was BROKEN:");
	if (analysis->fallbacks)
		printf("  The watchdog ended every task: the dispatcher of CPU %llu stalled for %s.\n",
		       analysis->fallback_cpu, rough_duration_text(analysis->fallback_stalled).s);
	for (size_t i = 0; i < analysis->nr_tasks; i++) {
		const struct traced_task *task = analysis->tasks[i];

		if (task->worst.broken)
			print_breach(analysis, task);
		else if (task_promise(task) == PROMISE_UNKNOWN)
			printf("  %s is not judged: the trace holds no whole period or job of it.\n",
			       safe_text(task->name).s);
	}
}

static void report_text(const struct analysis *analysis)
{
	static void (*const tables[])(const struct analysis *) = { print_supply, print_jobs,
								   print_edges, print_thefts };

	printf("%llu events in %s, recorded with %s; %llu refusal%s, %llu table%s\n\n",
	       analysis->nr_events,
	       rough_duration_text(elapsed(analysis->first_time, analysis->now)).s,
	       analysis->tracer, analysis->refusals, plural(analysis->refusals), analysis->tables,
	       plural(analysis->tables));
	if (analysis->nr_clusters > 1) {
		print_clusters(analysis);
		putchar('\n');
	}
	for (size_t i = 0; analysis->nr_tasks && i < ARRAY_SIZE(tables); i++) {
		tables[i](analysis);
		putchar('\n');
	}
	print_verdict(analysis);
}

static int report(const char *path, const char *csv_path, bool json)
{
	bool only_csv = csv_path && !strcmp(csv_path, "-");
	struct csv csv = { .observer.job = csv_row };
	int status = csv_path ? recording_open_output(path, csv_path, &csv.out) : STATUS_OK;
	struct analysis *analysis;

	if (status)
		return status;
	if (csv_path)
		fputs("task,id,job,release_ns,deadline_ns,completion_ns,response_ns,supply_ns,wcet_ns,missed,overran\n",
		      csv.out.file);
	analysis = analysis_new(csv_path ? &csv.observer : NULL);
	status = recording_analyse(path, analysis);
	if (!status && csv_path)
		status = outfile_commit(&csv.out);
	outfile_discard(&csv.out);

	if (!status) {
		if (json)
			report_json(analysis);
		else if (!only_csv)
			report_text(analysis);
		for (size_t i = 0; (json || only_csv) && i < analysis->nr_problems; i++)
			complain("%s: %s", path, analysis->problems[i]);
		if (analysis_promise(analysis) != PROMISE_KEPT)
			status = analysis->nr_problems ? STATUS_BAD_INPUT : STATUS_REFUSED;
	}
	analysis_free(analysis);
	return status;
}

int trace_report(int argc, char **argv)
{
	static const struct option options[] = {
		{ "csv", required_argument, NULL, 'c' },
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	const char *csv_path = NULL;
	bool json = false;
	int option;

	while ((option = next_option(COMMAND, argc, argv, "h", options)) != -1) {
		if (option == 'c')
			csv_path = optarg;
		else if (option == 'j')
			json = true;
		else
			return help_or_error(option, usage);
	}
	if (argc - optind > 1)
		return usage_error(COMMAND, "\"%s\" is one trace too many", argv[optind + 1]);
	if (json && csv_path && !strcmp(csv_path, "-"))
		return usage_error(COMMAND, "--json and --csv cannot share the standard output");
	return report(optind < argc ? argv[optind] : DEFAULT_TRACE, csv_path, json);
}
