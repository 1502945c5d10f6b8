// SPDX-License-Identifier: GPL-2.0
/*
 * Random histories of arrivals, departures and new terms, through the planner's
 * own steps: no task may come up short in any interval of its deadline, and no
 * CPU may be in two tables at once. Each cluster's frames have a phase of their own.
 *
 * suite: cost=15
 * suite: quick cost=1 args="-t at_once_fails_where_steps_do_not"
 */
#include "kselftest_harness.h"
#include "plan-model.h"
#include "plan/planner.h"

#define HISTORIES 10000
#define EVENTS 10
#define MAX_BATCH 4
#define MAX_LIVES (EVENTS * MAX_BATCH)
#define MAX_CPUS 6
#define MAX_SLOTS (MGANG_PIECES_PER_TASK * MAX_LIVES + MAX_CPUS)
#define QUANTUM MS

/* One set of terms, from the frame in which they start to that in which they end. */
struct life {
	struct model_task task;
	struct holdings held;
	bool leaving;
	__u64 from;
	__u64 to;
};

/* A cluster's table, which has been played up to the frame that starts at @until. */
struct table {
	struct mgang_plan_slot slots[MAX_SLOTS];
	__u32 nr_slots;
	__u64 quantum;
	__u64 until;
};

struct history {
	struct mgang_plan_state state;
	struct mgang_plan_cpu cpus[MAX_CPUS];
	struct life lives[MAX_LIVES];
	__u32 nr_lives;
	/* The tasks that are in, in the planner's order. */
	struct life *in[MAX_LIVES];
	__u32 nr_in;
	struct table tables[2 * MAX_CPUS];
	__u64 busy_until[MAX_CPUS];
	/* The cluster that last had each CPU, counted from 1. */
	__u32 last_cluster[MAX_CPUS];
	__u64 now;
	unsigned int steps, passed_cpus, frozen;
	bool rigid;
	bool at_once;
	bool broken;
};

/* Those who come, and the task that the only one of them may replace. */
struct request {
	struct life *newcomers[MAX_BATCH];
	__u32 count;
	struct life *replaced;
};

static struct life *life_of(struct mgang_plan_task *task)
{
	return (struct life *)task;
}

/* Plays every frame that starts by @time. */
static void play_until(struct history *history, struct table *table, __u64 time)
{
	const struct mgang_plan_slot *slot;

	for (; table->quantum && table->until <= time; table->until += table->quantum) {
		for (slot = table->slots; slot < table->slots + table->nr_slots; slot++) {
			history->broken |= table->until + slot->start <
					   history->busy_until[slot->cpu];
			history->busy_until[slot->cpu] = table->until + slot->end;
			hold(&life_of(slot->task)->held, slot->cpu, table->until + slot->start,
			     table->until + slot->end);
		}
	}
}

static void note_lives(struct history *history, const struct mgang_planner *planner,
		       const struct mgang_plan_step *step)
{
	bool reserve = planner->clusters[step->cluster].frame.reserve;
	__u32 i;

	for (i = 0; i < history->nr_in; i++) {
		struct life *life = history->in[i];

		if (life->leaving && life->task.plan.cluster == step->cluster)
			life->to = mgang_min(life->to, history->now);
	}
	for (i = 0; i < planner->nr_tasks && step->final; i++) {
		struct life *life = life_of(planner->tasks[i]);

		if (life->to || life->task.plan.cluster != step->cluster)
			continue;
		life->from = history->now + (reserve ? 0 : life->task.plan.overhead);
		life->to = ~0ULL;
	}
}

static void install(struct history *history, const struct mgang_planner *planner,
		    const struct mgang_plan_slot *slots, const struct mgang_plan_step *step)
{
	struct table *table = &history->tables[step->cluster];
	__u32 i;

	history->broken |= step->nr_slots > planner->max_slots ||
			   !is_sound(planner->clusters, slots, step->nr_slots);
	play_until(history, table, history->now + one_in(8) * QUANTUM);
	if (!table->quantum)
		table->until = history->now + draw(1, QUANTUM);
	history->now = table->until;

	table->quantum = step->nr_slots ? planner->clusters[step->cluster].frame.quantum : 0;
	table->nr_slots = step->nr_slots;
	memcpy(table->slots, slots, step->nr_slots * sizeof(*slots));
	for (i = 0; i < step->nr_slots; i++) {
		__u32 *last = &history->last_cluster[slots[i].cpu];

		history->broken |= history->cpus[slots[i].cpu].cluster != step->cluster ||
				   history->cpus[slots[i].cpu].offline;
		history->passed_cpus += *last && *last != step->cluster + 1;
		*last = step->cluster + 1;
	}
	note_lives(history, planner, step);
}

