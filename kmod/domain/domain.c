// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "base/trace.h"
#include "domain/domain.h"
#include "task/task.h"

DEFINE_MUTEX(mgang_domain_mutex);

static atomic64_t generation;

u64 mgang_domain_generation(void)
{
	return atomic64_read(&generation);
}

u64 mgang_domain_next_generation(void)
{
	return atomic64_inc_return(&generation);
}

struct mgang_domain *mgang_domain_alloc(const struct mgang_plan_rules *rules, const u32 *cpus)
{
	bool table = mgang_plan_policy_is_table(rules->policy);
	u32 nr_cpus = rules->nr_cpus;
	struct mgang_domain *domain;

	domain = kvzalloc(struct_size(domain, cpus, nr_cpus), GFP_KERNEL);
	if (!domain)
		return NULL;
	INIT_LIST_HEAD(&domain->bookings);
	domain->plan.cpus = kvcalloc(nr_cpus, sizeof(*domain->plan.cpus), GFP_KERNEL);
	domain->cluster_of = kvcalloc(nr_cpus, sizeof(*domain->cluster_of), GFP_KERNEL);
	domain->traced_cpus = kvcalloc(nr_cpus, sizeof(*domain->traced_cpus), GFP_KERNEL);
	if (!table)
		domain->engine_cpus = kvcalloc(nr_cpus, sizeof(*domain->engine_cpus), GFP_KERNEL);
	if (!domain->plan.cpus || !domain->cluster_of || !domain->traced_cpus ||
	    (!table && !domain->engine_cpus)) {
		mgang_domain_free(domain);
		return NULL;
	}

	mgang_plan_state_init(&domain->plan, rules, domain->plan.cpus);
	memcpy(domain->cpus, cpus, nr_cpus * sizeof(*cpus));
	return domain;
}

void mgang_domain_free(struct mgang_domain *domain)
{
	struct mgang_booking *booking, *next;
	struct mgang_cluster *cluster;

	list_for_each_entry_safe(booking, next, &domain->bookings, link)
		mgang_booking_free(booking);
	mgang_for_each_cluster(cluster, domain)
		mgang_table_free(cluster->table);
	kvfree(domain->engine_cpus);
	kvfree(domain->traced_cpus);
	kvfree(domain->cluster_of);
	kvfree(domain->plan.cpus);
	kvfree(domain);
}

struct mgang_booking *mgang_domain_next(struct mgang_domain *domain, struct mgang_booking *from)
{
	from = list_prepare_entry(from, &domain->bookings, link);
	list_for_each_entry_continue(from, &domain->bookings, link)
		if (mgang_booking_is_current(from))
			return from;
	return NULL;
}

static void describe_rules(const struct mgang_plan_rules *rules, struct mgang_domain_status *status)
{
	*status = (struct mgang_domain_status){
		.overhead_ns = rules->overhead,
		.nr_cpus = rules->nr_cpus,
		.policy = rules->policy,
	};
}

static void describe_frames(const struct mgang_plan_frame *frame, u64 epoch,
			    struct mgang_domain_status *status)
{
	status->epoch_ns = epoch;
	status->quantum_ns = frame->quantum;
	status->reserve_ns = frame->reserve;
}

void mgang_domain_describe(struct mgang_domain *domain, struct mgang_domain_status *status)
{
	DECLARE_BITMAP(in_use, MGANG_MAX_CLUSTERS) = {};
	struct mgang_booking *booking;
	struct mgang_cluster *cluster;

	describe_rules(&domain->plan.rules, status);
	mgang_for_each_current(booking, domain) {
		status->booked_ppm += booking->plan.booked_ppm;
		status->nr_tasks++;
		status->nr_clusters += !__test_and_set_bit(booking->plan.cluster, in_use);
	}
	status->free_ppm = mgang_plan_free_ppm(&domain->plan, status->booked_ppm);

	/* A cluster whose tasks have left is about to end, and counts only if all are. */
	mgang_for_each_cluster(cluster, domain) {
		const struct mgang_schedule *schedule = &cluster->schedule;

		if (schedule->frame.quantum > status->quantum_ns &&
		    (!status->nr_tasks || test_bit(cluster - domain->clusters, in_use)))
			describe_frames(&schedule->frame, schedule->epoch, status);
	}
}

void mgang_domain_trace(struct mgang_domain *domain, bool active)
{
	struct mgang_domain_status status;

	mgang_domain_describe(domain, &status);
	trace_mgang_domain(&status, domain->cpus, active);
}

void mgang_domain_trace_start(const struct mgang_domain *domain,
			      const struct mgang_plan_frame *longest)
{
	struct mgang_domain_status status;

	describe_rules(&domain->plan.rules, &status);
	describe_frames(longest, domain->origin - longest->quantum, &status);
	trace_mgang_domain(&status, domain->cpus, true);
}

void mgang_cluster_describe(const struct mgang_cluster *cluster, struct mgang_cpu_status *status)
{
	status->cluster = cluster->id;
	status->epoch_ns = cluster->schedule.epoch;
	status->quantum_ns = cluster->schedule.frame.quantum;
	status->reserve_ns = cluster->schedule.frame.reserve;
}

void mgang_cluster_trace(struct mgang_domain *domain, const struct mgang_cluster *cluster)
{
	struct mgang_cpu_status status;
	u32 count = 0, i;

	mgang_for_each_cpu(i, domain)
		if (domain->cluster_of[i] == cluster)
			domain->traced_cpus[count++] = domain->cpus[i];
	mgang_cluster_describe(cluster, &status);
	trace_mgang_cluster(&status, domain->traced_cpus, count);
}
