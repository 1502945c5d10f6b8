/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Speedup curves that admission accepts, made from ones that it may not. */
#ifndef MGANG_CURVE_H
#define MGANG_CURVE_H

#include <linux/types.h>

/*
 * Stores in @fitted a curve that rises by steps that never grow, and that is
 * nowhere above @measured. Each point is as high as those before it allow. Returns
 * its length: it ends where @measured stops rising above it.
 */
__u32 fit_curve(const __u32 *measured, __u32 nr_measured, __u32 *fitted);

#endif
