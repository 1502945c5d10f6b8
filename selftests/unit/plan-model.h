/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the planner's tests share: seeded random tasks, and the supply that slots
 * give, worked out from the slots alone.
 */
#ifndef PLAN_MODEL_H
#define PLAN_MODEL_H

#include <stdlib.h>
#include <string.h>

#include "plan/plan.h"

#define US 1000ULL
#define MS 1000000ULL
#define MODEL_SPEEDUPS 4
#define MODEL_CPUS 10

/* In millionths of a nanosecond. */
#define WORK __int128

struct model_task {
	struct mgang_plan_task plan;
	__u32 speedup[MODEL_SPEEDUPS];
};

/* From @low to @high, both included. */
static inline __u64 draw(__u64 low, __u64 high)
{
	return low + ((__u64)lrand48() << 31 | lrand48()) % (high - low + 1);
}

static inline bool one_in(unsigned int n)
{
	return !draw(0, n - 1);
}

static inline struct mgang_plan_rules rules_of(__u32 policy, __u32 nr_cpus, __u64 quantum,
					       __u64 reserve, __u64 overhead)
{
	return (struct mgang_plan_rules){
		.policy = policy,
		.nr_cpus = nr_cpus,
		.quantum = quantum,
		.reserve = { .given = true, .ns = reserve },
		.overhead = overhead,
	};
}

/* A sequential task, or one with a concave or linear curve. */
static inline void draw_task(struct mgang_plan_task *task, __u32 *speedup, __u64 period)
{
	__u32 step = one_in(4) ? draw(500000, 1500000) : MGANG_UNIT, i;
	__u32 length = one_in(2) ? 1 : draw(2, MODEL_SPEEDUPS);
	__u32 top = draw(0, length - 1);

	for (i = 0; i < length; i++) {
		speedup[i] = (i ? speedup[i - 1] : 0) + step;
		step = one_in(4) ? step : draw(step / 4 + 1, step);
	}
	*task = (struct mgang_plan_task){
		.period = period,
		.speedup = speedup,
		.nr_speedups = length,
		.threads = one_in(8) ? draw(3, 6) : 0,
	};
	task->wcet = (WORK)period * speedup[top] / MGANG_UNIT;
	if (!one_in(10))
		task->wcet = draw(1, task->wcet);
}

/* The same work is due sooner than the next release. */
static inline void draw_deadline(struct mgang_plan_task *task)
{
	task->deadline = task->period;
	task->period = one_in(2) ? draw(2, 4) * task->period : draw(task->period, 3 * task->period);
}

static inline void draw_width(struct mgang_plan_task *task)
{
	task->width = draw(1, task->nr_speedups);
	task->wcet = draw(1, task->period * task->speedup[task->width - 1] / MGANG_UNIT * 3 / 4);
}

static inline __u64 deadline_of(const struct mgang_plan_task *task)
{
	return task->deadline ?: task->period;
}

static inline void make_sequential(struct model_task *task, __u64 wcet, __u64 period)
{
	task->speedup[0] = MGANG_UNIT;
	task->plan = (struct mgang_plan_task){
		.wcet = wcet, .period = period, .speedup = task->speedup, .nr_speedups = 1
	};
}

static inline __u32 speed_on(const struct mgang_plan_task *task, __u32 cpus)
{
	if (cpus < task->width)
		return 0;
	return cpus ? task->speedup[mgang_min(cpus, task->nr_speedups) - 1] : 0;
}

/* A stretch of time in which a task holds a CPU without a break. */
struct holding {
	__u64 start;
	__u64 end;
	__u32 cpu;
};

struct holdings {
	struct holding *items;
	size_t count;
	size_t room;
	size_t latest[MODEL_CPUS];
};

static inline void hold(struct holdings *all, __u32 cpu, __u64 start, __u64 end)
{
	size_t latest = all->latest[cpu];

	if (latest < all->count && all->items[latest].cpu == cpu &&
	    all->items[latest].end == start) {
		all->items[latest].end = end;
		return;
	}
	all->latest[cpu] = all->count;
	if (all->count == all->room) {
		all->room = 2 * all->room + 16;
		all->items = reallocarray(all->items, all->room, sizeof(*all->items));
		if (!all->items)
			abort();
	}
	all->items[all->count++] = (struct holding){ start, end, cpu };
}

/* The work that can be done by @time, and the speed from then on. */
struct progress {
	__u64 time;
	int change;
	__u32 speed;
	WORK work;
};

static inline int by_time(const void *first, const void *second)
{
	const struct progress *a = first, *b = second;

	if (a->time != b->time)
		return a->time < b->time ? -1 : 1;
	return a->change - b->change;
}

