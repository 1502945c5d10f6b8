/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who should own each CPU, and until when: from a table, or from the engine of a
 * job-level policy. Each cluster has a schedule.
 */
#ifndef MGANG_SCHEDULE_H
#define MGANG_SCHEDULE_H

#include <linux/spinlock.h>

#include "base/outage.h"
#include "plan/engine.h"

struct mgang_gang;

/* A slot as a dispatcher needs it. */
struct mgang_turn {
	struct mgang_gang *gang;
	u32 start;
	u32 end;
	bool whole;
};

/**
 * struct mgang_table - the slots of a cluster's CPUs; constant while it is published
 * @start: the first frame in which it counts
 * @max_turns: room in @turns
 * @nr_turns: length of @turns, each of which holds a reference to its gang
 * @first: for each CPU of the domain and one more, where its turns start
 * @turns: by CPU, and then by time
 */
struct mgang_table {
	u64 start;
	u32 max_turns;
	u32 nr_turns;
	u32 *first;
	struct mgang_turn turns[];
};

struct mgang_table *mgang_table_alloc(u32 max_turns, u32 nr_cpus);
void mgang_table_clear(struct mgang_table *table);
void mgang_table_free(struct mgang_table *table);

/* A server of the engine of @schedule, and whose it is. */
struct mgang_budget {
	struct mgang_server server;
	struct mgang_schedule *schedule;
	struct mgang_gang *gang;
};

/**
 * struct mgang_schedule - the frames of one cluster, and who has them
 * @frame: their parts
 * @epoch: the start of one that lies in the past
 * @cpus: the number of each CPU of the domain
 * @table: the one that was last published, or NULL
 * @stalls: of the dispatchers that follow it
 * @engine_lock: protects @engine and @asking
 * @engine: has no CPUs under a table policy
 * @asking: the CPU that is asking the engine, and so needs no ring; or -1
 */
struct mgang_schedule {
	struct mgang_plan_frame frame;
	u64 epoch;
	const u32 *cpus;
	const struct mgang_table *table;
	struct mgang_stalls stalls;

	raw_spinlock_t engine_lock;
	struct mgang_engine engine;
	int asking;
};

/**
 * struct mgang_cursor - where a CPU is in a schedule
 * @schedule: which
 * @index: of the CPU in the domain
 * @table: the table of the present frame, or NULL
 * @turn: the first of the CPU's turns that has not ended
 * @end: past its last
 * @frame: the start of the present frame
 * @edge: when the answer changes next; never later than the next frame
 */
struct mgang_cursor {
	struct mgang_schedule *schedule;
	u32 index;
	const struct mgang_table *table;
	const struct mgang_turn *turn;
	const struct mgang_turn *end;
	u64 frame;
	u64 edge;
};

/**
 * struct mgang_ruling - who should own a CPU
 * @gang: the owner, with a reference, or NULL
 * @planned: from when, if that is a change
 * @reason: why the one before loses it
 * @whole: @gang has it for all of the frame
 */
struct mgang_ruling {
	struct mgang_gang *gang;
	u64 planned;
	enum mgang_withdrawal reason;
	bool whole;
};

/* A frame starts at @origin. The arrays must stay until the last cursor has stopped. */
void mgang_schedule_init(struct mgang_schedule *schedule, const struct mgang_plan_frame *frame,
			 u64 origin, const u32 *cpus, struct mgang_engine_cpu *engine_cpus);

/* The first frame that starts at or after @time. */
u64 mgang_schedule_frame_after(const struct mgang_schedule *schedule, u64 time);
/* Fails if some CPU may have begun the table's first frame without it. */
bool mgang_schedule_publish(struct mgang_schedule *schedule, const struct mgang_table *table);

void mgang_cursor_seek(struct mgang_cursor *cursor, u64 now);
/*
 * With interrupts off. Rules on the cursor's next edge, if that is due, and moves
 * on to the one after; otherwise rules on @now.
 */
void mgang_cursor_rule(struct mgang_cursor *cursor, u64 now, struct mgang_ruling *ruling);

/* The engine's calls, under its lock and in absolute time. */
void mgang_budget_release(struct mgang_budget *budget, u64 release, u64 now);
void mgang_budget_stop(struct mgang_budget *budget, u64 now);
void mgang_budget_leave(struct mgang_budget *budget);
bool mgang_budget_has_left(const struct mgang_budget *budget);
void mgang_budgets_update(struct mgang_schedule *schedule, const struct mgang_plan_cpu *cpus,
			  struct mgang_server *const *servers, u32 nr_servers);

#endif
