// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang check: both verdicts on a task set, and its table. */
#include <stdlib.h>

#include "base/units.h"
#include "verdict/advice.h"
#include "verdict/compare.h"
#include "verdict/costs.h"
#include "verdict/reason.h"

static const char usage[] =
	"Usage: mgang check [--compare] [--json] FILE\n"
	"Say whether a task set is feasible and would be admitted, draw its table, and\n"
	"give each task's worst response.\n"
	"Needs neither root nor the module. FILE may be - for standard input.\n"
	"\n"
	"  --compare  also try every other policy\n"
	"  --json     print one JSON document\n"
	"\n"
	"Exit status: 0 admitted, 1 refused, 2 bad input. See mgang-taskset(5) for FILE.";

struct check {
	struct taskset set;
	struct ideal ideal;
	struct verdict verdict;
	struct costs costs;
	struct table table;
	struct advice advice;
	char *reason;
};

static void judge(struct check *check)
{
	const struct taskset *set = &check->set;
	struct verdict *verdict = &check->verdict;

	ideal_reach(&check->ideal, set);
	verdict_reach(verdict, set);
	check->costs = count_costs(set, &check->ideal, verdict);
	check->table = planned_table(set, verdict);
	/* Its table is a schedule that meets every deadline. */
	check->ideal.proven |= verdict->admitted;
	if (!verdict->admitted) {
		check->reason = verdict_reason(set, verdict);
		advise(&check->advice, set, verdict);
	}
}

static bool has_responses(const struct check *check)
{
	return check->verdict.admitted && !check->table.by_jobs;
}

static bool has_deadlines(const struct taskset *set)
{
	for (__u32 i = 0; i < set->nr_tasks; i++)
		if (task_deadline(&set->tasks[i]) < set->tasks[i].period)
			return true;
	return false;
}

static void share_cells(struct columns *columns, const struct check *check, __u32 index)
{
	const struct task_spec *task = &check->set.tasks[index];
	const struct ideal_task *ideal = &check->ideal.tasks[index];

	cell(columns, "%.4f", (double)task->wcet / task->period);
	if (ideal->too_fast) {
		headings(columns, "-|-|too fast");
	} else {
		cell(columns, "%u", ideal->k);
		cell(columns, "%.4f", ideal->ell);
		cell(columns, "%.4f", ideal->lambda);
	}
	if (check->verdict.sized)
		cell(columns, "%.4f", (double)check->verdict.tasks[index].booked_ppm / MGANG_UNIT);
	else
		cell(columns, "-");
}

/* Columns that no task has a use for are left out. */
static void print_tasks(const struct check *check)
{
	const struct table *table = &check->table;
	bool deadlines = has_deadlines(&check->set), rigid = table_has_rigid(table);
	struct columns columns = {};
	struct text align;

	headings(&columns, "|TASK|WCET|PERIOD");
	if (deadlines)
		cell(&columns, "DEADLINE");
	if (rigid)
		cell(&columns, "WIDTH");
	headings(&columns, "U|K|ELL|LAMBDA|BOOKS");
	if (table->nr_clusters > 1)
		cell(&columns, "CLUSTER");
	align = task_alignment(columns.nr_cells);
	columns.align = align.s;

	for (__u32 i = 0; i < check->set.nr_tasks; i++) {
		const struct task_spec *task = &check->set.tasks[i];

		cell(&columns, "%c", task_letter(i));
		cell(&columns, "%s", task->name);
		cell(&columns, "%s", duration_text(task->wcet).s);
		cell(&columns, "%s", duration_text(task->period).s);
		if (deadlines)
			cell(&columns, "%s", duration_text(task_deadline(task)).s);
		if (task->width)
			cell(&columns, "%u", task->width);
		else if (rigid)
			cell(&columns, "-");
		share_cells(&columns, check, i);
		if (table->nr_clusters > 1)
			cell(&columns, "%u", table->tasks[i].cluster);
	}
	print_columns(&columns);
}

