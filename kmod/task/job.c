// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/signal.h>

#include "base/trace.h"
#include "gang/idle.h"
#include "gang/member.h"
#include "gang/supply.h"
#include "sched/schedule.h"
#include "task/job.h"

#define trace_job(event, jobs, now)                                                           \
	trace_mgang_job_##event((jobs)->gang->id, (jobs)->counters.releases, (jobs)->release, \
				deadline(jobs), now)

static u64 deadline(const struct mgang_job_stream *jobs)
{
	return jobs->release + jobs->rules.deadline;
}

static unsigned int count_outages(const struct mgang_job_stream *jobs)
{
	return mgang_outage_count(&jobs->rules.schedule->stalls);
}

/* The first instant from @time on at which a periodic job may be released. */
static u64 align(const struct mgang_job_stream *jobs, u64 time)
{
	u64 quantum = jobs->rules.schedule->frame.quantum;

	if (!jobs->aligned || !jobs->opening)
		return time;
	if (time < jobs->opening)
		return jobs->opening - mgang_div(jobs->opening - time, quantum) * quantum;
	return jobs->opening + mgang_div_up(time - jobs->opening, quantum) * quantum;
}

/* How many periods it takes @time to reach @now. */
static u64 periods_until(const struct mgang_job_stream *jobs, u64 time, u64 now)
{
	return time < now ? mgang_div_up(now - time, jobs->rules.period) : 0;
}

static void notify(struct mgang_job_stream *jobs)
{
	if (!wq_has_sleeper(&jobs->pollers))
		return;
	jobs->notified = true;
	irq_work_queue(&jobs->wake_pollers);
}

static void wake_pollers(struct irq_work *work)
{
	wake_up_all(&container_of(work, struct mgang_job_stream, wake_pollers)->pollers);
}

static void set_timer(struct mgang_job_stream *jobs, u64 time)
{
	/* The deadline of one periodic job may be the release of the next. */
	if (!hrtimer_is_queued(&jobs->timer) || hrtimer_get_expires(&jobs->timer) != time)
		hrtimer_start(&jobs->timer, time, MGANG_TIMER_MODE);
}

static void set_state(struct mgang_job_stream *jobs, enum mgang_job_state state)
{
	jobs->state = state;
	mgang_gang_expect(jobs->gang, state == MGANG_JOB_ARMED ? jobs->release : 0,
			  jobs->rules.budget && state != MGANG_JOB_OPEN);
}

static void miss(struct mgang_job_stream *jobs, u64 now)
{
	u64 stolen;

	/* A job that is late from the start shares the cause of the last one. */
	if (!jobs->granted_in_time)
		mgang_gang_read_supply(jobs->gang, now, &jobs->granted_in_time, &stolen);
	jobs->missed = true;
	jobs->alert = true;
	jobs->counters.misses++;
	trace_job(miss, jobs, now);
	notify(jobs);
}

/*
 * A miss is the platform's if what the job lost would have covered what it needed
 * after its deadline. That is known once it is @over, or has needed more.
 */
static void blame(struct mgang_job_stream *jobs, u64 now, bool over)
{
	const struct mgang_job_rules *rules = &jobs->rules;
	u64 granted, stolen, frames, lost;
	unsigned int outages;
	bool excused;

	if (!jobs->missed || jobs->blamed)
		return;

	mgang_gang_read_supply(jobs->gang, now, &granted, &stolen);
	stolen -= jobs->stolen_before;
	frames = mgang_div(now - deadline(jobs), rules->schedule->frame.quantum);
	lost = (stolen + (frames + 2) * rules->overhead) * rules->lockstep;
	outages = count_outages(jobs);
	excused = outages != jobs->outages || outages & 1 ||
		  (stolen && granted - min(granted, jobs->granted_in_time) <= lost);
	if (excused && !over)
		return;

	jobs->blamed = true;
	if (excused) {
		jobs->counters.shortfalls++;
	} else {
		jobs->counters.overruns++;
		trace_job(overrun, jobs, now);
	}
}

