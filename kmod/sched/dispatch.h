/* SPDX-License-Identifier: GPL-2.0 */
/* The dispatchers, which make each CPU follow a schedule. */
#ifndef MGANG_DISPATCH_H
#define MGANG_DISPATCH_H

#include <linux/sched.h>

#include "../../uapi/mgang.h"

struct mgang_schedule;
struct mgang_table;

int mgang_dispatch_init(void);
void mgang_dispatch_exit(void);

/* Under the domain's mutex. @cpu is online, and is CPU @index of the domain. */
void mgang_dispatch_start(unsigned int cpu, struct mgang_schedule *schedule, unsigned int index);
/* Once this returns, the dispatcher has no use for the schedule. */
void mgang_dispatch_stop(unsigned int cpu);
void mgang_dispatch_reset_counters(unsigned int cpu);
/* Whether @cpu has no use for any table before @table. */
bool mgang_dispatch_follows(unsigned int cpu, const struct mgang_table *table);
void mgang_dispatch_read_status(unsigned int cpu, struct mgang_cpu_status *status);
void mgang_dispatch_trace_owner(unsigned int cpu);

#endif
