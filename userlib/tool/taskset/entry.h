/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A task, written as a task-set file has it. */
#ifndef MGANG_ENTRY_H
#define MGANG_ENTRY_H

#include "base/output.h"
#include "taskset.h"

/* Adds its name, terms and command to the object @entry, and returns that. */
struct json_object *put_entry(struct json_object *entry, const struct task_spec *task);

#endif
