/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The guard acts where a dispatcher cannot. It is a thread of the same priority
 * that may run on any CPU, and it never waits for what a dispatcher may hold.
 */
#ifndef MGANG_GUARD_H
#define MGANG_GUARD_H

#include <linux/sched.h>

int mgang_guard_init(void);
void mgang_guard_exit(void);

/* Gives one of the module's own threads the highest SCHED_FIFO priority. */
void mgang_guard_raise(struct task_struct *p);

/* From a dispatcher's timer. */
void mgang_guard_report_stall(unsigned int cpu, u64 stalled_ns);
void mgang_guard_check_current(void);

u64 mgang_guard_fallbacks(void);

#endif
