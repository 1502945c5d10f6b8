/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A gang is a task's threads and the CPUs that it owns. Ownership is an affinity
 * mask plus a real-time priority; the RT class spreads the threads over the mask.
 *
 * It has one part for each file that writes to it. Any file of this folder may
 * read any part, under the gang's lock.
 */
#ifndef MGANG_GANG_H
#define MGANG_GANG_H

#include <linux/rbtree.h>
#include <linux/refcount.h>
#include <linux/rtmutex.h>
#include <linux/sched/prio.h>
#include <linux/workqueue.h>

#include "../../uapi/mgang.h"

struct mgang_member_record;

/**
 * struct mgang_gang_terms - what admission has decided; gang.c
 * @period: the task's
 * @frames: whole frames in a period
 * @overhead: the time that is written off at the start of each slot
 * @width: of a rigid gang, which has no use for fewer CPUs; otherwise 0
 * @fixed: a rigid gang's CPUs
 * @opening: the CPUs that it owns at the start of each frame; a hint
 * @opens: there are some
 * @later_cpu: where it has a slot that follows a gap in the frame, or -1; a hint
 */
struct mgang_gang_terms {
	u64 period;
	u64 frames;
	u64 overhead;
	unsigned int width;
	struct cpumask *fixed;
	struct cpumask *opening;
	bool opens;
	int later_cpu;
};

/**
 * struct mgang_seats - the members that an edge touches; seats.c
 * @taken: @count members or NULLs; replaced only under the enforcer's mutex too
 * @count: how many
 * @first: where work on the seats starts; it turns, so that all get a go
 * @waiting: members that are runnable and have no seat, by urgency and then longest first
 * @nr_barred: members that get no seat again
 * @bars: the same, with those that have left
 * @urgencies: a bit for each that a member has had
 */
struct mgang_seats {
	struct mgang_member_record **taken;
	unsigned int count;
	unsigned int first;
	struct list_head waiting;
	unsigned int nr_barred;
	unsigned int bars;
	DECLARE_BITMAP(urgencies, MAX_RT_PRIO);
};

/**
 * struct mgang_idleness - whether edges may leave the gang alone; idle.c
 * @awake_at: the last grant at which a member was awake, or had been since the one before
 * @quiet_until: no job is due before this
 * @stirred: a member has woken since the last grant
 * @resting: it is between jobs and has no supply, so it must not be held back
 */
struct mgang_idleness {
	u64 awake_at;
	u64 quiet_until;
	bool stirred;
	bool resting;
};

/**
 * struct mgang_supply - the CPUs that it owns, and has owned; supply.c
 * @owned: those that it owns now
 * @width: how many
 * @edges: counts the changes of @owned
 * @since: the time of the last
 * @shared_cpu: the last CPU that it had for part of a frame, or -1
 * @counters: those that are about CPUs
 * @page: what user space maps, or NULL
 */
struct mgang_supply {
	struct cpumask *owned;
	unsigned int width;
	unsigned int edges;
	u64 since;
	int shared_cpu;
	struct mgang_counters counters;
	struct mgang_page *page;
};

/**
 * struct mgang_enforcer - how far the threads follow the supply; enforce.c
 * @mutex: held while members are changed
 * @dispatcher: the thread that holds it, if that is a dispatcher
 * @target: under @mutex, the mask that the seated members were last given
 * @edges_done: the count of edges that the members have been brought up to
 * @promoted: the seated members are real-time, or about to be
 * @stranded: but for one that could not be moved
 * @trespasses: times that a member was found where it should not be
 */
struct mgang_enforcer {
	struct rt_mutex mutex;
	struct task_struct *dispatcher;
	struct cpumask *target;
	unsigned int edges_done;
	bool promoted;
	bool stranded;
	u64 trespasses;
};

/**
 * struct mgang_roster - who belongs to it; member.c
 * @members: by serial number, with those that are leaving
 * @serial: the last that was given
 * @count: how many are active
 * @forked: when one of them last started another, in jiffies, or 0
 * @closing: its members are being restored
 * @closed: its slots belong to nobody
 * @settle: does for members what cannot be done where the need arises
 */
struct mgang_roster {
	struct rb_root members;
	u64 serial;
	unsigned int count;
	unsigned long forked;
	bool closing;
	bool closed;
	struct work_struct settle;
};

/* The references are the task's, and those of members, tables and dispatchers. */
struct mgang_gang {
	u64 id;
	refcount_t refs;
	raw_spinlock_t lock;

	struct mgang_gang_terms terms;
	struct mgang_seats seats;
	struct mgang_idleness idle;
	struct mgang_supply supply;
	struct mgang_enforcer enforcer;
	struct mgang_roster roster;

	/* The last reference can go in an interrupt. */
	struct rcu_head rcu;
	unsigned long masks[];
};

/* Others use mgang_gang_create(), which also sets up the roster. */
struct mgang_gang *mgang_gang_alloc(u64 id);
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

static inline bool mgang_gang_is_closed(const struct mgang_gang *gang)
{
	return READ_ONCE(gang->roster.closed);
}

/* Under the gang's lock: how many of its CPUs it can do anything with. */
static inline unsigned int mgang_gang_usable_width(const struct mgang_gang *gang)
{
	return gang->supply.width >= gang->terms.width ? gang->supply.width : 0;
}

void mgang_gang_set_terms(struct mgang_gang *gang, u64 period, u64 quantum, u64 overhead);
/* Makes it rigid, for good. No thread may have joined yet. */
void mgang_gang_fix_cpus(struct mgang_gang *gang, const struct cpumask *cpus);

/* Sets the hints: forgets all slots, or notes one. */
void mgang_gang_forget_slots(struct mgang_gang *gang);
void mgang_gang_note_slot(struct mgang_gang *gang, unsigned int cpu, bool opening);

#endif
