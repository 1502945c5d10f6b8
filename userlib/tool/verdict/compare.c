// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Plans a set under every policy, and counts its preemptions and migrations. */
#include <stdlib.h>

#include "base/units.h"
#include "compare.h"
#include "reason.h"
#include "table.h"

struct outcome {
	__u32 refusal; /* &enum mgang_reason */
	char *reason;
	__u32 cpus_needed; /* 0 if no number would do, and then the rest are not known */
	__u64 quantum; /* the longest */
	struct text quanta;
	__u32 nr_clusters;
	double preemptions; /* each second */
	double migrations;
	bool bounds; /* the two are limits, not counts */
};

/* As the module counts them: the start of the reserve preempts nobody. */
static void count_in_table(const struct verdict *verdict, __u32 nr_tasks, struct outcome *outcome)
{
	__u32 *pieces = xcalloc(nr_tasks, sizeof(*pieces));

	for (__u32 i = 0; i < verdict->result.nr_slots; i++) {
		const struct mgang_plan_slot *slot = &verdict->result.slots[i];
		__u32 task = slot->task - verdict->tasks;
		const struct mgang_plan_frame *frame = verdict_frame(verdict, task);

		if (slot->whole)
			continue;
		pieces[task]++;
		if (!frame->reserve || slot->end < frame->quantum - frame->reserve)
			outcome->preemptions += (double)NS_PER_S / frame->quantum;
	}
	for (__u32 i = 0; i < nr_tasks; i++)
		if (pieces[i] > 1 && !verdict->tasks[i].width)
			outcome->migrations +=
				(double)pieces[i] * NS_PER_S / verdict_frame(verdict, i)->quantum;
	free(pieces);
}

/* Only a release preempts, and only a job that was preempted resumes elsewhere. */
static void bound_by_jobs(const struct verdict *verdict, __u32 nr_tasks, struct outcome *outcome)
{
	for (__u32 i = 0; i < nr_tasks; i++)
		if (verdict->tasks[i].rest)
			outcome->preemptions += (double)NS_PER_S / verdict->tasks[i].period;
	if (verdict->result.frame.policy != MGANG_POLICY_PARTITIONED)
		outcome->migrations = outcome->preemptions;
	outcome->bounds = true;
}

static struct outcome try_policy(const struct taskset *original, __u32 policy)
{
	struct taskset set = *original;
	struct outcome outcome = {};
	struct verdict verdict;
	struct table table;

	set.policy = policy;
	verdict_reach(&verdict, &set);
	outcome.refusal = verdict.result.refusal.reason;
	outcome.cpus_needed = verdict.result.cpus_needed;
	if (!verdict.admitted)
		outcome.reason = verdict_reason(&set, &verdict);

	if (!verdict.admitted && outcome.cpus_needed) {
		set.cpus.nr = outcome.cpus_needed;
		verdict_free(&verdict);
		verdict_reach(&verdict, &set);
	}
	table = planned_table(&set, &verdict);
	outcome.quantum = table.longest;
	outcome.quanta = quanta_text(&table);
	outcome.nr_clusters = table.nr_clusters;
	table_free(&table);

	if (!verdict.admitted)
		outcome.cpus_needed = 0;
	else if (mgang_plan_policy_is_table(policy))
		count_in_table(&verdict, set.nr_tasks, &outcome);
	else
		bound_by_jobs(&verdict, set.nr_tasks, &outcome);
	verdict_free(&verdict);
	return outcome;
}

static const char *answer(const struct outcome *outcome)
{
	switch (outcome->refusal) {
	case MGANG_REASON_NONE:
		return "yes";
	case MGANG_REASON_NEEDS_JOBS:
		return "no: needs jobs";
	case MGANG_REASON_NO_RIGID:
		return "no: rigid tasks";
	default:
		return "no";
	}
}

static void rate_cell(struct columns *columns, double rate, bool bound)
{
	cell(columns, "%s%.*f", bound && rate > 0 ? "<= " : "", rate > 0 && rate < 10, rate);
}

void print_comparison(const struct taskset *set, const struct ideal *ideal)
{
	struct columns columns = { .align = "llrrrr" };

	headings(&columns, "POLICY|ADMITTED|CPUS NEEDED|QUANTUM|PREEMPTIONS/S|MIGRATIONS/S");
	for (__u32 policy = 0; mgang_plan_policy_name(policy); policy++) {
		struct outcome outcome = try_policy(set, policy);

		cell(&columns, "%s", mgang_plan_policy_name(policy));
		cell(&columns, "%s", answer(&outcome));
		if (outcome.cpus_needed) {
			cell(&columns, "%u", outcome.cpus_needed);
			cell(&columns, "%s", outcome.quanta.s);
			rate_cell(&columns, outcome.preemptions, outcome.bounds);
			rate_cell(&columns, outcome.migrations, outcome.bounds);
		} else {
			headings(&columns, "none would do|-|-|-");
		}
		free(outcome.reason);
	}
	print_columns(&columns);

	puts("Rates leave out the reserve. For a refusal, they are those on the CPUs needed.");
	if (ideal->exact && !ideal->too_fast)
		printf("With no costs, the paper's EDF-US[1/2] needs %u extra CPU%s.\n",
		       ideal->edf_us_extra, plural(ideal->edf_us_extra));
}

void put_comparison(struct json_object *document, const struct taskset *set,
		    const struct ideal *ideal)
{
	struct json_object *list = put_array(document, "policies");

	for (__u32 policy = 0; mgang_plan_policy_name(policy); policy++) {
		struct outcome outcome = try_policy(set, policy);
		struct json_object *entry = put_object(list, NULL);

		put_string(entry, "policy", mgang_plan_policy_name(policy));
		put_bool(entry, "admitted", outcome.refusal == MGANG_REASON_NONE);
		put_string(entry, "reason", outcome.reason);
		put_known(entry, "cpus_needed", outcome.cpus_needed, outcome.cpus_needed);
		if (policy == MGANG_POLICY_EDF_US)
			put_known(entry, "extra_cpus", ideal->exact && !ideal->too_fast,
				  ideal->edf_us_extra);
		put_u64(entry, "quantum_ns", outcome.quantum);
		put_known(entry, "nr_clusters", outcome.cpus_needed, outcome.nr_clusters);
		put_known(entry, "preemptions_per_s", outcome.cpus_needed, outcome.preemptions);
		put_known(entry, "migrations_per_s", outcome.cpus_needed, outcome.migrations);
		put_bool(entry, "upper_bounds", !mgang_plan_policy_is_table(policy));
		free(outcome.reason);
	}
}
