// SPDX-License-Identifier: GPL-2.0
#include <linux/cpu.h>
#include <linux/pm_qos.h>
#include <linux/sched/isolation.h>
#include <linux/sched/topology.h>
#include <linux/slab.h>

#include "base/compat.h"
#include "base/module.h"
#include "base/outage.h"
#include "domain/machine.h"
#include "sched/dispatch.h"

/* Cores of one kind differ by a few percent in their highest clock. */
#define SAME_KIND_PERCENT 92

/* Under the domain's mutex. */
static struct cpumask online;
static struct cpumask needed;
static bool suspended;
static struct pm_qos_request latency_request;

/* The CPUs whose devices we have marked; only pin_cpus() touches it. */
static struct cpumask pinned;

/*
 * Our hotplug callback can refuse, but by then the scheduler has pushed every
 * thread off the CPU, and deadlines are lost. sysfs looks at this flag first. It
 * needs the device's lock, which is held around the callback, so the domain's
 * mutex must not be held here.
 */
static void pin_cpus(struct work_struct *work)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		struct device *device = get_cpu_device(cpu);
		bool pin = cpumask_test_cpu(cpu, &needed);

		if (!device || pin == cpumask_test_cpu(cpu, &pinned))
			continue;
		device_lock(device);
		if (!pin) {
			mgang_set_offline_disabled(device, false);
			cpumask_clear_cpu(cpu, &pinned);
		} else if (!mgang_offline_disabled(device)) {
			mgang_set_offline_disabled(device, true);
			cpumask_set_cpu(cpu, &pinned);
		}
		device_unlock(device);
	}
}

static DECLARE_WORK(pin_work, pin_cpus);

void mgang_machine_sync(void)
{
	flush_work(&pin_work);
}

bool mgang_machine_has_cpu(u32 cpu)
{
	return cpu < nr_cpu_ids && cpumask_test_cpu(cpu, &online);
}

bool mgang_machine_needs_cpu(u32 cpu)
{
	return cpumask_test_cpu(cpu, &needed);
}

static bool is_isolated(unsigned int cpu)
{
	return !housekeeping_cpu(cpu, HK_TYPE_DOMAIN);
}

bool mgang_machine_straddles(const u32 *cpus, u32 nr_cpus)
{
	u32 i;

	for (i = 1; i < nr_cpus; i++)
		if (is_isolated(cpus[i]) != is_isolated(cpus[0]))
			return true;
	return false;
}

/* The capacity of @cpu, if it is of the kind whose best core has @top; otherwise 0. */
static unsigned long capacity_in_kind(unsigned int cpu, unsigned long top)
{
	unsigned long capacity = arch_scale_cpu_capacity(cpu);

	return capacity <= top && capacity * 100 >= top * SAME_KIND_PERCENT ? capacity : 0;
}

/* Keeps the kind of core that has most capacity in all, and returns how many those are. */
static u32 keep_one_kind(u32 *cpus, u32 nr_cpus)
{
	unsigned long top = 0, best = 0, most = 0, sum;
	u32 kept = 0, i, j;

	for (i = 0; i < nr_cpus; i++) {
		if (arch_scale_cpu_capacity(cpus[i]) == top)
			continue;
		top = arch_scale_cpu_capacity(cpus[i]);
		for (sum = 0, j = 0; j < nr_cpus; j++)
			sum += capacity_in_kind(cpus[j], top);
		if (sum > most) {
			most = sum;
			best = top;
		}
	}
	for (i = 0; i < nr_cpus; i++)
		if (capacity_in_kind(cpus[i], best))
			cpus[kept++] = cpus[i];
	return kept;
}

u32 *mgang_machine_default_cpus(u32 *nr_cpus)
{
	u32 *cpus = kcalloc(cpumask_weight(&online), sizeof(*cpus), GFP_KERNEL);
	bool all_isolated = true;
	unsigned int cpu;
	u32 count = 0;

	if (!cpus)
		return NULL;
	for_each_cpu(cpu, &online)
		all_isolated &= is_isolated(cpu);
	for_each_cpu(cpu, &online)
		if (is_isolated(cpu) == all_isolated)
			cpus[count++] = cpu;
	*nr_cpus = keep_one_kind(cpus, count);
	return cpus;
}

/* A dispatcher runs while its CPU is online and has a cluster, and the machine is awake. */
static void restart_dispatcher(const struct mgang_domain *domain, u32 index)
{
	struct mgang_cluster *cluster = domain->cluster_of[index];
	unsigned int cpu = domain->cpus[index];

	mgang_dispatch_stop(cpu);
	if (cluster && !suspended && cpumask_test_cpu(cpu, &online))
		mgang_dispatch_start(cpu, &cluster->schedule, index);
}

void mgang_machine_assign_cpu(struct mgang_domain *domain, u32 index, struct mgang_cluster *cluster)
{
	domain->cluster_of[index] = cluster;
	restart_dispatcher(domain, index);
	assign_bit(domain->cpus[index], cpumask_bits(&needed), cluster);
	queue_work(mgang_wq, &pin_work);
}

void mgang_machine_start(void)
{
	/* An edge must not have to wait for a CPU to come out of a deep sleep. */
	cpu_latency_qos_add_request(&latency_request, 0);
}

void mgang_machine_stop(struct mgang_domain *domain)
{
	u32 i;

	mgang_for_each_cpu(i, domain)
		mgang_machine_assign_cpu(domain, i, NULL);
	cpu_latency_qos_remove_request(&latency_request);
}

void mgang_machine_set_online(struct mgang_domain *domain, unsigned int cpu, bool is_online)
{
	u32 i;

	assign_bit(cpu, cpumask_bits(&online), is_online);
	if (!domain)
		return;
	mgang_for_each_cpu(i, domain) {
		if (domain->cpus[i] != cpu)
			continue;
		/* Through a suspend, tasks keep their places on it. */
		domain->plan.cpus[i].offline = !is_online && !domain->cluster_of[i];
		restart_dispatcher(domain, i);
	}
}

void mgang_machine_set_suspended(struct mgang_domain *domain, bool suspend)
{
	u32 i;

	if (suspend == suspended)
		return;
	suspended = suspend;
	mgang_outage_toggle_suspend();
	if (!domain)
		return;
	mgang_for_each_cpu(i, domain)
		restart_dispatcher(domain, i);
}
