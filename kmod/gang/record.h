/* SPDX-License-Identifier: GPL-2.0 */
/* What is kept of each member. */
#ifndef MGANG_RECORD_H
#define MGANG_RECORD_H

#include <linux/llist.h>
#include <linux/refcount.h>

#include "gang/thread.h"

struct mgang_gang;

#define MGANG_NO_SEAT (-1)

/**
 * enum mgang_member_state - where a record is in its life
 * @MGANG_MEMBER_ACTIVE: the thread is a member
 * @MGANG_MEMBER_LEAVING: it is being given back its own attributes
 * @MGANG_MEMBER_LEFT: it has them. The record lingers, since the thread may be
 *	in the middle of a fork, with a child that has copied a member's.
 * @MGANG_MEMBER_DEAD: the thread has run for the last time
 */
enum mgang_member_state {
	MGANG_MEMBER_ACTIVE,
	MGANG_MEMBER_LEAVING,
	MGANG_MEMBER_LEFT,
	MGANG_MEMBER_DEAD,
};

/**
 * struct mgang_member_record - a thread's membership
 * @hash: in the registry
 * @thread: its attributes, under the gang's mutex
 * @gang: its gang, with a reference; never changes
 * @state: from here to @fresh, all is under the gang's lock
 * @seat: index in the gang's seats, or MGANG_NO_SEAT
 * @barred: it gets no seat again
 * @link: in the gang's members; before and after, on a list of the registry
 * @waiting: in the gang's waiting list, if it is runnable and has no seat
 * @fresh: in the gang's list of those that still have the policy they came with
 * @strikes: recent trespasses
 * @stamp: in jiffies, the last of them, or when the thread left
 * @call: marks the MGANG_IOC_JOIN that brought it or its ancestor in
 * @refs: the registry's, and those of whoever sleeps while changing the thread
 * @unused: on its way to be freed
 * @masks: room for those of @thread
 */
struct mgang_member_record {
	struct hlist_node hash;
	struct mgang_thread thread;
	struct mgang_gang *gang;
	enum mgang_member_state state;
	int seat;
	bool barred;
	struct list_head link;
	struct list_head waiting;
	struct list_head fresh;
	unsigned int strikes;
	unsigned long stamp;
	unsigned int call;
	refcount_t refs;
	struct llist_node unused;
	unsigned long masks[];
};

#endif
