// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang profile: from run times to a task's terms. */
#include <stdlib.h>

#include "base/output.h"
#include "base/units.h"
#include "runner/measure.h"
#include "taskset/curve.h"
#include "verdict/explain.h"

#define DEFAULT_RUNS 5
#define MAX_RUNS 100000
#define DEFAULT_MARGIN (MGANG_UNIT / 10)
/* Speedups are kept to four decimals, which is more than a measurement has. */
#define SPEEDUP_GRAIN 100

static const char usage[] =
	"Usage: mgang profile [OPTION]... -- COMMAND [ARG]...\n"
	"       mgang profile [OPTION]... --times D,D,... [-- COMMAND [ARG]...]\n"
	"Time COMMAND, which does one job and exits, on 1 to n CPUs. Fit a speedup curve\n"
	"under its worst times, and print an entry for a task-set file.\n"
	"\n"
	"  --cpus LIST      the CPUs to use (default: all that this process may)\n"
	"  --runs N         runs on each number of CPUs (default: 5)\n"
	"  --load           keep the other CPUs streaming through memory meanwhile\n"
	"  --times D,D,...  run nothing: these are the times on 1, 2, ... CPUs; may be repeated\n"
	"  --margin P%      added to the worst times (default: 10%)\n"
	"  --period D       the task's period (default: the shortest that is admitted)\n"
	"  --name NAME      the task's name (default: the program's)\n"
	"  --json           print one JSON document, with the measurements\n"
	"\n"
	"The entry goes to standard output and all else to standard error. Needs neither\n"
	"root nor the module. A command that fails gives no profile, and exit status 2.";

struct profile {
	struct taskset set; /* of one task */
	struct task_spec *task;
	__u32 runs;
	__u32 margin;
	bool loaded;
	bool json;
	bool times_given;
	bool measuring_options; /* --cpus, --runs or --load */
	__u32 nr_widths;
	struct timing timings[MGANG_MAX_SPEEDUPS];
	__u32 measured[MGANG_MAX_SPEEDUPS];
};

static int bad_option(const char *name, const char *value, const char *problem)
{
	if (!problem)
		return STATUS_OK;
	return fail(STATUS_BAD_INPUT, "--%s: \"%s\" %s", name, safe_text(value).s, problem);
}

static int read_times(struct profile *profile, const char *list)
{
	char *copy = xstrdup(list), *rest = copy;
	int status = STATUS_OK;
	__u32 count = 0;

	while (rest && !status) {
		const char *value = strsep(&rest, ",");
		__u64 ns;

		status = bad_option("times", value, parse_duration(value, &ns));
		if (!status && (!ns || ns > MGANG_MAX_WCET_NS))
			status = bad_option("times", value, "is zero, or too long for a job");
		if (!status && count == MGANG_MAX_SPEEDUPS)
			status = fail(STATUS_BAD_INPUT,
				      "--times: there are more than the limit of %d",
				      MGANG_MAX_SPEEDUPS);
		if (!status)
			timing_add(&profile->timings[count++], ns);
	}
	free(copy);
	profile->times_given = true;
	profile->nr_widths = mgang_max(profile->nr_widths, count);
	return status;
}

static int read_runs(struct profile *profile, const char *value)
{
	if (parse_count(value, &profile->runs) || !profile->runs || profile->runs > MAX_RUNS)
		return fail(STATUS_BAD_INPUT, "--runs: \"%s\" is not a count from 1 to %d", value,
			    MAX_RUNS);
	return STATUS_OK;
}

static int read_option(struct profile *profile, int option)
{
	profile->measuring_options |= option == 'c' || option == 'r' || option == 'l';
	switch (option) {
	case 'c':
		return taskset_option(&profile->set, "cpus", optarg);
	case 'r':
		return read_runs(profile, optarg);
	case 't':
		return read_times(profile, optarg);
	case 'm':
		return bad_option("margin", optarg, parse_percent(optarg, &profile->margin));
	case 'p':
		return task_option(profile->task, "period", optarg);
	case 'n':
		return task_option(profile->task, "name", optarg);
	case 'l':
		profile->loaded = true;
		return STATUS_OK;
	case 'j':
		profile->json = true;
		return STATUS_OK;
	default:
		return STATUS_BAD_INPUT;
	}
}

static __u64 round_up(__u64 ns, __u64 limit)
{
	__u64 step = 1;

	while (ns / step >= limit)
		step *= 10;
	return mgang_div_up(ns, step) * step;
}

