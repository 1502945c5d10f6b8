/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Who took time from a task. */
#ifndef MGANG_TRACE_THIEVES_H
#define MGANG_TRACE_THIEVES_H

#include "event.h"

/* Past this many, the thread that took least makes room for the next. */
#define MAX_THIEVES 64

/**
 * struct thief - a thread that ran on a task's CPU while a member waited
 * @name: its name when it last did so
 * @tid: 0 for an idle CPU
 * @stolen: all the time that it took
 * @era: the last of the task's windows, laid end to end from time 0, in which it took any
 * @recent: what it took in that window, and in the one before
 */
struct thief {
	char name[COMM_SIZE];
	__u32 tid;
	__u64 stolen;
	__u64 era;
	__u64 recent[2];
};

struct thieves {
	struct thief *list;
	size_t count;
};

void thieves_charge(struct thieves *thieves, __u32 tid, const char *name, __u64 ns, __u64 era);
/* The one that took most since the era before @era, and so around any window ending in @era. */
const struct thief *thieves_blame(const struct thieves *thieves, __u64 era);
/* Gives the @copy of a thief the name that it was last seen to have. */
void thieves_rename(const struct thieves *thieves, struct thief *copy);
/* The one that took most comes first. */
void thieves_sort(struct thieves *thieves);
/* The module's own threads and the kernel's that it makes run, whose time is the overhead. */
bool thread_is_overhead(const char *name);

#endif
