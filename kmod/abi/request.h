/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MGANG_REQUEST_H
#define MGANG_REQUEST_H

#include <linux/uaccess.h>

struct mgang_task;

long mgang_ioctl_admit(void __user *arg);
long mgang_ioctl_change(struct mgang_task *task, void __user *arg);

/*
 * Reads an argument that will be written to as well. If it cannot be, the caller
 * should hear of that before anything has been done.
 */
static inline int mgang_copy_in_out(void *to, void __user *arg, size_t size)
{
	if (copy_from_user(to, arg, size) || copy_to_user(arg, to, size))
		return -EFAULT;
	return 0;
}

#endif
