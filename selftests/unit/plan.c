// SPDX-License-Identifier: GPL-2.0
/*
 * Verdicts and tables at one quantum, against exact rationals and against the
 * supply that the slots give.
 *
 * suite: quick cost=4
 */
#include <gmp.h>

#include "kselftest_harness.h"
#include "plan-set.h"

#define ROUNDS 30000

static void set_ratio(mpq_t ratio, __u64 numerator, __u64 denominator)
{
	mpz_import(mpq_numref(ratio), 1, 1, sizeof(numerator), 0, 0, &numerator);
	mpz_import(mpq_denref(ratio), 1, 1, sizeof(denominator), 0, 0, &denominator);
	mpq_canonicalize(ratio);
}

/* Corollary 1, with @margin nanoseconds of each frame added to every task. */
static bool is_feasible(const struct set *set, __u64 margin)
{
	mpq_t load, u, term;
	bool feasible = true;
	__u32 i, k;

	mpq_inits(load, u, term, NULL);
	for (i = 0; i < set->count && feasible; i++) {
		const struct mgang_plan_task *task = &set->tasks[i];

		set_ratio(u, task->wcet, task->period);
		for (k = 0; k < task->nr_speedups; k++)
			if (mpq_cmp_ui(u, task->speedup[k], MGANG_UNIT) <= 0)
				break;
		feasible = k < task->nr_speedups;
		if (!feasible)
			break;

		set_ratio(term, speed_on(task, k), MGANG_UNIT);
		mpq_sub(u, u, term);
		set_ratio(term, speed_on(task, k + 1) - speed_on(task, k), MGANG_UNIT);
		mpq_div(u, u, term);
		mpq_add(load, load, u);
		set_ratio(term, k * set->rules.quantum + margin, set->rules.quantum);
		mpq_add(load, load, term);
	}
	feasible = feasible && mpq_cmp_ui(load, set->rules.nr_cpus, 1) <= 0;
	mpq_clears(load, u, term, NULL);
	return feasible;
}

/*
 * From the highest CPU down and from the frame's start on, the task's index never
 * rises. Idle time is task 0, but where the overhead makes the tape skip.
 */
static bool is_canonical(const struct set *set)
{
	__u64 lane = set->rules.quantum - set->rules.reserve.ns, position = 0;
	const struct mgang_plan_task *last = set->tasks + set->count;
	__u32 cpu, i;

	for (cpu = set->rules.nr_cpus; cpu--;) {
		for (i = 0; i < set->result.nr_slots; i++) {
			const struct mgang_plan_slot *slot = &set->result.slots[i];
			__u64 base = (set->rules.nr_cpus - 1 - cpu) * lane;

			if (slot->cpu != cpu)
				continue;
			if (slot->task > last ||
			    (!set->rules.overhead && base + slot->start != position))
				return false;
			last = slot->task;
			position = base + slot->end;
		}
	}
	return true;
}

static void draw_set(struct set *set, __u32 policy, bool costs)
{
	__u64 quantum = draw(100 * US, 3 * MS);
	__u32 i;

	*set = (struct set){
		.rules = rules_of(policy, draw(1, MODEL_CPUS), quantum, 0, 0),
		.count = draw(1, 6),
	};
	if (costs) {
		set->rules.reserve.ns = one_in(2) ? draw(0, quantum / 8) : 0;
		set->rules.overhead = one_in(4) ? 0 : draw(0, quantum / 8);
	}
	for (i = 0; i < set->count; i++)
		draw_task(&set->tasks[i], set->speedups[i],
			  draw(1, 4) * quantum + (costs && one_in(2) ? draw(0, quantum) : 0));
}

/* clang-format off */
FIXTURE(tables) {};

FIXTURE_VARIANT(tables)
{
	__u32 policy;
};

FIXTURE_VARIANT_ADD(tables, pinned) { MGANG_POLICY_PINNED };
FIXTURE_VARIANT_ADD(tables, canonical) { MGANG_POLICY_CANONICAL };
/* clang-format on */

FIXTURE_SETUP(tables)
{
	srand48(1);
}

FIXTURE_TEARDOWN(tables)
{
}

TEST_F(tables, admitted_sets_are_feasible_and_supplied)
{
	unsigned int admitted = 0, round;
	struct set set;

	for (round = 0; round < ROUNDS; round++) {
		draw_set(&set, variant->policy, round % 4);
		if (plan(&set))
			continue;
		admitted++;
		ASSERT_TRUE(is_feasible(&set, 0));
		ASSERT_TRUE(is_sound(set.result.clusters, set.result.slots, set.result.nr_slots));
		ASSERT_TRUE(all_are_supplied(&set));
		ASSERT_TRUE(variant->policy != MGANG_POLICY_CANONICAL || is_canonical(&set));
	}
	EXPECT_GT(admitted, ROUNDS / 3);
}

