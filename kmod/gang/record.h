/* SPDX-License-Identifier: GPL-2.0 */
/* What is kept of each member. */
#ifndef MGANG_RECORD_H
#define MGANG_RECORD_H

#include <linux/llist.h>
#include <linux/rbtree.h>
#include <linux/refcount.h>

#include "gang/thread.h"

struct mgang_gang;

#define MGANG_NO_SEAT (-1)

/**
 * enum mgang_member_state - where a record is in its life
 * @MGANG_MEMBER_IN_TRANSIT: the thread is joining or leaving, and whoever sees to that
 *	has it to itself
 * @MGANG_MEMBER_ACTIVE: the thread is a member
 * @MGANG_MEMBER_GONE: it has died, or has its own attributes back. Then it may still be
 *	in a fork, however slow, whose child has copied a member's. So the record stays
 *	in the registry until the thread has forked, joined again or died.
 */
enum mgang_member_state {
	MGANG_MEMBER_IN_TRANSIT,
	MGANG_MEMBER_ACTIVE,
	MGANG_MEMBER_GONE,
};

/**
 * struct mgang_member_record - a thread's membership
 * @hash: in the registry
 * @thread: its attributes; while it is active, given under the enforcer's mutex
 * @gang: its gang, with a reference; never changes
 * @call: marks the MGANG_IOC_JOIN that brought it or its ancestor in
 * @state: from here to @urgency, all is under the gang's lock
 * @node: in the roster
 * @serial: its place there
 * @seat: index in the gang's seats, or MGANG_NO_SEAT
 * @waiting: in the gang's waiting list, if it is runnable and has no seat
 * @barred: it gets no seat again
 * @urgency: its own real-time priority, or 0
 * @strikes: from here to @overstayed, all is the enforcer's: recent trespasses
 * @struck_at: in jiffies, the last of them
 * @caught: it was seen to keep another task off that task's CPU
 * @overstayed: it is in a section without migration that has outlasted a move
 * @refs: the registry's, and those of whoever sleeps while changing the thread
 * @unused: among the spares, or on its way to be freed
 * @masks: room for those of @thread
 */
struct mgang_member_record {
	struct hlist_node hash;
	struct mgang_thread thread;
	struct mgang_gang *gang;
	unsigned int call;

	enum mgang_member_state state;
	struct rb_node node;
	u64 serial;
	int seat;
	struct list_head waiting;
	bool barred;
	u8 urgency;

	u8 strikes;
	unsigned long struck_at;
	bool caught;
	bool overstayed;

	refcount_t refs;
	struct llist_node unused;
	unsigned long masks[];
};

static inline bool mgang_member_is_active(const struct mgang_member_record *member)
{
	return READ_ONCE(member->state) == MGANG_MEMBER_ACTIVE;
}

#endif
