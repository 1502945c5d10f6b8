// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang check: both verdicts on a task set, and its table. */
#include <math.h>
#include <stdlib.h>

#include "base/units.h"
#include "verdict/advice.h"
#include "verdict/compare.h"
#include "verdict/explain.h"
#include "verdict/table.h"

static const char usage[] =
	"Usage: mgang check [--compare] [--json] FILE\n"
	"Say whether a task set is feasible and would be admitted, and draw its table.\n"
	"Needs neither root nor the module. FILE may be - for standard input.\n"
	"\n"
	"  --compare  also try every other policy\n"
	"  --json     print one JSON document\n"
	"\n"
	"Exit status: 0 admitted, 1 refused, 2 bad input. See mgang-taskset(5) for FILE.";

/* In CPUs. With the ideal load and what is left, they add up to all of the CPUs. */
struct costs {
	bool known;
	double quantum;
	double reserve;
	double overhead;
	double left;
};

struct check {
	struct taskset set;
	struct ideal ideal;
	struct verdict verdict;
	struct costs costs;
	struct table table;
	struct advice advice;
	char *reason;
	bool sized; /* the verdict says what each task books */
};

/* What the tasks and the reserve take of the CPUs in @domain, or NAN. */
static double taken(const struct check *check, const struct mgang_plan_domain *domain)
{
	double sum = (double)domain->nr_cpus * domain->reserve / domain->quantum;

	for (__u32 i = 0; i < check->set.nr_tasks; i++) {
		struct mgang_plan_task task = check->verdict.tasks[i];
		struct mgang_refusal why;

		if (mgang_plan_size_task(domain, &task, &why))
			return NAN;
		sum += (double)task.booked_ppm / MGANG_UNIT;
	}
	return sum;
}

/* The costs compound, so each is what it adds to those before it. */
static void count_costs(struct check *check)
{
	struct mgang_plan_domain domain = check->verdict.domain;
	double with_overhead = taken(check, &domain), with_reserve, with_quantum;

	domain.overhead = 0;
	with_reserve = taken(check, &domain);
	domain.reserve = 0;
	with_quantum = taken(check, &domain);

	check->costs = (struct costs){
		.known = !isnan(with_overhead + with_reserve + with_quantum),
		.quantum = with_quantum - check->ideal.load,
		.reserve = with_reserve - with_quantum,
		.overhead = with_overhead - with_reserve,
		.left = domain.nr_cpus - with_overhead,
	};
}

static void fill_table(struct check *check)
{
	const struct verdict *verdict = &check->verdict;
	struct table *table = &check->table;

	table->cpus = &check->set.cpus;
	table->quantum = verdict->domain.quantum;
	table->reserve = verdict->domain.reserve;
	table->by_jobs = !mgang_plan_policy_is_table(check->set.policy);
	table->nr_slots = verdict->admitted ? verdict->result.nr_slots : 0;
	table->slots = xcalloc(table->nr_slots, sizeof(*table->slots));
	for (size_t i = 0; i < table->nr_slots; i++) {
		const struct mgang_plan_slot *slot = &verdict->result.slots[i];
		__u32 task = slot->task - verdict->tasks;

		table->slots[i] = (struct table_slot){
			.cpu = check->set.cpus.cpu[slot->cpu],
			.task = task,
			.name = check->set.tasks[task].name,
			.start = slot->start,
			.end = slot->end,
		};
	}
}

static void judge(struct check *check)
{
	const struct verdict *verdict = &check->verdict;

	ideal_reach(&check->ideal, &check->set);
	verdict_reach(&check->verdict, &check->set);
	check->sized = verdict->admitted || verdict->result.refusal.reason == MGANG_REASON_CAPACITY;
	if (check->sized)
		count_costs(check);
	fill_table(check);
	if (!verdict->admitted) {
		check->reason =
			refusal_string(&check->set, &verdict->domain, &verdict->result.refusal);
		advise(&check->advice, &check->set, verdict);
	}
}

static void print_tasks(const struct check *check)
{
	struct columns columns = { .align = "llrrrrrrr" };

	headings(&columns, "|TASK|WCET|PERIOD|U|K|ELL|LAMBDA|BOOKS");
	for (__u32 i = 0; i < check->set.nr_tasks; i++) {
		const struct task_spec *task = &check->set.tasks[i];
		const struct ideal_task *ideal = &check->ideal.tasks[i];

		cell(&columns, "%c", task_letter(i));
		cell(&columns, "%s", task->name);
		cell(&columns, "%s", duration_text(task->wcet).s);
		cell(&columns, "%s", duration_text(task->period).s);
		cell(&columns, "%.4f", (double)task->wcet / task->period);
		if (ideal->too_fast) {
			headings(&columns, "-|-|too fast");
		} else {
			cell(&columns, "%u", ideal->k);
			cell(&columns, "%.4f", ideal->ell);
			cell(&columns, "%.4f", ideal->lambda);
		}
		if (check->sized)
			cell(&columns, "%.4f",
			     (double)check->verdict.tasks[i].booked_ppm / MGANG_UNIT);
		else
			cell(&columns, "-");
	}
	print_columns(&columns);
}

