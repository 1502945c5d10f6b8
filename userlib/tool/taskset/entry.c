// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Writes a task so that it reads back the same. */
#include "entry.h"
#include "base/units.h"

struct json_object *put_entry(struct json_object *entry, const struct task_spec *task)
{
	struct json_object *command;

	put_string(entry, "name", task->name);
	put_string(entry, "wcet", duration_text(task->wcet).s);
	put_string(entry, "period", duration_text(task->period).s);
	if (task->deadline)
		put_string(entry, "deadline", duration_text(task->deadline).s);
	if (task->width)
		put_u64(entry, "width", task->width);
	if (task->speedup_given)
		put_curve(entry, "speedup", task->speedup, task->nr_speedups);
	command = task->command ? put_array(entry, "command") : NULL;
	for (char **word = task->command; word && *word; word++)
		put_string(command, NULL, *word);
	return entry;
}