/* Of a set that was refused, which has no table to show them. */
static void print_clusters(const struct table *table)
{
	for (__u32 i = 0; i < table->nr_clusters; i++) {
		const struct table_cluster *cluster = &table->clusters[i];

		printf("Cluster %u would take %u CPU%s, with a quantum of %s.\n", cluster->id,
		       cluster->nr_cpus, plural(cluster->nr_cpus),
		       duration_text(cluster->quantum).s);
	}
}

static void print_responses(const struct check *check)
{
	struct columns columns = { .align = "llrrll" };

	headings(&columns, "|TASK|DEADLINE|WORST RESPONSE|HOLDS|");
	for (__u32 i = 0; i < check->set.nr_tasks; i++) {
		struct response response = verdict_response(&check->verdict, &check->set, i);

		cell(&columns, "%c", task_letter(i));
		cell(&columns, "%s", check->set.tasks[i].name);
		cell(&columns, "%s", duration_text(task_deadline(&check->set.tasks[i])).s);
		cell(&columns, "%s", duration_text(response.worst).s);
		if (response.aligned) {
			cell(&columns, "with aligned releases");
			cell(&columns, "(%s at any phase)", duration_text(response.any_phase).s);
		} else {
			headings(&columns, "at any phase|");
		}
	}
	print_columns(&columns);
}

static void print_feasibility(const struct check *check)
{
	const struct ideal *ideal = &check->ideal;
	const char *answer = ideal->feasible ? "unknown" : "no";

	if (ideal->too_fast) {
		printf("Feasible: no. A task is too fast for its %s.\n",
		       ideal->exact ? "curve" : "curve, width or deadline");
		return;
	}
	printf("Feasible: %s. The load is %.10g, ", ideal->proven ? "yes" : answer, ideal->load);
	if (ideal->exact)
		printf("which needs %u CPU%s.\n", ideal->min_cpus, plural(ideal->min_cpus));
	else if (ideal->widest >= ideal->load + 1)
		printf("and one job needs %u CPUs at once.\n", ideal->widest);
	else
		printf("which needs at least %u CPU%s.\n", ideal->min_cpus,
		       plural(ideal->min_cpus));
	if (ideal->feasible && !ideal->proven)
		puts("  With rigid tasks or short deadlines, the load alone does not decide.");
}

static void print_admission(const struct check *check)
{
	__u32 needed = check->verdict.result.cpus_needed;

	if (check->verdict.admitted) {
		printf("Admitted: yes. With its costs, the set needs %u CPU%s.\n", needed,
		       plural(needed));
		return;
	}
	/* The names in these lines are clean. */
	printf("Admitted: no, because %s.\n", check->reason);
	if (check->advice.nr_lines)
		puts("It would be admitted with any one of these:");
	for (size_t i = 0; i < check->advice.nr_lines; i++)
		printf("  %s\n", check->advice.lines[i]);
}

static void print_check(const struct check *check, bool compare)
{
	const struct taskset *set = &check->set;

	text_print(stdout, set->path);
	printf(": %u task%s on %u CPU%s (%s), policy %s\n\n", set->nr_tasks, plural(set->nr_tasks),
	       set->cpus.nr, plural(set->cpus.nr), cpu_list_text(&set->cpus).s,
	       mgang_plan_policy_name(set->policy));
	print_tasks(check);
	putchar('\n');
	if (check->costs.known)
		print_costs(&check->costs, set, &check->table);
	else
		printf("The overhead is %s (%s).\n", duration_text(set->overhead).s,
		       overhead_origin(set).s);
	putchar('\n');
	if (check->verdict.admitted) {
		draw_table(&check->table);
		putchar('\n');
	} else if (check->table.nr_clusters > 1) {
		print_clusters(&check->table);
		putchar('\n');
	}
	if (has_responses(check)) {
		print_responses(check);
		putchar('\n');
	}
	if (compare) {
		print_comparison(set, &check->ideal);
		putchar('\n');
	}
	print_feasibility(check);
	print_admission(check);
}

static void put_response(struct json_object *entry, const struct check *check, __u32 index)
{
	struct response response;

	if (!has_responses(check)) {
		put_null(entry, "response_ns");
		put_null(entry, "response_aligned");
		put_null(entry, "any_phase_response_ns");
		return;
	}
	response = verdict_response(&check->verdict, &check->set, index);
	put_u64(entry, "response_ns", response.worst);
	put_bool(entry, "response_aligned", response.aligned);
	put_u64(entry, "any_phase_response_ns", response.any_phase);
}

