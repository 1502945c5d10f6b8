// SPDX-License-Identifier: GPL-2.0
#include <linux/cpu.h>
#include <linux/cpuhotplug.h>
#include <linux/pm_qos.h>
#include <linux/slab.h>
#include <linux/suspend.h>

#include "base/module.h"
#include "base/outage.h"
#include "domain/platform.h"
#include "sched/dispatch.h"

/* Under the domain's mutex. */
static struct cpumask online;
static struct cpumask needed;
static bool suspended;
static struct pm_qos_request latency_request;

/* The CPUs whose devices we have marked; only pin_cpus() touches it. */
static struct cpumask pinned;

static enum cpuhp_state hotplug_state;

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
			device->offline_disabled = false;
			cpumask_clear_cpu(cpu, &pinned);
		} else if (!device->offline_disabled) {
			device->offline_disabled = true;
			cpumask_set_cpu(cpu, &pinned);
		}
		device_unlock(device);
	}
}

static DECLARE_WORK(pin_work, pin_cpus);

void mgang_platform_sync(void)
{
	flush_work(&pin_work);
}

bool mgang_platform_has_cpu(u32 cpu)
{
	return cpu < nr_cpu_ids && cpumask_test_cpu(cpu, &online);
}

u32 *mgang_platform_list_cpus(u32 *nr_cpus)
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

void mgang_platform_start(const struct mgang_domain *domain)
{
	/* An edge must not have to wait for a CPU to come out of a deep sleep. */
	cpu_latency_qos_add_request(&latency_request, 0);
	if (!suspended)
		start_dispatchers(domain);
}

void mgang_platform_update(const struct mgang_domain *domain)
{
	u32 i;

	for (i = 0; i < domain->plan.nr_cpus; i++) {
		const struct mgang_plan_cpu *cpu = &domain->plan_cpus[i];

		assign_bit(domain->cpus[i], cpumask_bits(&needed),
			   cpu->last || cpu->cluster != MGANG_NO_CLUSTER);
	}
	queue_work(mgang_wq, &pin_work);
}

void mgang_platform_stop(const struct mgang_domain *domain)
{
	stop_dispatchers(domain);
	cpu_latency_qos_remove_request(&latency_request);
	cpumask_clear(&needed);
	queue_work(mgang_wq, &pin_work);
}

static void set_online(struct mgang_domain *domain, unsigned int cpu, bool is_online)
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

static int cpu_comes(unsigned int cpu)
{
	mutex_lock(&mgang_domain_mutex);
	set_online(mgang_domain_current(), cpu, true);
	mutex_unlock(&mgang_domain_mutex);
	return 0;
}

static int cpu_goes(unsigned int cpu)
{
	struct mgang_domain *domain;
	int err = 0;

	mutex_lock(&mgang_domain_mutex);
	domain = mgang_domain_current();
	if (cpumask_test_cpu(cpu, &needed) && !cpuhp_tasks_frozen)
		err = -EBUSY;
	else
		set_online(domain, cpu, false);
	mutex_unlock(&mgang_domain_mutex);
	return err;
}

static void set_suspended(bool suspend)
{
	struct mgang_domain *domain;

	mutex_lock(&mgang_domain_mutex);
	domain = mgang_domain_current();
	if (suspend != suspended) {
		suspended = suspend;
		mgang_outage_toggle_suspend();
		if (domain && suspend)
			stop_dispatchers(domain);
		else if (domain)
			start_dispatchers(domain);
	}
	mutex_unlock(&mgang_domain_mutex);
}

static int on_power_event(struct notifier_block *block, unsigned long event, void *data)
{
	set_suspended(event == PM_SUSPEND_PREPARE || event == PM_HIBERNATION_PREPARE ||
		      event == PM_RESTORE_PREPARE);
	return NOTIFY_OK;
}

static struct notifier_block power_notifier = {
	.notifier_call = on_power_event,
};

int mgang_platform_init(void)
{
	int ret;

	ret = cpuhp_setup_state(CPUHP_AP_ONLINE_DYN, "mgang:online", cpu_comes, cpu_goes);
	if (ret < 0)
		return ret;
	hotplug_state = ret;

	ret = register_pm_notifier(&power_notifier);
	if (ret)
		cpuhp_remove_state_nocalls(hotplug_state);
	return ret;
}

void mgang_platform_exit(void)
{
	unregister_pm_notifier(&power_notifier);
	cpuhp_remove_state_nocalls(hotplug_state);
	mgang_platform_sync();
}
