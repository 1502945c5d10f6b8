/* SPDX-License-Identifier: GPL-2.0 */
/* The cpuset of a thread, which set_cpus_allowed_ptr() takes no notice of. */
#ifndef MGANG_CPUSET_H
#define MGANG_CPUSET_H

#include <linux/cpumask.h>
#include <linux/sched.h>

#ifdef CONFIG_CPUSETS

/*
 * Cuts @mask down to the cpuset of @p, or replaces it if nothing would be left.
 * Returns whether that changed it. May sleep.
 */
bool mgang_cpuset_confine(struct task_struct *p, struct cpumask *mask);
bool mgang_cpuset_is_shared(struct task_struct *a, struct task_struct *b);

#else

static inline bool mgang_cpuset_confine(struct task_struct *p, struct cpumask *mask)
{
	return false;
}

static inline bool mgang_cpuset_is_shared(struct task_struct *a, struct task_struct *b)
{
	return true;
}

#endif
#endif
