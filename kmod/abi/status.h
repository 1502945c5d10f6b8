/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MGANG_STATUS_H
#define MGANG_STATUS_H

#include <linux/compiler.h>

long mgang_ioctl_domain(void __user *arg);
long mgang_ioctl_list(void __user *arg);
long mgang_trace_state(void);

#endif
