// SPDX-License-Identifier: GPL-2.0
/*
 * Sets of fast and slow, rigid and malleable tasks, for which the planner chooses the
 * clusters: their supply, their responses, and the truth of their refusals.
 *
 * suite: quick cost=4
 */
#include "kselftest_harness.h"
#include "plan-set.h"

#define ROUNDS 4000

static const __u32 steer[] = { 1000000, 1500000, 1800000, 2030000 };

static void draw_set(struct set *set, __u32 policy, unsigned int seed)
{
	__u32 i;

	srand48(seed);
	*set = (struct set){ .rules.policy = policy, .open = seed % 3 == 0 };
	set->rules.nr_cpus = draw(2, MODEL_CPUS);
	set->rules.overhead = one_in(8) ? 0 : draw(0, 150 * US);
	set->rules.reserve.given = one_in(4);
	set->count = one_in(8) ? draw(12, MAX_SET) : draw(1, 7);

	for (i = 0; i < set->count; i++) {
		struct mgang_plan_task *task = &set->tasks[i];
		bool fast = one_in(4);

		draw_task(task, set->speedups[i],
			  fast ? draw(2, 4) * MS / 2 : draw(2, 20) * MS + one_in(3) * draw(0, MS));
		if (seed % 2 && one_in(3))
			draw_width(task);
		task->wcet = task->wcet / (fast ? 4 : 1) / (set->count < 12 ? 1 : 3) + 1;
		if (one_in(4))
			draw_deadline(task);
	}
}

static struct set usual_set(__u32 nr_cpus)
{
	return (struct set){
		.rules = { .nr_cpus = nr_cpus, .overhead = MGANG_DEFAULT_OVERHEAD_NS },
	};
}

/* clang-format off */
FIXTURE(sets) {};

FIXTURE_VARIANT(sets)
{
	__u32 policy;
};

FIXTURE_VARIANT_ADD(sets, pinned) { MGANG_POLICY_PINNED };
FIXTURE_VARIANT_ADD(sets, canonical) { MGANG_POLICY_CANONICAL };
/* clang-format on */

FIXTURE_SETUP(sets)
{
}

FIXTURE_TEARDOWN(sets)
{
}

/* On the fewest CPUs, where the planner has to try hardest. */
static bool plan_tightly(struct set *set)
{
	plan(set);
	if (!set->result.cpus_needed || set->result.cpus_needed > MODEL_CPUS)
		return false;
	set->rules.nr_cpus = set->result.cpus_needed;
	return !plan(set);
}

TEST_F(sets, every_task_is_supplied_at_every_phase)
{
	unsigned int clustered = 0, fixed = 0, split = 0, seed, i;
	struct set set;

	for (seed = 0; seed < ROUNDS; seed++) {
		draw_set(&set, variant->policy, seed);
		if (!plan_tightly(&set))
			continue;
		ASSERT_TRUE(is_sound(set.result.clusters, set.result.slots, set.result.nr_slots) &&
			    all_are_supplied(&set))
		{
			TH_LOG("seed %u", seed);
		}

		clustered += set.result.nr_clusters > 1;
		for (i = 0; i < set.count; i++) {
			fixed += set.result.clusters[set.tasks[i].cluster].fixed;
			split += set.result.clusters[set.tasks[i].cluster].fixed &&
				 set.tasks[i].place.nr_pieces == 2;
		}
	}
	EXPECT_GT(clustered, ROUNDS / 10);
	EXPECT_GT(fixed, ROUNDS / 10);
	EXPECT_GT(split, ROUNDS / 100);
}

TEST_F(sets, it_is_admitted_from_cpus_needed_on_and_not_below)
{
	unsigned int seed;
	struct set set;

	for (seed = 0; seed < ROUNDS / 4; seed++) {
		__u32 needed;

		draw_set(&set, variant->policy, seed);
		plan(&set);
		needed = set.result.cpus_needed;
		for (set.rules.nr_cpus = 1; set.rules.nr_cpus <= 16; set.rules.nr_cpus++) {
			ASSERT_EQ(needed && set.rules.nr_cpus >= needed, !plan(&set));
			ASSERT_EQ(needed, set.result.cpus_needed);
			if (set.result.refusal.reason == MGANG_REASON_CAPACITY)
				ASSERT_EQ(needed, set.result.refusal.cpus_needed);
		}
	}
}

