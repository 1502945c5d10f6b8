// SPDX-License-Identifier: GPL-2.0 OR MIT
/* From run times to a task's terms: a curve or a width, the work, and the period. */
#include <stdlib.h>

#include "base/tool.h"
#include "base/units.h"
#include "profile.h"
#include "taskset/curve.h"
#include "verdict/verdict.h"

/* Speedups are kept to four decimals, which is more than a measurement has. */
#define SPEEDUP_GRAIN 100
#define REFUSED UINT64_MAX

static __u64 round_up(__u64 ns, __u64 limit)
{
	__u64 step = 1;

	while (ns / step >= limit)
		step *= 10;
	return mgang_div_up(ns, step) * step;
}

/* Rounded down, by long division, since the product may not fit in 64 bits. */
static __u32 speedup_of(__u64 alone, __u64 shared)
{
	__u64 ppm = mgang_min(alone / shared, MGANG_MAX_CPUS), rest = alone % shared;

	for (int scale = 1; scale < MGANG_UNIT; scale *= 10) {
		ppm = ppm * 10 + rest * 10 / shared;
		rest = rest * 10 % shared;
	}
	return ppm - ppm % SPEEDUP_GRAIN;
}

static __u64 with_margin(__u64 ns, __u32 margin)
{
	return round_up(ns + ns / MGANG_UNIT * margin +
				mgang_div_up(ns % MGANG_UNIT * margin, MGANG_UNIT),
			10000);
}

/* What @task books by itself on the profile's CPUs, or REFUSED. */
static __u64 booking(const struct profile *profile, struct task_spec task)
{
	struct taskset set = profile->set;
	struct verdict verdict;

	set.tasks = &task;
	verdict_reach(&verdict, &set);
	verdict_free(&verdict);
	return verdict.admitted ? verdict.result.booked_ppm : REFUSED;
}

bool is_admitted(const struct profile *profile)
{
	return booking(profile, *profile->task) != REFUSED;
}

/* C over each fitted speedup is then at least the worst time on that many CPUs, plus the margin. */
static void choose_curve(const struct profile *profile, __u32 margin, struct task_spec *task)
{
	const struct measurement *times = &profile->times;
	__u32 length = times->finding == FOUND_SEQUENTIAL ? 1 : times->nr_timings;

	task->wcet = with_margin(times->timings[0].worst, margin);
	task->nr_speedups =
		fit_curve_for(&profile->set, task, profile->measured, length, task->speedup);
	task->speedup_given = true;
}

/* The width that books least, or else the fastest. */
static void choose_width(const struct profile *profile, __u32 margin, struct task_spec *task)
{
	const struct measurement *times = &profile->times;
	__u64 least = REFUSED, worst = 0;
	struct task_spec trial;

	task->speedup[0] = MGANG_UNIT;
	task->nr_speedups = 1;
	task->wcet = UINT64_MAX;
	trial = *task;
	for (trial.width = 1; trial.width <= times->nr_timings; trial.width++) {
		const struct timing *timing = &times->timings[trial.width - 1];
		__u64 booked;

		worst = timing->runs ? timing->worst : worst;
		if (times->width ? trial.width != times->width : !timing->runs)
			continue;
		trial.wcet = with_margin(worst, margin);
		booked = trial.period ? booking(profile, trial) : REFUSED;
		if (booked < least || (least == REFUSED && trial.wcet < task->wcet)) {
			least = booked;
			*task = trial;
		}
	}
}

/* @task->speedup has room for every number of CPUs. */
static void choose_shape(const struct profile *profile, __u32 margin, struct task_spec *task)
{
	if (profile->times.width || profile->times.finding >= FOUND_STATIC)
		choose_width(profile, margin, task);
	else
		choose_curve(profile, margin, task);
}

/*
 * Lengthens the deadline, or without one the period, in steps of about 1% from the shortest
 * that the curve allows. False if none is admitted.
 */
static bool find_shortest(const struct profile *profile, struct task_spec *task)
{
	double least = (double)task->wcet * MGANG_UNIT / task->speedup[task->nr_speedups - 1];
	__u64 *window = task->deadline ? &task->deadline : &task->period;

	if (least > MGANG_MAX_PERIOD_NS)
		return false;
	for (*window = round_up(mgang_max((__u64)least, mgang_max(*window, MGANG_MIN_PERIOD_NS)),
				1000);
	     *window <= MGANG_MAX_PERIOD_NS; *window = round_up(*window + *window / 200, 1000)) {
		task->period = mgang_max(task->period, *window);
		if (booking(profile, *task) != REFUSED)
			return true;
	}
	return false;
}

static int too_long(__u64 ns)
{
	return fail(STATUS_BAD_INPUT, "a job of %s is too long for any period up to %s",
		    rough_duration_text(ns).s, duration_text(MGANG_MAX_PERIOD_NS).s);
}

int choose_terms(struct profile *profile)
{
	const struct timing *timings = profile->times.timings;
	struct task_spec *task = profile->task;

	for (__u32 i = 0; i < profile->times.nr_timings; i++) {
		if ((double)timings[i].worst * (1 + (double)profile->margin / MGANG_UNIT) >
		    MGANG_MAX_WCET_NS / 2.0)
			return too_long(timings[i].worst);
		if (timings[0].runs)
			profile->measured[i] =
				timings[i].runs ? speedup_of(timings[0].worst, timings[i].worst) :
						  profile->measured[i - 1];
	}

	task->speedup = xcalloc(profile->times.nr_timings, sizeof(*task->speedup));
	choose_shape(profile, profile->margin, task);
	return task->period || find_shortest(profile, task) ? STATUS_OK : too_long(task->wcet);
}

static void offer_longer(const struct profile *profile)
{
	const struct task_spec *task = profile->task;
	struct task_spec trial = *task;

	if (!find_shortest(profile, &trial))
		return;
	if (!task->deadline)
		hint("It would be admitted with a period of %s instead of %s.",
		     duration_text(trial.period).s, duration_text(task->period).s);
	else
		hint("It would be admitted with --deadline %s --period %s.",
		     duration_text(trial.deadline).s, duration_text(trial.period).s);
}

static void offer_less_margin(const struct profile *profile)
{
	struct task_spec trial = *profile->task;
	__u32 step = mgang_max(profile->margin / 10, MGANG_UNIT / 100);

	trial.speedup = xcalloc(profile->times.nr_timings, sizeof(*trial.speedup));
	for (__u32 margin = profile->margin; margin;) {
		margin -= mgang_min(margin, step);
		choose_shape(profile, margin, &trial);
		if (booking(profile, trial) == REFUSED)
			continue;
		hint("It would be admitted with --margin %s, if no job will take longer than that allows.",
		     percent_text(margin).s);
		break;
	}
	free(trial.speedup);
}

int refuse_terms(const struct profile *profile)
{
	const struct task_spec *task = profile->task;
	__u32 cpus = task->width ?: task->nr_speedups;
	double top = (double)task->speedup[task->nr_speedups - 1] / MGANG_UNIT;

	complain(
		"refused: a job takes %s on %u CPU%s, which with the reserve and the overhead does not fit in %s",
		rough_duration_text((double)task->wcet / top).s, cpus, plural(cpus),
		duration_text(task_deadline(task)).s);
	offer_longer(profile);
	offer_less_margin(profile);
	return STATUS_REFUSED;
}