/* Opens the job at jobs->release, which is in @arrears if it was not waited for. */
static void open_job(struct mgang_job_stream *jobs, u64 now, bool arrears)
{
	u64 granted;

	set_state(jobs, MGANG_JOB_OPEN);
	jobs->wanted = false;
	jobs->started = true;
	jobs->taken = false;
	jobs->missed = false;
	jobs->blamed = false;
	jobs->earliest = jobs->release + jobs->rules.period;
	jobs->counters.releases++;
	trace_job(release, jobs, now);

	if (arrears) {
		/* A budget with a deadline that near would hurt other tasks. */
		jobs->next_budget +=
			periods_until(jobs, jobs->next_budget, now) * jobs->rules.period;
	} else {
		mgang_gang_read_supply(jobs->gang, now, &granted, &jobs->stolen_before);
		jobs->granted_in_time = 0;
		jobs->outages = count_outages(jobs);
		jobs->next_budget = jobs->earliest;
		if (jobs->rules.budget)
			mgang_budget_release(jobs->rules.budget, jobs->release, now);
	}

	set_timer(jobs, deadline(jobs));
	if (jobs->waiter)
		wake_up_process(jobs->waiter);
	notify(jobs);
}

static u64 sporadic_release(const struct mgang_job_stream *jobs, u64 now)
{
	u64 time = max3(jobs->earliest, jobs->requested, now);

	return jobs->rules.budget ? max(time, jobs->next_budget) : time;
}

/* Arms or opens the next job, if one is wanted and may come. */
static void arm(struct mgang_job_stream *jobs, u64 now)
{
	u64 passed;

	if (jobs->state != MGANG_JOB_IDLE)
		return;
	if (!jobs->wanted || jobs->held || jobs->frozen || jobs->ended) {
		hrtimer_try_to_cancel(&jobs->timer);
		set_state(jobs, MGANG_JOB_IDLE);
		return;
	}

	if (jobs->mode == MGANG_JOBS_SPORADIC) {
		jobs->release = sporadic_release(jobs, now);
	} else {
		jobs->release = align(jobs, jobs->earliest);
		passed = periods_until(jobs, jobs->release, now);
		if (passed && jobs->started && jobs->catch_up &&
		    jobs->outages == count_outages(jobs)) {
			open_job(jobs, now, true);
			return;
		}
		jobs->release += passed * jobs->rules.period;
		jobs->earliest += passed * jobs->rules.period;
		if (jobs->started)
			jobs->counters.skipped += passed;
	}

	if (jobs->release <= now) {
		open_job(jobs, now, false);
	} else {
		set_state(jobs, MGANG_JOB_ARMED);
		set_timer(jobs, jobs->release);
	}
}

static void complete_job(struct mgang_job_stream *jobs, u64 now)
{
	if (now > deadline(jobs) && !jobs->missed)
		miss(jobs, now);
	blame(jobs, now, true);
	if (!jobs->missed)
		jobs->granted_in_time = 0;

	jobs->response = now - jobs->release;
	jobs->counters.jobs++;
	jobs->counters.max_response_ns = max(jobs->counters.max_response_ns, jobs->response);
	trace_job(complete, jobs, now);
	jobs->state = MGANG_JOB_IDLE;
}

/* After a completion. A job in arrears goes on with what is left of the budget. */
static void move_on(struct mgang_job_stream *jobs, u64 now)
{
	arm(jobs, now);
	if (jobs->rules.budget && jobs->state != MGANG_JOB_OPEN)
		mgang_budget_stop(jobs->rules.budget, now);
}

static void pass_deadline(struct mgang_job_stream *jobs, u64 now)
{
	u64 behind;

	if (!jobs->missed)
		miss(jobs, now);
	else
		blame(jobs, now, false);

	if (jobs->next_budget <= now) {
		behind = mgang_div(now - jobs->next_budget, jobs->rules.period);
		jobs->next_budget += behind * jobs->rules.period;
		if (jobs->rules.budget)
			mgang_budget_release(jobs->rules.budget, jobs->next_budget, now);
		jobs->next_budget += jobs->rules.period;
	}
	if (jobs->rules.budget || !jobs->blamed)
		set_timer(jobs, jobs->next_budget);
}

static enum hrtimer_restart on_timer(struct hrtimer *timer)
{
	struct mgang_job_stream *jobs = container_of(timer, typeof(*jobs), timer);
	u64 now;

	raw_spin_lock(&jobs->lock);
	now = ktime_get_ns();
	if (jobs->state == MGANG_JOB_ARMED && now >= jobs->release)
		open_job(jobs, now, false);
	else if (jobs->state == MGANG_JOB_OPEN && now >= deadline(jobs))
		pass_deadline(jobs, now);
	raw_spin_unlock(&jobs->lock);
	return HRTIMER_NORESTART;
}

void mgang_jobs_init(struct mgang_job_stream *jobs, struct mgang_gang *gang, enum mgang_jobs mode,
		     u32 flags)
{
	jobs->gang = gang;
	jobs->mode = mode;
	jobs->catch_up = flags & MGANG_TASK_CATCH_UP;
	jobs->held = flags & MGANG_TASK_HELD;
	jobs->aligned = mode == MGANG_JOBS_PERIODIC;
	jobs->frozen = true;
	raw_spin_lock_init(&jobs->lock);
	mgang_timer_setup(&jobs->timer, on_timer);
	init_waitqueue_head(&jobs->pollers);
	init_irq_work(&jobs->wake_pollers, wake_pollers);
}