static void carry_out(struct history *history, struct mgang_planner *planner)
{
	struct mgang_plan_slot slots[MAX_SLOTS];
	struct mgang_plan_step step;
	__u32 i;

	for (i = 0; i < MGANG_MAX_CLUSTERS; i++)
		history->frozen += planner->clusters[i].fixed &&
				   !history->state.clusters[i].fixed &&
				   history->state.clusters[i].nr_tasks;
	while (mgang_planner_next(planner, slots, &step)) {
		history->steps += !step.final;
		if (step.final || !history->at_once)
			install(history, planner, slots, &step);
	}

	for (i = 0; i < planner->nr_tasks; i++)
		history->in[i] = life_of(planner->tasks[i]);
	history->nr_in = planner->nr_tasks;
	history->now += draw(0, 2 * QUANTUM);
}

/* Those who are leaving leave, and the newcomers come, or else nothing happens. */
static int change(struct history *history, const struct request *request)
{
	struct mgang_planner planner;
	struct mgang_refusal why;
	static void *memory;
	__u32 i;
	int err;

	if (!memory)
		memory = malloc(mgang_planner_size(MAX_LIVES, MAX_CPUS));
	mgang_planner_init(&planner, &history->state, MAX_LIVES, memory);
	for (i = 0; i < history->nr_in; i++) {
		struct life *life = history->in[i];

		if (life == request->replaced)
			mgang_planner_replace(&planner, &life->task.plan,
					      &request->newcomers[0]->task.plan);
		else if (!life->leaving)
			mgang_planner_keep(&planner, &life->task.plan);
	}
	for (i = 0; i < request->count && !request->replaced; i++)
		mgang_planner_add(&planner, &request->newcomers[i]->task.plan);

	err = mgang_planner_fit(&planner, &why);
	if (!err)
		carry_out(history, &planner);
	return err;
}

/* One that fits an empty domain of the right size. */
static struct life *new_life(struct history *history, bool rigid)
{
	struct life *life = &history->lives[history->nr_lives++];
	struct mgang_plan_task *task = &life->task.plan;
	struct mgang_plan_frame frame;
	struct mgang_refusal why;
	__u64 period;

	do {
		period = one_in(2) ? QUANTUM : draw(1, 3) * QUANTUM + one_in(2) * draw(0, QUANTUM);
		if (!history->state.rules.quantum && one_in(2))
			period = period * draw(1, 6) / 2;
		frame = mgang_plan_frame_of(&history->state.rules,
					    history->state.rules.quantum ?: period);
		draw_task(task, life->task.speedup, period);
		if (rigid)
			draw_width(task);
		if (one_in(6))
			draw_deadline(task);
	} while (mgang_plan_size_task(&frame, task, &why));
	return life;
}

/* On a tape, fragmentation must never refuse what a new domain would take in this order. */
static bool fits_afresh(const struct history *history, const struct request *request)
{
	struct mgang_plan_task tasks[MAX_LIVES];
	struct mgang_plan_rules rules = history->state.rules;
	struct mgang_plan_result result;
	__u32 count, i;
	void *memory;
	int err;

	for (count = 0; count < request->count; count++)
		tasks[count] = request->newcomers[count]->task.plan;
	for (i = history->nr_in; i--;)
		if (!history->in[i]->leaving)
			tasks[count++] = history->in[i]->task.plan;
	rules.nr_cpus = mgang_count_online(history->cpus, rules.nr_cpus);
	memory = malloc(mgang_plan_batch_size(tasks, count, rules.nr_cpus));
	err = mgang_plan_batch(&rules, true, tasks, count, memory, &result);
	free(memory);
	return !err;
}

