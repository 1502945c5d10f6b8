// SPDX-License-Identifier: GPL-2.0
/* mgang: hard deadlines for parallel jobs. Loading and unloading. */
#include <linux/module.h>
#include <linux/rcupdate.h>

#include "abi/device.h"
#include "base/module.h"
#include "domain/lifecycle.h"
#include "domain/notifiers.h"
#include "gang/move.h"
#include "gang/registry.h"
#include "sched/dispatch.h"
#include "sched/guard.h"
#include "sched/probes.h"
#include "task/task.h"

static void end_all_tasks(void)
{
	mgang_tasks_end(0, MGANG_END_WATCHDOG);
}

static const struct mgang_watched all_tasks = {
	.exist = mgang_tasks_exist,
	.end = end_all_tasks,
};

static int __init mgang_init(void)
{
	int err;

	mgang_wq = alloc_workqueue("mgang", WQ_UNBOUND | WQ_HIGHPRI, 0);
	if (!mgang_wq)
		return -ENOMEM;
	err = mgang_guard_init(&all_tasks);
	if (err)
		goto destroy_workqueue;
	err = mgang_move_init();
	if (err)
		goto exit_guard;
	err = mgang_dispatch_init();
	if (err)
		goto exit_move;
	err = mgang_probes_init();
	if (err)
		goto exit_dispatch;
	err = mgang_notifiers_init();
	if (err)
		goto exit_probes;
	err = mgang_device_init();
	if (err)
		goto exit_notifiers;
	return 0;

exit_notifiers:
	mgang_notifiers_exit();
exit_probes:
	mgang_probes_exit();
exit_dispatch:
	mgang_dispatch_exit();
exit_move:
	mgang_move_exit();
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
	mgang_notifiers_exit();
	mgang_probes_exit();
	flush_workqueue(mgang_wq);
	mgang_dispatch_exit();
	mgang_move_exit();
	mgang_registry_exit();
	destroy_workqueue(mgang_wq);
	rcu_barrier();
}

module_init(mgang_init);
module_exit(mgang_exit);

MODULE_DESCRIPTION("Hard deadlines for parallel jobs");
MODULE_LICENSE("GPL");
