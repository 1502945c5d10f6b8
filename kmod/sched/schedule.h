/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who should own each CPU, and until when: from a table, or from the engine of a
 * job-level policy. There is one schedule, as there is one domain.
 */
#ifndef MGANG_SCHEDULE_H
#define MGANG_SCHEDULE_H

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
 * struct mgang_table - the slots of all CPUs; constant while it is published
 * @start: the first frame in which it counts
 * @nr_turns: length of @turns, each of which holds a reference to its gang
 * @first: for each CPU of the domain and one more, where its turns start
 * @turns: by CPU, and then by time
 */
struct mgang_table {
	u64 start;
	u32 nr_turns;
	u32 *first;
	struct mgang_turn turns[];
};

struct mgang_table *mgang_table_alloc(u32 max_turns, u32 nr_cpus);
void mgang_table_clear(struct mgang_table *table);
void mgang_table_free(struct mgang_table *table);

/* A server of the engine, and whose it is. */
struct mgang_budget {
	struct mgang_server server;
	struct mgang_gang *gang;
};

/**
 * struct mgang_cursor - where a CPU is in the schedule
 * @index: of the CPU in the domain
 * @quantum: the length of the present frame
 * @overhead: of a slot in it
 * @stalls: where the dispatcher notes that its timer has fallen behind
 * @table: the table of the present frame, or NULL
 * @turn: the first of the CPU's turns that has not ended
 * @end: past its last
 * @frame: the start of the present frame
 * @edge: when the answer changes next; never later than the next frame
 */
struct mgang_cursor {
	u32 index;
	u64 quantum;
	u64 overhead;
	struct mgang_stalls *stalls;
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

/* All that is passed must stay until the last cursor has stopped. */
void mgang_schedule_init(const struct mgang_plan_domain *domain, const u32 *cpus,
			 struct mgang_engine_cpu *engine_cpus, u64 epoch);
const struct mgang_plan_domain *mgang_schedule_domain(void);
const struct mgang_stalls *mgang_schedule_stalls(void);

/* The first frame that starts at or after @time. */
u64 mgang_schedule_frame_after(u64 time);
/* Fails if some CPU may have begun the table's first frame without it. */
bool mgang_schedule_publish(const struct mgang_table *table);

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
void mgang_budgets_update(const struct mgang_plan_cpu *cpus, struct mgang_server *const *servers,
			  u32 nr_servers);

#endif
