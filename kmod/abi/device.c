// SPDX-License-Identifier: GPL-2.0
/* /dev/mgang. Anybody may open it and look; changes need CAP_SYS_NICE. */
#include <linux/capability.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/uaccess.h>

#include "abi/device.h"
#include "abi/request.h"
#include "abi/status.h"
#include "base/module.h"
#include "domain/lifecycle.h"
#include "task/task.h"

static long ioctl_info(void __user *arg)
{
	struct mgang_info info = {
		.abi_version = MGANG_ABI_VERSION,
		.priority = mgang_priority,
		.default_overhead_ns = MGANG_DEFAULT_OVERHEAD_NS,
		.features = MGANG_FEATURE_CLUSTERS | MGANG_FEATURE_RIGID | MGANG_FEATURE_DEADLINES |
			    MGANG_FEATURE_ALIGNED,
	};
	u32 policy;

	if (preempt_model_preemptible())
		info.flags |= MGANG_INFO_PREEMPTIBLE;
	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		info.flags |= MGANG_INFO_PREEMPT_RT;
	if (hrtimer_resolution == 1)
		info.flags |= MGANG_INFO_HIGH_RES;
	for (policy = 0; mgang_plan_policy_name(policy); policy++)
		info.policies |= BIT(policy);
	return copy_to_user(arg, &info, sizeof(info)) ? -EFAULT : 0;
}

static long ioctl_stop(void __user *arg)
{
	struct mgang_stop stop;

	if (copy_from_user(&stop, arg, sizeof(stop)))
		return -EFAULT;
	if (stop.flags || stop.pad)
		return -EINVAL;

	if (!mgang_tasks_end(stop.id, MGANG_END_STOPPED) && stop.id)
		return -ESRCH;
	mgang_domain_await_end();
	return 0;
}

static long device_ioctl(struct file *file, unsigned int cmd, unsigned long value)
{
	void __user *arg = (void __user *)value;

	switch (cmd) {
	case MGANG_IOC_INFO:
		return ioctl_info(arg);
	case MGANG_IOC_DOMAIN:
		return mgang_ioctl_domain(arg);
	case MGANG_IOC_LIST:
		return mgang_ioctl_list(arg);
	case MGANG_IOC_ADMIT:
		return capable(CAP_SYS_NICE) ? mgang_ioctl_admit(arg) : -EPERM;
	case MGANG_IOC_STOP:
		return capable(CAP_SYS_NICE) ? ioctl_stop(arg) : -EPERM;
	case MGANG_IOC_TRACE_STATE:
		return capable(CAP_SYS_NICE) ? mgang_trace_state() : -EPERM;
	default:
		return -ENOTTY;
	}
}

static const struct file_operations device_fops = {
	.owner = THIS_MODULE,
	.open = nonseekable_open,
	.unlocked_ioctl = device_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "mgang",
	.fops = &device_fops,
	.mode = 0666,
};

int mgang_device_init(void)
{
	return misc_register(&device);
}

void mgang_device_exit(void)
{
	misc_deregister(&device);
}
