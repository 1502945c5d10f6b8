// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Puts a refusal into words. */
#include <stdlib.h>

#include "advice.h"
#include "base/tool.h"
#include "base/units.h"
#include "explain.h"
#include "live.h"

#define HOLDERS_SHOWN 8

/* To three decimals, unless that could hide how it differs from @other. */
static struct text share_text(__u64 ppm, __u64 other)
{
	bool close = mgang_max(ppm, other) - mgang_min(ppm, other) < 1000;

	return millionths_text(close ? ppm : (ppm + 500) / 1000 * 1000);
}

static char *capacity_string(const struct mgang_plan_domain *domain,
			     const struct mgang_refusal *why)
{
	struct text need = share_text(why->need_ppm, why->free_ppm);
	struct text spare = share_text(why->free_ppm, why->need_ppm);
	struct text more = { "no number of CPUs would do" };

	if (why->cpus_needed)
		snprintf(more.s, sizeof(more.s), "it would take %u CPUs, not %u", why->cpus_needed,
			 domain->nr_cpus);
	if (why->need_ppm > why->free_ppm)
		return xasprintf("the set books %s CPUs and %s are free; %s", need.s, spare.s,
				 more.s);
	return xasprintf(
		"the set books %s of the %s CPUs that are free, which the policy \"%s\" cannot guarantee; %s",
		need.s, spare.s, mgang_plan_policy_name(domain->policy), more.s);
}

static char *task_string(const struct task_spec *task, const struct mgang_plan_domain *domain,
			 __u32 reason)
{
	struct text top = millionths_text(task->speedup[task->nr_speedups - 1]);
	double u = (double)task->wcet / task->period;

	switch (reason) {
	case MGANG_REASON_TOO_FAST:
		return xasprintf(
			"task \"%s\" needs a speedup of %.7g, above the top of its curve, %s; more CPUs would not help",
			task->name, u, top.s);
	case MGANG_REASON_COSTS:
		return xasprintf(
			"task \"%s\" needs a speedup of %.7g, and its curve's top of %s does not also cover a quantum of %s, a reserve of %s and an overhead of %s; more CPUs would not help",
			task->name, u, top.s, duration_text(domain->quantum).s,
			duration_text(domain->reserve).s, duration_text(domain->overhead).s);
	case MGANG_REASON_SHORT_PERIOD:
		return xasprintf("task \"%s\" has a period of %s, shorter than the quantum of %s",
				 task->name, duration_text(task->period).s,
				 duration_text(domain->quantum).s);
	case MGANG_REASON_NEEDS_JOBS:
		return xasprintf(
			"task \"%s\" marks no jobs, and the policy \"%s\" needs them; the table policies, \"pinned\" and \"canonical\", take any program",
			task->name, mgang_plan_policy_name(domain->policy));
	case MGANG_REASON_NAME_TAKEN:
		return xasprintf(
			"a task named \"%s\" is already admitted; give this one another name",
			task->name);
	default:
		return xasprintf("task \"%s\": %s", task->name, mgang_reason_text(reason));
	}
}

char *refusal_string(const struct taskset *set, const struct mgang_plan_domain *domain,
		     const struct mgang_refusal *why)
{
	switch (why->reason) {
	case MGANG_REASON_CAPACITY:
		return capacity_string(domain, why);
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
			duration_text(domain->reserve).s, duration_text(domain->overhead).s,
			duration_text(domain->quantum).s);
	default:
		if (why->task < set->nr_tasks)
			return task_string(&set->tasks[why->task], domain, why->reason);
		return xstrdup(mgang_reason_text(why->reason));
	}
}

static void say_refused(const struct taskset *set, const struct mgang_plan_domain *domain,
			const struct mgang_refusal *why)
{
	char *reason = refusal_string(set, domain, why);

	complain("%s%srefused: %s", set->path ? set->path : "", set->path ? ": " : "", reason);
	if (why->reason == MGANG_REASON_NEEDS_JOBS)
		hint("If the program marks its jobs through libmgang, say so with %s.",
		     set->path ? "\"jobs\": \"periodic\"" : "--jobs periodic");
	free(reason);
}

static void say_advice(struct advice *advice)
{
	if (advice->nr_lines)
		hint("It would be admitted with any one of these:");
	for (size_t i = 0; i < advice->nr_lines; i++)
		hint("  %s", advice->lines[i]);
	advice_free(advice);
}

static void advise_and_say(const struct taskset *set, const struct verdict *verdict)
{
	struct advice advice;

	advise(&advice, set, verdict);
	say_advice(&advice);
}

int report_verdict(const struct taskset *set, const struct verdict *verdict)
{
	say_refused(set, &verdict->domain, &verdict->result.refusal);
	advise_and_say(set, verdict);
	return STATUS_REFUSED;
}

static int books_more(const void *a, const void *b)
{
	const struct mgang_task_status *first = a, *second = b;

	return (first->booked_ppm < second->booked_ppm) - (first->booked_ppm > second->booked_ppm);
}