/* Each holding loses @overhead at its start. Also finds the most CPUs at once. */
static inline size_t trace_progress(const struct mgang_plan_task *task, const struct holdings *all,
				    __u64 overhead, struct progress *points, __u32 *widest)
{
	size_t count = 1, i;
	__u32 width = 0;

	points[0] = (struct progress){ 0 };
	for (i = 0; i < all->count; i++) {
		const struct holding *held = &all->items[i];

		if (held->start + overhead >= held->end)
			continue;
		points[count++] = (struct progress){ .time = held->start + overhead, .change = 1 };
		points[count++] = (struct progress){ .time = held->end, .change = -1 };
	}
	qsort(points, count, sizeof(*points), by_time);

	*widest = 0;
	for (i = 1; i < count; i++) {
		width += points[i].change;
		*widest = mgang_max(*widest, width);
		points[i].speed = speed_on(task, width);
		points[i].work = points[i - 1].work +
				 (WORK)points[i - 1].speed * (points[i].time - points[i - 1].time);
	}
	return count;
}

static inline WORK work_by(const struct progress *points, size_t count, __u64 time)
{
	size_t low = 0, high = count - 1;

	while (low < high) {
		size_t middle = (low + high + 1) / 2;

		if (points[middle].time <= time)
			low = middle;
		else
			high = middle - 1;
	}
	return points[low].work + (WORK)points[low].speed * (time - points[low].time);
}

/*
 * The least work that the task can do in an interval of @length between @from and
 * @to. The worst interval starts or ends where the speed changes.
 */
static inline WORK least_work(const struct mgang_plan_task *task, const struct holdings *all,
			      __u64 length, __u64 from, __u64 to)
{
	struct progress *points = calloc(2 * all->count + 1, sizeof(*points));
	WORK least = (WORK)1 << 120;
	size_t count, i;
	__u32 widest;

	if (!points)
		abort();
	count = trace_progress(task, all, task->overhead, points, &widest);
	for (i = 0; i < 2 * count && from + length <= to; i++) {
		__u64 start = points[i / 2].time;
		WORK work;

		if (i % 2)
			start -= mgang_min(start, length);
		start = mgang_min(mgang_max(start, from), to - length);
		work = work_by(points, count, start + length) - work_by(points, count, start);
		least = work < least ? work : least;
	}
	free(points);
	return least;
}

static inline bool suffices(const struct mgang_plan_task *task, WORK work)
{
	return work >= (WORK)task->wcet * MGANG_UNIT;
}

/* A rigid task has the same CPUs throughout, and at any time all of them or none. */
static inline bool keeps_shape(const struct mgang_plan_task *task, const struct holdings *all)
{
	struct progress *points = calloc(2 * all->count + 1, sizeof(*points));
	__u32 widest, width = 0, cpus = 0;
	bool rigid = true;
	size_t count, i;

	if (!points)
		abort();
	count = trace_progress(task, all, 0, points, &widest);
	for (i = 1; i < count; i++) {
		rigid &= points[i].time == points[i - 1].time || !width || width == task->width;
		width += points[i].change;
	}
	for (i = 0; i < all->count; i++)
		cpus |= 1U << all->items[i].cpu;
	free(points);

	if (!task->width)
		return widest <= task->k + 1;
	return rigid && (!cpus || (__u32)__builtin_popcount(cpus) == task->width);
}

/* Whether it can do its work in every interval of its deadline between @from and @to. */
static inline bool is_supplied(const struct mgang_plan_task *task, const struct holdings *all,
			       __u64 from, __u64 to)
{
	return keeps_shape(task, all) &&
	       suffices(task, least_work(task, all, deadline_of(task), from, to));
}

/* In order, inside the frame less the reserve, and no CPU booked twice. */
static inline bool is_sound(const struct mgang_plan_cluster *clusters,
			    const struct mgang_plan_slot *slots, __u32 nr_slots)
{
	__u32 i;

	for (i = 0; i < nr_slots; i++) {
		const struct mgang_plan_frame *frame = &clusters[slots[i].task->cluster].frame;

		if (slots[i].cpu >= frame->nr_cpus || slots[i].start >= slots[i].end ||
		    slots[i].end > frame->quantum - frame->reserve)
			return false;
		if (i && slots[i].cpu == slots[i - 1].cpu &&
		    slots[i].task->cluster != slots[i - 1].task->cluster)
			return false;
		if (i && (slots[i].cpu < slots[i - 1].cpu ||
			  (slots[i].cpu == slots[i - 1].cpu && slots[i].start < slots[i - 1].end)))
			return false;
	}
	return true;
}

#endif
