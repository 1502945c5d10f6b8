/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The little that the planner needs, from the kernel or from libc. */
#ifndef MGANG_PLAN_BASE_H
#define MGANG_PLAN_BASE_H

#ifdef __KERNEL__

#include <linux/errno.h>
#include <linux/stddef.h>
#include <linux/math64.h>
#include <linux/types.h>

#include "../../uapi/mgang.h"

#define mgang_div(dividend, divisor) div64_u64(dividend, divisor)

#else

#include <errno.h>
#include <linux/mgang.h>
#include <stdbool.h>
#include <stddef.h>

#define mgang_div(dividend, divisor) ((__u64)(dividend) / (__u64)(divisor))

#endif

static inline __u64 mgang_div_up(__u64 dividend, __u64 divisor)
{
	return dividend ? mgang_div(dividend - 1, divisor) + 1 : 0;
}

static inline __u64 mgang_min(__u64 a, __u64 b)
{
	return a < b ? a : b;
}

static inline __u64 mgang_max(__u64 a, __u64 b)
{
	return a > b ? a : b;
}

#endif
