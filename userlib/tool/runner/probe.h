/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Finding out whether a running command is malleable. */
#ifndef MGANG_PROBE_H
#define MGANG_PROBE_H

#include <signal.h>

#include "base/cpus.h"

/* From FOUND_STATIC on, a program needs a rigid entry. */
enum finding {
	FOUND_NOTHING, /* it was not tried */
	FOUND_SEQUENTIAL,
	FOUND_MALLEABLE,
	FOUND_STATIC,
	FOUND_SPINNING,
	FOUND_PINNED,
	FOUND_UNKNOWN,
	NR_FINDINGS
};

/* What one run of a command took, with its children. */
struct usage {
	__u64 elapsed;
	__u64 cpu;
};

/**
 * struct probe - a run that is watched
 * @pid: the command, a child that is left for the caller to reap
 * @cpus: all that are measured
 * @interrupts: blocked signals, any of which ends the watch
 * @plain: a run on @cpus that was left alone
 * @holds: out: how often a thread was held back
 * @refusals: out: how often the kernel did not allow that
 * @held: out: for how long the other threads worked on meanwhile
 * @left: out: for how long they then waited for it
 * @tireless: out: or they never stopped
 * @pinned: out: a thread had set its own affinity
 * @threads: out: how many it runs at once, from count_threads()
 */
struct probe {
	pid_t pid;
	const struct cpu_list *cpus;
	sigset_t interrupts;
	struct usage plain;

	__u32 holds;
	__u32 refusals;
	__u64 held;
	__u64 left;
	bool tireless;
	bool pinned;
	__u32 threads;
};

/* Holds back one thread at a time, as the loss of its CPU would. */
void hold_threads(struct probe *probe);
/* What hold_threads() found, given what that run took. */
enum finding judge_probe(const struct probe *probe, const struct usage *usage);

/* Watches a command that was started on one CPU, and told so. */
void count_threads(struct probe *probe);

#endif
