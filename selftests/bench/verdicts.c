// SPDX-License-Identifier: GPL-2.0
/*
 * Reads a task-set file from each line of standard input, and judges it as
 * "mgang check" does. Prints a line for each: 1 if it is admitted or else 0, the
 * clusters, the longest quantum, the overhead, and then the most CPUs that each
 * task has at once.
 */
#include <stdio.h>
#include <stdlib.h>

#include "base/tool.h"
#include "verdict/verdict.h"

int main(void)
{
	char *line = NULL;
	size_t room = 0;
	ssize_t length;

	while ((length = getline(&line, &room, stdin)) > 0) {
		struct verdict verdict;
		struct taskset set;
		int status = taskset_parse(&set, "standard input", line, length);

		if (status)
			return status;
		verdict_reach(&verdict, &set);
		printf("%d %u %llu %llu", verdict.admitted, verdict.result.nr_clusters,
		       verdict.result.frame.quantum, verdict.result.frame.overhead);
		for (__u32 i = 0; verdict.admitted && i < set.nr_tasks; i++)
			printf(" %u", verdict.tasks[i].width ?: verdict.tasks[i].k + 1);
		putchar('\n');
		verdict_free(&verdict);
		taskset_free(&set);
	}
	free(line);
	return STATUS_OK;
}