TEST_F(tables, without_costs_only_rounding_refuses_a_feasible_set)
{
	unsigned int round;
	struct set set;

	for (round = 0; round < ROUNDS; round++) {
		draw_set(&set, variant->policy, false);
		ASSERT_EQ(0, is_feasible(&set, 1) ? plan(&set) : 0);
	}
}

TEST_F(tables, cpus_needed_is_the_fewest)
{
	unsigned int round;
	struct set set;

	for (round = 0; round < ROUNDS; round++) {
		draw_set(&set, variant->policy, true);
		if (plan(&set) == -ERANGE)
			continue;
		set.rules.nr_cpus = set.result.cpus_needed;
		ASSERT_EQ(0, plan(&set));
		if (--set.rules.nr_cpus) {
			ASSERT_EQ(-ENOSPC, plan(&set));
			ASSERT_EQ(set.rules.nr_cpus + 1, set.result.refusal.cpus_needed);
		}
	}
}

TEST_F(tables, an_exact_fit_is_admitted_and_a_nanosecond_more_is_not)
{
	static const __u32 halves[] = { 1000000, 1500000, 2000000 };
	unsigned int round;

	for (round = 0; round < ROUNDS / 10; round++) {
		__u64 quantum = 2 * draw(50 * US, 50 * MS), left, time;
		struct set set = { .rules = rules_of(variant->policy, draw(1, 4), quantum, 0, 0) };

		/* An even @time on the tape is a whole number of nanoseconds of work. */
		for (left = set.rules.nr_cpus * quantum; left; left -= time) {
			time = mgang_min(left, 2 * draw(quantum / 5, quantum));
			add(&set, time <= quantum ? time : (time + quantum) / 2, quantum, halves,
			    3);
		}
		ASSERT_EQ(0, plan(&set));
		ASSERT_TRUE(all_are_supplied(&set));
		set.tasks[draw(0, set.count - 1)].wcet++;
		ASSERT_FALSE(is_feasible(&set, 0));
		ASSERT_EQ(-ENOSPC, plan(&set));
	}
}

TEST_F(tables, a_task_on_a_point_of_its_curve_needs_just_those_cpus)
{
	static const __u32 curve[] = { 1000000, 1500000, 1800000, 2030000 };
	__u32 j;

	for (j = 1; j <= 4; j++) {
		struct set set = { .rules = rules_of(variant->policy, j, MS, 0, 0) };

		add(&set, 10 * curve[j - 1], 10 * MS, curve, 4);
		ASSERT_EQ(0, plan(&set));
		EXPECT_EQ(j - 1, set.tasks[0].k);
		EXPECT_EQ(j, set.result.nr_slots);
		set.tasks[0].wcet++;
		EXPECT_NE(0, plan(&set));
		EXPECT_EQ(j < 4 ? MGANG_REASON_CAPACITY : MGANG_REASON_TOO_FAST,
			  set.result.refusal.reason);
	}
}

/* Too many frames to walk through, but a frame's supply is a simple sum. */
TEST_F(tables, values_near_overflow_are_exact)
{
	static __u32 curve[MGANG_MAX_SPEEDUPS];
	unsigned int round, admitted = 0;

	for (round = 0; round < ROUNDS / 10; round++) {
		__u64 quantum = one_in(2) ? MGANG_MAX_QUANTUM_NS : MGANG_MIN_QUANTUM_NS;
		struct set set = { .rules = rules_of(variant->policy, MGANG_MAX_CPUS, quantum, 0,
						     0) };
		__u32 length = one_in(2) ? draw(1, 3) : MGANG_MAX_SPEEDUPS, i;
		__u32 step = ~0U / length, k;
		__u64 period = MGANG_MAX_PERIOD_NS - draw(0, 9) * quantum, booked = 0, rest;
		WORK needed, supply;

		for (i = 0; i < length; i++) {
			curve[i] = (i ? curve[i - 1] : 0) + step;
			step = one_in(length) ? draw(1, step) : step;
		}
		add(&set, one_in(4) ? MGANG_MAX_WCET_NS : draw(1, MGANG_MAX_WCET_NS), period, curve,
		    length);
		ASSERT_EQ(is_feasible(&set, 0), plan(&set) == 0);
		if (set.result.refusal.reason)
			continue;
		admitted++;

		for (i = 0; i < set.result.nr_slots; i++)
			booked += set.result.slots[i].end - set.result.slots[i].start;
		k = (booked - 1) / quantum;
		rest = booked - k * quantum;
		step = speed_on(set.tasks, k + 1) - speed_on(set.tasks, k);
		supply = (WORK)speed_on(set.tasks, k) * quantum + (WORK)step * rest;
		needed = (WORK)set.tasks[0].wcet * MGANG_UNIT;
		ASSERT_TRUE(supply * (period / quantum) >= needed);
		ASSERT_TRUE((supply - step) * (period / quantum) < needed);
	}
	EXPECT_GT(admitted, ROUNDS / 30);
}

