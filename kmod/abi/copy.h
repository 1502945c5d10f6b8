/* SPDX-License-Identifier: GPL-2.0 */
/* Arguments that several ioctls read from user memory. */
#ifndef MGANG_COPY_H
#define MGANG_COPY_H

#include <linux/uaccess.h>

#include "task/task.h"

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

/* Makes a booking of @terms and their curve, and checks them. */
struct mgang_booking *mgang_read_terms(struct mgang_task *task, const struct mgang_terms *terms,
				       u64 deadline, struct mgang_refusal *why);

#endif
