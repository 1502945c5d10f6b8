// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Puts a refusal into one sentence. */
#include <stdlib.h>

#include "base/tool.h"
#include "base/units.h"
#include "reason.h"

#define TABLE_POLICIES "the table policies, \"pinned\" and \"canonical\","

/* To three decimals, unless that could hide how it differs from @other. */
static struct text share_text(__u64 ppm, __u64 other)
{
	bool close = mgang_max(ppm, other) - mgang_min(ppm, other) < 1000;

	return millionths_text(close ? ppm : (ppm + 500) / 1000 * 1000);
}

static const struct task_spec *widest_task(const struct taskset *set)
{
	const struct task_spec *widest = set->tasks;

	for (__u32 i = 0; i < set->nr_tasks; i++)
		if (set->tasks[i].width > widest->width)
			widest = &set->tasks[i];
	return widest;
}

/* Why a set does not fit into more than it books. */
static struct text waste_text(const struct grounds *grounds, bool rigid)
{
	struct text text;

	if (rigid)
		return (struct text){
			"but a rigid task needs one free stretch on all of its CPUs"
		};
	if (grounds->clustered)
		return (struct text){ "but tasks of different quanta cannot share a CPU" };
	snprintf(text.s, sizeof(text.s), "which the policy \"%s\" cannot guarantee",
		 mgang_plan_policy_name(grounds->frame.policy));
	return text;
}

static char *capacity_string(const struct taskset *set, const struct grounds *grounds)
{
	const struct mgang_refusal *why = grounds->why;
	const struct task_spec *widest = widest_task(set);
	struct text need = share_text(why->need_ppm, why->free_ppm);
	struct text spare = share_text(why->free_ppm, why->need_ppm);
	struct text more = { "no number of CPUs would do" };

	if (why->cpus_needed)
		snprintf(more.s, sizeof(more.s), "it would take %u CPUs, not %u", why->cpus_needed,
			 grounds->frame.nr_cpus);
	if (widest->width > grounds->frame.nr_cpus)
		return xasprintf("task \"%s\" needs %u CPUs at once; %s", widest->name,
				 widest->width, more.s);
	if (why->need_ppm > why->free_ppm)
		return xasprintf("the set books %s CPUs and %s are free; %s", need.s, spare.s,
				 more.s);
	return xasprintf("the set books %s of the %s CPUs that are free, %s; %s", need.s, spare.s,
			 waste_text(grounds, grounds->rigid || widest->width).s, more.s);
}

static const char *window_name(const struct task_spec *task)
{
	return task_deadline(task) < task->period ? "deadline" : "period";
}

static struct text top_text(const struct task_spec *task)
{
	return millionths_text(task->speedup[task->nr_speedups - 1]);
}

/* "needs a speedup of 1.5", or "needs 9ms on its 4 CPUs" */
static struct text need_text(const struct task_spec *task)
{
	struct text text;

	if (task->width)
		snprintf(text.s, sizeof(text.s), "needs %.32s on its %u CPU%s",
			 duration_text(rigid_time(task)).s, task->width, plural(task->width));
	else
		snprintf(text.s, sizeof(text.s), "needs a speedup of %.7g%s",
			 (double)task->wcet / task_deadline(task),
			 task_deadline(task) < task->period ? " to meet its deadline" : "");
	return text;
}

static char *too_fast_string(const struct task_spec *task)
{
	if (task->width)
		return xasprintf("task \"%s\" %s, more than its %s of %s; more CPUs would not help",
				 task->name, need_text(task).s, window_name(task),
				 duration_text(task_deadline(task)).s);
	return xasprintf("task \"%s\" %s, above the top of its curve, %s; more CPUs would not help",
			 task->name, need_text(task).s, top_text(task).s);
}

static char *costs_string(const struct task_spec *task, const struct grounds *grounds)
{
	const struct mgang_plan_frame *frame = &grounds->frame;
	char *string, *room;

	if (task->width)
		room = xasprintf("its %s of %s", window_name(task),
				 duration_text(task_deadline(task)).s);
	else
		room = xasprintf("its curve's top of %s", top_text(task).s);
	string = xasprintf(
		"task \"%s\" %s, and %s does not also cover %s quantum of %s, a reserve of %s and an overhead of %s%s",
		task->name, need_text(task).s, room,
		grounds->running ? "the running domain's" : "a", duration_text(frame->quantum).s,
		duration_text(frame->reserve).s, duration_text(frame->overhead).s,
		grounds->running ? "" : "; more CPUs would not help");
	free(room);
	return string;
}

static char *task_string(const struct task_spec *task, const struct grounds *grounds)
{
	const char *policy = mgang_plan_policy_name(grounds->frame.policy);

	switch (grounds->why->reason) {
	case MGANG_REASON_TOO_FAST:
		return too_fast_string(task);
	case MGANG_REASON_COSTS:
		return costs_string(task, grounds);
	case MGANG_REASON_SHORT_PERIOD:
		return xasprintf("task \"%s\" has a %s of %s, shorter than the quantum of %s",
				 task->name, window_name(task),
				 duration_text(task_deadline(task)).s,
				 duration_text(grounds->frame.quantum).s);
	case MGANG_REASON_NEEDS_JOBS:
		return xasprintf(
			"task \"%s\" marks no jobs, and the policy \"%s\" needs them; " TABLE_POLICIES
			" take any program",
			task->name, policy);
	case MGANG_REASON_NO_RIGID:
		return xasprintf(
			"task \"%s\" is rigid, and the policy \"%s\" takes no rigid task; " TABLE_POLICIES
			" do",
			task->name, policy);
	case MGANG_REASON_ISOLATION:
		return xasprintf(
			"task \"%s\" needs several CPUs at once, and Linux does not spread threads over CPUs of which only some are in isolcpus",
			task->name);
	case MGANG_REASON_NAME_TAKEN:
		return xasprintf(
			"a task named \"%s\" is already admitted; give this one another name",
			task->name);
	default:
		return xasprintf("task \"%s\": %s", task->name,
				 mgang_reason_text(grounds->why->reason));
	}
}

char *refusal_reason(const struct taskset *set, const struct grounds *grounds)
{
	const struct mgang_plan_frame *frame = &grounds->frame;
	const struct mgang_refusal *why = grounds->why;

	switch (why->reason) {
	case MGANG_REASON_CAPACITY:
		return capacity_string(set, grounds);
	case MGANG_REASON_MISMATCH:
		return xstrdup("a domain with other settings exists");
	case MGANG_REASON_TOO_MANY:
		return xasprintf("a domain holds at most %d tasks", MGANG_MAX_TASKS);
	case MGANG_REASON_CPU_OFFLINE:
		return xasprintf("CPU %u is not online", why->step);
	case MGANG_REASON_RESERVE:
	case MGANG_REASON_OVERHEAD:
		return xasprintf(
			"a reserve of %s and an overhead of %s leave no room in a quantum of %s",
			duration_text(frame->reserve).s, duration_text(frame->overhead).s,
			duration_text(frame->quantum).s);
	default:
		if (why->task < set->nr_tasks)
			return task_string(&set->tasks[why->task], grounds);
		return xstrdup(mgang_reason_text(why->reason));
	}
}

char *verdict_reason(const struct taskset *set, const struct verdict *verdict)
{
	struct grounds grounds = {
		.why = &verdict->result.refusal,
		.frame = verdict->result.frame,
		.clustered = verdict->result.nr_clusters > 1,
	};

	return refusal_reason(set, &grounds);
}