static void put_task(struct json_object *entry, const struct check *check, __u32 index)
{
	const struct ideal_task *ideal = &check->ideal.tasks[index];
	const struct task_spec *task = &check->set.tasks[index];
	bool sized = check->verdict.sized;

	put_string(entry, "name", task->name);
	put_u64(entry, "wcet_ns", task->wcet);
	put_u64(entry, "period_ns", task->period);
	put_u64(entry, "deadline_ns", task_deadline(task));
	put_known(entry, "width", task->width, task->width);
	put_known(entry, "k", !ideal->too_fast, ideal->k);
	put_known(entry, "ell", !ideal->too_fast, ideal->ell);
	put_known(entry, "lambda", !ideal->too_fast, ideal->lambda);
	put_known(entry, "booked", sized,
		  (double)check->verdict.tasks[index].booked_ppm / MGANG_UNIT);
	put_known(entry, "cluster", sized, check->table.tasks[index].cluster);
	put_response(entry, check, index);
}

static const char *overhead_source(const struct taskset *set)
{
	if (set->overhead_file)
		return "saved";
	return set->given & MGANG_DOMAIN_OVERHEAD ? "given" : "default";
}

static void put_check(const struct check *check, bool compare)
{
	const struct verdict *verdict = &check->verdict;
	struct json_object *list, *document = put_object(NULL, NULL);

	if (check->ideal.feasible && !check->ideal.proven)
		put_null(document, "feasible");
	else
		put_bool(document, "feasible", check->ideal.feasible);
	put_bool(document, "admitted", verdict->admitted);
	put_string(document, "reason", check->reason);
	list = put_array(document, "advice");
	for (size_t i = 0; i < check->advice.nr_lines; i++)
		put_string(list, NULL, check->advice.lines[i]);
	put_known(document, "load", !check->ideal.too_fast, check->ideal.load);
	put_known(document, "min_cpus", !check->ideal.too_fast, check->ideal.min_cpus);
	put_known(document, "cpus_needed", verdict->result.cpus_needed,
		  verdict->result.cpus_needed);
	put_cpus(document, "cpus", &check->set.cpus);
	put_string(document, "policy", mgang_plan_policy_name(check->set.policy));
	put_u64(document, "quantum_ns", verdict->result.frame.quantum);
	put_u64(document, "reserve_ns", verdict->result.frame.reserve);
	put_u64(document, "overhead_ns", check->set.overhead);
	put_string(document, "overhead_source", overhead_source(&check->set));
	put_string(document, "overhead_file", check->set.overhead_file);
	put_costs(document, &check->costs);
	list = put_array(document, "tasks");
	for (__u32 i = 0; i < check->set.nr_tasks; i++)
		put_task(put_object(list, NULL), check, i);
	put_clusters(document, &check->table);
	if (!check->table.by_jobs)
		put_table(document, &check->table);
	if (compare)
		put_comparison(document, &check->set, &check->ideal);
	print_json(document);
}

static int check_file(const char *path, bool json, bool compare)
{
	struct check check = {};
	int status = taskset_read(&check.set, path);

	if (status)
		return status;
	judge(&check);
	if (json)
		put_check(&check, compare);
	else
		print_check(&check, compare);

	free(check.reason);
	table_free(&check.table);
	advice_free(&check.advice);
	verdict_free(&check.verdict);
	ideal_free(&check.ideal);
	taskset_free(&check.set);
	return check.verdict.admitted ? STATUS_OK : STATUS_REFUSED;
}

int cmd_check(int argc, char **argv)
{
	static const struct option options[] = {
		{ "compare", no_argument, NULL, 'c' },
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	bool json = false, compare = false;
	int option;

	while ((option = next_option("check", argc, argv, "h", options)) != -1) {
		if (option == 'c')
			compare = true;
		else if (option == 'j')
			json = true;
		else
			return help_or_error(option, usage);
	}
	if (argc - optind != 1)
		return usage_error("check", "check takes one task-set file");
	return check_file(argv[optind], json, compare);
}
