// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reports a refusal: its reason, who holds the CPUs, and what would help. */
#include <stdlib.h>

#include "advice.h"
#include "base/tool.h"
#include "base/units.h"
#include "explain.h"
#include "reason.h"
#include "table.h"

#define HOLDERS_SHOWN 8

/* Frees @reason. */
static void say_refused(const struct taskset *set, const struct mgang_refusal *why, char *reason)
{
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

int report_verdict(const struct taskset *set, const struct verdict *verdict)
{
	struct advice advice;

	say_refused(set, &verdict->result.refusal, verdict_reason(set, verdict));
	advise(&advice, set, verdict);
	say_advice(&advice);
	return STATUS_REFUSED;
}

static void say_isolation(const struct cpu_list *cpus)
{
	struct cpu_list sides[2] = {};

	for (__u32 i = 0; i < cpus->nr; i++) {
		__u32 pair[] = { cpus->cpu[0], cpus->cpu[i] };
		struct cpu_list *side = &sides[mgang_cpus_straddle_isolation(pair, 2)];

		side->cpu[side->nr++] = cpus->cpu[i];
	}
	hint("Keep the domain within CPUs %s, or within %s.", cpu_list_text(&sides[0]).s,
	     cpu_list_text(&sides[1]).s);
}

static int books_more(const void *a, const void *b)
{
	const struct mgang_task_status *first = a, *second = b;

	return (first->booked_ppm < second->booked_ppm) - (first->booked_ppm > second->booked_ppm);
}

static void say_holder(const struct table *table, const struct mgang_task_status *task)
{
	double booked = (double)task->booked_ppm / MGANG_UNIT;
	struct cpu_list cpus;

	cluster_cpus(table, task->cluster, &cpus);
	hint("  \"%s\" books %.3f CPUs (process %d), in a cluster on CPU%s %s with a quantum of %s",
	     task->name, booked, task->owner, plural(cpus.nr), cpu_list_text(&cpus).s,
	     duration_text(task->quantum_ns).s);
}

static void say_holders(const struct live *live, const struct table *table)
{
	__u32 count = live->domain->nr_tasks;
	struct mgang_task_status *tasks = xcalloc(count, sizeof(*tasks));

	for (__u32 i = 0; i < count; i++)
		tasks[i] = *mgang_snapshot_task(live->snapshot, i);
	qsort(tasks, count, sizeof(*tasks), books_more);

	hint("These tasks hold the CPUs; \"mgang stop NAME\" ends one:");
	for (__u32 i = 0; i < count && i < HOLDERS_SHOWN; i++)
		say_holder(table, &tasks[i]);
	if (count > HOLDERS_SHOWN)
		hint("  and %u more, which \"mgang status\" lists", count - HOLDERS_SHOWN);
	free(tasks);
}

static void say_mismatch(const struct taskset *set, const struct live *live,
			 const struct table *table, __u32 differing)
{
	const struct mgang_domain_status *domain = live->domain;

	if (differing & MGANG_DOMAIN_CPUS)
		hint("Its CPUs are %s, not %s.", cpu_list_text(&live->cpus).s,
		     cpu_list_text(&set->cpus).s);
	if (differing & MGANG_DOMAIN_POLICY)
		hint("Its policy is \"%s\", not \"%s\".", live_policy_name(live),
		     mgang_plan_policy_name(set->policy));
	if ((differing & MGANG_DOMAIN_QUANTUM) && table->nr_clusters > 1)
		hint("It has clusters with quanta of %s, so name no quantum.",
		     quanta_text(table).s);
	else if (differing & MGANG_DOMAIN_QUANTUM)
		hint("Its quantum is %s.", duration_text(domain->quantum_ns).s);
	if (differing & MGANG_DOMAIN_RESERVE)
		hint("Its reserve is %s in each %s.", duration_text(domain->reserve_ns).s,
		     duration_text(domain->quantum_ns).s);
	if (differing & MGANG_DOMAIN_OVERHEAD)
		hint("Its overhead is %s, not %s.", duration_text(domain->overhead_ns).s,
		     duration_text(set->overhead).s);
	hint("Ask for the same, or end its %u task%s with \"mgang stop\".", domain->nr_tasks,
	     plural(domain->nr_tasks));
}

/* Whether the domain has several clusters, or would have with @set, tried in @frame. */
static bool takes_clusters(const struct taskset *set, const struct table *table,
			   const struct mgang_plan_frame *frame)
{
	bool several = table->nr_clusters > 1 || frame->quantum != table->longest;

	for (__u32 i = 0; i < set->nr_tasks; i++)
		several |= task_deadline(&set->tasks[i]) < table->longest;
	return several && !table->by_jobs;
}

static void report_in_domain(const struct taskset *set, const struct live *live,
			     struct grounds *grounds)
{
	const struct mgang_refusal *why = grounds->why;
	struct table table = live_table(live);
	struct advice advice;

	grounds->running = true;
	grounds->rigid = table_has_rigid(&table);
	grounds->clustered = takes_clusters(set, &table, &grounds->frame);
	say_refused(set, why, refusal_reason(set, grounds));
	switch (why->reason) {
	case MGANG_REASON_MISMATCH:
		say_mismatch(set, live, &table, why->step);
		break;
	case MGANG_REASON_ISOLATION:
		say_isolation(&live->cpus);
		break;
	case MGANG_REASON_CAPACITY:
	case MGANG_REASON_COSTS:
	case MGANG_REASON_SHORT_PERIOD:
	case MGANG_REASON_TOO_FAST:
		say_holders(live, &table);
		if (verdict_admits(set))
			hint("It would be admitted if they all ended.");
		advise_live(&advice, set, live, why);
		say_advice(&advice);
		break;
	}
	table_free(&table);
}

static void report_on_empty_machine(const struct taskset *set, const struct grounds *grounds)
{
	struct verdict verdict;

	verdict_reach(&verdict, set);
	if (verdict.result.refusal.reason == grounds->why->reason)
		report_verdict(set, &verdict);
	else
		say_refused(set, grounds->why, refusal_reason(set, grounds));
	if (grounds->why->reason == MGANG_REASON_ISOLATION)
		say_isolation(&set->cpus);
	verdict_free(&verdict);
}

static int report_throttling(const struct taskset *set, const struct mgang_plan_frame *frame)
{
	struct mgang_throttling throttling;
	__u64 least;

	mgang_throttling_read(set->cpus.cpu, set->cpus.nr, &throttling);
	least = mgang_throttling_reserve(&throttling, frame->quantum, frame->overhead);

	complain("a reserve of %s in each %s is too small: the kernel would throttle the tasks",
		 duration_text(frame->reserve).s, duration_text(frame->quantum).s);
	if (!(set->given & MGANG_DOMAIN_QUANTUM) && set->given & MGANG_DOMAIN_RESERVE)
		hint("Each cluster's frames need their own; only the default reserve adapts to them.");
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

int report_request(const struct taskset *set, int err, const struct mgang_request *request)
{
	const struct mgang_domain_params *domain = mgang_request_domain(request);
	const struct mgang_refusal *why = mgang_request_refusal(request);
	struct grounds grounds = {
		.why = why,
		.frame.policy = domain->policy,
		.frame.nr_cpus = domain->nr_cpus,
		.frame.quantum = domain->quantum_ns,
		.frame.reserve = domain->reserve_ns,
		.frame.overhead = domain->overhead_ns,
	};
	struct live live;

	if (err == -EDQUOT)
		return report_throttling(set, &grounds.frame);
	if (why->reason == MGANG_REASON_NONE)
		return report_errno(set, err);
	if (why->reason == MGANG_REASON_OLD_MODULE || why->reason == MGANG_REASON_SAVED_OVERHEAD)
		return fail(STATUS_NOT_READY, "%s", mgang_reason_text(why->reason));

	if (!live_open(&live) && live.domain->nr_cpus)
		report_in_domain(set, &live, &grounds);
	else
		report_on_empty_machine(set, &grounds);
	live_close(&live);

	if (why->reason == MGANG_REASON_CPU_OFFLINE)
		return STATUS_NOT_READY;
	return err == -EINVAL ? STATUS_BAD_INPUT : STATUS_REFUSED;
}
