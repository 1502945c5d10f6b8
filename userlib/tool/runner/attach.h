/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Tasks whose program is running already. */
#ifndef MGANG_ATTACH_H
#define MGANG_ATTACH_H

#include "chooser.h"

/* Functions that return int give STATUS_OK, or complain and give the exit status. */

/* Checks that the process and the threads that @spec names exist, and opens a pidfd. */
int process_open(const struct task_spec *spec, int *pidfd);
bool process_has_ended(int pidfd);
/* Joins the whole process to @task, or leaves its chosen threads to @chooser. */
int process_attach(const struct task_spec *spec, int pidfd, struct mgang_task *task,
		   struct chooser *chooser);

#endif
