// SPDX-License-Identifier: GPL-2.0
#include <linux/cpu.h>
#include <linux/pm_qos.h>
#include <linux/slab.h>

#include "base/compat.h"
#include "base/module.h"
#include "base/outage.h"
#include "domain/machine.h"
#include "sched/dispatch.h"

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

u32 *mgang_machine_list_cpus(u32 *nr_cpus)
{
	u32 *cpus = kcalloc(cpumask_weight(&online), sizeof(*cpus), GFP_KERNEL);
	unsigned int cpu;

	*nr_cpus = 0;
	if (cpus)
		for_each_cpu(cpu, &online)
			cpus[(*nr_cpus)++] = cpu;
	return cpus;
}

static void start_dispatchers(const struct mgang_domain *domain)
{
	u32 i;

	for (i = 0; i < domain->plan.nr_cpus; i++)
		if (cpumask_test_cpu(domain->cpus[i], &online))
			mgang_dispatch_start(domain->cpus[i], i);
}

static void stop_dispatchers(const struct mgang_domain *domain)
{
	u32 i;

	for (i = 0; i < domain->plan.nr_cpus; i++)
		mgang_dispatch_stop(domain->cpus[i]);
}

void mgang_machine_start(const struct mgang_domain *domain)
{
	/* An edge must not have to wait for a CPU to come out of a deep sleep. */
	cpu_latency_qos_add_request(&latency_request, 0);
	if (!suspended)
		start_dispatchers(domain);
}

void mgang_machine_update(const struct mgang_domain *domain)
{
	u32 i;

	for (i = 0; i < domain->plan.nr_cpus; i++) {
		const struct mgang_plan_cpu *cpu = &domain->plan_cpus[i];

		assign_bit(domain->cpus[i], cpumask_bits(&needed),
			   cpu->last || cpu->cluster != MGANG_NO_CLUSTER);
	}
	queue_work(mgang_wq, &pin_work);
}

void mgang_machine_stop(const struct mgang_domain *domain)
{
	stop_dispatchers(domain);
	cpu_latency_qos_remove_request(&latency_request);
	cpumask_clear(&needed);
	queue_work(mgang_wq, &pin_work);
}

void mgang_machine_set_online(struct mgang_domain *domain, unsigned int cpu, bool is_online)
{
	u32 i;

	assign_bit(cpu, cpumask_bits(&online), is_online);
	for (i = 0; domain && i < domain->plan.nr_cpus; i++) {
		if (domain->cpus[i] != cpu)
			continue;
		/* Through a suspend, tasks keep their places on it. */
		domain->plan_cpus[i].offline = !is_online && !cpumask_test_cpu(cpu, &needed);
		if (!is_online)
			mgang_dispatch_stop(cpu);
		else if (!suspended)
			mgang_dispatch_start(cpu, i);
	}
}

void mgang_machine_set_suspended(struct mgang_domain *domain, bool suspend)
{
	if (suspend == suspended)
		return;
	suspended = suspend;
	mgang_outage_toggle_suspend();
	if (domain && suspend)
		stop_dispatchers(domain);
	else if (domain)
		start_dispatchers(domain);
}
