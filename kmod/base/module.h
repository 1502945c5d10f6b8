/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Locks, outermost first. Those from the job lock down are raw spinlocks, taken
 * with interrupts off.
 *
 *	mgang_domain_mutex	the domain and its bookings
 *	enforcer->mutex		changes to members' policies and masks
 *	jobs->lock		a task's jobs
 *	(pi_lock, rq->lock)	under which the scheduler calls the probes
 *	dispatcher->lock	a CPU's owner
 *	the engine's lock, or gang->lock
 *	the registry's lock
 *
 * So no thread may be woken under a lock below the run queue's.
 */
#ifndef MGANG_MODULE_H
#define MGANG_MODULE_H

#include <linux/sched/prio.h>
#include <linux/workqueue.h>

#include "../../uapi/mgang.h"

/* SCHED_FIFO priorities: of our own threads, of a member while it is moved, and of any other. */
#define MGANG_KTHREAD_PRIORITY (MAX_RT_PRIO - 1)
#define MGANG_MOVING_PRIORITY (MAX_RT_PRIO - 2)
#define MGANG_MAX_PRIORITY (MAX_RT_PRIO - 3)

/* That of members which have none of their own. */
extern unsigned int mgang_priority;
extern unsigned int mgang_watchdog_ms;

/* For all that may sleep or allocate, and so has no place in a dispatcher. */
extern struct workqueue_struct *mgang_wq;

void mgang_raise_kthread(struct task_struct *p);

#endif
