// SPDX-License-Identifier: GPL-2.0
/* What exists once for the module: its parameters, workqueue and tracepoints. */
#include <linux/module.h>
#include <linux/sched.h>
#include <uapi/linux/sched/types.h>

#include "base/module.h"

#define CREATE_TRACE_POINTS
#include "base/trace.h"

struct workqueue_struct *mgang_wq;

/* Above threaded interrupts. */
unsigned int mgang_priority = 80;

static int set_priority(const char *text, const struct kernel_param *param)
{
	return param_set_uint_minmax(text, param, 1, MGANG_MAX_PRIORITY);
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

void mgang_raise_kthread(struct task_struct *p)
{
	struct sched_attr attr = {
		.size = sizeof(attr),
		.sched_policy = SCHED_FIFO,
		.sched_priority = MGANG_KTHREAD_PRIORITY,
	};

	WARN_ON_ONCE(sched_setattr_nocheck(p, &attr));
}