/* Every interval of @response holds a job, and some interval that is shorter does not. */
static bool is_tight(const struct mgang_plan_task *task, const struct holdings *held,
		     __u64 response, __u64 from, __u64 to)
{
	return suffices(task, least_work(task, held, response, from, to)) &&
	       !suffices(task, least_work(task, held, response - 1, from, to - 1));
}

static bool opens_slot(const struct set *set, const struct mgang_plan_task *task, __u64 offset)
{
	__u32 i;

	for (i = 0; i < set->result.nr_slots; i++)
		if (set->result.slots[i].task == task && set->result.slots[i].start == offset)
			return true;
	return false;
}

TEST_F(sets, the_response_is_never_exceeded_and_is_met_at_some_phase)
{
	struct holdings held = { 0 };
	unsigned int seed, timed = 0;
	struct set set;

	for (seed = 0; seed < ROUNDS; seed++) {
		const struct mgang_plan_task *task;

		draw_set(&set, variant->policy, seed);
		if (!plan_tightly(&set))
			continue;
		for (task = set.tasks; task < set.tasks + set.count; task++, timed++) {
			const struct mgang_plan_frame *frame = frame_of(&set, task);
			struct mgang_plan_timing timing = mgang_plan_time_task(frame, task);
			__u64 end = play(&set, task, &held),
			      release = frame->quantum + timing.offset;

			ASSERT_LE(timing.response, deadline_of(task));
			ASSERT_TRUE(is_tight(task, &held, timing.response, frame->quantum, end));

			ASSERT_EQ(task->period % frame->quantum == 0, timing.aligned);
			ASSERT_TRUE(opens_slot(&set, task, timing.offset));
			ASSERT_TRUE(is_tight(task, &held, timing.aligned_response, release,
					     release + timing.aligned_response));
		}
	}
	free(held.items);
	EXPECT_GT(timed, ROUNDS);
}

TEST(a_fast_loop_gets_a_cluster_of_its_own)
{
	struct set set = usual_set(4);

	add(&set, 200 * US, MS, sequential, 1);
	add(&set, 46300 * US, 33333 * US, steer, 4);
	ASSERT_EQ(0, plan(&set));
	EXPECT_EQ(2, set.result.nr_clusters);
	EXPECT_EQ(MS, frame_of(&set, &set.tasks[0])->quantum);
	EXPECT_EQ(33333 * US, set.result.frame.quantum);

	set.rules.quantum = MS;
	EXPECT_EQ(-ERANGE, plan(&set));
	EXPECT_EQ(MGANG_REASON_COSTS, set.result.refusal.reason);
	EXPECT_EQ(1, set.result.refusal.task);
}

TEST(tasks_that_each_need_their_own_quantum_get_it)
{
	struct set set = usual_set(4);

	add(&set, 600 * US, MS, sequential, 1);
	add(&set, 1560 * US, 2 * MS, sequential, 1);
	add(&set, 4400 * US, 5 * MS, sequential, 1);
	add(&set, 92800 * US, 100 * MS, sequential, 1);
	ASSERT_EQ(0, plan(&set));
	EXPECT_EQ(4, set.result.nr_clusters);
}

TEST(an_open_domain_takes_a_long_quantum_only_if_it_must)
{
	struct set set = usual_set(1);

	set.open = true;
	add(&set, 70 * MS, 100 * MS, sequential, 1);
	for (set.rules.policy = 0; mgang_plan_policy_name(set.rules.policy); set.rules.policy++) {
		set.tasks[0].wcet = 70 * MS;
		ASSERT_EQ(0, plan(&set));
		EXPECT_EQ(MGANG_OPEN_QUANTUM_NS, set.result.frame.quantum);
		set.tasks[0].wcet = 90 * MS;
		ASSERT_EQ(0, plan(&set));
		EXPECT_EQ(100 * MS, set.result.frame.quantum);
		set.tasks[0].wcet = 93 * MS;
		EXPECT_EQ(-ERANGE, plan(&set));
		EXPECT_EQ(MGANG_REASON_COSTS, set.result.refusal.reason);
	}
}

