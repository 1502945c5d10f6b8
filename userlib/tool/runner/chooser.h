/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Keeps the chosen threads of a program in their tasks, and its other threads out. */
#ifndef MGANG_CHOOSER_H
#define MGANG_CHOOSER_H

#include <mgang.h>

#include "taskset/taskset.h"

struct chooser;

struct chooser *chooser_new(void);
/*
 * Gives @task the threads that @spec chooses, in @process and its descendants. A
 * thread that several tasks choose goes to the one that was added first.
 */
void chooser_add(struct chooser *chooser, const struct task_spec *spec, struct mgang_task *task,
		 pid_t process);
/*
 * Joins the threads that exist, and starts a thread that follows the changes.
 * Returns STATUS_OK, or complains and returns the exit status.
 */
int chooser_start(struct chooser *chooser);
/* Warns of each task that never had a thread. Members stay members. */
void chooser_free(struct chooser *chooser);

#endif
