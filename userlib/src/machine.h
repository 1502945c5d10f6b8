/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the library reads in /proc and /sys. Each gives false if it cannot. */
#ifndef MGANG_MACHINE_H
#define MGANG_MACHINE_H

#include "internal.h"

#define CPU_FOLDER "/sys/devices/system/cpu"

MGANG_HIDDEN bool mgang_read_number(const char *path, long long *number);
MGANG_HIDDEN bool mgang_read_cpuset(pid_t tid, struct cpu_mask *mask);

#endif
