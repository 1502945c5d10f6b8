/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Tasks, threads and CPUs, as a trace has shown them so far. */
#ifndef MGANG_TRACE_TRACED_H
#define MGANG_TRACE_TRACED_H

#include <sys/queue.h>

#include "base/cpus.h"
#include "thieves.h"
#include "window.h"

LIST_HEAD(owned_cpus, traced_cpu);

struct durations {
	__u64 count, sum, min, max;
};

static inline void add_duration(struct durations *durations, __u64 ns)
{
	durations->min = durations->count++ ? min_u64(durations->min, ns) : ns;
	durations->max = max_u64(durations->max, ns);
	durations->sum += ns;
}

/**
 * struct traced_job - a job
 * @number: from 1; 0 if there is no job
 * @release: its nominal release
 * @deadline: D later
 * @completion: 0 if the trace does not show it complete
 * @supply: the work that its task could do from @release to @deadline
 * @measured: the trace shows all of that time, so that @supply is known
 * @delayed: the job before it was still running at @release
 * @missed: it was not complete at @deadline
 * @overran: by its own doing
 */
struct traced_job {
	__u64 number, release, deadline, completion, supply;
	bool measured, delayed, missed, overran;
};

/**
 * struct traced_terms - what a task was admitted with
 * @wcet: C
 * @period: T
 * @deadline: D, the length of the windows in which C is due
 * @width: the CPUs that a rigid task needs at once, or 0
 */
struct traced_terms {
	__u64 wcet, period, deadline;
	__u32 width;
};

/**
 * struct worst_window - where a task got least
 * @known: the trace holds a whole window of the task; otherwise the rest mean nothing
 * @broken: it got less than it was due
 * @supply: the work that it could do in the window
 * @start: the start of the window
 * @terms: those of that time
 * @culprit: who took most around then, if its time is not 0
 */
struct worst_window {
	bool known, broken;
	__u64 supply, start;
	struct traced_terms terms;
	struct thief culprit;
};

/* Once it has ended, the module may give its @id to another. */
struct traced_cluster {
	__u64 id, quantum;
	/* Its CPUs now, and all that it has had. */
	struct cpu_list cpus, all_cpus;
};

struct traced_task {
	__u64 id;
	/* In the order of arrival. */
	size_t index;
	char name[MGANG_NAME_SIZE];
	/* That of the analysis, or NULL. */
	struct observer *observer;
	/* When the trace first and last shows it admitted. */
	__u64 arrival, departure;
	/* Its latest terms, and the promise that it has under them while @active. */
	struct traced_terms terms;
	__u64 start, quantum;
	/* NULL if the trace does not describe it. */
	const struct traced_cluster *cluster;
	__u32 *speedup;
	__u32 nr_speedups;
	__u32 policy;
	bool active;
	/* The terms were told to a tracer that started late. */
	bool replayed;
	bool ended_by_watchdog;
	struct window window;

	/* The state since @settled. A CPU is foreign while no member runs on it. */
	__u64 settled;
	struct owned_cpus cpus;
	__u32 nr_owned, nr_foreign;
	/* Members that are runnable, and not running anywhere. */
	__u32 nr_waiting;
	struct traced_job job;
	/* Who took most up to the deadline of @job, if its time is not 0. */
	struct thief job_culprit;

	__u64 releases, jobs, misses, overruns, grants, preemptions, migrations, trespasses;
	__u64 late_edges, granted, stolen;
	struct durations response, lateness;
	struct thieves thieves;
	struct worst_window worst;
};

struct traced_thread {
	__u64 tid;
	struct traced_task *task;
	bool runnable;
	/* Where it runs, or NULL. */
	struct traced_cpu *cpu;
};

/* A thread's time on a CPU, from @start until the next turn's. */
struct turn {
	__u64 start;
	__u32 tid;
	char name[COMM_SIZE];
};

/* Few threads can run while a dispatcher waits, so this many turns cover a late grant. */
#define TURNS_KEPT 32

struct traced_cpu {
	__u32 number;
	bool in_domain, granted;
	/* The state since @since. @thread is NULL while idle, and until @switched. */
	__u64 since;
	const struct traced_cluster *cluster;
	struct traced_task *owner;
	struct traced_thread *thread;
	bool switched, foreign;
	/* A ring; see past_turn(). */
	struct turn turns[TURNS_KEPT];
	size_t nr_turns;

	LIST_ENTRY(traced_cpu) link;
};

/* The turn that is @age turns before the present one. */
static inline const struct turn *past_turn(const struct traced_cpu *cpu, size_t age)
{
	return &cpu->turns[(cpu->nr_turns - age) % TURNS_KEPT];
}

/* Follows an analysis as it goes. Any function may be NULL. */
struct observer {
	/* @cpu has been as it is from its @since until @end. */
	void (*span)(struct observer *observer, const struct traced_cpu *cpu, __u64 end);
	/* @thief took @cpu from a task, from @start to @end. */
	void (*theft)(struct observer *observer, const struct traced_cpu *cpu,
		      const struct turn *thief, __u64 start, __u64 end);
	/* No more will be learnt of the task's job. */
	void (*job)(struct observer *observer, const struct traced_task *task);
	/* The module tells of @task or of one of its jobs. */
	void (*event)(struct observer *observer, const struct traced_task *task,
		      const struct event *event);
};

#endif
