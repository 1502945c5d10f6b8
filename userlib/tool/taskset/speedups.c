// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reads a task's speedups, and names the likely slip in a list that looks wrong. */
#include <stdlib.h>

#include "base/units.h"
#include "curve.h"
#include "speedups.h"

/* No program is this much faster than itself. */
#define LEAST_PERCENTAGE (20 * MGANG_UNIT)
/* Of a list for 1, 2, 4, ... CPUs, up to MGANG_MAX_SPEEDUPS. */
#define MOST_DOUBLINGS 12

/* Reads value number @index as a whole number, or with @pair that and the next as a decimal. */
static bool read_joined(const struct series *series, __u32 index, bool pair, __u32 *speedup)
{
	char text[32];

	if (index + pair >= series->length)
		return false;
	snprintf(text, sizeof(text), "%.9s.%.20s", series->values[index],
		 pair ? series->values[index + 1] : "0");
	return !parse_speedup(text, speedup);
}

/* Joins pairs after the first @singles. Returns 0 unless each CPU then adds up to 1. */
static __u32 join_decimals(const struct series *series, __u32 singles, __u32 *joined)
{
	__u32 length = 0, last = MGANG_UNIT;

	for (__u32 i = 0; i < series->length; last = joined[length++]) {
		__u32 *next = &joined[length], most = last + MGANG_UNIT;

		if (i >= singles && read_joined(series, i, true, next) && *next <= most)
			i += 2;
		else if (!read_joined(series, i++, false, next))
			return 0;
		if (*next < last + !!length || *next > most)
			return 0;
	}
	return length > 1 && length < series->length ? length : 0;
}

/* Complains if decimal commas are the likely cause of a list that is no curve. */
static int check_decimal_commas(const struct origin *at, const struct series *series)
{
	__u32 *joined = xcalloc(series->length, sizeof(*joined));
	__u32 length = join_decimals(series, 1, joined) ?: join_decimals(series, 0, joined);

	if (length) {
		char *meant = curve_string(joined, length);

		complain_at(at, "decimal commas split these values; with points they are %s",
			    meant);
		hint("If they are whole numbers, write 1.0 for the first.");
		free(meant);
	}
	free(joined);
	return length ? STATUS_BAD_INPUT : STATUS_OK;
}

static void warn_of_first(const struct task_spec *task, const struct origin *at, bool named)
{
	struct text first = millionths_text(task->speedup[0]);

	if (task->speedup[0] >= LEAST_PERCENTAGE)
		warn_at(at,
			"%s on one CPU books too little if it is a percentage; write 1 for 100%%",
			first.s);
	else if (named)
		warn_at(at, "%s on one CPU books too little if wcet is the time on one CPU",
			first.s);
	else
		warn_at(at,
			"%s on one CPU books too little if the 1 was left out; the list starts at one CPU, as in [1, %s]",
			first.s, first.s);
}

int set_speedups(struct task_spec *task, const struct origin *at, const struct series *series)
{
	const char *value = NULL, *problem = NULL;
	struct mgang_refusal why;

	if (!series->length)
		return bad_input(at, "the list is empty; a sequential task has [1]");
	task->speedup = xreallocarray(task->speedup, series->length, sizeof(*task->speedup));
	task->nr_speedups = series->length;
	task->speedup_given = true;
	task->speedup_unfitted = series->named;
	for (__u32 i = 0; i < series->length && !problem; i++) {
		value = series->values[i];
		task->speedup[i] = i ? task->speedup[i - 1] : MGANG_UNIT;
		problem = value ? parse_speedup(value, &task->speedup[i]) : NULL;
	}

	if (!series->named &&
	    (problem || mgang_plan_check_curve(task->speedup, task->nr_speedups, &why)) &&
	    check_decimal_commas(at, series))
		return STATUS_BAD_INPUT;
	if (problem)
		return bad_value(at, value, "%s", problem);
	if (task->speedup[0] > MGANG_UNIT)
		warn_of_first(task, at, series->named);
	return STATUS_OK;
}

/* The same values, named as those for 1, 2, 4, ... CPUs. */
static void suggest_doublings(const struct task_spec *task, bool in_file)
{
	char list[MOST_DOUBLINGS * sizeof(", \"2048\": 4294.967295")];
	int used = 0;

	for (__u32 i = 0; i < task->nr_speedups; i++)
		used += snprintf(list + used, sizeof(list) - used,
				 in_file ? "%s\"%u\": %s" : "%s%u=%s",
				 !i	 ? "" :
				 in_file ? ", " :
					   ",",
				 1U << i, millionths_text(task->speedup[i]).s);
	hint("If they were measured on 1, 2, 4, ... CPUs, say so: %s%s%s", in_file ? "{" : "", list,
	     in_file ? "}" : "");
}

