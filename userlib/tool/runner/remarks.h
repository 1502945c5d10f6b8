/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the user must know of a task: before it starts, and once it has ended. */
#ifndef MGANG_REMARKS_H
#define MGANG_REMARKS_H

#include <mgang.h>
#include <stdbool.h>
#include <sys/types.h>

#include "base/cpus.h"

/* How to get a fully preemptible kernel. @root is put before every path. */
const char *preemption_fix(const char *root);
void warn_of_kernel(const struct mgang_info *info);
/* Of real-time threads that may have the kernel throttle the tasks on @cpus. */
void warn_of_rivals(const struct mgang_info *info, const struct cpu_list *cpus);

/*
 * Of an RLIMIT_RTTIME that @process, a program of the task, can reach within a
 * frame. With a @signal, only if that limit may be what sent it.
 */
void warn_of_rttime(const struct mgang_task_status *status, pid_t process, int signal);
/* Of supply that was stolen, and of members that trespassed. */
void warn_of_losses(const struct mgang_task_status *status);

#endif
