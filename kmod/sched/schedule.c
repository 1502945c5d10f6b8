// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>
#include <linux/timekeeping.h>

#include "base/doorbell.h"
#include "gang/gang.h"
#include "plan/frame.h"
#include "sched/schedule.h"

/* Ample for a store to reach the other CPUs. */
#define PUBLISH_MARGIN_NS (20 * NSEC_PER_USEC)

struct mgang_table *mgang_table_alloc(u32 max_turns, u32 nr_cpus)
{
	struct mgang_table *table;

	table = kvzalloc(struct_size(table, turns, max_turns) +
				 (nr_cpus + 1) * sizeof(*table->first),
			 GFP_KERNEL);
	if (!table)
		return NULL;
	table->max_turns = max_turns;
	table->first = (u32 *)(table->turns + max_turns);
	return table;
}

void mgang_table_clear(struct mgang_table *table)
{
	while (table && table->nr_turns)
		mgang_gang_put(table->turns[--table->nr_turns].gang);
}

void mgang_table_free(struct mgang_table *table)
{
	mgang_table_clear(table);
	kvfree(table);
}

static void engine_changed(struct mgang_engine *engine, u32 index)
{
	struct mgang_schedule *schedule = container_of(engine, struct mgang_schedule, engine);

	if (index != schedule->asking)
		mgang_doorbell_ring(schedule->cpus[index], MGANG_REQUEST_LOOK);
}

void mgang_schedule_init(struct mgang_schedule *schedule, const struct mgang_plan_frame *frame,
			 u64 origin, const u32 *cpus, struct mgang_engine_cpu *engine_cpus)
{
	u64 ahead = origin - min(origin, ktime_get_ns());
	u32 i;

	*schedule = (struct mgang_schedule){
		.frame = *frame,
		.epoch = origin - mgang_div_up(ahead, frame->quantum) * frame->quantum,
		.cpus = cpus,
		.engine = { .frame = &schedule->frame,
			    .cpus = engine_cpus,
			    .changed = engine_changed },
		.asking = -1,
	};
	raw_spin_lock_init(&schedule->engine_lock);
	for (i = 0; engine_cpus && i < frame->nr_cpus; i++)
		engine_cpus[i] = (struct mgang_engine_cpu){ .queue = MGANG_NO_QUEUE };
}

u64 mgang_schedule_frame_after(const struct mgang_schedule *schedule, u64 time)
{
	u64 quantum = schedule->frame.quantum;

	return schedule->epoch + mgang_div_up(time - schedule->epoch, quantum) * quantum;
}

bool mgang_schedule_publish(struct mgang_schedule *schedule, const struct mgang_table *table)
{
	bool in_time;

	local_irq_disable();
	in_time = ktime_get_ns() + PUBLISH_MARGIN_NS <= table->start;
	if (in_time)
		/* Pairs with the acquire in start_frame(). */
		smp_store_release(&schedule->table, table);
	local_irq_enable();
	return in_time;
}

static void start_frame(struct mgang_cursor *cursor, u64 frame)
{
	/* Pairs with the release in mgang_schedule_publish(). */
	const struct mgang_table *table = smp_load_acquire(&cursor->schedule->table);

	if (table && table->start <= frame)
		cursor->table = table;
	table = cursor->table;

	cursor->frame = frame;
	cursor->turn = table ? table->turns + table->first[cursor->index] : NULL;
	cursor->end = table ? table->turns + table->first[cursor->index + 1] : NULL;
}

void mgang_cursor_seek(struct mgang_cursor *cursor, u64 now)
{
	const struct mgang_schedule *schedule = cursor->schedule;

	start_frame(cursor,
		    mgang_schedule_frame_after(schedule, now + 1) - schedule->frame.quantum);
	cursor->edge = now;
}

static void rule_by_table(struct mgang_cursor *cursor, u64 time, struct mgang_ruling *ruling)
{
	const struct mgang_turn *turn = cursor->turn;
	u32 offset = time - cursor->frame, edge = cursor->schedule->frame.quantum;

	while (turn != cursor->end && turn->end <= offset)
		turn++;
	cursor->turn = turn;

	if (turn != cursor->end && turn->start <= offset) {
		ruling->gang = mgang_gang_get(turn->gang);
		ruling->whole = turn->whole;
		edge = turn->end;
	} else if (turn != cursor->end) {
		edge = turn->start;
	}
	cursor->edge = cursor->frame + edge;
}

