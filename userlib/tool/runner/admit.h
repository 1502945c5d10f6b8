/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* From a task set to admitted tasks, with a message for every way to fail. */
#ifndef MGANG_ADMIT_H
#define MGANG_ADMIT_H

#include <mgang.h>
#include <time.h>

#include "base/units.h"
#include "taskset/taskset.h"

/**
 * struct admission - how to admit a set, and what came of it
 * @planned_quantum: if the set is to be planned as "mgang check" does, the longest of
 *	that plan's quanta, which a module without clusters must be told; otherwise 0
 * @hold: periodic tasks wait for mgang_task_start()
 * @may_rename: the first task's name is a default, and gets a number if it is taken
 * @ignore_throttling: make a domain even if its reserve is too small
 * @tasks: out: in the order of the set
 * @nr_tasks: out: length of @tasks
 * @domain: out: what they were admitted to
 * @opened: out: they made that domain
 * @features: out: the module's
 * @start: out: when their guarantee starts
 */
struct admission {
	__u64 planned_quantum;
	bool hold;
	bool may_rename;
	bool ignore_throttling;
	struct mgang_task **tasks;
	__u32 nr_tasks;
	struct mgang_domain_params domain;
	bool opened;
	__u64 features;
	__u64 start;
};

/* Functions that return int give STATUS_OK, or complain and give the exit status. */
int admit_set(struct taskset *set, struct admission *admission);
/* Ends the tasks, whoever else holds their descriptors. */
void admission_end(struct admission *admission);

/* Explains why @who, such as "process 12", could not join a task. */
int report_join_error(const char *who, int err);
/* The threads that can run at once in @task. */
unsigned int gang_size(struct mgang_task *task);
void sleep_until(__u64 instant);

static inline struct timespec to_timespec(__u64 ns)
{
	return (struct timespec){ .tv_sec = ns / NS_PER_S, .tv_nsec = ns % NS_PER_S };
}

#endif