/* They keep the cluster, and a rigid task's CPUs. Less of the same always fits a rigid task. */
static void change_terms(struct history *history, struct life *old)
{
	const struct mgang_plan_task *was = &old->task.plan;
	struct life *life = new_life(history, false);
	struct request request = { .newcomers = { life }, .count = 1, .replaced = old };
	struct mgang_plan_task *task = &life->task.plan;

	if (was->width) {
		*task = *was;
		task->wcet = draw(1, 2 * was->wcet);
	}
	old->leaving = true;
	if (change(history, &request)) {
		old->leaving = false;
		history->broken |= was->width && task->wcet <= was->wcet;
		return;
	}
	history->broken |= task->cluster != was->cluster;
	history->broken |= was->width &&
			   memcmp(task->place.cpus, was->place.cpus, sizeof(was->place.cpus));
}

static void next_event(struct history *history)
{
	bool one_tape = history->state.rules.quantum && !history->rigid;
	struct request request = { 0 };
	__u32 staying = 0, i;

	if (history->nr_in && one_in(5)) {
		change_terms(history, history->in[draw(0, history->nr_in - 1)]);
		return;
	}

	for (i = 0; i < history->nr_in; i++) {
		history->in[i]->leaving = one_in(4);
		staying += !history->in[i]->leaving;
	}
	for (i = draw(staying < 2, MAX_BATCH); i; i--)
		request.newcomers[request.count++] = new_life(history, history->rigid && one_in(4));

	for (;; request.count--) {
		bool afresh = one_tape && fits_afresh(history, &request);
		bool fits = !change(history, &request);

		history->broken |= (one_tape && afresh != fits) || (!fits && !request.count);
		if (fits || !request.count)
			return;
	}
}

static void begin(struct history *history, struct mgang_plan_rules rules)
{
	memset(history, 0, sizeof(*history));
	mgang_plan_state_init(&history->state, &rules, history->cpus);
}

/* Returns whether every promise was kept. */
static bool end(struct history *history)
{
	bool kept = true;
	__u32 i;

	history->now += (history->state.rules.quantum ? 5 : 14) * QUANTUM;
	for (i = 0; i < 2 * MAX_CPUS; i++)
		play_until(history, &history->tables[i], history->now);
	for (i = 0; i < history->nr_lives; i++) {
		struct life *life = &history->lives[i];

		kept &= is_supplied(&life->task.plan, &life->held, life->from,
				    mgang_min(life->to, history->now));
		free(life->held.items);
	}
	return kept && !history->broken;
}

static void draw_domain(struct history *history, unsigned int seed, __u32 policy, bool overhead)
{
	struct mgang_plan_rules rules = rules_of(policy, 0, QUANTUM, 0, 0);

	srand48(seed);
	rules.nr_cpus = draw(2, MAX_CPUS);
	rules.reserve.ns = seed % 2 ? draw(1, 150 * US) : 0;
	rules.overhead = overhead ? draw(1, 120 * US) : 0;
	begin(history, rules);
	history->cpus[draw(0, rules.nr_cpus - 1)].offline = one_in(8);
}

static bool live_through(struct history *history)
{
	unsigned int i;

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
		draw_domain(&the_history, seed, variant->policy, variant->overhead);
		ASSERT_TRUE(live_through(&the_history))
		{
			TH_LOG("seed %u", seed);
		}
		steps += the_history.steps;
	}
	EXPECT_GT(steps, HISTORIES);
}

TEST_F_TIMEOUT(histories, nor_among_clusters_and_rigid_tasks, 300)
{
	unsigned int steps = 0, passed_cpus = 0, frozen = 0, seed;
	struct history *history = &the_history;

	for (seed = 0; seed < HISTORIES / 2; seed++) {
		draw_domain(history, seed, variant->policy, variant->overhead);
		history->rigid = seed % 3;
		if (seed % 9 != 1)
			history->state.rules.quantum = 0;
		ASSERT_TRUE(live_through(history))
		{
			TH_LOG("seed %u", seed);
		}
		steps += history->steps;
		passed_cpus += history->passed_cpus;
		frozen += history->frozen;
	}
	EXPECT_GT(steps, HISTORIES / 10);
	EXPECT_GT(passed_cpus, HISTORIES / 10);
	EXPECT_GT(frozen, HISTORIES / 10);
}

