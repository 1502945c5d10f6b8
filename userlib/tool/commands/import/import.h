/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the parts of mgang import share. Times are microseconds, as in rt-app. */
#ifndef MGANG_IMPORT_H
#define MGANG_IMPORT_H

#include "taskset/origin.h"
#include "taskset/taskset.h"

/* "a, b, c", with no word twice */
struct words {
	char *text;
};

/* The longest work of some jobs, and their shortest period. */
struct jobs {
	__u64 work;
	__u64 period;
	bool vary;
};

/* A "resume", "signal" or "broad" of @ref, made @count times in each pass of a thread's loop. */
struct wake {
	char *ref;
	bool resumes;
	__u64 count;
};

/**
 * struct thread - what an rt-app thread asks for
 * @name: as it is written
 * @instances: how many such threads there are
 * @cpus: its affinities, as a list of the kernel's, or NULL
 * @roams: it has none for the whole thread
 * @reservation: from dl-runtime and dl-period, under SCHED_DEADLINE
 * @deadline: or 0
 * @timed: its jobs, if timers part them
 * @sleepy: its jobs, if sleeps do
 * @work: of one pass of its loop
 * @pass: the timers' periods in one pass
 * @endless: a phase repeats for ever
 * @suspends: how often it suspends in one pass
 * @waits: how often it waits on a condition or a barrier
 * @awaited: what it last suspends on, or else waits on
 * @wakes: what it wakes
 * @nr_wakes: length of @wakes
 * @dropped: its keys that a task has nothing for
 */
struct thread {
	char *name;
	__u64 instances;
	char *cpus;
	bool roams;
	struct jobs reservation;
	__u64 deadline;
	struct jobs timed;
	struct jobs sleepy;
	__u64 work;
	__u64 pass;
	bool endless;
	__u64 suspends;
	__u64 waits;
	char *awaited;
	struct wake *wakes;
	size_t nr_wakes;
	struct words dropped;
};

/* @dropped: the keys outside "tasks" that a task set has nothing for */
struct workload {
	const char *path;
	struct thread *threads;
	size_t nr_threads;
	struct words dropped;
};

/* Each gives STATUS_OK, or complains and gives the exit status. Free the result either way. */

/* rtapp.c */
int workload_read(struct workload *workload, const struct jsonfile *file);
void workload_free(struct workload *workload);

/* convert.c: also lists, on standard error, what is not carried over */
int workload_to_set(const struct workload *workload, struct taskset *set);

#endif
