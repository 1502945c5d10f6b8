// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Searches for changes that get a refused set admitted. */
#include <stdlib.h>

#include "advice.h"
#include "base/tool.h"
#include "base/units.h"

/* Values are offered to three digits, which also bounds each search. */
#define STEPS 1000

/* A copy of a set to make changes in; its tasks borrow their curves. */
struct trial {
	struct taskset set;
	struct mgang_device *device; /* NULL to plan for an empty machine */
	struct advice *advice;
};

static void add_line(struct advice *advice, char *line)
{
	advice->lines = xreallocarray(advice->lines, advice->nr_lines + 1, sizeof(*advice->lines));
	advice->lines[advice->nr_lines++] = line;
}

#define offer(trial, ...) add_line((trial)->advice, xasprintf(__VA_ARGS__))

static bool module_admits(const struct trial *trial)
{
	struct mgang_request *request;
	int err = mgang_request_new(&request);

	if (err)
		return false;
	for (__u32 i = 0; i < trial->set.nr_tasks && err >= 0; i++) {
		struct mgang_task_spec spec = task_to_admit(&trial->set.tasks[i]);

		err = mgang_request_add(request, &spec);
	}
	if (err >= 0)
		err = mgang_request_submit(trial->device, request, MGANG_DRY_RUN);
	mgang_request_free(request);
	return err >= 0;
}

static bool admits(const struct trial *trial)
{
	struct verdict verdict;

	if (trial->device)
		return module_admits(trial);
	verdict_reach(&verdict, &trial->set);
	verdict_free(&verdict);
	return verdict.admitted;
}

static bool admits_with(struct trial *trial, __u64 *setting, __u64 value)
{
	__u64 before = *setting;
	bool admitted;

	*setting = value;
	admitted = admits(trial);
	*setting = before;
	return admitted;
}

/*
 * Moves @good, a value of @setting that is admitted, toward @bad, one that is not.
 * Admission need not be monotonic, so a better value may exist, but the result is
 * always one that was admitted.
 */
static __u64 approach(struct trial *trial, __u64 *setting, __u64 good, __u64 bad)
{
	for (;;) {
		__u64 middle = good / 2 + bad / 2, step = 1;
		__u64 low = mgang_min(good, bad), high = mgang_max(good, bad);

		while (middle / step >= STEPS)
			step *= 10;
		middle -= middle % step;
		if (middle <= low)
			middle += step;
		if (middle <= low || middle >= high)
			return good;
		if (admits_with(trial, setting, middle))
			good = middle;
		else
			bad = middle;
	}
}

static void try_more_cpus(struct trial *trial, __u32 needed)
{
	__u32 before = trial->set.cpus.nr;

	if (needed <= before || needed > MGANG_MAX_CPUS)
		return;
	trial->set.cpus.nr = needed;
	if (admits(trial))
		offer(trial, "%u CPUs instead of %u", needed, before);
	trial->set.cpus.nr = before;
}

static void try_policies(struct trial *trial)
{
	__u32 before = trial->set.policy;

	for (__u32 policy = 0; mgang_plan_policy_name(policy); policy++) {
		trial->set.policy = policy;
		if (policy != before && admits(trial))
			offer(trial, "the policy \"%s\"", mgang_plan_policy_name(policy));
	}
	trial->set.policy = before;
}

static void try_quantum(struct trial *trial, __u64 refused)
{
	struct taskset set = trial->set;
	struct verdict verdict;

	set.quantum = 0;
	set.longest_quantum = MGANG_MAX_QUANTUM_NS;
	verdict_reach(&verdict, &set);
	if (verdict.admitted)
		offer(trial, "a quantum of %s instead of %s",
		      duration_text(verdict.domain.quantum).s, duration_text(refused).s);
	verdict_free(&verdict);
}

