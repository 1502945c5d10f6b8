// SPDX-License-Identifier: GPL-2.0
#include <linux/pid.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "base/trace.h"
#include "gang/member.h"
#include "gang/supply.h"
#include "task/task.h"

/* An event must fit a page of the trace buffer. */
#define MAX_TRACED_SPEEDUPS 768U

/* The watchdog walks this list, so its lock is one that nobody holds for long. */
static DEFINE_SPINLOCK(lock);
static LIST_HEAD(live_tasks);

struct mgang_task *mgang_task_create(const struct mgang_task_params *params,
				     mgang_left_fn left_domain)
{
	static atomic64_t last_id;
	struct mgang_task *task = kzalloc(sizeof(*task), GFP_KERNEL_ACCOUNT);

	if (!task)
		return NULL;
	task->gang = mgang_gang_create(atomic64_inc_return(&last_id));
	if (!task->gang) {
		kfree(task);
		return NULL;
	}

	kref_init(&task->kref);
	strscpy(task->name, params->name, sizeof(task->name));
	task->flags = params->flags;
	task->width = params->width;
	task->left_domain = left_domain;
	task->owner = get_pid(task_tgid(current));
	INIT_LIST_HEAD(&task->link);
	mgang_jobs_init(&task->jobs, task->gang, params->jobs, params->flags);
	return task;
}

static void task_free(struct kref *kref)
{
	struct mgang_task *task = container_of(kref, typeof(*task), kref);

	mgang_jobs_destroy(&task->jobs);
	mgang_gang_put(task->gang);
	put_pid(task->owner);
	kfree(task);
}

void mgang_task_put(struct mgang_task *task)
{
	kref_put(&task->kref, task_free);
}

struct mgang_booking *mgang_booking_create(struct mgang_task *task, const struct mgang_terms *terms)
{
	u32 nr_speedups = max(terms->nr_speedups, 1U);
	struct mgang_booking *booking;

	booking = kzalloc(struct_size(booking, speedup, nr_speedups), GFP_KERNEL_ACCOUNT);
	if (!booking)
		return NULL;

	booking->plan.wcet = terms->wcet_ns;
	booking->plan.period = terms->period_ns;
	booking->plan.speedup = booking->speedup;
	booking->plan.nr_speedups = nr_speedups;
	booking->plan.threads = terms->threads;
	booking->plan.width = task->width;
	booking->speedup[0] = MGANG_UNIT;
	booking->budget.server.task = &booking->plan;
	booking->budget.gang = task->gang;
	booking->task = task;
	kref_get(&task->kref);
	INIT_LIST_HEAD(&booking->link);
	return booking;
}

void mgang_booking_free(struct mgang_booking *booking)
{
	list_del(&booking->link);
	mgang_task_put(booking->task);
	kfree(booking->seats);
	kfree(booking);
}

static void describe(const struct mgang_booking *booking, struct mgang_task_status *status)
{
	const struct mgang_plan_task *plan = &booking->plan;
	const struct mgang_task *task = booking->task;

	memset(status, 0, sizeof(*status));
	memcpy(status->name, task->name, sizeof(status->name));
	status->id = task->gang->id;
	status->wcet_ns = plan->wcet;
	status->period_ns = plan->period;
	status->deadline_ns = mgang_plan_deadline(plan);
	status->rigid_width = plan->width;
	status->start_ns = booking->start;
	status->booked_ppm = plan->booked_ppm;
	status->k = plan->k;
	status->threads = plan->seats;
	status->jobs = task->jobs.mode;
	status->flags = task->flags;
	status->cluster = booking->cluster;
	status->quantum_ns = booking->schedule->frame.quantum;
	status->reserve_ns = booking->schedule->frame.reserve;
}

void mgang_booking_start(struct mgang_booking *booking)
{
	const struct mgang_plan_task *plan = &booking->plan;
	struct mgang_task *task = booking->task;
	struct mgang_job_rules rules = {
		.schedule = booking->schedule,
		.period = plan->period,
		.deadline = mgang_plan_deadline(plan),
		.overhead = plan->overhead,
		.lockstep = max(plan->width, 1U),
	};

	if (booking->schedule->engine.cpus) {
		booking->budget.schedule = booking->schedule;
		rules.budget = &booking->budget;
	}
	mgang_jobs_set_terms(&task->jobs, &rules, booking->start);

	spin_lock(&lock);
	describe(booking, &task->terms);
	/* One that is in the middle of its end will drop this one instead. */
	if (!task->end || task->booking) {
		WRITE_ONCE(task->booking, booking);
		list_move_tail(&task->link, &live_tasks);
	}
	spin_unlock(&lock);
}

void mgang_booking_trace(const struct mgang_booking *booking)
{
	const struct mgang_plan_task *plan = &booking->plan;
	struct mgang_task_status status;

	if (!trace_mgang_admit_enabled())
		return;
	describe(booking, &status);
	if (plan->width)
		trace_mgang_admit(&status, &plan->speedup[min(plan->width, plan->nr_speedups) - 1],
				  1);
	else
		trace_mgang_admit(&status, plan->speedup,
				  min3(plan->nr_speedups, plan->k + 2, MAX_TRACED_SPEEDUPS));
}

void mgang_task_read_status(struct mgang_task *task, struct mgang_task_status *status,
			    bool clear_alert)
{
	spin_lock(&lock);
	*status = task->terms;
	status->end = task->end;
	spin_unlock(&lock);

	status->owner = pid_vnr(task->owner);
	mgang_gang_read_status(task->gang, status);
	mgang_jobs_read(&task->jobs, &status->counters, clear_alert);
}

void mgang_task_end(struct mgang_task *task, enum mgang_end reason)
{
	bool live;

	spin_lock(&lock);
	live = !task->end && task->booking;
	if (!task->end)
		WRITE_ONCE(task->end, reason);
	spin_unlock(&lock);
	if (live)
		trace_mgang_end(task->gang->id, reason);

	/* A second caller helps the first, so that it too returns when all is done. */
	mgang_member_dissolve(task->gang, reason == MGANG_END_WATCHDOG);
	mgang_jobs_end(&task->jobs);

	/* Only now has the task no use for its booking, or for the schedule. */
	spin_lock(&lock);
	live = task->booking;
	WRITE_ONCE(task->booking, NULL);
	list_del_init(&task->link);
	spin_unlock(&lock);
	if (live)
		task->left_domain();
}

static struct mgang_task *get_live_task(u64 id)
{
	struct mgang_task *task, *found = NULL;

	spin_lock(&lock);
	list_for_each_entry(task, &live_tasks, link) {
		if (!id || task->gang->id == id) {
			kref_get(&task->kref);
			found = task;
			break;
		}
	}
	spin_unlock(&lock);
	return found;
}

bool mgang_tasks_end(u64 id, enum mgang_end reason)
{
	struct mgang_task *task;
	bool any = false;

	while ((task = get_live_task(id))) {
		mgang_task_end(task, reason);
		mgang_task_put(task);
		any = true;
		cond_resched();
	}
	return any;
}

bool mgang_tasks_exist(void)
{
	return !list_empty_careful(&live_tasks);
}
