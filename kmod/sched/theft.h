/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The time that one CPU is due to a task and does not serve it, because the edge
 * is late or another thread has it. Admission writes off an overhead for each
 * slot; what goes beyond that is stolen. All under the dispatcher's lock.
 */
#ifndef MGANG_THEFT_H
#define MGANG_THEFT_H

#include <linux/sched.h>

struct mgang_gang;

/**
 * struct mgang_theft - the account of one CPU
 * @victim: who the CPU is due to, or NULL; the dispatcher holds the reference
 * @since: when it stopped serving @victim, or 0 if it does
 * @allowance: what is left of the slot's overhead
 * @total: all that has been stolen on the CPU
 */
struct mgang_theft {
	struct mgang_gang *victim;
	u64 since;
	u64 allowance;
	u64 total;
};

/* A slot of @gang starts, and is not served until mgang_theft_stop(). */
void mgang_theft_new_slot(struct mgang_theft *theft, struct mgang_gang *gang, u64 planned);
/* Books a theft that goes on, so that a long one shows before it ends. */
void mgang_theft_book(struct mgang_theft *theft, u64 now);

static inline void mgang_theft_start(struct mgang_theft *theft, u64 now)
{
	if (theft->victim && !theft->since)
		theft->since = now;
}

static inline void mgang_theft_stop(struct mgang_theft *theft, u64 now)
{
	if (theft->since)
		mgang_theft_book(theft, now);
	theft->since = 0;
}

/* From the probes; these take the lock themselves. */
void mgang_theft_switched(struct task_struct *prev, struct task_struct *next);
void mgang_theft_woke(struct mgang_gang *gang, unsigned int cpu);

#endif