TEST_F(histories, at_once_fails_where_steps_do_not)
{
	unsigned int failed = 0, seed;

	for (seed = 0; seed < 400; seed++) {
		draw_domain(&the_history, seed, variant->policy, variant->overhead);
		ASSERT_TRUE(live_through(&the_history));
		draw_domain(&the_history, seed, variant->policy, variant->overhead);
		the_history.at_once = true;
		failed += !live_through(&the_history);
	}
	TH_LOG("all tables at once: %u of 400 histories break the promise", failed);
	EXPECT_GT(failed, 40);
}

struct terms {
	__u64 wcet;
	__u64 period;
	__u32 width;
};

static int arrive(struct history *history, struct terms terms)
{
	struct life *life = &history->lives[history->nr_lives++];

	make_sequential(&life->task, terms.wcet, terms.period);
	life->task.plan.width = terms.width;
	return change(history, &(struct request){ .newcomers = { life }, .count = 1 });
}

/* The third task's old and new slots overlap, on different CPUs. */
TEST(an_overlap_costs_no_hand_over)
{
	static const __u64 wcets[] = { 250 * US, 650 * US, 600 * US };
	struct history *history = &the_history;
	__u32 i;

	begin(history, rules_of(MGANG_POLICY_PINNED, 2, QUANTUM, 0, 50 * US));
	for (i = 0; i < 3; i++)
		ASSERT_EQ(0, arrive(history, (struct terms){ wcets[i], QUANTUM, 0 }));
	history->lives[1].leaving = true;
	ASSERT_EQ(0, change(history, &(struct request){ 0 }));
	EXPECT_EQ(1, history->steps);
	EXPECT_TRUE(end(history));
}

/* One at a time, into an open domain with the default costs. */
static bool fit_in_any_order(const struct terms *three, __u32 policy, __u32 nr_cpus)
{
	struct history *history = &the_history;
	bool fit = true;
	__u32 order, i;

	for (order = 0; order < 6; order++) {
		begin(history, (struct mgang_plan_rules){ .policy = policy,
							  .nr_cpus = nr_cpus,
							  .overhead = MGANG_DEFAULT_OVERHEAD_NS });
		for (i = 0; i < 3; i++)
			fit &= !arrive(history, three[(order + i * (1 + order / 3)) % 3]);
		history->now += 200 * MS;
		fit &= end(history);
	}
	return fit;
}

TEST(programs_may_start_in_any_order)
{
	static const struct terms robot[] = {
		{ 50 * MS, 66667 * US, 0 },
		{ 25 * MS, 33333 * US, 0 },
		{ 200 * US, MS, 0 },
	};
	static const struct terms gangs[] = {
		{ 7 * MS, 33333 * US, 4 },
		{ 5 * MS, 20 * MS, 3 },
		{ 3 * MS, 20 * MS, 0 },
	};
	static const struct terms gangs_and_a_loop[] = {
		{ 7 * MS, 20 * MS, 3 },
		{ 7 * MS, 20 * MS, 3 },
		{ 200 * US, MS, 0 },
	};
	__u32 policy;

	for (policy = MGANG_POLICY_PINNED; policy <= MGANG_POLICY_CANONICAL; policy++) {
		EXPECT_TRUE(fit_in_any_order(robot, policy, 4));
		EXPECT_TRUE(fit_in_any_order(gangs, policy, 4));
		EXPECT_TRUE(fit_in_any_order(gangs_and_a_loop, policy, 4));
	}
}

/* However many come and go, the room that one leaves is found again. */
TEST(gaps_among_rigid_tasks_are_used_again)
{
	struct terms terms = { 900 * US, 20 * MS, 2 };
	struct history *history = &the_history;
	__u32 i;

	srand48(1);
	begin(history, rules_of(MGANG_POLICY_PINNED, 2, 20 * MS, 0, 100 * US));
	for (i = 0; i < 20; i++)
		ASSERT_EQ(0, arrive(history, terms));
	ASSERT_EQ(-ENOSPC, arrive(history, terms));
	while (history->nr_lives < MAX_LIVES) {
		history->in[draw(0, history->nr_in - 1)]->leaving = true;
		ASSERT_EQ(0, arrive(history, terms));
	}
	EXPECT_TRUE(end(history));
}

TEST_HARNESS_MAIN
