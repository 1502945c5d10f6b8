// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang stop: end reservations, and leave their threads running. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/tool.h"
#include "verdict/live.h"

static const char usage[] =
	"Usage: mgang stop [NAME]\n"
	"End the reservation of the task NAME, or of all tasks. Their threads go on as\n"
	"ordinary ones, with the policy and affinity that they had. Needs CAP_SYS_NICE.";

static int no_such_task(const struct live *live, const char *name)
{
	const char **names = xcalloc(live->domain->nr_tasks + 1, sizeof(*names));
	const char *meant;

	for (__u32 i = 0; i < live->domain->nr_tasks; i++)
		names[i] = mgang_snapshot_task(live->snapshot, i)->name;
	meant = closest_word(name, names);
	complain("no task is named \"%s\"", name);
	if (meant)
		hint("Did you mean \"%s\"?", meant);
	else
		hint("\"mgang status\" lists the tasks.");
	free(names);
	return STATUS_BAD_INPUT;
}

static int stop_one(const struct live *live, const char *name)
{
	for (__u32 i = 0; i < live->domain->nr_tasks; i++) {
		const struct mgang_task_status *task = mgang_snapshot_task(live->snapshot, i);
		int err;

		if (strcmp(task->name, name) != 0)
			continue;
		err = mgang_stop_task(live->device, task->id);
		/* A task that has just ended by itself is as stopped as was asked. */
		if (err && err != -ESRCH)
			return not_ready(err);
		printf("Stopped \"%s\".\n", safe_text(name).s);
		return STATUS_OK;
	}
	return no_such_task(live, name);
}

static int stop_all(const struct live *live)
{
	__u32 count = live->domain->nr_tasks;
	int err = mgang_stop_all(live->device);

	if (err)
		return not_ready(err);
	if (count)
		printf("Stopped %u task%s.\n", count, plural(count));
	else
		puts("No task is admitted.");
	return STATUS_OK;
}

int cmd_stop(int argc, char **argv)
{
	static const struct option options[] = {
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	int err, status, option = next_option("stop", argc, argv, "h", options);
	struct live live;

	if (option != -1)
		return help_or_error(option, usage);
	if (argc - optind > 1)
		return usage_error("stop", "stop takes one name, or none for all tasks");

	err = live_open(&live);
	if (err)
		return not_ready(err);
	status = optind < argc ? stop_one(&live, argv[optind]) : stop_all(&live);
	live_close(&live);
	return status;
}
