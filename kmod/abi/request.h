/* SPDX-License-Identifier: GPL-2.0 */
/* The admission of a set of tasks. */
#ifndef MGANG_REQUEST_H
#define MGANG_REQUEST_H

#include <linux/compiler.h>

long mgang_ioctl_admit(void __user *arg);

#endif
