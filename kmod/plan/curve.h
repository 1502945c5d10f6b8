/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Speedup curves. A rigid task has one step, from nothing to all of its CPUs. */
#ifndef MGANG_PLAN_CURVE_H
#define MGANG_PLAN_CURVE_H

#include "plan.h"

static inline __u32 mgang_curve_speed(const struct mgang_plan_task *task, __u32 cpus)
{
	return cpus ? task->speedup[mgang_min(cpus, task->nr_speedups) - 1] : 0;
}

/* What the @cpus'th CPU adds to the task's speedup; @cpus counts from 1. */
static inline __u32 mgang_curve_step(const struct mgang_plan_task *task, __u32 cpus)
{
	return task->speedup[cpus - 1] - (cpus > 1 ? task->speedup[cpus - 2] : 0);
}

/*
 * To do its work within @span, the task needs *@k CPUs throughout and one more
 * for *@rest, which is rounded up and lies in (0, @span]; a rigid task needs
 * all of its CPUs for *@rest. Returns false if the top of its curve is too low.
 */
bool mgang_curve_split(const struct mgang_plan_task *task, __u64 span, __u32 *k, __u64 *rest);

#endif
