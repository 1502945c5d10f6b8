// SPDX-License-Identifier: GPL-2.0
/*
 * usage: planning < SET.json
 *
 * Prints the CPU time, in nanoseconds, of planning the set for one quantum and
 * of choosing that quantum. Each is the median of several runs.
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/tool.h"
#include "base/units.h"
#include "verdict/verdict.h"

#define PLAN_RUNS 21
#define SEARCH_RUNS 3

static __u64 cpu_time(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static int by_value(const void *a, const void *b)
{
	return (*(const __u64 *)a > *(const __u64 *)b) - (*(const __u64 *)a < *(const __u64 *)b);
}

static void plan(struct verdict *verdict, const struct taskset *set)
{
	mgang_plan_set(&verdict->domain, verdict->tasks, set->nr_tasks, verdict->memory,
		       &verdict->result);
}

static void search(struct verdict *verdict, const struct taskset *set)
{
	mgang_plan_choose_quantum(&verdict->domain, &set->reserve, set->longest_quantum,
				  verdict->tasks, set->nr_tasks);
}

static __u64 median_time(void (*step)(struct verdict *, const struct taskset *),
			 struct verdict *verdict, const struct taskset *set, size_t runs)
{
	__u64 times[PLAN_RUNS];

	for (size_t i = 0; i < runs; i++) {
		__u64 start = cpu_time();

		step(verdict, set);
		times[i] = cpu_time() - start;
	}
	qsort(times, runs, sizeof(*times), by_value);
	return times[runs / 2];
}

int main(void)
{
	struct verdict verdict;
	struct taskset set;
	int status = taskset_read(&set, "-");

	if (status)
		return status;
	verdict_reach(&verdict, &set);
	if (!verdict.admitted)
		return fail(STATUS_REFUSED, "planning: the set is refused, so no table is built");
	printf("%llu ", median_time(plan, &verdict, &set, PLAN_RUNS));
	printf("%llu\n", median_time(search, &verdict, &set, SEARCH_RUNS));
	verdict_free(&verdict);
	taskset_free(&set);
	return STATUS_OK;
}
