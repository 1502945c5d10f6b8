/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The jobs of one task.
 *
 *	     wait, or request	      timer		 wait, or done
 *	IDLE ---------------> ARMED ---------> OPEN ---------------> IDLE
 *
 * An open job is missed at its deadline. Under a job-level policy it then gets a
 * fresh budget every period, so that it takes no more than punctual jobs would.
 *
 * Periodic releases that are aligned wait, from the earliest instant that they may
 * come at, for the task's slot to open. That costs nothing until the slot moves.
 */
#ifndef MGANG_JOB_H
#define MGANG_JOB_H

#include <linux/hrtimer.h>
#include <linux/irq_work.h>
#include <linux/poll.h>

#include "../../uapi/mgang.h"

struct mgang_budget;
struct mgang_gang;
struct mgang_schedule;

enum mgang_job_state {
	MGANG_JOB_IDLE,
	MGANG_JOB_ARMED,
	MGANG_JOB_OPEN
};

/**
 * struct mgang_job_rules - what a task's terms come to for its jobs
 * @schedule: that of its cluster
 * @budget: under a job-level policy, its budget; otherwise NULL
 * @period: T
 * @deadline: D
 * @overhead: of each of its slots
 * @lockstep: how many CPUs stand still for it when one does
 */
struct mgang_job_rules {
	const struct mgang_schedule *schedule;
	struct mgang_budget *budget;
	u64 period;
	u64 deadline;
	u64 overhead;
	u32 lockstep;
};

/**
 * struct mgang_job_stream - the jobs of one task
 * @gang: its threads
 * @mode: how jobs are released
 * @catch_up: see MGANG_TASK_CATCH_UP
 * @lock: protects all from here to @counters
 * @rules: from its terms; the pointers are not to be followed once it has ended
 * @opening: an instant at which its slot opens, or 0 if releases cannot follow that
 * @aligned: they are to follow it
 * @state: of the present job
 * @held: it waits for MGANG_IOC_START
 * @frozen: its terms are changing
 * @ended: it has ended
 * @wanted: a job has been waited for (periodic) or asked for (sporadic)
 * @started: periodic releases that pass are counted
 * @taken: a wait has returned the open job
 * @missed: the open job is past its deadline
 * @blamed: and that has been put down to the task or to the platform
 * @alert: there has been a miss since the last MGANG_IOC_STATUS
 * @notified: @wake_pollers has been queued at some time
 * @waiter: the thread that sleeps until the release
 * @earliest: the next release is not before this; periodic ones are whole
 *	periods after it, but for their alignment
 * @requested: when the pending sporadic job was asked for
 * @release: of the armed or open job
 * @next_budget: the next budget is not before this
 * @response: of the last job that completed
 * @stolen_before: what the gang had lost when the open job was released
 * @granted_in_time: what it had been granted at that job's deadline
 * @outages: mgang_outage_count() at its release
 * @counters: those that are about jobs
 * @timer: for the release, the deadline and further budgets
 * @pollers: on the task's descriptor
 * @wake_pollers: a wait queue cannot be woken from the timer on PREEMPT_RT
 */
struct mgang_job_stream {
	struct mgang_gang *gang;
	enum mgang_jobs mode;
	bool catch_up;

	raw_spinlock_t lock;
	struct mgang_job_rules rules;
	u64 opening;
	bool aligned;
	enum mgang_job_state state;
	bool held;
	bool frozen;
	bool ended;
	bool wanted;
	bool started;
	bool taken;
	bool missed;
	bool blamed;
	bool alert;
	bool notified;
	struct task_struct *waiter;
	u64 earliest;
	u64 requested;
	u64 release;
	u64 next_budget;
	u64 response;
	u64 stolen_before;
	u64 granted_in_time;
	unsigned int outages;
	struct mgang_counters counters;

	struct hrtimer timer;
	wait_queue_head_t pollers;
	struct irq_work wake_pollers;
};

/* A new stream is frozen. */
void mgang_jobs_init(struct mgang_job_stream *jobs, struct mgang_gang *gang, enum mgang_jobs mode,
		     u32 flags);
void mgang_jobs_end(struct mgang_job_stream *jobs);
void mgang_jobs_destroy(struct mgang_job_stream *jobs);

/* Terms are set while the stream is frozen, which it can be only between jobs. */
int mgang_jobs_freeze(struct mgang_job_stream *jobs);
void mgang_jobs_set_terms(struct mgang_job_stream *jobs, const struct mgang_job_rules *rules,
			  u64 start);
void mgang_jobs_thaw(struct mgang_job_stream *jobs);

/* At any time: sets &mgang_job_stream.opening, and moves a release that is yet to come. */
void mgang_jobs_follow_slot(struct mgang_job_stream *jobs, u64 opening);

/* The ioctls of the same names. */
int mgang_jobs_start(struct mgang_job_stream *jobs, __u64 *time, bool aligned);
int mgang_jobs_release(struct mgang_job_stream *jobs, __u64 *time);
int mgang_jobs_wait(struct mgang_job_stream *jobs, struct mgang_job *job);
int mgang_jobs_done(struct mgang_job_stream *jobs, struct mgang_job *job);

__poll_t mgang_jobs_poll(struct mgang_job_stream *jobs);
/* Fills in the counters that are about jobs. */
void mgang_jobs_read(struct mgang_job_stream *jobs, struct mgang_counters *counters,
		     bool clear_alert);

#endif
