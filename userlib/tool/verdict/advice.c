// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Searches for changes that get a refused set admitted. */
#include <stdlib.h>

#include "advice.h"
#include "base/tool.h"
#include "base/units.h"

/* Values are offered to three digits, which also bounds each search. */
#define STEPS 1000
/* Every width up to this is tried, and ever fewer of those above. */
#define WIDTH_STEPS 8

/*
 * Each trial plans the whole set, so a large one gets fewer. Past LARGE_SET tasks, a search
 * ends after ROUGH_HALVINGS; rigid tasks make a set RIGID_WEIGHT times as slow to plan. Past
 * HUGE_SET, only the CPUs are tried, and one task if they are no help.
 */
#define LARGE_SET 64
#define RIGID_WEIGHT 4
#define ROUGH_HALVINGS 3
#define HUGE_SET 1024

/* A copy of a set to make changes in; its tasks borrow their curves. */
struct trial {
	struct taskset set;
	const struct live *live; /* NULL to plan for an empty machine */
	struct task_spec *task; /* the one of @set that is being changed */
	bool rough; /* the set is large */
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
	mgang_request_set_overhead(request, trial->live->domain->overhead_ns);
	for (__u32 i = 0; i < trial->set.nr_tasks && err >= 0; i++) {
		struct mgang_task_spec spec = task_to_admit(&trial->set.tasks[i]);

		err = mgang_request_add(request, &spec);
	}
	if (err >= 0)
		err = mgang_request_submit(trial->live->device, request, MGANG_DRY_RUN);
	mgang_request_free(request);
	return err >= 0;
}

static bool admits(const struct trial *trial)
{
	return trial->live ? module_admits(trial) : verdict_admits(&trial->set);
}

/* A number in the set that can be turned up or down. */
enum knob {
	KNOB_OVERHEAD,
	KNOB_RESERVE_TIME,
	KNOB_RESERVE_SHARE,
	KNOB_WCET,
	KNOB_DEADLINE,
	KNOB_PERIOD,
	KNOB_PERIOD_AND_DEADLINE,
};

static void turn(struct trial *trial, enum knob knob, __u64 value)
{
	switch (knob) {
	case KNOB_OVERHEAD:
		trial->set.overhead = value;
		break;
	case KNOB_RESERVE_TIME:
		trial->set.reserve = (struct mgang_plan_reserve){ .given = true, .ns = value };
		break;
	case KNOB_RESERVE_SHARE:
		trial->set.reserve = (struct mgang_plan_reserve){ .given = true, .ppm = value };
		break;
	case KNOB_WCET:
		trial->task->wcet = value;
		break;
	case KNOB_DEADLINE:
		trial->task->deadline = value;
		break;
	case KNOB_PERIOD_AND_DEADLINE:
		trial->task->deadline = value;
		/* fall through */
	case KNOB_PERIOD:
		trial->task->period = value;
		break;
	}
}

static bool admits_with(const struct trial *trial, enum knob knob, __u64 value)
{
	struct task_spec before = *trial->task;
	struct trial changed = *trial;
	bool admitted;

	turn(&changed, knob, value);
	admitted = admits(&changed);
	*trial->task = before;
	return admitted;
}

/*
 * Moves @good, a value of @knob that is admitted, toward @bad, one that is not.
 * Admission need not be monotonic, so a better value may exist, but the result is
 * always one that was admitted.
 */
static __u64 approach(const struct trial *trial, enum knob knob, __u64 good, __u64 bad)
{
	for (int halvings = 0; !trial->rough || halvings < ROUGH_HALVINGS; halvings++) {
		__u64 low = mgang_min(good, bad), high = mgang_max(good, bad), step = 1;
		/* From far above, since the answer is most often near @bad. */
		__u64 middle = good / 4 > bad ? 2 * bad : good / 2 + bad / 2;

		while (middle / step >= STEPS)
			step *= 10;
		middle -= middle % step;
		if (middle <= low)
			middle += step;
		if (middle <= low || middle >= high)
			break;
		if (admits_with(trial, knob, middle))
			good = middle;
		else
			bad = middle;
	}
	return good;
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
	struct taskset unbound = trial->set, single = trial->set;
	struct verdict verdict;

	/* A file that names none has had the best already. */
	if (!trial->set.quantum && trial->set.closed)
		return;
	unbound.quantum = 0;
	unbound.closed = true;
	verdict_reach(&verdict, &unbound);
	single.quantum = verdict.result.frame.quantum;
	verdict_free(&verdict);
	unbound.closed = trial->set.closed;

	if (verdict_admits(&single))
		offer(trial, "a quantum of %s instead of %s", duration_text(single.quantum).s,
		      duration_text(refused).s);
	else if (trial->set.quantum && verdict_admits(&unbound))
		offer(trial, "no quantum instead of %s, so that each cluster has its own",
		      duration_text(refused).s);
}

