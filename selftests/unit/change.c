// SPDX-License-Identifier: GPL-2.0
/*
 * Random histories of arrivals, departures and new terms, through the planner's
 * own steps: no task may come up short in any interval of its period.
 *
 * suite: cost=10
 * suite: quick cost=1 args="-t at_once_fails_where_steps_do_not"
 */
#include "kselftest_harness.h"
#include "plan-model.h"
#include "plan/layout.h"

#define HISTORIES 10000
#define EVENTS 10
#define MAX_BATCH 4
#define MAX_LIVES (EVENTS * MAX_BATCH)
#define MAX_CPUS 6
#define QUANTUM MS

/* One set of terms, from the frame in which they start to that in which they end. */
struct life {
	struct model_task task;
	struct holdings held;
	__u64 from;
	__u64 to;
};

struct history {
	struct mgang_plan_domain domain;
	struct mgang_plan_cpu cpus[MAX_CPUS];
	struct life lives[MAX_LIVES];
	__u32 nr_lives;
	/* The tasks that are in, in the order of the tape. */
	struct mgang_plan_task *tape[MAX_LIVES];
	__u32 nr_tasks;
	struct mgang_plan_slot slots[MGANG_PIECES_PER_TASK * MAX_LIVES + MAX_CPUS];
	__u32 nr_slots;
	__u64 now;
	unsigned int steps;
	bool at_once;
	bool broken;
};

static struct life *life_of(struct mgang_plan_task *task)
{
	return (struct life *)task;
}

static void run_frames(struct history *history, unsigned int frames)
{
	__u32 i;

	history->broken |= !is_sound(&history->domain, history->slots, history->nr_slots);
	for (; frames; frames--, history->now += QUANTUM) {
		for (i = 0; i < history->nr_slots; i++) {
			const struct mgang_plan_slot *slot = &history->slots[i];

			hold(&life_of(slot->task)->held, slot->cpu, history->now + slot->start,
			     history->now + slot->end);
		}
	}
}

/* Makes @tape the domain's tasks, if they fit and none is delayed. */
static bool change(struct history *history, struct mgang_plan_task **tape, __u32 count)
{
	static void *memory;
	struct mgang_layout layout;
	__u32 i;

	if (!memory)
		memory = malloc(mgang_layout_size(MAX_LIVES, MAX_CPUS));
	mgang_layout_init(&layout, &history->domain, history->cpus, MAX_LIVES, memory);
	for (i = 0; i < count; i++)
		layout.tasks[layout.nr_tasks++] = tape[i];
	if (!mgang_layout_fit(&layout) || layout.delays)
		return false;

	for (i = 0; i < history->nr_tasks; i++)
		life_of(history->tape[i])->to = history->now;
	while (!mgang_layout_next(&layout, history->slots, &history->nr_slots)) {
		history->steps++;
		if (!history->at_once)
			run_frames(history, one_in(8) ? 2 : 1);
	}

	for (i = 0; i < count; i++) {
		struct life *life = life_of(tape[i]);

		if (!life->to)
			life->from =
				history->now + (history->domain.reserve ? 0 : tape[i]->overhead);
		life->to = ~0ULL;
		history->tape[i] = tape[i];
	}
	history->nr_tasks = count;
	run_frames(history, draw(1, 3));
	return true;
}

static struct mgang_plan_task *new_task(struct history *history)
{
	struct model_task *task = &history->lives[history->nr_lives++].task;
	struct mgang_refusal why;

	do {
		draw_task(&task->plan, task->speedup,
			  one_in(2) ? QUANTUM :
				      draw(1, 3) * QUANTUM + one_in(4) * draw(0, QUANTUM));
	} while (mgang_plan_size_task(&history->domain, &task->plan, &why));
	return &task->plan;
}

/* Fragmentation must never refuse what a new domain would take in this order. */
static bool fits_afresh(const struct history *history, struct mgang_plan_task **tape, __u32 count)
{
	struct mgang_plan_task tasks[MAX_LIVES];
	struct mgang_plan_result result;
	static void *memory;
	__u32 i;

	if (!memory)
		memory = malloc(mgang_plan_set_size(MAX_LIVES, MAX_CPUS));
	for (i = 0; i < count; i++)
		tasks[count - 1 - i] = *tape[i];
	return !mgang_plan_set(&history->domain, tasks, count, memory, &result);
}

