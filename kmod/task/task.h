/* SPDX-License-Identifier: GPL-2.0 */
/* A task: a name, terms, a gang and its jobs. */
#ifndef MGANG_TASK_H
#define MGANG_TASK_H

#include <linux/kref.h>

#include "sched/schedule.h"
#include "task/job.h"

struct mgang_member_record;
struct mgang_task;

typedef void (*mgang_left_fn)(void);

/**
 * struct mgang_booking - one set of terms, and its place in the domain
 * @plan: the terms, and what the planner makes of them
 * @budget: for the job-level policies
 * @schedule: that of its cluster; this and the next two are set with its first table
 * @cluster: that cluster's id
 * @start: when its guarantee starts
 * @task: whose they are, with a reference
 * @link: in the domain's bookings, in the order of the tape
 * @seats: for the gang, until the terms start
 * @leaving: the change in progress has seen that the task no longer has them
 * @speedup: the curve
 *
 * A booking outlives its use by the task, until no table and no job depend on it.
 */
struct mgang_booking {
	struct mgang_plan_task plan;
	struct mgang_budget budget;
	struct mgang_schedule *schedule;
	u32 cluster;
	u64 start;
	struct mgang_task *task;
	struct list_head link;
	struct mgang_member_record **seats;
	bool leaving;
	u32 speedup[];
};

/**
 * struct mgang_task - a task
 * @kref: its file's, and those of its bookings
 * @name: its name
 * @flags: MGANG_TASK_*
 * @width: its CPUs if it is rigid, or 0
 * @owner: the process that admitted it
 * @left_domain: called once it has ended and given up its booking; must not sleep
 * @gang: its threads
 * @jobs: its jobs
 * @link: in the list of live tasks; this and all below is under that list's lock
 * @end: why it has ended
 * @booking: its present terms; NULL before admission and after the end
 * @terms: what its status says of them, which must outlast the booking
 */
struct mgang_task {
	struct kref kref;
	char name[MGANG_NAME_SIZE];
	u32 flags;
	u32 width;
	struct pid *owner;
	mgang_left_fn left_domain;
	struct mgang_gang *gang;
	struct mgang_job_stream jobs;

	struct list_head link;
	enum mgang_end end;
	struct mgang_booking *booking;
	struct mgang_task_status terms;
};

struct mgang_task *mgang_task_create(const struct mgang_task_params *params,
				     mgang_left_fn left_domain);
void mgang_task_put(struct mgang_task *task);

/* The curve and the deadline are left to the caller. */
struct mgang_booking *mgang_booking_create(struct mgang_task *task,
					   const struct mgang_terms *terms);
void mgang_booking_free(struct mgang_booking *booking);

static inline struct mgang_booking *mgang_booking_of(struct mgang_plan_task *plan)
{
	return container_of(plan, struct mgang_booking, plan);
}

static inline bool mgang_booking_is_current(const struct mgang_booking *booking)
{
	return READ_ONCE(booking->task->booking) == booking;
}

/* Under the domain's mutex: the tables hold the booking. */
void mgang_booking_start(struct mgang_booking *booking);
void mgang_booking_trace(const struct mgang_booking *booking);

void mgang_task_read_status(struct mgang_task *task, struct mgang_task_status *status,
			    bool clear_alert);

/* Restores the members, and leaves the booking for the domain to tidy away. */
void mgang_task_end(struct mgang_task *task, enum mgang_end reason);
/* Ends the task with this id, or all for 0. Returns whether there was any. */
bool mgang_tasks_end(u64 id, enum mgang_end reason);
bool mgang_tasks_exist(void);

#endif