/* Clusters have one reserve between them only if it is a share of the quantum. */
static void try_reserve(struct trial *trial, const struct mgang_plan_result *result)
{
	const struct mgang_plan_reserve *reserve = &trial->set.reserve;
	const struct mgang_plan_frame *frame = &result->frame;
	struct text less, now = duration_text(frame->reserve);
	__u64 share = 0;

	if (!frame->reserve || !admits_with(trial, KNOB_RESERVE_TIME, 0))
		return;
	if (trial->set.quantum || reserve->ns) {
		less = duration_text(approach(trial, KNOB_RESERVE_TIME, 0, frame->reserve));
	} else {
		share = mgang_min(frame->reserve * MGANG_UNIT / frame->quantum, MGANG_UNIT);
		less = percent_text(approach(trial, KNOB_RESERVE_SHARE, 0, share));
		now = reserve->given ? percent_text(reserve->ppm) : (struct text){ "the default" };
	}
	offer(trial, "a reserve of %s instead of %s, if RT throttling allows it", less.s, now.s);
}

static void try_costs(struct trial *trial, const struct mgang_plan_result *result)
{
	struct trial bare = *trial;
	__u64 overhead = trial->set.overhead;
	size_t nr_lines = trial->advice->nr_lines;

	if (overhead && admits_with(trial, KNOB_OVERHEAD, 0))
		offer(trial,
		      "an overhead of %s instead of %s, if \"mgang doctor\" measures no more",
		      duration_text(approach(trial, KNOB_OVERHEAD, 0, overhead)).s,
		      duration_text(overhead).s);
	if (!trial->rough || trial->advice->nr_lines == nr_lines)
		try_reserve(trial, result);

	turn(&bare, KNOB_OVERHEAD, 0);
	if (trial->advice->nr_lines == nr_lines && admits_with(&bare, KNOB_RESERVE_TIME, 0))
		offer(trial, "no overhead and no reserve, though a real machine needs some");
}

/* Offers the value of a task's @key that is nearest to @now, if @furthest is admitted. */
static bool try_time(struct trial *trial, enum knob knob, const char *key, __u64 furthest,
		     __u64 now)
{
	if (furthest == now || !admits_with(trial, knob, furthest))
		return false;
	offer(trial, "a %s of %s instead of %s for task \"%s\"", key,
	      duration_text(approach(trial, knob, furthest, now)).s, duration_text(now).s,
	      trial->task->name);
	return true;
}

/* Only a curve says how long a rigid task's job would take on fewer CPUs. */
static void try_width(struct trial *trial)
{
	__u32 nr_cpus = trial->live ? trial->live->cpus.nr : trial->set.cpus.nr;
	struct task_spec *task = trial->task;
	__u32 before = task->width;

	if (!before || !task->speedup_given)
		return;
	for (task->width = mgang_min(before - 1, nr_cpus); task->width;
	     task->width -= mgang_div_up(task->width, WIDTH_STEPS))
		if (admits(trial)) {
			offer(trial, "a width of %u instead of %u for task \"%s\"", task->width,
			      before, task->name);
			break;
		}
	task->width = before;
}