static void cost_row(struct columns *columns, const char *what, const char *setting, double cpus)
{
	cell(columns, "%s", what);
	cell(columns, "%s", setting);
	/* Shares are rounded to millionths, which must not show as "-0.0000". */
	cell(columns, "%.4f", fabs(cpus) < 0.00005 ? 0 : cpus);
}

static void print_costs(const struct check *check)
{
	const struct mgang_plan_domain *domain = &check->verdict.domain;
	const struct costs *costs = &check->costs;
	struct columns columns = { .align = "llr" };
	char *quantum = xasprintf("%s%s", duration_text(domain->quantum).s,
				  check->set.quantum ? "" : " (chosen)");
	char *reserve = xasprintf("%s (%.3g%%)", duration_text(domain->reserve).s,
				  100.0 * domain->reserve / domain->quantum);

	headings(&columns, "COST|SETTING|CPUS");
	cost_row(&columns, "load", "", check->ideal.load);
	cost_row(&columns, "quantum", quantum, costs->quantum);
	cost_row(&columns, "reserve", reserve, costs->reserve);
	cost_row(&columns, "overhead", duration_text(domain->overhead).s, costs->overhead);
	if (check->verdict.admitted || costs->left >= 0)
		cost_row(&columns, "left", "", costs->left);
	else
		cost_row(&columns, "lacking", "", ceil(-costs->left * 10000) / 10000);
	print_columns(&columns);
	free(quantum);
	free(reserve);
}

static void print_verdicts(const struct check *check)
{
	const struct ideal *ideal = &check->ideal;
	__u32 needed = check->verdict.result.cpus_needed;

	if (ideal->too_fast)
		puts("Feasible: no. A task is too fast for its curve.");
	else
		printf("Feasible: %s. The load is %.10g, which needs %u CPU%s.\n",
		       ideal->feasible ? "yes" : "no", ideal->load, ideal->min_cpus,
		       plural(ideal->min_cpus));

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
	if (check->costs.known) {
		print_costs(check);
		putchar('\n');
	}
	if (check->verdict.admitted) {
		draw_table(&check->table);
		putchar('\n');
	}
	if (compare) {
		print_comparison(set, &check->ideal);
		putchar('\n');
	}
	print_verdicts(check);
}

static void put_tasks(struct json_object *document, const struct check *check)
{
	struct json_object *list = put_array(document, "tasks");

	for (__u32 i = 0; i < check->set.nr_tasks; i++) {
		const struct ideal_task *ideal = &check->ideal.tasks[i];
		struct json_object *entry = put_object(list, NULL);

		put_string(entry, "name", check->set.tasks[i].name);
		put_u64(entry, "wcet_ns", check->set.tasks[i].wcet);
		put_u64(entry, "period_ns", check->set.tasks[i].period);
		put_known(entry, "k", !ideal->too_fast, ideal->k);
		put_known(entry, "ell", !ideal->too_fast, ideal->ell);
		put_known(entry, "lambda", !ideal->too_fast, ideal->lambda);
		put_known(entry, "booked", check->sized,
			  (double)check->verdict.tasks[i].booked_ppm / MGANG_UNIT);
	}
}

static void put_costs(struct json_object *document, const struct costs *costs)
{
	const char *const keys[] = { "quantum", "reserve", "overhead", "left" };
	const double values[] = { costs->quantum, costs->reserve, costs->overhead, costs->left };
	struct json_object *object;

	if (!costs->known) {
		put_null(document, "costs");
		return;
	}
	object = put_object(document, "costs");
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		put_double(object, keys[i], (double)llround(values[i] * MGANG_UNIT) / MGANG_UNIT);
}

static void put_check(const struct check *check, bool compare)
{
	const struct verdict *verdict = &check->verdict;
	struct json_object *advice, *document = put_object(NULL, NULL);

	put_bool(document, "feasible", check->ideal.feasible);
	put_bool(document, "admitted", verdict->admitted);
	put_string(document, "reason", check->reason);
	advice = put_array(document, "advice");
	for (size_t i = 0; i < check->advice.nr_lines; i++)
		put_string(advice, NULL, check->advice.lines[i]);
	put_known(document, "load", !check->ideal.too_fast, check->ideal.load);
	put_known(document, "min_cpus", !check->ideal.too_fast, check->ideal.min_cpus);
	put_known(document, "cpus_needed", verdict->result.cpus_needed,
		  verdict->result.cpus_needed);
	put_cpus(document, "cpus", &check->set.cpus);
	put_string(document, "policy", mgang_plan_policy_name(check->set.policy));
	put_u64(document, "quantum_ns", verdict->domain.quantum);
	put_u64(document, "reserve_ns", verdict->domain.reserve);
	put_u64(document, "overhead_ns", verdict->domain.overhead);
	put_costs(document, &check->costs);
	put_tasks(document, check);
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
	free(check.table.slots);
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
