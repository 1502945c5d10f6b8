/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The keys of a task set, which a file and a command's options share. */
#ifndef MGANG_SETTING_H
#define MGANG_SETTING_H

#include "origin.h"
#include "taskset.h"

#define MAX_THREAD_NAMES 64

/* Each checks a value of @at->key, and stores it or complains. */
int set_domain_key(struct taskset *set, const struct origin *at, const char *value);
int set_task_key(struct task_spec *task, const struct origin *at, const char *value);
/* Unlike task_set_command(), leaves the name alone. */
void task_copy_command(struct task_spec *task, const char *const *argv);

/* Each makes the checks that involve several keys, and fills in the defaults. The domain is first. */
int finish_domain(struct taskset *set, const struct origin *whole);
int finish_task(const struct taskset *set, struct task_spec *task, const struct origin *at);

#endif
