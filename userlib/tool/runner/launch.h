/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Starts the commands of tasks: all of them, inside their tasks, or none. */
#ifndef MGANG_LAUNCH_H
#define MGANG_LAUNCH_H

#include <mgang.h>
#include <signal.h>
#include <sys/resource.h>

#include "taskset/taskset.h"

/**
 * struct child - the command of one task
 * @spec: the task
 * @task: what it joins, or NULL to run as an ordinary program
 * @threads: how many threads its runtime is told to use
 * @path: its program
 * @uid: who runs it, if @spec names a user
 * @gid: that user's group
 * @pid: 0 until it is forked
 */
struct child {
	const struct task_spec *spec;
	struct mgang_task *task;
	unsigned int threads;
	char *path;
	uid_t uid;
	gid_t gid;
	pid_t pid;
};

/**
 * struct launch - commands, and what they inherit
 * @children: the commands
 * @nr_children: length of @children
 * @apart: each gets a process group, and no terminal as its input
 * @quiet: their standard output goes to standard error
 * @mask: the signal mask that the tool was started with
 * @ignored_sigchld: it was started with SIGCHLD ignored
 * @files: its limit on descriptors, likewise
 * @gate: a byte written here lets one child run its program
 * @failures: where children report that they could not
 */
struct launch {
	struct child *children;
	size_t nr_children;
	bool apart;
	bool quiet;
	sigset_t mask;
	bool ignored_sigchld;
	struct rlimit files;
	int gate;
	int failures;
};

/* Functions that return int give STATUS_OK, or complain and give the exit status. */

/* Finds the program and the user of each task of @set that has a command. */
int launch_init(struct launch *launch, const struct taskset *set);
void launch_free(struct launch *launch);

/* The signals that ask the tool to end. One that was ignored, as under nohup, stays so. */
void find_interrupts(sigset_t *signals);
/* Blocks @signals, and lifts the limit on descriptors, for the tool alone. */
void launch_shield(struct launch *launch, const sigset_t *signals);

/*
 * Forks the children, before the tool has threads, and makes members of those whose
 * tasks take every thread. They run their programs at launch_release(), and die with
 * the tool. If either step fails, no child is left.
 */
int launch_fork(struct launch *launch);
int launch_release(struct launch *launch);
/* If so, fills in @info as waitid() does. It is not reaped, and so keeps its number. */
bool child_has_ended(pid_t pid, siginfo_t *info);
/* Kills and reaps the children that have a PID. */
void launch_kill(struct launch *launch);

/* Each sets the variables that suit a malleable or a rigid gang, where the user has not. */
void gang_environment(unsigned int threads);
void rigid_environment(unsigned int width);

#endif
