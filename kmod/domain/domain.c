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

struct mgang_domain *mgang_domain_alloc(const struct mgang_plan_domain *plan, const u32 *cpus)
{
	bool table = mgang_plan_policy_is_table(plan->policy);
	struct mgang_domain *domain;
	u32 i;

	domain = kzalloc(struct_size(domain, cpus, plan->nr_cpus), GFP_KERNEL);
	if (!domain)
		return NULL;
	domain->plan = *plan;
	INIT_LIST_HEAD(&domain->bookings);
	domain->plan_cpus = kvcalloc(plan->nr_cpus, sizeof(*domain->plan_cpus), GFP_KERNEL);
	if (!table)
		domain->engine_cpus =
			kvcalloc(plan->nr_cpus, sizeof(*domain->engine_cpus), GFP_KERNEL);
	if (!domain->plan_cpus || (!table && !domain->engine_cpus)) {
		mgang_domain_free(domain);
		return NULL;
	}

	for (i = 0; i < plan->nr_cpus; i++) {
		domain->cpus[i] = cpus[i];
		domain->plan_cpus[i].cluster = MGANG_NO_CLUSTER;
		if (!table)
			domain->engine_cpus[i].cluster = MGANG_NO_CLUSTER;
	}
	return domain;
}

void mgang_domain_free(struct mgang_domain *domain)
{
	struct mgang_booking *booking, *next;

	list_for_each_entry_safe(booking, next, &domain->bookings, link)
		mgang_booking_free(booking);
	mgang_table_free(domain->table);
	kvfree(domain->engine_cpus);
	kvfree(domain->plan_cpus);
	kfree(domain);
}

struct mgang_booking *mgang_domain_next(struct mgang_domain *domain, struct mgang_booking *from)
{
	from = list_prepare_entry(from, &domain->bookings, link);
	list_for_each_entry_continue(from, &domain->bookings, link)
		if (mgang_booking_is_current(from))
			return from;
	return NULL;
}

void mgang_domain_describe(const struct mgang_domain *domain, struct mgang_domain_status *status)
{
	status->epoch_ns = domain->epoch;
	status->quantum_ns = domain->plan.quantum;
	status->reserve_ns = domain->plan.reserve;
	status->overhead_ns = domain->plan.overhead;
	status->nr_cpus = domain->plan.nr_cpus;
	status->policy = domain->plan.policy;
}

void mgang_domain_trace(const struct mgang_domain *domain, bool active)
{
	struct mgang_domain_status status;

	mgang_domain_describe(domain, &status);
	trace_mgang_domain(&status, domain->cpus, active);
}