static void say_holders(const struct live *live)
{
	__u32 count = live->domain->nr_tasks;
	struct mgang_task_status *tasks = xcalloc(count, sizeof(*tasks));

	for (__u32 i = 0; i < count; i++)
		tasks[i] = *mgang_snapshot_task(live->snapshot, i);
	qsort(tasks, count, sizeof(*tasks), books_more);

	hint("These tasks hold the rest; \"mgang stop NAME\" ends one:");
	for (__u32 i = 0; i < count && i < HOLDERS_SHOWN; i++)
		hint("  \"%s\" books %.3f CPUs (process %d)", tasks[i].name,
		     (double)tasks[i].booked_ppm / MGANG_UNIT, tasks[i].owner);
	if (count > HOLDERS_SHOWN)
		hint("  and %u more, which \"mgang status\" lists", count - HOLDERS_SHOWN);
	free(tasks);
}

static void say_mismatch(const struct taskset *set, const struct live *live, __u32 differing)
{
	const struct mgang_domain_status *domain = live->domain;

	if (differing & MGANG_DOMAIN_CPUS)
		hint("Its CPUs are %s, not %s.", cpu_list_text(&live->cpus).s,
		     cpu_list_text(&set->cpus).s);
	if (differing & MGANG_DOMAIN_POLICY)
		hint("Its policy is \"%s\", not \"%s\".", live_policy_name(live),
		     mgang_plan_policy_name(set->policy));
	if (differing & MGANG_DOMAIN_QUANTUM)
		hint("Its quantum is %s.", duration_text(domain->quantum_ns).s);
	if (differing & MGANG_DOMAIN_RESERVE)
		hint("Its reserve is %s.", duration_text(domain->reserve_ns).s);
	if (differing & MGANG_DOMAIN_OVERHEAD)
		hint("Its overhead is %s, not %s.", duration_text(domain->overhead_ns).s,
		     duration_text(set->overhead).s);
	hint("Ask for the same, or end its %u task%s with \"mgang stop\".", domain->nr_tasks,
	     plural(domain->nr_tasks));
}

static void report_in_domain(const struct taskset *set, const struct live *live,
			     const struct mgang_refusal *why)
{
	struct mgang_plan_domain domain = live_plan_domain(live);
	struct advice advice;

	say_refused(set, &domain, why);
	switch (why->reason) {
	case MGANG_REASON_MISMATCH:
		say_mismatch(set, live, why->step);
		break;
	case MGANG_REASON_CAPACITY:
		say_holders(live);
		/* fall through */
	case MGANG_REASON_TOO_FAST:
	case MGANG_REASON_COSTS:
	case MGANG_REASON_SHORT_PERIOD:
		advise_live(&advice, set, live->device, why);
		say_advice(&advice);
		break;
	}
}

static int report_throttling(const struct taskset *set)
{
	struct mgang_throttling throttling;
	struct verdict verdict;
	__u64 least;

	verdict_reach(&verdict, set);
	verdict_free(&verdict);
	mgang_throttling_read(set->cpus.cpu, set->cpus.nr, &throttling);
	least = mgang_throttling_reserve(&throttling, verdict.domain.quantum, set->overhead);

	complain("a reserve of %s in each %s is too small: the kernel would throttle the tasks",
		 duration_text(verdict.domain.reserve).s, duration_text(verdict.domain.quantum).s);
	hint("Give a reserve of at least %s, or lift the limits, as root:", duration_text(least).s);
	if (throttling.rt_ppm)
		hint("  " LIFT_RT_LIMIT);
	if (throttling.flags & MGANG_THROTTLING_ASSUMED)
		hint("  mount -t debugfs none /sys/kernel/debug");
	if (throttling.fair_ppm)
		hint("  " LIFT_FAIR_SERVER);
	if (throttling.flags & MGANG_THROTTLING_ASSUMED)
		hint("The fair server's settings could not be read. If it is off, add --ignore-throttling.");
	return STATUS_NOT_READY;
}

static int report_errno(const struct taskset *set, int err)
{
	if (err == -EDQUOT)
		return report_throttling(set);
	if (err == -EMFILE) {
		complain("there are no file descriptors left for %u task%s", set->nr_tasks,
			 plural(set->nr_tasks));
		hint("Each task takes one. Raise the limit with \"ulimit -n\".");
		return STATUS_NOT_READY;
	}
	if (err == -ENOMEM || err == -EINTR)
		return fail(STATUS_NOT_READY, "cannot admit the set: %s", strerror(-err));
	return not_ready(err);
}

int report_refusal(const struct taskset *set, int err, const struct mgang_refusal *why)
{
	struct verdict verdict;
	struct live live;

	if (!why || why->reason == MGANG_REASON_NONE || err == -EDQUOT)
		return report_errno(set, err);

	if (!live_open(&live) && live.domain->nr_cpus) {
		report_in_domain(set, &live, why);
	} else {
		verdict_reach(&verdict, set);
		say_refused(set, &verdict.domain, why);
		if (!verdict.admitted)
			advise_and_say(set, &verdict);
		verdict_free(&verdict);
	}
	live_close(&live);

	if (why->reason == MGANG_REASON_CPU_OFFLINE)
		return STATUS_NOT_READY;
	return err == -EINVAL ? STATUS_BAD_INPUT : STATUS_REFUSED;
}
