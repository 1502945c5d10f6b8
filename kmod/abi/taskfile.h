/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MGANG_TASKFILE_H
#define MGANG_TASKFILE_H

struct mgang_task;

/* The file holds a reference to @task, and ends it when it is released. */
struct file *mgang_task_file(struct mgang_task *task);

#endif
