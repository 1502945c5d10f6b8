// SPDX-License-Identifier: GPL-2.0
/* The planner: what it admits is feasible in exact rationals, and its table is sound. */
#include "fuzz.h"
#include "base/tool.h"
#include "verdict/verdict.h"

#define MAX_TASKS 12
#define MAX_SPEEDUPS 6

struct input {
	const uint8_t *data;
	size_t left;
};

/* Zeroes follow the end. */
static __u64 take(struct input *input, int bytes)
{
	__u64 value = 0;

	for (; bytes && input->left; bytes--, input->left--)
		value = value << 8 | *input->data++;
	return value;
}

/* Mostly a round number near the size of a frame; else a limit's neighbour, or anything. */
static __u64 take_time(struct input *input)
{
	static const __u64 limits[] = {
		MGANG_MIN_QUANTUM_NS,
		MGANG_MAX_QUANTUM_NS,
		MGANG_MAX_PERIOD_NS,
		MGANG_MAX_WCET_NS,
	};
	__u64 kind = take(input, 1);

	if (kind < 64)
		return kind * 1000000;
	if (kind < 192)
		return take(input, 2) * (kind < 128 ? 1000 : 7);
	if (kind < 240)
		return limits[kind % 4] + (int8_t)take(input, 1);
	return take(input, 1 + kind % 8);
}

static void take_task(struct input *input, struct task_spec *task)
{
	__u64 shape = take(input, 1);
	__u32 step = shape & 0x40 ? take(input, 4) : MGANG_UNIT, speedup = 0;

	task->period = take_time(input);
	task->wcet = take_time(input);
	task->threads = shape & 0x80 ? take(input, 2) >> shape % 16 : 0;
	task->deadline = shape & 0x20 ? take_time(input) : 0;
	task->width = shape & 0x10 ? take(input, 2) % (shape & 8 ? 2050 : 7) : 0;
	task->jobs = MGANG_JOBS_PERIODIC;
	task->nr_speedups = 1 + shape % MAX_SPEEDUPS;
	task->speedup = xcalloc(task->nr_speedups, sizeof(*task->speedup));
	for (__u32 i = 0; i < task->nr_speedups; i++) {
		if (i)
			step -= step / 256 * take(input, 1);
		speedup += step;
		task->speedup[i] = speedup;
	}
	task->speedup_given = task->nr_speedups > 1 || speedup != MGANG_UNIT;
}

static void check_table(const struct verdict *verdict)
{
	for (__u32 i = 0; i < verdict->result.nr_slots; i++) {
		const struct mgang_plan_slot *slot = &verdict->result.slots[i];
		const struct mgang_plan_frame *frame =
			verdict_frame(verdict, slot->task - verdict->tasks);

		assert(slot->cpu < frame->nr_cpus && slot->start < slot->end);
		assert(slot->end <= frame->quantum - frame->reserve);
		assert(!i || slot[-1].cpu < slot->cpu ||
		       (slot[-1].cpu == slot->cpu && slot[-1].end <= slot->start));
	}
}

static void check_responses(const struct verdict *verdict, const struct taskset *set)
{
	for (__u32 i = 0; i < set->nr_tasks; i++) {
		struct mgang_plan_timing timing =
			mgang_plan_time_task(verdict_frame(verdict, i), &verdict->tasks[i]);

		assert(timing.aligned_response && timing.aligned_response <= timing.response);
		assert(timing.response <= task_deadline(&set->tasks[i]));
	}
}

static bool well_formed(const struct taskset *set)
{
	for (const struct task_spec *spec = set->tasks; spec < set->tasks + set->nr_tasks; spec++) {
		struct mgang_plan_task task = {
			.wcet = spec->wcet,
			.period = spec->period,
			.deadline = spec->deadline,
			.width = spec->width,
			.speedup = spec->speedup,
			.nr_speedups = spec->nr_speedups,
			.threads = spec->threads,
		};
		struct mgang_refusal why;

		if (mgang_plan_check_task(&task, &why))
			return false;
	}
	return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct input input = { data, size };
	__u64 given = take(&input, 1);
	struct verdict verdict;
	struct taskset set;
	struct ideal ideal;

	taskset_init(&set);
	set.closed = true;
	set.policy = take(&input, 1) % 7;
	set.cpus.nr = given & 1 ? take(&input, 2) % 2050 : 1 + take(&input, 1) % 16;
	set.quantum = given & 2 ? take_time(&input) : 0;
	set.overhead = given & 4 ? take_time(&input) / 64 : 0;
	set.reserve.given = given & 8;
	set.reserve.ns = given & 16 ? take_time(&input) / 16 : 0;
	set.reserve.ppm = given & 32 ? take(&input, 3) : 0;
	do {
		take_task(&input, taskset_add_task(&set));
	} while (input.left && set.nr_tasks < MAX_TASKS);

	verdict_reach(&verdict, &set);
	assert(verdict.admitted == (verdict.result.refusal.reason == MGANG_REASON_NONE));
	if (verdict.admitted) {
		assert(well_formed(&set));
		ideal_reach(&ideal, &set);
		assert(ideal.feasible && ideal.min_cpus <= verdict.result.cpus_needed);
		assert(verdict.result.cpus_needed <= set.cpus.nr);
		check_table(&verdict);
		if (mgang_plan_policy_is_table(set.policy))
			check_responses(&verdict, &set);
		ideal_free(&ideal);
	}
	verdict_free(&verdict);
	taskset_free(&set);
	return 0;
}
