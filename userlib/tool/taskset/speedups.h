/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The "speedup" of a task, and the slips that people make in it. */
#ifndef MGANG_SPEEDUPS_H
#define MGANG_SPEEDUPS_H

#include "series.h"
#include "taskset.h"

/* Stores the values, with no gain in a gap. */
int set_speedups(struct task_spec *task, const struct origin *at, const struct series *series);
/* Checks or fits the curve, once the rest of the task is known. */
int finish_speedups(const struct taskset *set, struct task_spec *task, const struct origin *whole);

#endif
