// SPDX-License-Identifier: GPL-2.0
#include <linux/cpu.h>
#include <linux/cpuhotplug.h>
#include <linux/suspend.h>

#include "domain/lifecycle.h"
#include "domain/machine.h"
#include "domain/notifiers.h"

static enum cpuhp_state hotplug_state;

static int cpu_comes(unsigned int cpu)
{
	mutex_lock(&mgang_domain_mutex);
	mgang_machine_set_online(mgang_domain_current(), cpu, true);
	mutex_unlock(&mgang_domain_mutex);
	return 0;
}

static int cpu_goes(unsigned int cpu)
{
	struct mgang_domain *domain;
	int err = 0;

	mutex_lock(&mgang_domain_mutex);
	domain = mgang_domain_current();
	if (mgang_machine_needs_cpu(cpu) && !cpuhp_tasks_frozen)
		err = -EBUSY;
	else
		mgang_machine_set_online(domain, cpu, false);
	mutex_unlock(&mgang_domain_mutex);
	return err;
}

static int on_power_event(struct notifier_block *block, unsigned long event, void *data)
{
	bool suspend = event == PM_SUSPEND_PREPARE || event == PM_HIBERNATION_PREPARE ||
		       event == PM_RESTORE_PREPARE;

	mutex_lock(&mgang_domain_mutex);
	mgang_machine_set_suspended(mgang_domain_current(), suspend);
	mutex_unlock(&mgang_domain_mutex);
	return NOTIFY_OK;
}

static struct notifier_block power_notifier = {
	.notifier_call = on_power_event,
};

int mgang_notifiers_init(void)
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

void mgang_notifiers_exit(void)
{
	unregister_pm_notifier(&power_notifier);
	cpuhp_remove_state_nocalls(hotplug_state);
	mgang_machine_sync();
}
