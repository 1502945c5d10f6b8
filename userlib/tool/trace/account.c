// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What a task gets, and whether that is its due. */
#include "account.h"
#include "plan/plan.h"

/* A rigid task does no work on fewer CPUs than its width, and no more on more. */
static __u32 rate(const struct traced_task *task)
{
	__u32 width = task->nr_owned - (task->nr_waiting ? task->nr_foreign : 0);

	if (!width || width < task->terms.width)
		return 0;
	return task->speedup[min_u64(task->terms.width ?: width, task->nr_speedups) - 1];
}

static struct thief culprit(const struct traced_task *task, __u64 end)
{
	const struct thief *thief = thieves_blame(&task->thieves, end / task->terms.deadline);

	return thief ? *thief : (struct thief){};
}

static void judge(struct traced_task *task, __u64 supply, __u64 start, bool due, struct thief thief)
{
	struct worst_window *worst = &task->worst;
	bool broken = due && supply < task->terms.wcet;

	if (worst->known && broken == worst->broken) {
		/* C may have changed since, and then the share of it is what compares. */
		if (task->terms.wcet == worst->terms.wcet ?
			    supply >= worst->supply :
			    (double)supply / task->terms.wcet >=
				    (double)worst->supply / worst->terms.wcet)
			return;
	} else if (worst->broken) {
		return;
	}
	*worst = (struct worst_window){
		.known = true,
		.broken = broken,
		.supply = supply,
		.start = start,
		.terms = task->terms,
		.culprit = thief,
	};
}

static void charge(struct traced_task *task, const struct traced_cpu *cpu, const struct turn *turn,
		   __u64 start, __u64 end, __u64 now)
{
	struct observer *observer = task->observer;

	task->stolen += end - start;
	thieves_charge(&task->thieves, turn->tid, turn->name, end - start,
		       now / task->terms.deadline);
	if (observer && observer->theft)
		observer->theft(observer, cpu, turn, start, end);
}

static void charge_thieves(struct traced_task *task, __u64 time, __u64 now)
{
	struct traced_cpu *cpu;

	for (cpu = LIST_FIRST(&task->cpus); cpu; cpu = LIST_NEXT(cpu, link))
		if (cpu->foreign)
			charge(task, cpu, past_turn(cpu, 0), task->settled, time, now);
}

static void settle_until(struct traced_task *task, __u64 time, __u64 now)
{
	struct window *window = &task->window;
	bool measured = window->measured;
	__u64 least = window->least;

	if (time <= task->settled)
		return;
	task->granted += (time - task->settled) * task->nr_owned;
	if (task->nr_waiting && task->nr_foreign)
		charge_thieves(task, time, now);
	task->settled = time;
	if (!task->active)
		return;

	window_advance(window, time, rate(task));
	if (mgang_plan_policy_is_table(task->policy) &&
	    (window->measured != measured || window->least != least))
		judge(task, window->least, window->least_start, true,
		      culprit(task, window->least_start + task->terms.deadline));
}

void account_settle(struct traced_task *task, __u64 now)
{
	struct traced_job *job = &task->job;

	/* At a deadline the window reaches back to the release, and so holds the job's supply. */
	if (task->active && job->number && job->release >= task->window.from &&
	    task->settled < job->deadline && job->deadline <= now) {
		settle_until(task, job->deadline, now);
		job->supply = task->window.sum;
		job->measured = true;
		task->job_culprit = culprit(task, job->deadline);
	}
	settle_until(task, now, now);
}

void account_late_grant(struct traced_task *task, struct traced_cpu *cpu, __u64 planned, __u64 now)
{
	struct worst_window *worst = &task->worst;
	size_t age = 0;

	while (age + 1 < min_u64(cpu->nr_turns, TURNS_KEPT) && past_turn(cpu, age)->start > planned)
		age++;
	for (size_t left = cpu->nr_turns ? age + 1 : 0; left; left--) {
		const struct turn *turn = past_turn(cpu, left - 1);
		__u64 start = max_u64(turn->start, planned);
		__u64 end = left > 1 ? past_turn(cpu, left - 2)->start : now;

		if (start < end)
			charge(task, cpu, turn, start, end, now);
	}

	/* Windows that ended during the wait were judged without knowing its cause. */
	if (worst->known && worst->start + worst->terms.deadline > planned)
		worst->culprit = culprit(task, worst->start + worst->terms.deadline);
	if (task->job.measured && task->job.deadline > planned)
		task->job_culprit = culprit(task, task->job.deadline);
}

void account_close_job(struct traced_task *task)
{
	struct observer *observer = task->observer;
	struct traced_job *job = &task->job;
	bool on_time = job->completion && job->completion <= job->deadline;

	if (!job->number)
		return;
	/*
	 * A job-level policy takes the CPU from a job that is complete, and owes
	 * nothing for the time in which the task's last job kept this one waiting.
	 */
	if (!mgang_plan_policy_is_table(task->policy) && job->measured)
		judge(task, job->supply, job->release, !on_time && !job->delayed,
		      task->job_culprit);
	if (observer && observer->job)
		observer->job(observer, task);
	*job = (struct traced_job){};
}

void account_close_terms(struct traced_task *task, __u64 now)
{
	account_settle(task, now);
	account_close_job(task);
	if (task->active)
		task->departure = now;
	task->active = false;
	window_free(&task->window);
}

const char *promise_name(enum promise promise)
{
	static const char *const names[] = {
		[PROMISE_KEPT] = "kept",
		[PROMISE_BROKEN] = "broken",
		[PROMISE_UNKNOWN] = "unknown",
	};

	return names[promise];
}

enum promise task_promise(const struct traced_task *task)
{
	if (task->worst.broken || task->ended_by_watchdog)
		return PROMISE_BROKEN;
	return task->worst.known ? PROMISE_KEPT : PROMISE_UNKNOWN;
}
