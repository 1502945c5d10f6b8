/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A gang is a task's threads and the CPUs that it owns. Ownership is an affinity
 * mask plus a real-time priority; the RT class spreads the threads over the mask.
 *
 * Each thread that an edge touches costs time, so only those on a few seats are
 * touched. The others stay in the background, and take over a seat when the
 * threads that have one no longer fill the gang's CPUs.
 */
#ifndef MGANG_GANG_H
#define MGANG_GANG_H

#include <linux/rtmutex.h>
#include <linux/workqueue.h>

#include "../../uapi/mgang.h"
#include "gang/member.h"

/**
 * struct mgang_gang - the threads of one task
 * @id: the task's id
 * @refs: the task's, and those of members, tables and dispatchers
 * @mutex: held while members are changed
 * @dispatcher: the thread that holds it, if that is a dispatcher
 * @target: under @mutex, the mask that the seated members were last given
 * @moving_on: under @mutex, @target is that of a slot yet to come
 * @hurried: under @mutex, another task is waiting for the CPU that does the work
 * @edges_done: the value of @edges that the members have been brought up to
 * @lock: protects all below
 * @owned: the CPUs that it owns
 * @opening: those that it owns at the start of each frame; a hint
 * @later_cpu: where it has a slot that follows a gap in the frame, or -1; a hint
 * @edges: counts the changes of @owned
 * @width: how many CPUs it owns
 * @width_since: when @width last changed
 * @shared_cpu: the last CPU that it had for part of a frame, or -1
 * @overhead: the time that admission wrote off at the start of each slot
 * @period: the task's
 * @frames: whole frames in a period
 * @awake_at: the last grant at which a member was awake, or had been since the one before
 * @stirred: a member has woken since the last grant
 * @quiet_until: no job is due before this
 * @resting: it is between jobs and has no supply, so it must not be held back
 * @promoted: the seated members are real-time, or about to be
 * @stranded: but for one that could not be moved
 * @closing: its members are being restored
 * @closed: its slots belong to nobody
 * @seats: @nr_seats members or NULLs; replaced only under @mutex too
 * @nr_seats: how many
 * @first_seat: where work on the seats starts; it turns, so that all get a go
 * @members: all of them
 * @waiting: those that are runnable and have no seat, longest first
 * @fresh: those that still have the policy that they came with
 * @nr_members: how many members
 * @forked: when one of them last started another, in jiffies, or 0
 * @nr_barred: how many of them are barred
 * @counters: those that are not about jobs
 * @page: what user space maps, or NULL
 * @settle: does for new members what cannot be done where they are adopted
 * @rcu: the last reference can go in an interrupt
 * @masks: room for @target, @owned and @opening
 */
struct mgang_gang {
	u64 id;
	refcount_t refs;
	struct rt_mutex mutex;
	struct task_struct *dispatcher;
	struct cpumask *target;
	bool moving_on;
	bool hurried;
	unsigned int edges_done;

	raw_spinlock_t lock;
	struct cpumask *owned;
	struct cpumask *opening;
	int later_cpu;
	unsigned int edges;
	unsigned int width;
	u64 width_since;
	int shared_cpu;
	u64 overhead;
	u64 period;
	u64 frames;
	u64 awake_at;
	bool stirred;
	u64 quiet_until;
	bool resting;
	bool promoted;
	bool stranded;
	bool closing;
	bool closed;
	struct mgang_member_record **seats;
	unsigned int nr_seats;
	unsigned int first_seat;
	struct list_head members;
	struct list_head waiting;
	struct list_head fresh;
	unsigned int nr_members;
	unsigned long forked;
	unsigned int nr_barred;
	struct mgang_counters counters;
	struct mgang_page *page;

	struct work_struct settle;
	struct rcu_head rcu;
	unsigned long masks[];
};

struct mgang_gang *mgang_gang_create(u64 id);
void mgang_gang_free(struct mgang_gang *gang);

static inline struct mgang_gang *mgang_gang_get(struct mgang_gang *gang)
{
	if (gang)
		refcount_inc(&gang->refs);
	return gang;
}

static inline void mgang_gang_put(struct mgang_gang *gang)
{
	if (gang && refcount_dec_and_test(&gang->refs))
		mgang_gang_free(gang);
}

/*
 * From a dispatcher's timer: @cpu is gained or lost. Both return whether threads
 * have to be changed. A gang that is expected to sleep past @horizon is left alone.
 */
bool mgang_gang_grant(struct mgang_gang *gang, unsigned int cpu, bool whole, u64 now, u64 horizon,
		      bool *migrated);
bool mgang_gang_withdraw(struct mgang_gang *gang, unsigned int cpu, enum mgang_withdrawal reason,
			 u64 now);

void mgang_gang_count_lateness(struct mgang_gang *gang, u64 late, bool too_late);
void mgang_gang_count_theft(struct mgang_gang *gang, u64 time);
/* The time that it has owned up to @now, and the part that it has lost. */
void mgang_gang_read_supply(struct mgang_gang *gang, u64 now, u64 *granted, u64 *stolen);
/* Fills in the fields and counters that are not about terms or jobs. */
void mgang_gang_read_status(struct mgang_gang *gang, struct mgang_task_status *status);

/* Sets the hints: forgets all slots, or notes one. */
void mgang_gang_forget_slots(struct mgang_gang *gang);
void mgang_gang_note_slot(struct mgang_gang *gang, unsigned int cpu, bool opening);

void mgang_gang_set_terms(struct mgang_gang *gang, u64 period, u64 quantum, u64 overhead);
void mgang_gang_expect(struct mgang_gang *gang, u64 quiet_until, bool resting);
struct page *mgang_gang_page(struct mgang_gang *gang);
void mgang_gang_settle_later(struct mgang_gang *gang);
void mgang_gang_close(struct mgang_gang *gang);

#endif
