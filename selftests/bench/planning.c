// SPDX-License-Identifier: GPL-2.0
/*
 * usage: planning < SET.json
 *
 * Prints the CPU time, in nanoseconds, of planning the set with the whole search for
 * its clusters, and then with its quantum given, or 0 if it has several. Each is the
 * median of several runs.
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

static __u64 median_time(const struct taskset *set, struct verdict *verdict, __u64 quantum,
			 size_t runs)
{
	struct mgang_plan_rules rules = {
		.policy = set->policy,
		.nr_cpus = set->cpus.nr,
		.quantum = quantum,
		.reserve = set->reserve,
		.overhead = set->overhead,
	};
	__u64 times[PLAN_RUNS];

	for (size_t i = 0; i < runs; i++) {
		__u64 start = cpu_time();

		if (mgang_plan_batch(&rules, true, verdict->tasks, set->nr_tasks, verdict->memory,
				     &verdict->result))
			exit(fail(STATUS_REFUSED, "planning: the set is refused"));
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
	printf("%llu ", median_time(&set, &verdict, 0, SEARCH_RUNS));
	if (verdict.result.nr_clusters == 1)
		printf("%llu\n",
		       median_time(&set, &verdict, verdict.result.frame.quantum, PLAN_RUNS));
	else
		puts("0");
	verdict_free(&verdict);
	taskset_free(&set);
	return STATUS_OK;
}