/* Rounded down, by long division, since the product may not fit in 64 bits. */
static __u32 speedup_of(__u64 alone, __u64 shared)
{
	__u64 ppm = mgang_min(alone / shared, MGANG_MAX_CPUS), rest = alone % shared;

	for (int scale = 1; scale < MGANG_UNIT; scale *= 10) {
		ppm = ppm * 10 + rest * 10 / shared;
		rest = rest * 10 % shared;
	}
	return ppm - ppm % SPEEDUP_GRAIN;
}

/* C over each fitted speedup is then at least the worst time on that many CPUs, plus the margin. */
static int fit(struct profile *profile)
{
	struct task_spec *task = profile->task;
	__u64 alone = profile->timings[0].worst;

	if ((double)alone * (1 + (double)profile->margin / MGANG_UNIT) > MGANG_MAX_WCET_NS / 2.0)
		return fail(STATUS_BAD_INPUT, "a job of %s is too long for any period",
			    rough_duration_text(alone).s);
	task->wcet =
		round_up(alone + alone / MGANG_UNIT * profile->margin +
				 mgang_div_up(alone % MGANG_UNIT * profile->margin, MGANG_UNIT),
			 10000);

	for (__u32 i = 0; i < profile->nr_widths; i++)
		profile->measured[i] = speedup_of(alone, profile->timings[i].worst);
	task->speedup = xcalloc(profile->nr_widths, sizeof(*task->speedup));
	task->nr_speedups = fit_curve(profile->measured, profile->nr_widths, task->speedup);
	return STATUS_OK;
}

/* Tries periods in steps of about 1%, from the shortest that the curve allows. */
static int choose_period(struct profile *profile)
{
	struct task_spec *task = profile->task;
	__u64 period = (double)task->wcet * MGANG_UNIT / task->speedup[task->nr_speedups - 1];
	struct verdict verdict = {};

	for (period = mgang_max(period, MGANG_MIN_PERIOD_NS); !verdict.admitted;
	     period = task->period + task->period / 200) {
		task->period = round_up(period, 1000);
		if (task->period > MGANG_MAX_PERIOD_NS)
			return fail(STATUS_BAD_INPUT,
				    "a job of %s is too long for any period up to %s",
				    duration_text(task->wcet).s,
				    duration_text(MGANG_MAX_PERIOD_NS).s);
		verdict_reach(&verdict, &profile->set);
		verdict_free(&verdict);
	}
	return STATUS_OK;
}

static void explain_fit(const struct profile *profile)
{
	const struct task_spec *task = profile->task;
	struct columns columns = { .align = "rrrrrl", .out = stderr };

	headings(&columns, "CPUS|BEST|WORST|SPEEDUP|FITTED|");
	for (__u32 i = 0; i < profile->nr_widths; i++) {
		cell(&columns, "%u", i + 1);
		cell(&columns, "%s", rough_duration_text(profile->timings[i].best).s);
		cell(&columns, "%s", rough_duration_text(profile->timings[i].worst).s);
		cell(&columns, "%.4f", (double)profile->measured[i] / MGANG_UNIT);
		if (i >= task->nr_speedups) {
			cell(&columns, "-");
			cell(&columns, "dropped: CPU %u gained nothing", task->nr_speedups + 1);
			continue;
		}
		cell(&columns, "%.4f", (double)task->speedup[i] / MGANG_UNIT);
		cell(&columns, "%s",
		     task->speedup[i] < profile->measured[i] ?
			     "lowered: a step may not be larger than the one before" :
			     "");
	}
	print_columns(&columns);
	fprintf(stderr, "The wcet is the worst time on one CPU plus %s.\n",
		percent_text(profile->margin).s);
}

static void print_word(const char *word)
{
	static const char plain[] =
		"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+,-./:=@_";
	char *copy, *rest;

	if (*word && !word[strspn(word, plain)]) {
		fprintf(stderr, " %s", word);
		return;
	}
	copy = xstrdup(word);
	fputs(" '", stderr);
	for (rest = copy; rest;) {
		text_print(stderr, strsep(&rest, "'"));
		fputs(rest ? "'\\''" : "'", stderr);
	}
	free(copy);
}

static void explain_exec(const struct task_spec *task)
{
	fputs("To run it:\n  mgang exec --name", stderr);
	print_word(task->name);
	fprintf(stderr, " --wcet %s --period %s --speedup ", duration_text(task->wcet).s,
		duration_text(task->period).s);
	for (__u32 i = 0; i < task->nr_speedups; i++)
		fprintf(stderr, "%s%s", i ? "," : "", millionths_text(task->speedup[i]).s);
	fputs(task->command ? " --" : " -- COMMAND", stderr);
	for (char **word = task->command; word && *word; word++)
		print_word(*word);
	fputc('\n', stderr);
}

