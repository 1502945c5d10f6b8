// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang run: what happened to each task, as a table or in JSON. */
#include "base/output.h"
#include "run.h"
#include "runner/remarks.h"

/* Why a task ended before the run did, or NULL. */
static const char *early_end(const struct run_task *task)
{
	if (task->status.end == MGANG_END_STOPPED)
		return "stopped";
	return task->status.end == MGANG_END_WATCHDOG ? "watchdog" : NULL;
}

static bool has_jobs(const struct run *run, const struct run_task *task)
{
	return task_is_synthetic(task->spec) ||
	       (!run->no_module && task->spec->jobs != MGANG_JOBS_NONE);
}

static struct text origin(const struct run *run)
{
	if (!run->admission.opened && !(run->set.given & MGANG_DOMAIN_OVERHEAD))
		return safe_text("the domain's");
	return overhead_origin(&run->set);
}

static void put_task(struct json_object *tasks, const struct run_task *task)
{
	const struct mgang_counters *counters = &task->status.counters;
	struct json_object *entry = put_object(tasks, NULL);

	put_string(entry, "name", task->spec->name);
	put_u64(entry, "jobs", counters->jobs);
	put_u64(entry, "misses", counters->misses);
	put_u64(entry, "overruns", counters->overruns);
	put_u64(entry, "shortfalls", counters->shortfalls);
	put_u64(entry, "skipped", counters->skipped);
	put_u64(entry, "max_response_ns", counters->max_response_ns);
	put_u64(entry, "wcet_ns", task->spec->wcet);
	put_u64(entry, "period_ns", task->spec->period);
	put_u64(entry, "deadline_ns", task_deadline(task->spec));
	if (task->spec->width)
		put_u64(entry, "width", task->spec->width);
	else
		put_null(entry, "width");
	if (task->handle)
		put_u64(entry, "quantum_ns", task->status.quantum_ns);
	put_u64(entry, "threads", task->threads);
	put_u64(entry, "preemptions", counters->preemptions);
	put_u64(entry, "migrations", counters->migrations);
	put_u64(entry, "late_edges", counters->late_edges);
	put_u64(entry, "max_late_ns", counters->max_late_ns);
	put_u64(entry, "stolen_ns", counters->stolen_ns);
	put_u64(entry, "trespasses", counters->trespasses);
	if (!task_is_synthetic(task->spec))
		put_null(entry, "demand");
	else
		put_millionths(entry, "demand", task->demand);
	if (task->exited && task->spec->command)
		put_u64(entry, "exit_status", task->exit_status);
	else
		put_null(entry, "exit_status");
	put_string(entry, "ended", early_end(task));
}

static void print_document(const struct run *run)
{
	const struct mgang_domain_params *domain = &run->admission.domain;
	struct json_object *document = put_object(NULL, NULL), *tasks;

	put_bool(document, "admitted", !run->no_module);
	if (!run->no_module) {
		put_string(document, "policy", mgang_plan_policy_name(domain->policy));
		put_u64(document, "quantum_ns", domain->quantum_ns);
		put_u64(document, "reserve_ns", domain->reserve_ns);
		put_u64(document, "overhead_ns", domain->overhead_ns);
		put_string(document, "overhead_origin", origin(run).s);
	}
	put_u64(document, "duration_ns", run->elapsed);
	put_bool(document, "interrupted", run->signal);
	tasks = put_array(document, "tasks");
	for (__u32 i = 0; i < run->set.nr_tasks; i++)
		put_task(tasks, &run->tasks[i]);
	print_json(document);
}

void run_report_refused(void)
{
	struct json_object *document = put_object(NULL, NULL);

	put_bool(document, "admitted", false);
	put_array(document, "tasks");
	print_json(document);
}