void mgang_jobs_end(struct mgang_job_stream *jobs)
{
	raw_spin_lock_irq(&jobs->lock);
	if (jobs->state == MGANG_JOB_OPEN)
		blame(jobs, ktime_get_ns(), true);
	if (jobs->rules.budget)
		mgang_budget_leave(jobs->rules.budget);
	jobs->rules.budget = NULL;
	jobs->state = MGANG_JOB_IDLE;
	jobs->ended = true;
	if (jobs->waiter)
		wake_up_process(jobs->waiter);
	notify(jobs);
	raw_spin_unlock_irq(&jobs->lock);
}

void mgang_jobs_destroy(struct mgang_job_stream *jobs)
{
	hrtimer_cancel(&jobs->timer);
	/* On PREEMPT_RT this takes a grace period, even if there is nothing to wait for. */
	if (jobs->notified)
		irq_work_sync(&jobs->wake_pollers);
}

int mgang_jobs_freeze(struct mgang_job_stream *jobs)
{
	int err = 0;

	raw_spin_lock_irq(&jobs->lock);
	if (jobs->ended) {
		err = -ESHUTDOWN;
	} else if (jobs->frozen || jobs->state == MGANG_JOB_OPEN) {
		err = -EBUSY;
	} else {
		jobs->frozen = true;
		set_state(jobs, MGANG_JOB_IDLE);
		if (jobs->rules.budget)
			mgang_budget_leave(jobs->rules.budget);
	}
	raw_spin_unlock_irq(&jobs->lock);
	return err;
}

void mgang_jobs_set_terms(struct mgang_job_stream *jobs, const struct mgang_job_rules *rules,
			  u64 start)
{
	raw_spin_lock_irq(&jobs->lock);
	if (!jobs->ended) {
		jobs->rules = *rules;
		jobs->earliest = max(jobs->earliest, start);
		jobs->next_budget = 0;
		jobs->started = false;
	}
	raw_spin_unlock_irq(&jobs->lock);
}

void mgang_jobs_thaw(struct mgang_job_stream *jobs)
{
	raw_spin_lock_irq(&jobs->lock);
	jobs->frozen = false;
	arm(jobs, ktime_get_ns());
	raw_spin_unlock_irq(&jobs->lock);
}

void mgang_jobs_follow_slot(struct mgang_job_stream *jobs, u64 opening)
{
	u64 now;

	raw_spin_lock_irq(&jobs->lock);
	now = ktime_get_ns();
	jobs->opening = opening;
	if (jobs->aligned && jobs->state == MGANG_JOB_ARMED && jobs->release > now) {
		/* The slot may have opened already in this frame; that is no skipped release. */
		jobs->earliest = max(jobs->earliest, now);
		jobs->state = MGANG_JOB_IDLE;
		arm(jobs, now);
	}
	raw_spin_unlock_irq(&jobs->lock);
}

static int check_instant(const struct mgang_job_stream *jobs, u64 time, u64 now)
{
	if (jobs->ended)
		return -ESHUTDOWN;
	return time > now + MGANG_MAX_PERIOD_NS ? -ERANGE : 0;
}

int mgang_jobs_start(struct mgang_job_stream *jobs, __u64 *time, bool aligned)
{
	u64 now;
	int err;

	raw_spin_lock_irq(&jobs->lock);
	now = ktime_get_ns();
	err = check_instant(jobs, *time, now);
	if (!err && !jobs->held)
		err = -EALREADY;
	if (!err) {
		jobs->earliest = max3(jobs->earliest, (u64)*time, now);
		jobs->aligned &= aligned;
		*time = align(jobs, jobs->earliest);
		jobs->held = false;
		arm(jobs, now);
	}
	raw_spin_unlock_irq(&jobs->lock);
	return err;
}

int mgang_jobs_release(struct mgang_job_stream *jobs, __u64 *time)
{
	u64 now;
	int err;

	raw_spin_lock_irq(&jobs->lock);
	now = ktime_get_ns();
	err = check_instant(jobs, *time, now);
	if (!err && jobs->mode != MGANG_JOBS_SPORADIC)
		err = -EOPNOTSUPP;
	if (!err) {
		/* Two requests merge into the earlier. */
		if (!jobs->wanted || *time < jobs->requested) {
			jobs->requested = *time;
			if (jobs->state == MGANG_JOB_ARMED && jobs->release > now)
				jobs->state = MGANG_JOB_IDLE;
		}
		jobs->counters.skipped += jobs->wanted;
		jobs->wanted = true;
		*time = sporadic_release(jobs, now);
		arm(jobs, now);
	}
	raw_spin_unlock_irq(&jobs->lock);
	return err;
}