TEST(a_job_that_fits_one_slot_answers_after_one_overhead)
{
	struct set set = usual_set(3);
	__u32 i;

	for (i = 0; i < 3; i++)
		add(&set, MS, 10 * MS, sequential, 1);
	ASSERT_EQ(0, plan(&set));
	for (i = 0; i < 3; i++) {
		struct mgang_plan_timing timing =
			mgang_plan_time_task(&set.result.frame, &set.tasks[i]);

		EXPECT_TRUE(timing.aligned);
		EXPECT_EQ(1150 * US, timing.aligned_response);
		EXPECT_EQ(10 * MS, timing.response);
	}
}

TEST(a_rigid_task_runs_at_the_speedup_of_its_width)
{
	static const __u32 convex[] = { 1000000, 900000, 3000000 };
	struct set set = usual_set(3);

	add(&set, 6 * MS, 20 * MS, convex, 3)->width = 3;
	add(&set, 6 * MS, 20 * MS, sequential, 1)->width = 3;
	ASSERT_EQ(0, plan(&set));
	EXPECT_EQ(2 * MS, set.tasks[0].rest);
	EXPECT_EQ(6 * MS, set.tasks[1].rest);
	EXPECT_EQ(4, set.tasks[1].seats);
}

static enum mgang_reason reason_for(struct set *set)
{
	plan(set);
	return set->result.refusal.reason;
}

TEST(each_refusal_has_its_reason)
{
	struct set set = usual_set(2);
	struct mgang_plan_task *task = add(&set, 12 * MS, 10 * MS, steer, 4);

	set.rules.straddles = true;
	EXPECT_EQ(MGANG_REASON_ISOLATION, reason_for(&set));
	task->width = 2;
	EXPECT_EQ(MGANG_REASON_ISOLATION, reason_for(&set));
	set.rules.straddles = false;
	EXPECT_EQ(MGANG_REASON_NONE, reason_for(&set));

	task->width = 4;
	EXPECT_EQ(MGANG_REASON_CAPACITY, reason_for(&set));
	EXPECT_EQ(4, set.result.refusal.cpus_needed);
	task->width = 5;
	EXPECT_EQ(MGANG_REASON_WIDTH, reason_for(&set));
	task->width = 1;
	EXPECT_EQ(MGANG_REASON_TOO_FAST, reason_for(&set));

	task->width = 2;
	task->deadline = task->period + 1;
	EXPECT_EQ(MGANG_REASON_DEADLINE, reason_for(&set));
	task->deadline = MGANG_MIN_PERIOD_NS - 1;
	EXPECT_EQ(MGANG_REASON_DEADLINE, reason_for(&set));
	task->deadline = 7 * MS;
	EXPECT_EQ(MGANG_REASON_TOO_FAST, reason_for(&set));
	task->deadline = 9 * MS;
	set.rules.quantum = 10 * MS;
	EXPECT_EQ(MGANG_REASON_SHORT_PERIOD, reason_for(&set));

	for (set.rules.policy = MGANG_POLICY_EDF_US; mgang_plan_policy_name(set.rules.policy);
	     set.rules.policy++) {
		EXPECT_EQ(-EOPNOTSUPP, plan(&set));
		EXPECT_EQ(MGANG_REASON_NO_RIGID, set.result.refusal.reason);
	}
}

TEST(gangs_past_any_number_of_cpus_are_refused_with_none)
{
	struct set set = usual_set(MGANG_MAX_CPUS);

	add(&set, 6 * MS, 10 * MS, sequential, 1)->width = MGANG_MAX_CPUS;
	add(&set, 3 * MS, 10 * MS, sequential, 1)->width = MGANG_MAX_CPUS - 1;
	ASSERT_EQ(0, plan(&set));
	EXPECT_EQ(2 * MGANG_MAX_CPUS - 1, set.result.nr_slots);
	set.tasks[1].wcet++;
	EXPECT_EQ(-ENOSPC, plan(&set));
	EXPECT_EQ(0, set.result.refusal.cpus_needed);
}

TEST_HARNESS_MAIN