/* A lower curve is only safe if the list is for 1, 2, 3, ... CPUs. */
static void suggest_curve(const struct taskset *set, const struct task_spec *task, bool in_file)
{
	__u32 *fitted = xcalloc(task->nr_speedups, sizeof(*fitted));
	__u32 length = fit_curve_for(set, task, task->speedup, task->nr_speedups, fitted);
	char *lower = curve_string(fitted, length);

	hint("Each CPU must add something, and no more than the one before it.");
	if (task->nr_speedups <= MOST_DOUBLINGS &&
	    seems_to_skip_cpus(task->speedup, task->nr_speedups))
		suggest_doublings(task, in_file);
	else if (task->nr_speedups > 1 &&
		 task->speedup[0] > mgang_max(task->speedup[1], MGANG_UNIT))
		hint("If these are run times, \"mgang profile --times\" makes a curve of them.");
	else if (length)
		hint("This lower curve passes: %s", lower);
	if (length > 2 && !seems_to_skip_cpus(task->speedup, task->nr_speedups))
		hint("That takes the list to be for 1, 2, 3, ... CPUs. If not, name them, as in %s.",
		     in_file ? "{\"1\": 1, \"4\": 3}" : "1=1,4=3");
	free(lower);
	free(fitted);
}

static int bad_curve(const struct taskset *set, const struct task_spec *task,
		     const struct origin *whole, const struct mgang_refusal *why)
{
	struct origin at = origin_of(whole, "speedup");
	__u32 cpus = why->step;
	__u32 here = task->speedup[cpus - 1];
	__u32 before = cpus > 1 ? task->speedup[cpus - 2] : 0;
	__u32 earlier = cpus > 2 ? task->speedup[cpus - 3] : 0;

	if (why->reason == MGANG_REASON_CURVE_FLAT)
		complain_at(&at, "the step to %u CPU%s, from %s to %s, does not rise", cpus,
			    plural(cpus), millionths_text(before).s, millionths_text(here).s);
	else
		complain_at(&at,
			    "the step to %u CPUs, from %s to %s, is larger than the %s before it",
			    cpus, millionths_text(before).s, millionths_text(here).s,
			    millionths_text(before - earlier).s);
	suggest_curve(set, task, at.path);
	return STATUS_BAD_INPUT;
}

static int check_at_width(const struct task_spec *task, const struct origin *whole)
{
	bool reaches = task->nr_speedups >= task->width;
	struct origin at;

	if (reaches && task->speedup[task->width - 1] && rigid_time(task) <= MGANG_MAX_WCET_NS)
		return STATUS_OK;
	at = origin_of(whole, "speedup");
	if (!reaches)
		return bad_input(&at, "it ends at %u CPU%s, and the width is %u", task->nr_speedups,
				 plural(task->nr_speedups), task->width);
	return bad_input(&at, "at %s on %u CPU%s, a job never ends",
			 millionths_text(task->speedup[task->width - 1]).s, task->width,
			 plural(task->width));
}

static void fit_in_place(const struct taskset *set, struct task_spec *task)
{
	__u32 *fitted = xcalloc(task->nr_speedups, sizeof(*fitted));
	__u32 length = fit_curve_for(set, task, task->speedup, task->nr_speedups, fitted);

	if (length) {
		task->nr_speedups = length;
		task->speedup = xreallocarray(task->speedup, length, sizeof(*fitted));
		memcpy(task->speedup, fitted, length * sizeof(*fitted));
	}
	task->speedup_unfitted = false;
	free(fitted);
}

int finish_speedups(const struct taskset *set, struct task_spec *task, const struct origin *whole)
{
	struct mgang_refusal why;

	if (!task->nr_speedups) {
		task->speedup = xcalloc(1, sizeof(*task->speedup));
		task->speedup[task->nr_speedups++] = MGANG_UNIT;
	}
	if (task->width)
		return task->speedup_given ? check_at_width(task, whole) : STATUS_OK;
	if (task->speedup_unfitted)
		fit_in_place(set, task);
	if (mgang_plan_check_curve(task->speedup, task->nr_speedups, &why))
		return bad_curve(set, task, whole, &why);
	return STATUS_OK;
}
