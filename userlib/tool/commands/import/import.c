// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang import: prints an rt-app workload as a task-set file. */
#include <stdlib.h>

#include "import.h"
#include "taskset/entry.h"

static const char usage[] =
	"Usage: mgang import FILE\n"
	"Print an rt-app workload as a task-set file; \"-\" is standard input.\n"
	"\n"
	"Each thread that has work and a period becomes a task with a synthetic load.\n"
	"What could not be carried over is listed on standard error.";

/* A task a line, as people write them. */
static void print_set(const struct taskset *set)
{
	char *cpus = cpu_list_string(&set->cpus);

	if (set->cpus_counted)
		printf("{\n  \"cpus\": %u,\n", set->cpus.nr);
	else if (set->cpus.nr == 1)
		printf("{\n  \"cpus\": [%s],\n", cpus);
	else
		printf("{\n  \"cpus\": \"%s\",\n", cpus);
	fputs("  \"tasks\": [", stdout);
	for (__u32 i = 0; i < set->nr_tasks; i++) {
		fputs(i ? ",\n    " : "\n    ", stdout);
		print_json_part(put_entry(put_object(NULL, NULL), &set->tasks[i]));
	}
	puts("\n  ]\n}");
	free(cpus);
}

int cmd_import(int argc, char **argv)
{
	static const struct option options[] = { { "help", no_argument, NULL, 'h' }, {} };
	int status, option = next_option("import", argc, argv, "h", options);
	struct workload workload = {};
	struct taskset set = {};
	struct jsonfile file;

	if (option != -1)
		return help_or_error(option, usage);
	if (optind != argc - 1)
		return usage_error("import", "import takes one rt-app file");

	status = jsonfile_read(&file, argv[optind]);
	if (!status)
		status = workload_read(&workload, &file);
	if (!status)
		status = workload_to_set(&workload, &set);
	if (!status)
		print_set(&set);
	taskset_free(&set);
	workload_free(&workload);
	jsonfile_close(&file);
	return status;
}