static void describe(const struct mgang_job_stream *jobs, struct mgang_job *job)
{
	job->number = jobs->counters.releases;
	job->release_ns = jobs->release;
	job->deadline_ns = deadline(jobs);
	job->response_ns = jobs->response;
	job->misses = jobs->counters.misses;
	job->skipped = jobs->counters.skipped;
}

static int check_jobs(const struct mgang_job_stream *jobs)
{
	if (jobs->ended)
		return -ESHUTDOWN;
	return jobs->mode == MGANG_JOBS_NONE ? -EOPNOTSUPP : 0;
}

static int sleep_until_open(struct mgang_job_stream *jobs)
{
	jobs->waiter = current;
	while (jobs->state != MGANG_JOB_OPEN && !jobs->ended && !signal_pending(current)) {
		__set_current_state(TASK_INTERRUPTIBLE);
		raw_spin_unlock_irq(&jobs->lock);
		schedule();
		raw_spin_lock_irq(&jobs->lock);
	}
	jobs->waiter = NULL;

	if (jobs->ended)
		return -ESHUTDOWN;
	return jobs->state == MGANG_JOB_OPEN ? 0 : -ERESTARTSYS;
}

int mgang_jobs_wait(struct mgang_job_stream *jobs, struct mgang_job *job)
{
	u64 now;
	int err;

	raw_spin_lock_irq(&jobs->lock);
	err = check_jobs(jobs);
	if (!err && jobs->waiter)
		err = -EBUSY;
	if (err)
		goto unlock;

	now = ktime_get_ns();
	if (jobs->state == MGANG_JOB_OPEN && jobs->taken)
		complete_job(jobs, now);
	if (jobs->state == MGANG_JOB_IDLE) {
		jobs->wanted |= jobs->mode == MGANG_JOBS_PERIODIC;
		move_on(jobs, now);
	}

	if (jobs->state != MGANG_JOB_OPEN)
		err = job->flags & MGANG_JOB_NONBLOCK ? -EAGAIN : sleep_until_open(jobs);
	if (!err) {
		jobs->taken = true;
		describe(jobs, job);
	}
unlock:
	raw_spin_unlock_irq(&jobs->lock);
	return err;
}

int mgang_jobs_done(struct mgang_job_stream *jobs, struct mgang_job *job)
{
	bool throttled = false;
	u64 now;
	int err;

	raw_spin_lock_irq(&jobs->lock);
	err = check_jobs(jobs);
	if (!err && (jobs->state != MGANG_JOB_OPEN || !jobs->taken))
		err = -ENOENT;
	if (!err) {
		now = ktime_get_ns();
		throttled = jobs->rules.budget && !mgang_supply_width(jobs->gang);
		complete_job(jobs, now);
		describe(jobs, job);
		move_on(jobs, now);
	}
	raw_spin_unlock_irq(&jobs->lock);

	/* It finished in the background, and no edge will come to lift it. */
	if (throttled)
		mgang_gang_settle_later(jobs->gang);
	return err;
}

__poll_t mgang_jobs_poll(struct mgang_job_stream *jobs)
{
	__poll_t events = 0;

	raw_spin_lock_irq(&jobs->lock);
	if (jobs->state == MGANG_JOB_OPEN && !jobs->taken)
		events |= EPOLLIN | EPOLLRDNORM;
	if (jobs->alert)
		events |= EPOLLPRI;
	if (jobs->ended)
		events |= EPOLLHUP;
	raw_spin_unlock_irq(&jobs->lock);
	return events;
}

void mgang_jobs_read(struct mgang_job_stream *jobs, struct mgang_counters *counters,
		     bool clear_alert)
{
	raw_spin_lock_irq(&jobs->lock);
	counters->releases = jobs->counters.releases;
	counters->jobs = jobs->counters.jobs;
	counters->misses = jobs->counters.misses;
	counters->overruns = jobs->counters.overruns;
	counters->shortfalls = jobs->counters.shortfalls;
	counters->skipped = jobs->counters.skipped;
	counters->max_response_ns = jobs->counters.max_response_ns;
	if (clear_alert)
		jobs->alert = false;
	raw_spin_unlock_irq(&jobs->lock);
}
