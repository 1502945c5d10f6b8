/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The parts of "mgang run": its options, the run itself, and the report. */
#ifndef MGANG_RUN_H
#define MGANG_RUN_H

#include "runner/admit.h"
#include "runner/chooser.h"
#include "runner/launch.h"
#include "runner/synthetic.h"

/**
 * struct run_task - one task of a run
 * @spec: its entry in the set
 * @demand: the work of a synthetic job, in millionths of C
 * @threads: in its gang
 * @handle: NULL without the module
 * @synthetic: NULL if it has a program
 * @child: the command that holds its threads, which may be another task's; or NULL
 * @pidfd: of the process that it attaches, or -1
 * @exited: its program ended by itself
 * @exit_status: how its own command did, in the shell's numbering
 * @ended: the watchdog or "mgang stop" ended it
 * @counted: @status is final
 * @status: what happened to it
 */
struct run_task {
	const struct task_spec *spec;
	__u32 demand;
	unsigned int threads;
	struct mgang_task *handle;
	struct synthetic *synthetic;
	struct child *child;
	int pidfd;
	bool exited;
	int exit_status;
	bool ended;
	bool counted;
	struct mgang_task_status status;
};

/**
 * struct run - a task set being run
 * @set: the tasks
 * @duration: 0 to wait for the programs, or for ever
 * @seed: for sporadic releases
 * @json: report in JSON
 * @hogs: spin an ordinary thread on each CPU
 * @no_module: leave the tasks to Linux's own scheduler
 * @together: release all first jobs at one instant, and not as slots open
 * @service: run for a service manager
 * @tasks: in the order of @set
 * @launch: their commands
 * @chooser: follows the threads of those that take only some
 * @admission: their handles, and the domain
 * @elapsed: how long the run lasted
 * @signal: what cut it short, or 0
 */
struct run {
	struct taskset set;
	__u64 duration;
	__u32 seed;
	bool json;
	bool hogs;
	bool no_module;
	bool together;
	bool service;
	struct run_task *tasks;
	struct launch launch;
	struct chooser *chooser;
	struct admission admission;
	__u64 elapsed;
	int signal;
};

/* Returns STATUS_OK if the set ran, whatever came of it. */
int run_tasks(struct run *run);
/* Returns the exit status. */
int run_report(const struct run *run);
/* The JSON document of a set that did not run. */
void run_report_refused(void);

#endif