/* Returns false if the CPU is not the engine's. */
static bool rule_by_engine(struct mgang_cursor *cursor, u64 time, u64 now,
			   struct mgang_ruling *ruling)
{
	struct mgang_schedule *schedule = cursor->schedule;
	struct mgang_engine *engine = &schedule->engine;
	struct mgang_engine_cpu *cpu = &engine->cpus[cursor->index];
	u64 lane_end = cursor->frame + mgang_frame_lane(engine->frame);
	u64 epoch = schedule->epoch, expiry;
	bool shared;

	raw_spin_lock(&schedule->engine_lock);
	shared = cpu->queue != MGANG_NO_QUEUE;
	if (!shared)
		goto unlock;

	/* Others may have told the engine a later time; it must not go back. */
	schedule->asking = cursor->index;
	expiry = mgang_engine_tick(engine, cursor->index, max(now - epoch, cpu->since));
	schedule->asking = -1;

	cursor->edge = cursor->frame + engine->frame->quantum;
	if (time >= lane_end && cpu->running)
		goto unlock;

	/* At an edge of our own, the plan was that edge. */
	if (time == now)
		ruling->planned = clamp(cpu->since + epoch, cursor->frame, now);
	if (time < lane_end || cpu->since + epoch <= now)
		ruling->reason = cpu->reason;
	if (cpu->running && time < lane_end) {
		ruling->gang = mgang_gang_get(
			container_of(cpu->running, struct mgang_budget, server)->gang);
		cursor->edge = min(lane_end, expiry + epoch);
	}
unlock:
	raw_spin_unlock(&schedule->engine_lock);
	return shared;
}

void mgang_cursor_rule(struct mgang_cursor *cursor, u64 now, struct mgang_ruling *ruling)
{
	const struct mgang_plan_frame *frame = &cursor->schedule->frame;
	u64 time = min(now, cursor->edge);

	if (time >= cursor->frame + frame->quantum)
		start_frame(cursor, cursor->frame + frame->quantum);

	*ruling = (struct mgang_ruling){
		.planned = time,
		.reason = time >= cursor->frame + mgang_frame_lane(frame) ? MGANG_WITHDRAW_RESERVE :
									    MGANG_WITHDRAW_PREEMPT,
	};
	if (!cursor->schedule->engine.cpus || !rule_by_engine(cursor, time, now, ruling))
		rule_by_table(cursor, time, ruling);

	if (ruling->gang && mgang_gang_is_closed(ruling->gang)) {
		mgang_gang_put(ruling->gang);
		ruling->gang = NULL;
	}
}

void mgang_budget_release(struct mgang_budget *budget, u64 release, u64 now)
{
	struct mgang_schedule *schedule = budget->schedule;

	raw_spin_lock(&schedule->engine_lock);
	mgang_engine_release(&schedule->engine, &budget->server, release - schedule->epoch,
			     now - schedule->epoch);
	raw_spin_unlock(&schedule->engine_lock);
}

void mgang_budget_stop(struct mgang_budget *budget, u64 now)
{
	struct mgang_schedule *schedule = budget->schedule;

	raw_spin_lock(&schedule->engine_lock);
	mgang_engine_stop(&schedule->engine, &budget->server, MGANG_WITHDRAW_DONE,
			  now - schedule->epoch);
	raw_spin_unlock(&schedule->engine_lock);
}

static u64 engine_now(const struct mgang_schedule *schedule)
{
	return ktime_get_ns() - schedule->epoch;
}

void mgang_budget_leave(struct mgang_budget *budget)
{
	struct mgang_schedule *schedule = budget->schedule;

	raw_spin_lock(&schedule->engine_lock);
	mgang_engine_leave(&schedule->engine, &budget->server, engine_now(schedule));
	raw_spin_unlock(&schedule->engine_lock);
}

bool mgang_budget_has_left(const struct mgang_budget *budget)
{
	struct mgang_schedule *schedule = budget->schedule;
	bool left;

	raw_spin_lock_irq(&schedule->engine_lock);
	left = mgang_engine_has_left(&schedule->engine, &budget->server, engine_now(schedule));
	raw_spin_unlock_irq(&schedule->engine_lock);
	return left;
}

void mgang_budgets_update(struct mgang_schedule *schedule, const struct mgang_plan_cpu *cpus,
			  struct mgang_server *const *servers, u32 nr_servers)
{
	raw_spin_lock_irq(&schedule->engine_lock);
	mgang_engine_update(&schedule->engine, cpus, servers, nr_servers, engine_now(schedule));
	raw_spin_unlock_irq(&schedule->engine_lock);
}