static void add_row(struct columns *table, const struct run *run, const struct run_task *task)
{
	const struct mgang_counters *counters = &task->status.counters;

	cell(table, "%s", task->spec->name);
	if (task->exited && task->spec->command)
		cell(table, "exit %d", task->exit_status);
	else if (task->spec->command)
		cell(table, "command");
	else if (task->spec->pid)
		cell(table, "pid %d", task->spec->pid);
	else if (*task->spec->process_of)
		cell(table, "threads");
	else
		cell(table, "%s", percent_text(task->demand).s);
	cell(table, "%u", task->threads);
	cell(table, "%s", duration_text(task->spec->period).s);
	if (!has_jobs(run, task)) {
		for (int i = 0; i < 5; i++)
			cell(table, "-");
		return;
	}
	cell(table, "%s", counters->jobs ? rough_duration_text(counters->max_response_ns).s : "-");
	cell(table, "%llu", counters->jobs);
	cell(table, "%llu", counters->misses);
	cell(table, "%llu", counters->overruns);
	cell(table, "%llu", counters->shortfalls);
}

static void print_domain(const struct run *run)
{
	const struct mgang_domain_params *domain = &run->admission.domain;
	__u64 shortest = UINT64_MAX, longest = 0;

	for (__u32 i = 0; i < run->set.nr_tasks; i++) {
		shortest = mgang_min(shortest, run->tasks[i].status.quantum_ns);
		longest = mgang_max(longest, run->tasks[i].status.quantum_ns);
	}
	printf(": policy %s, ", mgang_plan_policy_name(domain->policy));
	if (shortest < longest)
		printf("quanta from %s to %s", duration_text(shortest).s, duration_text(longest).s);
	else
		printf("quantum %s, reserve %s", duration_text(longest ?: domain->quantum_ns).s,
		       duration_text(longest ? run->tasks[0].status.reserve_ns : domain->reserve_ns)
			       .s);
	printf(", overhead %s (%s).\n\n", duration_text(domain->overhead_ns).s, origin(run).s);
}

static void print_table(const struct run *run)
{
	struct columns table = { .align = "lrrrrrrrr" };
	__u64 jobs = 0, misses = 0;

	printf("Ran for %s on CPU%s %s", rough_duration_text(run->elapsed).s,
	       plural(run->set.cpus.nr), cpu_list_text(&run->set.cpus).s);
	if (run->no_module)
		printf(", without the module.\n\n");
	else
		print_domain(run);

	headings(&table, "TASK|LOAD|THREADS|PERIOD|MAX RESPONSE|JOBS|MISSES|OVERRUNS|SHORTFALLS");
	for (__u32 i = 0; i < run->set.nr_tasks; i++) {
		add_row(&table, run, &run->tasks[i]);
		jobs += run->tasks[i].status.counters.jobs;
		misses += run->tasks[i].status.counters.misses;
	}
	print_columns(&table);

	if (misses)
		printf("\n%llu deadline%s missed.\n", misses, plural(misses));
	else if (jobs)
		printf("\nNo deadline missed in %llu job%s.\n", jobs, plural(jobs));
}

/* Says what the table does not, and whether the task failed. */
static bool remark(const struct run *run, const struct run_task *task)
{
	const struct mgang_counters *counters = &task->status.counters;
	const char *name = task->spec->name;

	if (task->status.end == MGANG_END_STOPPED)
		warning("task \"%s\" was stopped before the end", name);
	if (task->status.end == MGANG_END_WATCHDOG)
		complain("the watchdog ended task \"%s\"; the kernel's log says why", name);
	if (task->exit_status)
		complain("the command of task \"%s\" failed with status %d", name,
			 task->exit_status);
	if (!run->no_module)
		warn_of_losses(&task->status);
	if (task_is_synthetic(task->spec) && !counters->jobs && !counters->misses &&
	    !early_end(task))
		warning("the run was too short for task \"%s\" to complete a job", name);
	if (task->exit_status || task->status.end == MGANG_END_WATCHDOG)
		return true;
	/* A service that ends in good order must not be restarted for a miss long past. */
	return counters->misses && !run->service;
}

int run_report(const struct run *run)
{
	bool failed = false;

	if (run->json)
		print_document(run);
	else
		print_table(run);
	for (__u32 i = 0; i < run->set.nr_tasks; i++)
		failed |= remark(run, &run->tasks[i]);
	return failed ? STATUS_REFUSED : STATUS_OK;
}
