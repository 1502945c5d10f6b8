/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The keys of a task set, which a file and a command's options share. */
#ifndef MGANG_SETTING_H
#define MGANG_SETTING_H

#include "base/tool.h"
#include "taskset.h"

/**
 * struct origin - where a value comes from, for messages
 * @path: the file, or NULL for an option
 * @line: in the file
 * @task: its name, or NULL
 * @key: without the dashes of an option
 * @object: the part of the file that holds @key, or NULL
 */
struct origin {
	const char *path;
	unsigned int line;
	const char *task;
	const char *key;
	struct json_object *object;
};

/* The origin of another key of the same task or set. */
struct origin origin_of(const struct origin *at, const char *key);

/* Complains as 'FILE:LINE: task "NAME": KEY: ...' or '--KEY: ...'. */
__printf(2, 3) void complain_at(const struct origin *at, const char *format, ...);
#define bad_input(at, ...) (complain_at(at, __VA_ARGS__), STATUS_BAD_INPUT)

/* Each checks a value of @at->key, and stores it or complains. */
int set_domain_key(struct taskset *set, const struct origin *at, const char *value);
int set_task_key(struct task_spec *task, const struct origin *at, const char *value);
int set_curve(struct task_spec *task, const struct origin *at, const char *const *values,
	      size_t nr_values);
/* Unlike task_set_command(), leaves the name alone. */
void task_copy_command(struct task_spec *task, const char *const *argv);

/* Each makes the checks that involve several keys, and fills in the defaults. */
int finish_task(struct task_spec *task, const struct origin *at);
int finish_domain(struct taskset *set, const struct origin *whole);

#endif
