/* SPDX-License-Identifier: GPL-2.0 */
/* The state of each CPU, for this folder alone. */
#ifndef MGANG_DISPATCHER_H
#define MGANG_DISPATCHER_H

#include "base/doorbell.h"
#include "gang/enforce.h"
#include "sched/schedule.h"
#include "sched/theft.h"

/**
 * struct mgang_handover - a change of owner, or with @chore work on the owner's seats
 * @out: who loses the CPU, with a reference, or NULL
 * @out_planned: when it should have
 * @reason: why
 * @in_planned: when the dispatcher's owner should have got it
 * @since: when the hand-over began
 * @occasion: for the new owner
 * @migrated: the new owner had another CPU last
 * @change_out: threads of @out have to be changed
 * @change_in: and those of the new owner
 * @chore: the owner stays
 */
struct mgang_handover {
	struct mgang_gang *out;
	u64 out_planned;
	enum mgang_withdrawal reason;
	u64 in_planned;
	u64 since;
	enum mgang_occasion occasion;
	bool migrated;
	bool change_out;
	bool change_in;
	bool chore;
};

/**
 * struct mgang_dispatcher - one CPU
 * @lock: protects all up to @status
 * @running: it follows the schedule
 * @intruder: what runs now outranks the owner's members
 * @peer: the intruder has their priority, and is merely ahead of them in its queue
 * @upkeep: the owner's seats are due for their turn of the frame
 * @cursor: its place in the schedule
 * @due: the last ruling that changed anything
 * @lapsed: the ruling with which the CPU ceased to be due to @owner
 * @owner: who has the CPU in its mask, with a reference
 * @handover: the one in progress
 * @theft: the account of @due
 * @status: its counters
 * @bell: its doorbell. While that says busy, the thread has @handover and @owner to itself.
 * @timer: fires at every edge, and at least once a frame
 */
struct mgang_dispatcher {
	raw_spinlock_t lock;
	bool running;
	bool intruder;
	bool peer;
	bool upkeep;
	struct mgang_cursor cursor;
	struct mgang_ruling due;
	struct mgang_ruling lapsed;
	struct mgang_gang *owner;
	struct mgang_handover handover;
	struct mgang_theft theft;
	struct mgang_cpu_status status;

	struct mgang_doorbell *bell;
	struct hrtimer timer;
};

DECLARE_PER_CPU_ALIGNED(struct mgang_dispatcher, mgang_dispatchers);
DECLARE_PER_CPU(struct task_struct *, mgang_dispatcher_threads);

#endif
