// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Run times that the user already has: a list, or hyperfine's JSON export. */
#include <stdlib.h>

#include "base/units.h"
#include "profile.h"
#include "taskset/series.h"

#define HOW_TO_EXPORT \
	"Make one with: hyperfine -L cpus 1,2,4 --export-json FILE 'PROGRAM --threads {cpus}'"

static int add_time(struct measurement *times, const struct origin *at, __u32 cpus,
		    const char *value)
{
	__u64 ns;

	if (unless_problem(at, value, parse_cost(value, &ns)))
		return STATUS_BAD_INPUT;
	if (!ns || ns > MGANG_MAX_WCET_NS)
		return bad_value(at, value, "is zero, or too long for a job");
	timing_add(&times->timings[cpus - 1], ns);
	times->nr_timings = mgang_max(times->nr_timings, cpus);
	return STATUS_OK;
}

static void warn_of_skipped_cpus(const struct series *series)
{
	__u64 alone, ns;

	parse_cost(series->values[0], &alone);
	for (__u32 cpus = 3; cpus <= series->length; cpus++) {
		parse_cost(series->values[cpus - 1], &ns);
		if (ns >= alone / cpus)
			continue;
		warning("--times: %u CPUs are more than %u times as fast as one", cpus, cpus);
		hint("If the list skips some numbers of CPUs, name them, as in 1=100ms,2=55ms,8=20ms.");
		return;
	}
}

int add_listed_times(struct measurement *times, const char *list)
{
	const struct origin at = { .key = "times" };
	struct series series = {};
	int status = series_split(&series, &at, list);
	__u32 whole;

	for (__u32 i = 0; !status && i < series.length; i++) {
		if (series.values[i])
			status = add_time(times, &at, i + 1, series.values[i]);
		if (status && i + 1 < series.length && !parse_count(series.values[i], &whole))
			hint("Commas part the times, so write a decimal point: 46.3ms.");
	}
	if (status && strstr(list, ".json"))
		hint("--hyperfine reads an export of hyperfine.");
	if (!status && !series.named)
		warn_of_skipped_cpus(&series);
	series_free(&series);
	return status;
}

static bool differ(const struct node *a, const struct node *b)
{
	return a->end - a->start != b->end - b->start ||
	       (a->line && memcmp(a->start, b->start, a->end - a->start) != 0);
}

/*
 * The parameter of @result that is the number of CPUs: its only one, or the only one in which
 * it differs from @other.
 */
static int read_cpus(struct origin at, const struct node *result, const struct node *other,
		     __u32 *cpus)
{
	struct node parameters = node_find(result, "parameters");
	struct node others = node_find(other, "parameters");
	/* Early versions had a single one, with no name. */
	struct node chosen = node_find(result, "parameter");
	size_t candidates = chosen.line && chosen.kind != NODE_NULL,
	       length = node_length(&parameters);
	char *value;
	int status;

	for (struct node one = {}, twin = {}; node_next(&parameters, &one);) {
		if (length > 1 && node_next(&others, &twin) && !differ(&one, &twin))
			continue;
		chosen = one;
		candidates++;
	}
	if (candidates != 1) {
		complain_at(&at, "exactly one parameter must vary, and be the number of CPUs");
		hint(HOW_TO_EXPORT);
		return STATUS_BAD_INPUT;
	}

	at.line = chosen.line;
	at.key = "parameters";
	value = scalar_at(&at, &chosen);
	status = value ? read_cpu_number(&at, value, cpus) : STATUS_BAD_INPUT;
	free(value);
	return status;
}

static int add_seconds(struct measurement *times, struct origin at, __u32 cpus,
		       const struct node *number)
{
	char *digits, *duration;
	__u64 ns;
	int status;

	at.line = number->line;
	digits = scalar_at(&at, number);
	if (!digits)
		return STATUS_BAD_INPUT;
	duration = xasprintf("%ss", digits);
	status = parse_cost(duration, &ns) ? bad_value(&at, digits, "is not a number of seconds") :
					     add_time(times, &at, cpus, duration);
	free(duration);
	free(digits);
	return status;
}

static bool is_zero(const struct node *number)
{
	char *digits = node_string(number);
	__u32 value;
	bool zero = digits && !parse_count(digits, &value) && !value;

	free(digits);
	return zero;
}

static int add_result(struct measurement *times, struct origin at, __u32 cpus)
{
	struct node codes = node_find(at.object, "exit-codes"),
		    runs = node_find(at.object, "times");
	struct node worst = node_find(at.object, "max");

	node_for_each(code, &codes)
		if (!is_zero(&code))
			return bad_input(&at, "a run on %u CPU%s failed, so there is no profile",
					 cpus, plural(cpus));
	if (!node_length(&runs) && !worst.line)
		return bad_input(&at, "this result has neither \"times\" nor \"max\"");

	at.key = node_length(&runs) ? "times" : "max";
	node_for_each(run, &runs)
		if (add_seconds(times, at, cpus, &run))
			return STATUS_BAD_INPUT;
	return node_length(&runs) ? STATUS_OK : add_seconds(times, at, cpus, &worst);
}

int add_hyperfine_times(struct measurement *times, const struct jsonfile *file)
{
	struct node results = node_find(&file->root, "results"), first = {}, second;
	bool seen[MGANG_MAX_SPEEDUPS] = {};

	if (results.kind != NODE_LIST || !node_next(&results, &first)) {
		complain("%s: it has no \"results\", as an export of hyperfine would", file->name);
		hint(HOW_TO_EXPORT);
		return STATUS_BAD_INPUT;
	}
	second = first;
	node_next(&results, &second);

	node_for_each(result, &results) {
		struct origin at = { .path = file->name, .line = result.line, .object = &result };
		__u32 cpus;

		if (read_cpus(at, &result, result.start == first.start ? &second : &first, &cpus))
			return STATUS_BAD_INPUT;
		if (seen[cpus - 1])
			return bad_input(
				&at,
				"this is a second result for %u CPU%s; export one command at a time",
				cpus, plural(cpus));
		seen[cpus - 1] = true;
		if (add_result(times, at, cpus))
			return STATUS_BAD_INPUT;
	}
	return STATUS_OK;
}
