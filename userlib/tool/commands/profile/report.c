// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Prints a profile: the entry, and how it was reached. */
#include <stdlib.h>

#include "base/units.h"
#include "profile.h"
#include "taskset/entry.h"

static const struct {
	const char *name;
	const char *sentence;
} findings[NR_FINDINGS] = {
	[FOUND_SEQUENTIAL] = { "sequential",
			       "It is sequential: its threads hardly ever work at the same time." },
	[FOUND_MALLEABLE] = { "malleable",
			      "It is malleable: when one thread is held back, the others take over its work." },
	[FOUND_STATIC] = { "static",
			   "It is not malleable: when one thread is held back, the others leave its work to it." },
	[FOUND_SPINNING] = { "spinning",
			     "It is not malleable: when one thread is held back, the others spin." },
	[FOUND_PINNED] = { "pinned", "It is not malleable: its threads pin themselves to CPUs." },
	[FOUND_UNKNOWN] = { "unknown",
			    "It may not be malleable: no thread could be held back to find out, which takes ptrace." },
};

static __u32 fitted_speedup(const struct task_spec *task, __u32 index)
{
	return !task->width && index < task->nr_speedups ? task->speedup[index] : 0;
}

static void speedup_cell(struct columns *columns, __u32 speedup)
{
	if (speedup)
		cell(columns, "%.4f", (double)speedup / MGANG_UNIT);
	else
		cell(columns, "-");
}

static void remark_cell(struct columns *columns, const struct profile *profile, __u32 index)
{
	const struct task_spec *task = profile->task;
	__u32 fitted = fitted_speedup(task, index);

	if (!profile->times.timings[index].runs)
		cell(columns, "not measured: no gain is assumed");
	else if (task->width)
		cell(columns, "%s", index + 1 == task->width ? "the width" : "");
	else if (!fitted)
		cell(columns, "dropped: CPU %u gained nothing", task->nr_speedups + 1);
	else if (fitted < profile->measured[index])
		cell(columns, "lowered: a step may not be larger than the one before");
	else
		cell(columns, "%s", "");
}

static void explain_times(const struct profile *profile)
{
	const struct task_spec *task = profile->task;
	struct columns columns = { .align = task->width ? "rrrrl" : "rrrrrl", .out = stderr };

	headings(&columns,
		 task->width ? "CPUS|BEST|WORST|SPEEDUP|" : "CPUS|BEST|WORST|SPEEDUP|FITTED|");
	for (__u32 i = 0; i < profile->times.nr_timings; i++) {
		const struct timing *timing = &profile->times.timings[i];

		if (!timing->runs && !fitted_speedup(task, i) && i + 1 != task->width)
			continue;
		cell(&columns, "%u", i + 1);
		cell(&columns, "%s", timing->runs ? rough_duration_text(timing->best).s : "-");
		cell(&columns, "%s", timing->runs ? rough_duration_text(timing->worst).s : "-");
		speedup_cell(&columns, profile->measured[i]);
		if (!task->width)
			speedup_cell(&columns, fitted_speedup(task, i));
		remark_cell(&columns, profile, i);
	}
	print_columns(&columns);
}

static void explain_terms(const struct profile *profile)
{
	const struct task_spec *task = profile->task;
	const char *sentence = findings[profile->times.finding].sentence;

	if (sentence)
		fprintf(stderr, "%s\n", sentence);
	else if (task->nr_speedups > 1)
		fputs("Times do not show whether a program is malleable. If it is not, add --width.\n",
		      stderr);
	if (task->width)
		fprintf(stderr,
			"The entry is rigid, and its wcet is the worst time on %u CPU%s plus %s.\n",
			task->width, plural(task->width), percent_text(profile->margin).s);
	else
		fprintf(stderr, "The wcet is the worst time on one CPU plus %s.\n",
			percent_text(profile->margin).s);
	if (profile->set.overhead_file)
		fprintf(stderr, "The overhead is %s, %s.\n", duration_text(profile->set.overhead).s,
			overhead_origin(&profile->set).s);
	if (!profile->period_given)
		fprintf(stderr,
			"No --period was given; %s is about the shortest that is admitted.\n",
			duration_text(task->period).s);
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

static void explain_exec(const struct taskset *set, const struct task_spec *task)
{
	fputs("To run it:\n  mgang exec --name", stderr);
	print_word(task->name);
	if (set->given & MGANG_DOMAIN_OVERHEAD)
		fprintf(stderr, " --overhead %s", duration_text(set->overhead).s);
	fprintf(stderr, " --wcet %s --period %s", duration_text(task->wcet).s,
		duration_text(task->period).s);
	if (task->deadline)
		fprintf(stderr, " --deadline %s", duration_text(task->deadline).s);
	if (task->width)
		fprintf(stderr, " --width %u", task->width);
	for (__u32 i = 0; fitted_speedup(task, i); i++)
		fprintf(stderr, "%s%s", i ? "," : " --speedup ",
			millionths_text(task->speedup[i]).s);
	fputs(task->command ? " --" : " -- COMMAND", stderr);
	for (char **word = task->command; word && *word; word++)
		print_word(*word);
	fputc('\n', stderr);
}

static void put_profile(const struct profile *profile)
{
	struct json_object *list, *document = put_object(NULL, NULL);
	const struct task_spec *task = profile->task;

	put_entry(put_object(document, "task"), task);
	put_u64(document, "wcet_ns", task->wcet);
	put_u64(document, "period_ns", task->period);
	put_millionths(document, "margin", profile->margin);
	put_string(document, "finding", findings[profile->times.finding].name);
	put_u64(document, "overhead_ns", profile->set.overhead);
	put_string(document, "overhead_file", profile->set.overhead_file);
	list = put_array(document, "measurements");
	for (__u32 i = 0; i < profile->times.nr_timings; i++) {
		const struct timing *timing = &profile->times.timings[i];
		__u32 fitted = fitted_speedup(task, i);
		struct json_object *entry;

		if (!timing->runs)
			continue;
		entry = put_object(list, NULL);
		put_u64(entry, "cpus", i + 1);
		put_u64(entry, "runs", timing->runs);
		put_u64(entry, "best_ns", timing->best);
		put_u64(entry, "worst_ns", timing->worst);
		put_known(entry, "speedup", profile->times.timings[0].runs,
			  (double)profile->measured[i] / MGANG_UNIT);
		put_known(entry, "fitted", fitted, (double)fitted / MGANG_UNIT);
		put_bool(entry, "lowered", fitted && fitted < profile->measured[i]);
	}
	print_json(document);
}

int report_profile(const struct profile *profile)
{
	int status = STATUS_OK;

	explain_times(profile);
	explain_terms(profile);
	if (is_admitted(profile))
		explain_exec(&profile->set, profile->task);
	else
		status = refuse_terms(profile);

	if (profile->json)
		put_profile(profile);
	else
		print_json_line(put_entry(put_object(NULL, NULL), profile->task));
	return status;
}
