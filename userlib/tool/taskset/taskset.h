/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A task set, from a file or from a command's options. */
#ifndef MGANG_TASKSET_H
#define MGANG_TASKSET_H

#include <mgang.h>

#include "base/cpus.h"
#include "plan/plan.h"

/**
 * struct task_spec - one task of a set
 * @name: clean UTF-8, and unique in the set
 * @wcet: C, as it was written; for a rigid task see rigid_time()
 * @period: T
 * @deadline: D, or 0 for the period; see task_deadline()
 * @width: the CPUs of a rigid gang, or 0 for a malleable or sequential task
 * @speedup: the curve, in millionths. A rigid task's need not be concave, and has
 *	at least @width values if it was given.
 * @nr_speedups: its length, at least 1 once the task is finished
 * @speedup_given: @speedup was named
 * @speedup_unfitted: it was given by number of CPUs, and the task is not yet finished
 * @threads: members that may hold real-time priority at once, or 0 for the default
 * @jobs: &enum mgang_jobs. Unless given, a program marks none and a synthetic load
 *	is periodic.
 * @jobs_given: @jobs was named
 * @command: the program to start, which ends with NULL; or NULL
 * @user: who runs @command, as a name or a number, or NULL
 * @pid: a running process to attach instead, or 0
 * @process_of: or the name of the task whose @command holds this task's threads too
 * @thread_names: shell patterns, which end with NULL; or NULL
 * @thread_ids: threads of @pid
 * @nr_thread_ids: length of @thread_ids
 *
 * With @thread_names or @thread_ids, only the threads that match one are members.
 */
struct task_spec {
	char name[MGANG_NAME_SIZE];
	__u64 wcet;
	__u64 period;
	__u64 deadline;
	__u32 width;
	__u32 *speedup;
	__u32 nr_speedups;
	bool speedup_given;
	bool speedup_unfitted;
	__u32 threads;
	__u32 jobs;
	bool jobs_given;
	char **command;
	char *user;
	pid_t pid;
	char process_of[MGANG_NAME_SIZE];
	char **thread_names;
	pid_t *thread_ids;
	__u32 nr_thread_ids;
};

/**
 * struct taskset - tasks, and the domain that they ask for
 * @path: the file, for messages, or NULL
 * @given: MGANG_DOMAIN_* bits of what was named; the rest hold defaults
 * @cpus: for a count, CPUs 0 to n - 1 until taskset_pick_cpus()
 * @cpus_counted: the file gave a count
 * @policy: &enum mgang_policy
 * @quantum: 0 unless given; a verdict holds the chosen one
 * @closed: no later task is expected, so that any quantum may be chosen
 * @reserve: as given
 * @overhead: time lost at the start of each slot
 * @overhead_file: the file of "mgang doctor --save", if @overhead is from there
 * @tasks: in the order of the file
 * @nr_tasks: length of @tasks
 */
struct taskset {
	const char *path;
	__u32 given;
	struct cpu_list cpus;
	bool cpus_counted;
	__u32 policy;
	__u64 quantum;
	bool closed;
	struct mgang_plan_reserve reserve;
	__u64 overhead;
	const char *overhead_file;
	struct task_spec *tasks;
	__u32 nr_tasks;
};

/*
 * Functions that return int give STATUS_OK, or complain and give the exit status.
 * A set that fails to be read holds nothing that needs freeing.
 */

/* Reads and checks a file; "-" is standard input. */
int taskset_read(struct taskset *set, const char *path);
/* The same for bytes in memory, which @path names in messages. */
int taskset_parse(struct taskset *set, const char *path, const char *bytes, size_t size);
void taskset_free(struct taskset *set);

/*
 * To build a set from options: taskset_init(), taskset_add_task(), the two
 * *_option() functions in any order, and taskset_finish(), which makes the checks
 * that a file gets. Such a set is not closed, and unless they are given its CPUs are
 * those of suitable_cpus(). The set owns, and frees, all that its tasks point to.
 */
void taskset_init(struct taskset *set);
/* The pointer lasts until the next task is added. */
struct task_spec *taskset_add_task(struct taskset *set);
/* @key: cpus, policy, quantum, reserve or overhead */
int taskset_option(struct taskset *set, const char *key, const char *value);
/*
 * @key: name, wcet, period, deadline, width, speedup ("1,1.5"), threads, jobs, user or
 * pid; or thread-name or thread-id, each of which adds to a list
 */
int task_option(struct task_spec *task, const char *key, const char *value);
/* Copies @argv, and names a task that has no name yet after its program. */
void task_set_command(struct task_spec *task, char *const *argv);
/* Makes a valid name of any @text, cut to fit in @size bytes. */
void clean_name(char *name, size_t size, const char *text);
/* Names the task after the last part of a path. */
void task_name_after(struct task_spec *task, const char *program);
int taskset_finish(struct taskset *set);

/* Unless an overhead was given, takes the saved one. Reading or finishing a set does this. */
int taskset_use_saved_overhead(struct taskset *set);
/* "given", "the default" or "from FILE" */
struct text overhead_origin(const struct taskset *set);

/*
 * For running: turns a count into the highest suitable CPUs, and checks that listed
 * ones are online. STATUS_NOT_READY if the machine lacks them.
 */
int taskset_pick_cpus(struct taskset *set);

/* D, which is the period unless it was given. */
__u64 task_deadline(const struct task_spec *task);
/* The elapsed time of a rigid task's job on its CPUs, rounded up. */
__u64 rigid_time(const struct task_spec *task);
/* It has no program: no command, pid or process_of. */
bool task_is_synthetic(const struct task_spec *task);
/* Only some threads of its program are members. */
bool task_chooses_threads(const struct task_spec *task);
/* The task of that name, or NULL. */
struct task_spec *taskset_find(const struct taskset *set, const char *name);

/* The task as the library takes it, with no flags. It points into @task. */
struct mgang_task_spec task_to_admit(const struct task_spec *task);

/* "none", "periodic" or "sporadic"; NULL past the last. */
const char *jobs_name(__u32 jobs);

#endif