static void next_event(struct history *history)
{
	struct mgang_plan_task *tape[MAX_LIVES];
	__u32 count = 0, arrivals, i;
	bool afresh;

	if (history->nr_tasks && one_in(5)) {
		/* New terms, in the place of the old ones if that delays nobody. */
		memcpy(tape, history->tape, sizeof(tape));
		tape[draw(0, history->nr_tasks - 1)] = new_task(history);
		change(history, tape, history->nr_tasks);
		return;
	}

	for (i = 0; i < history->nr_tasks; i++)
		if (!one_in(4))
			tape[count++] = history->tape[i];
	for (arrivals = draw(count < 2, MAX_BATCH); arrivals; arrivals--)
		tape[count++] = new_task(history);

	for (;; count--) {
		afresh = fits_afresh(history, tape, count);
		history->broken |= afresh != change(history, tape, count);
		if (afresh || tape[count - 1]->settled)
			break;
	}
	history->broken |= !afresh;
}

static void begin(struct history *history, __u32 policy, __u32 nr_cpus, __u64 reserve,
		  __u64 overhead)
{
	__u32 i;

	memset(history, 0, sizeof(*history));
	history->domain = (struct mgang_plan_domain){ policy, nr_cpus, QUANTUM, reserve, overhead, false };
	history->now = QUANTUM;
	for (i = 0; i < nr_cpus; i++)
		history->cpus[i].cluster = MGANG_NO_CLUSTER;
}

/* Returns whether every promise was kept. */
static bool end(struct history *history)
{
	bool kept;
	__u32 i;

	run_frames(history, 4);
	kept = !history->broken;
	for (i = 0; i < history->nr_lives; i++) {
		struct life *life = &history->lives[i];

		kept &= is_supplied(&life->task.plan, &life->held, life->from,
				    mgang_min(life->to, history->now));
		free(life->held.items);
	}
	return kept;
}

static bool live_through(struct history *history, unsigned int seed, __u32 policy, bool overhead,
			 bool at_once)
{
	unsigned int i;

	srand48(seed);
	begin(history, policy, draw(2, MAX_CPUS), seed % 2 ? draw(1, 150 * US) : 0,
	      overhead ? draw(1, 120 * US) : 0);
	history->at_once = at_once;
	for (i = 0; i < EVENTS; i++)
		next_event(history);
	return end(history);
}

static struct history the_history;

/* clang-format off */
FIXTURE(histories) {};

FIXTURE_VARIANT(histories)
{
	__u32 policy;
	bool overhead;
};

FIXTURE_VARIANT_ADD(histories, pinned) { MGANG_POLICY_PINNED, false };
FIXTURE_VARIANT_ADD(histories, pinned_with_overhead) { MGANG_POLICY_PINNED, true };
FIXTURE_VARIANT_ADD(histories, canonical) { MGANG_POLICY_CANONICAL, false };
FIXTURE_VARIANT_ADD(histories, canonical_with_overhead) { MGANG_POLICY_CANONICAL, true };
/* clang-format on */

FIXTURE_SETUP(histories)
{
}

FIXTURE_TEARDOWN(histories)
{
}

TEST_F_TIMEOUT(histories, nobody_loses_supply, 300)
{
	unsigned int steps = 0, seed;

	for (seed = 0; seed < HISTORIES; seed++) {
		ASSERT_TRUE(
			live_through(&the_history, seed, variant->policy, variant->overhead, false))
		{
			TH_LOG("seed %u", seed);
		}
		steps += the_history.steps;
	}
	EXPECT_GT(steps, HISTORIES);
}

TEST_F(histories, at_once_fails_where_steps_do_not)
{
	unsigned int failed = 0, seed;

	for (seed = 0; seed < 400; seed++) {
		ASSERT_TRUE(live_through(&the_history, seed, variant->policy, variant->overhead,
					 false));
		failed +=
			!live_through(&the_history, seed, variant->policy, variant->overhead, true);
	}
	TH_LOG("all tables at once: %u of 400 histories break the promise", failed);
	EXPECT_GT(failed, 40);
}

/* The third task's old and new slots overlap, on different CPUs. */
TEST(an_overlap_costs_no_hand_over)
{
	static const __u64 wcets[] = { 250 * US, 650 * US, 600 * US };
	struct history *history = &the_history;
	struct mgang_plan_task *tape[3];
	struct mgang_refusal why;
	__u32 i;

	begin(history, MGANG_POLICY_PINNED, 2, 0, 50 * US);
	for (i = 0; i < 3; i++) {
		struct model_task *task = &history->lives[history->nr_lives++].task;

		make_sequential(task, wcets[i], QUANTUM);
		ASSERT_EQ(0, mgang_plan_size_task(&history->domain, &task->plan, &why));
		tape[i] = &task->plan;
	}
	ASSERT_TRUE(change(history, tape, 3));
	tape[1] = tape[2];
	ASSERT_TRUE(change(history, tape, 2));
	EXPECT_EQ(1, history->steps);
	EXPECT_TRUE(end(history));
}

TEST_HARNESS_MAIN
