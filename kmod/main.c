// SPDX-License-Identifier: GPL-2.0
/* mgang: hard deadlines for parallel jobs. Loading, unloading, parameters. */
#include <linux/module.h>
#include <linux/rcupdate.h>
#include <linux/sched/prio.h>

#include "abi/device.h"
#include "domain/domain.h"
#include "domain/platform.h"
#include "gang/registry.h"
#include "main.h"
#include "sched/dispatch.h"
#include "sched/guard.h"
#include "sched/probes.h"

#define CREATE_TRACE_POINTS
#include "base/trace.h"

struct workqueue_struct *mgang_wq;

/* Above threaded interrupts, and with room above for a boost and a dispatcher. */
unsigned int mgang_priority = 80;

static int set_priority(const char *text, const struct kernel_param *param)
{
	return param_set_uint_minmax(text, param, 1, MAX_RT_PRIO - 3);
}

static const struct kernel_param_ops priority_ops = {
	.set = set_priority,
	.get = param_get_uint,
};
module_param_cb(priority, &priority_ops, &mgang_priority, 0444);
MODULE_PARM_DESC(priority, "SCHED_FIFO priority of members, 1 to 97 (80)");

/* Ten times what RT throttling takes at a stroke. */
unsigned int mgang_watchdog_ms = 500;

static int set_watchdog(const char *text, const struct kernel_param *param)
{
	return param_set_uint_minmax(text, param, 1, 60 * MSEC_PER_SEC);
}

static const struct kernel_param_ops watchdog_ops = {
	.set = set_watchdog,
	.get = param_get_uint,
};
module_param_cb(watchdog_ms, &watchdog_ops, &mgang_watchdog_ms, 0644);
MODULE_PARM_DESC(watchdog_ms, "How long a dispatcher may stall before all tasks end (500)");

static int __init mgang_init(void)
{
	int err;

	mgang_wq = alloc_workqueue("mgang", WQ_UNBOUND | WQ_HIGHPRI, 0);
	if (!mgang_wq)
		return -ENOMEM;
	err = mgang_guard_init();
	if (err)
		goto destroy_workqueue;
	err = mgang_dispatch_init();
	if (err)
		goto exit_guard;
	err = mgang_probes_init();
	if (err)
		goto exit_dispatch;
	err = mgang_platform_init();
	if (err)
		goto exit_probes;
	err = mgang_device_init();
	if (err)
		goto exit_platform;
	return 0;

exit_platform:
	mgang_platform_exit();
exit_probes:
	mgang_probes_exit();
exit_dispatch:
	mgang_dispatch_exit();
exit_guard:
	mgang_guard_exit();
destroy_workqueue:
	destroy_workqueue(mgang_wq);
	return err;
}

/* Every descriptor holds the module, so all tasks have ended by now. */
static void __exit mgang_exit(void)
{
	mgang_device_exit();
	mgang_domain_exit();
	mgang_guard_exit();
	/* The guard may have been ending a task, and asked for more tidying. */
	mgang_domain_exit();
	mgang_platform_exit();
	mgang_probes_exit();
	/* Children that were adopted after their task's end are restored here. */
	flush_workqueue(mgang_wq);
	mgang_dispatch_exit();
	mgang_registry_exit();
	destroy_workqueue(mgang_wq);
	rcu_barrier();
}

module_init(mgang_init);
module_exit(mgang_exit);

MODULE_DESCRIPTION("Hard deadlines for parallel jobs");
MODULE_LICENSE("GPL");
