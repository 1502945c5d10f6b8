/* SPDX-License-Identifier: GPL-2.0 */
/* The state of the domain: its CPUs and bookings. */
#ifndef MGANG_DOMAIN_H
#define MGANG_DOMAIN_H

#include <linux/mutex.h>

#include "sched/schedule.h"

/* The largest array element that an ioctl takes. */
#define MGANG_MAX_ITEM_SIZE 4096

/**
 * struct mgang_domain - the domain; all under mgang_domain_mutex
 * @plan: its policy and costs
 * @epoch: the start of its first frame
 * @plan_cpus: the planner's state of each CPU
 * @engine_cpus: the engine's, or NULL under a table policy
 * @table: the one in force
 * @bookings: in the order of the tape, with those that are still leaving
 * @nr_bookings: how many
 * @cpus: the number of each CPU, in rising order
 */
struct mgang_domain {
	struct mgang_plan_domain plan;
	u64 epoch;
	struct mgang_plan_cpu *plan_cpus;
	struct mgang_engine_cpu *engine_cpus;
	struct mgang_table *table;
	struct list_head bookings;
	u32 nr_bookings;
	u32 cpus[];
};

/* It is held for the few frames that a change takes. No edge needs it. */
extern struct mutex mgang_domain_mutex;

struct mgang_booking;

/* The first booking after @from, or from the start, that a task still has. */
struct mgang_booking *mgang_domain_next(struct mgang_domain *domain, struct mgang_booking *from);

#define mgang_for_each_current(booking, domain)                    \
	for ((booking) = mgang_domain_next(domain, NULL); booking; \
	     (booking) = mgang_domain_next(domain, booking))

struct mgang_domain *mgang_domain_alloc(const struct mgang_plan_domain *plan, const u32 *cpus);
void mgang_domain_free(struct mgang_domain *domain);
void mgang_domain_describe(const struct mgang_domain *domain, struct mgang_domain_status *status);
void mgang_domain_trace(const struct mgang_domain *domain, bool active);

u64 mgang_domain_generation(void);
u64 mgang_domain_next_generation(void);

#endif