TEST(the_supply_check_notices_a_missing_nanosecond)
{
	struct set set = { .rules = rules_of(MGANG_POLICY_PINNED, 1, MS, 70 * US, 50 * US) };

	add(&set, MS, 2 * MS, sequential, 1);
	ASSERT_EQ(0, plan(&set));
	EXPECT_TRUE(all_are_supplied(&set));
	set.result.slots[0].end--;
	EXPECT_FALSE(all_are_supplied(&set));
}

/* The whole frames of 2.9 ms are two, and would hold only 1.76 ms. */
TEST_F(tables, the_remainder_of_a_period_counts)
{
	struct set set = { .rules = rules_of(variant->policy, 1, MS, 70 * US, 50 * US) };

	add(&set, 2540 * US, 2900 * US, sequential, 1);
	ASSERT_EQ(0, plan(&set));
	EXPECT_TRUE(all_are_supplied(&set));
	set.tasks[0].wcet++;
	EXPECT_EQ(-ERANGE, plan(&set));
}

/* By whole frames k is 2, for which four threads are the usual number. */
TEST(the_remainder_never_raises_the_overhead)
{
	static const __u32 linear[] = { 1000000, 2000000, 3000000 };
	struct set set = { .rules = rules_of(MGANG_POLICY_PINNED, 3, MS, 70 * US, 50 * US) };

	add(&set, 2 * MS, 1900 * US, linear, 3)->threads = 4;
	ASSERT_EQ(0, plan(&set));
	EXPECT_EQ(1, set.tasks[0].k);
	EXPECT_EQ(50 * US, set.tasks[0].overhead);
}

TEST(a_lone_slot_is_no_longer_than_it_must_be)
{
	unsigned int round, tried = 0;

	srand48(1);
	for (round = 0; round < ROUNDS / 10; round++) {
		struct set set = { .rules = rules_of(MGANG_POLICY_PINNED, 1, MS, draw(0, 99 * US),
						     draw(0, 99 * US)) };
		__u64 period = draw(MS, 5 * MS);

		add(&set, draw(1, period), period, sequential, 1);
		if (plan(&set) || set.tasks[0].wholes)
			continue;
		tried++;
		ASSERT_TRUE(all_are_supplied(&set));
		set.result.slots[0].end--;
		ASSERT_FALSE(all_are_supplied(&set));
	}
	EXPECT_GT(tried, ROUNDS / 20);
}

TEST(the_quantum_books_least_and_is_the_longer_on_a_tie)
{
	struct set set = { .rules = rules_of(MGANG_POLICY_PINNED, 2, 0, 0, 0) };

	add(&set, 3 * MS, 12 * MS, sequential, 1);
	add(&set, 6 * MS, 18 * MS, sequential, 1);
	ASSERT_EQ(0, plan(&set));
	EXPECT_EQ(6 * MS, set.result.frame.quantum);

	set.tasks[0].period = 16667 * US;
	set.tasks[1].period = 33333 * US;
	set.rules.overhead = 100 * US;
	ASSERT_EQ(0, plan(&set));
	EXPECT_EQ(33333 * US / 2, set.result.frame.quantum);
	set.open = true;
	ASSERT_EQ(0, plan(&set));
	EXPECT_EQ(33333 * US / 18, set.result.frame.quantum);
}

TEST(the_default_reserve_leaves_linux_five_percent)
{
	struct mgang_plan_rules rules = { .overhead = 100 * US };

	EXPECT_EQ(700 * US, mgang_plan_frame_of(&rules, 10 * MS).reserve);
	EXPECT_EQ(150 * US, mgang_plan_frame_of(&rules, MS).reserve);
}

TEST_HARNESS_MAIN