static void try_task(struct trial *trial, struct task_spec *task)
{
	__u64 longest = mgang_min(task->period * STEPS, MGANG_MAX_PERIOD_NS);
	__u32 threads = task->threads;

	trial->task = task;
	try_time(trial, KNOB_WCET, "wcet", mgang_div_up(task->wcet, STEPS), task->wcet);
	if (!task->deadline)
		try_time(trial, KNOB_PERIOD, "period", longest, task->period);
	else if (!try_time(trial, KNOB_DEADLINE, "deadline", task->period, task->deadline))
		try_time(trial, KNOB_PERIOD_AND_DEADLINE, "deadline and period", longest,
			 task->period);
	try_width(trial);

	task->threads = 0;
	if (threads && admits(trial))
		offer(trial, "the default number of threads instead of %u for task \"%s\"", threads,
		      task->name);
	task->threads = threads;
}

static double density(const struct task_spec *task)
{
	return (task->width ? (double)rigid_time(task) * task->width : (double)task->wcet) /
	       task_deadline(task);
}

/*
 * Tries the task at fault. If none is, it tries the largest; then, for as long as nothing
 * helps, the one that forces the shortest quantum, and the widest.
 */
static void try_tasks(struct trial *trial, const struct mgang_refusal *why)
{
	struct task_spec *tasks = trial->set.tasks;
	struct task_spec *largest = tasks, *fastest = tasks, *widest = tasks;
	size_t nr_lines = trial->advice->nr_lines;

	if (why->reason != MGANG_REASON_CAPACITY && why->task < trial->set.nr_tasks) {
		try_task(trial, &tasks[why->task]);
		return;
	}
	for (struct task_spec *task = tasks; task < tasks + trial->set.nr_tasks; task++) {
		if (density(task) > density(largest))
			largest = task;
		if (task_deadline(task) < task_deadline(fastest))
			fastest = task;
		if (task->width > widest->width)
			widest = task;
	}
	try_task(trial, largest);
	if (trial->advice->nr_lines == nr_lines && fastest != largest)
		try_task(trial, fastest);
	if (trial->advice->nr_lines == nr_lines && widest->width && widest != largest &&
	    widest != fastest)
		try_task(trial, widest);
}

static void start_trial(struct trial *trial, struct advice *advice, const struct taskset *set)
{
	__u32 weight = 1;

	for (__u32 i = 0; i < set->nr_tasks; i++)
		if (set->tasks[i].width)
			weight = RIGID_WEIGHT;
	*advice = (struct advice){};
	*trial = (struct trial){
		.set = *set,
		.rough = set->nr_tasks * weight > LARGE_SET,
		.advice = advice,
	};
	trial->set.tasks = xcalloc(set->nr_tasks, sizeof(*set->tasks));
	trial->task = trial->set.tasks;
	memcpy(trial->set.tasks, set->tasks, set->nr_tasks * sizeof(*set->tasks));
}

void advise(struct advice *advice, const struct taskset *set, const struct verdict *verdict)
{
	const struct mgang_refusal *why = &verdict->result.refusal;
	bool by_policy = why->reason == MGANG_REASON_NEEDS_JOBS ||
			 why->reason == MGANG_REASON_NO_RIGID;
	bool huge = set->nr_tasks > HUGE_SET;
	struct trial trial;

	start_trial(&trial, advice, set);
	if (why->reason == MGANG_REASON_CAPACITY)
		try_more_cpus(&trial, verdict->result.cpus_needed);
	if (why->reason != MGANG_REASON_TOO_FAST && (by_policy || !huge))
		try_policies(&trial);
	if (why->reason != MGANG_REASON_TOO_FAST && !by_policy && !huge) {
		try_quantum(&trial, verdict->result.frame.quantum);
		try_costs(&trial, &verdict->result);
	}
	if (!by_policy && !(huge && advice->nr_lines))
		try_tasks(&trial, why);
	free(trial.set.tasks);
}

void advise_live(struct advice *advice, const struct taskset *set, const struct live *live,
		 const struct mgang_refusal *why)
{
	struct trial trial;

	start_trial(&trial, advice, set);
	trial.live = live;
	try_tasks(&trial, why);
	free(trial.set.tasks);
}

void advice_free(struct advice *advice)
{
	for (size_t i = 0; i < advice->nr_lines; i++)
		free(advice->lines[i]);
	free(advice->lines);
	*advice = (struct advice){};
}