static struct json_object *put_entry(struct json_object *entry, const struct task_spec *task)
{
	struct json_object *command;

	put_string(entry, "name", task->name);
	put_string(entry, "wcet", duration_text(task->wcet).s);
	put_string(entry, "period", duration_text(task->period).s);
	put_curve(entry, "speedup", task->speedup, task->nr_speedups);
	command = task->command ? put_array(entry, "command") : NULL;
	for (char **word = task->command; word && *word; word++)
		put_string(command, NULL, *word);
	return entry;
}

static void put_profile(const struct profile *profile)
{
	struct json_object *list, *document = put_object(NULL, NULL);
	const struct task_spec *task = profile->task;

	put_entry(put_object(document, "task"), task);
	put_u64(document, "wcet_ns", task->wcet);
	put_u64(document, "period_ns", task->period);
	put_millionths(document, "margin", profile->margin);
	list = put_array(document, "measurements");
	for (__u32 i = 0; i < profile->nr_widths; i++) {
		struct json_object *entry = put_object(list, NULL);
		__u32 fitted = i < task->nr_speedups ? task->speedup[i] : 0;

		put_u64(entry, "cpus", i + 1);
		put_u64(entry, "runs", profile->timings[i].runs);
		put_u64(entry, "best_ns", profile->timings[i].best);
		put_u64(entry, "worst_ns", profile->timings[i].worst);
		put_millionths(entry, "speedup", profile->measured[i]);
		put_known(entry, "fitted", fitted, (double)fitted / MGANG_UNIT);
		put_bool(entry, "lowered", fitted && fitted < profile->measured[i]);
	}
	print_json(document);
}

static int report(struct profile *profile)
{
	bool period_given = profile->task->period;
	struct verdict verdict;
	int status = fit(profile);

	if (!status && !period_given)
		status = choose_period(profile);
	if (status)
		return status;

	explain_fit(profile);
	if (!period_given)
		fprintf(stderr,
			"No --period was given; %s is about the shortest that is admitted.\n",
			duration_text(profile->task->period).s);
	verdict_reach(&verdict, &profile->set);
	if (verdict.admitted)
		explain_exec(profile->task);
	else
		status = report_verdict(&profile->set, &verdict);
	verdict_free(&verdict);

	if (profile->json)
		put_profile(profile);
	else
		print_json_line(put_entry(put_object(NULL, NULL), profile->task));
	return status;
}

static int run_profile(struct profile *profile, char **command)
{
	struct cpu_list *cpus = &profile->set.cpus;
	int status;

	if (profile->times_given && profile->measuring_options)
		return usage_error(
			"profile",
			"--times runs nothing, so --cpus, --runs and --load do not apply");
	if (!profile->times_given && !*command)
		return usage_error("profile", "profile needs a command, or --times");
	if (*command)
		task_set_command(profile->task, command);
	else if (!*profile->task->name)
		task_name_after(profile->task, "task");

	if (profile->times_given) {
		cpus->nr = profile->nr_widths;
		return report(profile);
	}
	if (!cpus->nr)
		allowed_cpus(cpus);
	profile->nr_widths = cpus->nr;
	status = measure(command, cpus, profile->runs, profile->loaded, profile->timings);
	return status ? status : report(profile);
}

int cmd_profile(int argc, char **argv)
{
	static const struct option options[] = {
		{ "cpus", required_argument, NULL, 'c' },
		{ "runs", required_argument, NULL, 'r' },
		{ "load", no_argument, NULL, 'l' },
		{ "times", required_argument, NULL, 't' },
		{ "margin", required_argument, NULL, 'm' },
		{ "period", required_argument, NULL, 'p' },
		{ "name", required_argument, NULL, 'n' },
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	struct profile profile = { .runs = DEFAULT_RUNS, .margin = DEFAULT_MARGIN };
	int option = 0, status = STATUS_OK;

	taskset_init(&profile.set);
	profile.task = taskset_add_task(&profile.set);
	while (!status && (option = next_option("profile", argc, argv, "+h", options)) != -1)
		status = read_option(&profile, option);
	if (option == 'h')
		status = help_or_error(option, usage);
	else if (!status)
		status = run_profile(&profile, argv + optind);
	taskset_free(&profile.set);
	return status;
}
