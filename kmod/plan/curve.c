// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Speedup curves: the paper's k and l. */
#include "curve.h"

/*
 * The work done in @span at @speedup, in whole nanoseconds and *@millionths of
 * one. The plain product can pass 64 bits.
 */
static __u64 work_done(__u32 speedup, __u64 span, __u64 *millionths)
{
	__u64 millis = mgang_div(span, MGANG_UNIT);
	__u64 small = (span - millis * MGANG_UNIT) * speedup;
	__u64 carry = mgang_div(small, MGANG_UNIT);

	*millionths = small - carry * MGANG_UNIT;
	return millis * speedup + carry;
}

bool mgang_curve_split(const struct mgang_plan_task *task, __u64 span, __u32 *k, __u64 *rest)
{
	__u32 length = task->width ? 1 : task->nr_speedups, low = 0, high = length, step;
	__u64 done = 0, millionths = 0, left, steps;

	/* @low CPUs are too few throughout the search. */
	while (low < high) {
		__u32 cpus = low + (high - low + 1) / 2;
		__u64 fraction, work;

		work = work_done(mgang_curve_speed(task, mgang_max(cpus, task->width)), span,
				 &fraction);
		if (work >= task->wcet) {
			high = cpus - 1;
		} else {
			low = cpus;
			done = work;
			millionths = fraction;
		}
	}
	if (low == length)
		return false;

	/* (wcet - done) / step, with a nanosecond borrowed for the fraction. */
	step = task->width ? mgang_curve_speed(task, task->width) : mgang_curve_step(task, low + 1);
	left = task->wcet - done - 1;
	steps = mgang_div(left, step);
	left = (left - steps * step + 1) * MGANG_UNIT - millionths;

	*k = low;
	*rest = steps * MGANG_UNIT + mgang_div_up(left, step);
	return true;
}
