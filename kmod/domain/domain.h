/* SPDX-License-Identifier: GPL-2.0 */
/* The state of the domain: its CPUs, clusters and bookings. */
#ifndef MGANG_DOMAIN_H
#define MGANG_DOMAIN_H

#include <linux/mutex.h>

#include "plan/planner.h"
#include "sched/schedule.h"

/* The largest array element that an ioctl takes. */
#define MGANG_MAX_ITEM_SIZE 4096

/**
 * struct mgang_cluster - tasks that share a quantum and some CPUs
 * @id: names it in lists and traces; 0 while this one is not in use
 * @schedule: what its CPUs follow, and its tasks' jobs refer to
 * @table: the one in force
 */
struct mgang_cluster {
	u32 id;
	struct mgang_schedule schedule;
	struct mgang_table *table;
};

/**
 * struct mgang_domain - the domain; all under mgang_domain_mutex
 * @plan: the planner's state of it
 * @origin: an instant at which every cluster has a frame start; 0 until it starts
 * @clusters: with the planner's indices
 * @last_id: that of the cluster that opened last
 * @cluster_of: each CPU's cluster, or NULL. In a change it trails the planner's.
 * @engine_cpus: the engine's state of each CPU, or NULL under a table policy
 * @traced_cpus: room to list a cluster's CPUs
 * @bookings: in the planner's order, with those that are still leaving
 * @nr_bookings: how many
 * @cpus: the number of each CPU, in rising order
 */
struct mgang_domain {
	struct mgang_plan_state plan;
	u64 origin;
	struct mgang_cluster clusters[MGANG_MAX_CLUSTERS];
	u32 last_id;
	struct mgang_cluster **cluster_of;
	struct mgang_engine_cpu *engine_cpus;
	u32 *traced_cpus;
	struct list_head bookings;
	u32 nr_bookings;
	u32 cpus[];
};

#define mgang_for_each_cpu(index, domain) \
	for ((index) = 0; (index) < (domain)->plan.rules.nr_cpus; (index)++)

/* The first cluster in use from @index on, or NULL. */
static inline struct mgang_cluster *mgang_cluster_from(struct mgang_domain *domain, u32 index)
{
	for (; index < MGANG_MAX_CLUSTERS; index++)
		if (domain->clusters[index].id)
			return &domain->clusters[index];
	return NULL;
}

#define mgang_for_each_cluster(cluster, domain)                  \
	for ((cluster) = mgang_cluster_from(domain, 0); cluster; \
	     (cluster) = mgang_cluster_from(domain, (cluster) - (domain)->clusters + 1))

/* It is held for the few frames that a change takes. No edge needs it. */
extern struct mutex mgang_domain_mutex;

struct mgang_booking;

/* The first booking after @from, or from the start, that a task still has. */
struct mgang_booking *mgang_domain_next(struct mgang_domain *domain, struct mgang_booking *from);

#define mgang_for_each_current(booking, domain)                    \
	for ((booking) = mgang_domain_next(domain, NULL); booking; \
	     (booking) = mgang_domain_next(domain, booking))

struct mgang_domain *mgang_domain_alloc(const struct mgang_plan_rules *rules, const u32 *cpus);
void mgang_domain_free(struct mgang_domain *domain);

/* Fills in all but the generation and the fallbacks. */
void mgang_domain_describe(struct mgang_domain *domain, struct mgang_domain_status *status);
void mgang_domain_trace(struct mgang_domain *domain, bool active);
/* As the domain starts, before it has a cluster; @longest is the frame that it will show. */
void mgang_domain_trace_start(const struct mgang_domain *domain,
			      const struct mgang_plan_frame *longest);

/* Fills in the fields that are about the cluster. */
void mgang_cluster_describe(const struct mgang_cluster *cluster, struct mgang_cpu_status *status);
void mgang_cluster_trace(struct mgang_domain *domain, const struct mgang_cluster *cluster);

u64 mgang_domain_generation(void);
u64 mgang_domain_next_generation(void);

#endif
