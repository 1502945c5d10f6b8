/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The guard acts where a dispatcher cannot. It is a thread of the same priority
 * that may run on any CPU, and it never waits for what a dispatcher may hold.
 */
#ifndef MGANG_GUARD_H
#define MGANG_GUARD_H

#include <linux/sched.h>

/* The tasks, as the watchdog needs them. Neither call may wait for a dispatcher or a member. */
struct mgang_watched {
	bool (*exist)(void);
	void (*end)(void);
};

int mgang_guard_init(const struct mgang_watched *tasks);
void mgang_guard_exit(void);

/* From a dispatcher's timer. */
void mgang_guard_report_stall(unsigned int cpu, u64 stalled_ns);
void mgang_guard_check_current(void);

u64 mgang_guard_fallbacks(void);

#endif