static void try_costs(struct trial *trial, const struct mgang_plan_domain *domain)
{
	struct taskset *set = &trial->set;
	struct mgang_plan_reserve before = set->reserve;
	size_t nr_lines = trial->advice->nr_lines;

	if (set->overhead && admits_with(trial, &set->overhead, 0))
		offer(trial,
		      "an overhead of %s instead of %s, if \"mgang doctor\" measures no more",
		      duration_text(approach(trial, &set->overhead, 0, set->overhead)).s,
		      duration_text(set->overhead).s);

	set->reserve = (struct mgang_plan_reserve){ .given = true };
	if (domain->reserve && admits(trial))
		offer(trial, "a reserve of %s instead of %s, if RT throttling allows it",
		      duration_text(approach(trial, &set->reserve.ns, 0, domain->reserve)).s,
		      duration_text(domain->reserve).s);
	if (trial->advice->nr_lines == nr_lines && admits_with(trial, &set->overhead, 0))
		offer(trial, "no overhead and no reserve, though a real machine needs some");
	set->reserve = before;
}

static void try_task(struct trial *trial, struct task_spec *task)
{
	__u64 longest = mgang_min(task->period * STEPS, MGANG_MAX_PERIOD_NS);
	__u64 least = mgang_div_up(task->wcet, STEPS);
	__u32 threads = task->threads;

	if (admits_with(trial, &task->wcet, least))
		offer(trial, "a wcet of %s instead of %s for task \"%s\"",
		      duration_text(approach(trial, &task->wcet, least, task->wcet)).s,
		      duration_text(task->wcet).s, task->name);
	if (admits_with(trial, &task->period, longest))
		offer(trial, "a period of %s instead of %s for task \"%s\"",
		      duration_text(approach(trial, &task->period, longest, task->period)).s,
		      duration_text(task->period).s, task->name);

	task->threads = 0;
	if (threads && admits(trial))
		offer(trial, "the default number of threads instead of %u for task \"%s\"", threads,
		      task->name);
	task->threads = threads;
}

/* The task at fault, or else the one with the largest C/T. */
static struct task_spec *task_to_change(struct taskset *set, const struct mgang_refusal *why)
{
	struct task_spec *largest = set->tasks;

	if (why->reason != MGANG_REASON_CAPACITY && why->task < set->nr_tasks)
		return &set->tasks[why->task];
	for (struct task_spec *task = set->tasks; task < set->tasks + set->nr_tasks; task++)
		if ((double)task->wcet / task->period > (double)largest->wcet / largest->period)
			largest = task;
	return largest;
}

static void start_trial(struct trial *trial, struct advice *advice, const struct taskset *set)
{
	*advice = (struct advice){};
	*trial = (struct trial){ .set = *set, .advice = advice };
	trial->set.tasks = xcalloc(set->nr_tasks, sizeof(*set->tasks));
	memcpy(trial->set.tasks, set->tasks, set->nr_tasks * sizeof(*set->tasks));
}

void advise(struct advice *advice, const struct taskset *set, const struct verdict *verdict)
{
	const struct mgang_refusal *why = &verdict->result.refusal;
	struct trial trial;

	start_trial(&trial, advice, set);
	if (why->reason == MGANG_REASON_CAPACITY)
		try_more_cpus(&trial, verdict->result.cpus_needed);
	if (why->reason != MGANG_REASON_TOO_FAST)
		try_policies(&trial);
	if (why->reason != MGANG_REASON_TOO_FAST && why->reason != MGANG_REASON_NEEDS_JOBS) {
		try_quantum(&trial, verdict->domain.quantum);
		try_costs(&trial, &verdict->domain);
	}
	if (why->reason != MGANG_REASON_NEEDS_JOBS)
		try_task(&trial, task_to_change(&trial.set, why));
	free(trial.set.tasks);
}

void advise_live(struct advice *advice, const struct taskset *set, struct mgang_device *device,
		 const struct mgang_refusal *why)
{
	struct trial trial;

	start_trial(&trial, advice, set);
	trial.device = device;
	try_task(&trial, task_to_change(&trial.set, why));
	free(trial.set.tasks);
}

void advice_free(struct advice *advice)
{
	for (size_t i = 0; i < advice->nr_lines; i++)
		free(advice->lines[i]);
	free(advice->lines);
	*advice = (struct advice){};
}
