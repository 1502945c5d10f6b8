// SPDX-License-Identifier: GPL-2.0
/*
 * The job-level policies and their engine in simulated time, with sporadic
 * releases, short deadlines, early finishes, runaways, arrivals and departures. A job
 * misses if its work is not done by its deadline, at the speed of the CPUs that it really had.
 *
 * suite: quick cost=5
 */
#include "kselftest_harness.h"
#include "plan-model.h"
#include "plan/engine.h"
#include "plan/planner.h"

#define ROUNDS 1500
#define MAX_LIVES 96
#define MAX_CPUS 6

enum presence {
	OUT,
	IN,
	LEAVING
};

struct life {
	struct model_task task;
	struct mgang_server server;
	enum presence presence;
	bool runaway;
	WORK work;
	__u64 deadline;
	__u64 next_release;
};

struct world {
	struct mgang_engine engine;
	struct mgang_plan_state state;
	struct mgang_plan_frame frame;
	struct mgang_plan_cpu cpus[MAX_CPUS];
	struct mgang_engine_cpu engine_cpus[MAX_CPUS];
	/* Who has each CPU, and from when it is of use to them. */
	struct mgang_server *owners[MAX_CPUS];
	__u64 useful_from[MAX_CPUS];
	struct life lives[MAX_LIVES];
	__u32 nr_lives;
	__u64 now;
	bool punctual;
	bool impatient;
	bool deadlines;
	unsigned long jobs, misses, preemptions;
};

static struct world the_world;

static void changed(struct mgang_engine *engine, __u32 cpu)
{
}

static void begin(struct world *world, struct mgang_plan_rules rules)
{
	__u32 i;

	memset(world, 0, sizeof(*world));
	mgang_plan_state_init(&world->state, &rules, world->cpus);
	world->frame = mgang_plan_frame_of(&rules, rules.quantum);
	world->engine.frame = &world->frame;
	world->engine.cpus = world->engine_cpus;
	world->engine.changed = changed;
	for (i = 0; i < MAX_CPUS; i++)
		world->engine_cpus[i].queue = MGANG_NO_QUEUE;
}

/* As the module does: those that have left count until the engine lets them go. */
static bool admit(struct world *world, struct life *newcomer)
{
	struct mgang_plan_slot slots[MGANG_PIECES_PER_TASK * MAX_LIVES + MAX_CPUS];
	struct mgang_server *servers[MAX_LIVES];
	struct mgang_planner planner;
	struct mgang_plan_step step;
	struct mgang_refusal why;
	__u32 count = 0, i;
	static void *memory;

	if (!memory)
		memory = malloc(mgang_planner_size(MAX_LIVES, MAX_CPUS));
	newcomer->server.task = &newcomer->task.plan;

	mgang_planner_init(&planner, &world->state, MAX_LIVES, memory);
	for (i = 0; i < world->nr_lives; i++) {
		struct life *life = &world->lives[i];

		if (life->presence == LEAVING &&
		    (world->impatient ||
		     mgang_engine_has_left(&world->engine, &life->server, world->now)))
			life->presence = OUT;
		if (life->presence == OUT)
			continue;
		servers[count++] = &life->server;
		mgang_planner_keep(&planner, &life->task.plan);
	}
	servers[count++] = &newcomer->server;
	mgang_planner_add(&planner, &newcomer->task.plan);
	if (mgang_planner_fit(&planner, &why))
		return false;

	while (mgang_planner_next(&planner, slots, &step))
		mgang_engine_update(&world->engine, world->cpus, servers, count, world->now);
	newcomer->presence = IN;
	newcomer->next_release = world->now;
	return true;
}

static void offer(struct world *world)
{
	struct life *life = &world->lives[world->nr_lives++];

	memset(life, 0, sizeof(*life));
	draw_task(&life->task.plan, life->task.speedup,
		  one_in(2) ? draw(2, 12) * MS : draw(MS, 12 * MS));
	if (one_in(2))
		life->task.plan.wcet = life->task.plan.wcet / 4 + 1;
	if (world->deadlines && one_in(2))
		draw_deadline(&life->task.plan);
	/* What an edge costs a gang with extra threads is not simulated. */
	life->task.plan.threads = 0;
	life->runaway = !world->punctual && one_in(8);
	if (!admit(world, life))
		world->nr_lives--;
}

static void release(struct world *world, struct life *life)
{
	const struct mgang_plan_task *task = &life->task.plan;

	if (life->work > 0 && !life->runaway)
		world->misses++;
	life->work = (WORK)task->wcet * MGANG_UNIT;
	if (life->runaway)
		life->work *= 100;
	else if (!world->punctual && one_in(4))
		life->work = draw(1, task->wcet) * MGANG_UNIT;

	life->deadline = world->now + deadline_of(task);
	life->next_release = world->now + task->period;
	if (!world->punctual && !life->runaway && one_in(4))
		life->next_release += draw(0, task->period);
	world->jobs++;
	mgang_engine_release(&world->engine, &life->server, world->now, world->now);
}

static void handle_events(struct world *world)
{
	__u32 i;

	for (i = 0; i < world->nr_lives; i++) {
		struct life *life = &world->lives[i];

		if (life->presence != IN || !life->deadline || life->work > 0)
			continue;
		world->misses += world->now > life->deadline && !life->runaway;
		life->deadline = 0;
		mgang_engine_stop(&world->engine, &life->server, MGANG_WITHDRAW_DONE, world->now);
	}
	for (i = 0; i < world->frame.nr_cpus; i++)
		mgang_engine_tick(&world->engine, i, world->now);
	for (i = 0; i < world->nr_lives; i++)
		if (world->lives[i].presence == IN && world->lives[i].next_release == world->now)
			release(world, &world->lives[i]);

	for (i = 0; i < world->frame.nr_cpus; i++) {
		struct mgang_server *before = world->owners[i];

		if (before == world->engine_cpus[i].running)
			continue;
		world->preemptions += before &&
				      world->engine_cpus[i].reason == MGANG_WITHDRAW_PREEMPT;
		world->owners[i] = world->engine_cpus[i].running;
		world->useful_from[i] = world->now + world->frame.overhead;
	}
}

static __u64 sooner(const struct world *world, __u64 next, __u64 time)
{
	return time > world->now ? mgang_min(next, time) : next;
}

static __u32 speed(const struct world *world, const struct life *life)
{
	const struct mgang_plan_frame *frame = &world->frame;
	__u64 offset = world->now % frame->quantum;
	__u32 width = life->task.plan.wholes, i;

	if (life->presence != IN || life->work <= 0 ||
	    (frame->reserve &&
	     (offset < frame->overhead || offset >= frame->quantum - frame->reserve)))
		return 0;
	for (i = 0; i < frame->nr_cpus; i++)
		width += world->owners[i] == &life->server && world->useful_from[i] <= world->now;
	return speed_on(&life->task.plan, width);
}

static void run_until(struct world *world, __u64 end)
{
	const struct mgang_plan_frame *frame = &world->frame;
	__u32 speeds[MAX_LIVES], i;

	while (world->now < end) {
		__u64 start = world->now - world->now % frame->quantum, next = end;

		handle_events(world);
		if (frame->reserve) {
			next = sooner(world, next, start + frame->overhead);
			next = sooner(world, next, start + frame->quantum - frame->reserve);
			next = sooner(world, next, start + frame->quantum);
		}
		for (i = 0; i < frame->nr_cpus; i++) {
			next = sooner(world, next, world->useful_from[i]);
			next = sooner(world, next,
				      mgang_engine_tick(&world->engine, i, world->now));
		}
		for (i = 0; i < world->nr_lives; i++) {
			const struct life *life = &world->lives[i];

			speeds[i] = speed(world, life);
			if (life->presence == IN)
				next = sooner(world, next, life->next_release);
			if (speeds[i])
				next = sooner(world, next,
					      world->now +
						      (life->work + speeds[i] - 1) / speeds[i]);
		}

		for (i = 0; i < world->nr_lives; i++)
			world->lives[i].work -= (WORK)speeds[i] * (next - world->now);
		world->now = next;
	}
	handle_events(world);
}

/* Most offers are refused, and the set ends up close to the bound. */
static void fill(struct world *world)
{
	unsigned int i;

	for (i = 0; i < 25 && world->nr_lives < MAX_LIVES; i++)
		offer(world);
}

static void draw_world(struct world *world, unsigned int seed, __u32 policy)
{
	struct mgang_plan_rules rules = { .policy = policy, .reserve.given = true };

	srand48(seed);
	rules.nr_cpus = draw(1, MAX_CPUS);
	rules.quantum = draw(MS, 3 * MS);
	rules.reserve.ns = seed % 2 ? draw(1, 200 * US) : 0;
	rules.overhead = seed % 4 < 2 ? draw(1, 100 * US) : 0;
	begin(world, rules);
	world->deadlines = seed % 3 == 0;
}

static void churn(struct world *world)
{
	unsigned int i;

	for (i = 0; i < 12; i++) {
		struct life *life;

		fill(world);
		run_until(world, world->now + draw(1, 6 * MS));
		life = &world->lives[draw(0, mgang_max(world->nr_lives, 1) - 1)];
		if (life->presence == IN) {
			life->presence = LEAVING;
			mgang_engine_leave(&world->engine, &life->server, world->now);
		}
	}
	run_until(world, world->now + 25 * MS);
}

/* clang-format off */
FIXTURE(policies) {};

FIXTURE_VARIANT(policies)
{
	__u32 policy;
};

FIXTURE_VARIANT_ADD(policies, edf_us) { MGANG_POLICY_EDF_US };
FIXTURE_VARIANT_ADD(policies, edf) { MGANG_POLICY_EDF };
FIXTURE_VARIANT_ADD(policies, rm) { MGANG_POLICY_RM };
FIXTURE_VARIANT_ADD(policies, partitioned) { MGANG_POLICY_PARTITIONED };
/* clang-format on */

FIXTURE_SETUP(policies)
{
}

FIXTURE_TEARDOWN(policies)
{
}

TEST_F_TIMEOUT(policies, no_admitted_set_misses, 300)
{
	struct world *world = &the_world;
	unsigned long jobs = 0;
	unsigned int seed;

	for (seed = 0; seed < ROUNDS; seed++) {
		draw_world(world, seed, variant->policy);
		world->punctual = one_in(3);
		fill(world);
		run_until(world, 100 * MS);
		ASSERT_EQ(0, world->misses)
		{
			TH_LOG("seed %u", seed);
		}
		ASSERT_LE(world->preemptions, world->jobs);
		jobs += world->jobs;
	}
	EXPECT_GT(jobs, 50 * ROUNDS);
}

TEST_F_TIMEOUT(policies, nor_while_tasks_come_and_go, 300)
{
	unsigned int seed;

	for (seed = 0; seed < ROUNDS / 3; seed++) {
		draw_world(&the_world, seed, variant->policy);
		churn(&the_world);
		ASSERT_EQ(0, the_world.misses)
		{
			TH_LOG("seed %u", seed);
		}
	}
}

TEST(a_share_that_is_freed_at_once_causes_misses)
{
	unsigned long misses = 0;
	unsigned int seed;

	for (seed = 0; seed < ROUNDS / 3 && !misses; seed++) {
		draw_world(&the_world, seed, MGANG_POLICY_PARTITIONED);
		the_world.punctual = true;
		the_world.impatient = true;
		churn(&the_world);
		misses += the_world.misses;
	}
	EXPECT_GT(misses, 0);
}

/* With @as_printed, every task above 1/2 goes first. */
static unsigned long misses_in_the_trap(bool as_printed)
{
	static const __u64 terms[][2] = { { 51, 100 }, { 51, 100 }, { 4, 10 } };
	struct world *world = &the_world;
	__u32 first, i;

	begin(world, rules_of(MGANG_POLICY_EDF_US, 2, 10 * MS, 0, 0));
	world->punctual = true;
	for (i = 0; i < 3; i++) {
		struct life *life = &world->lives[world->nr_lives++];

		make_sequential(&life->task, terms[i][0] * MS, terms[i][1] * MS);
		if (!admit(world, life))
			abort();
	}

	first = world->lives[0].server.job.rank | world->lives[1].server.job.rank;
	for (i = 0; i < 2 && as_printed; i++)
		world->lives[i].server.job.rank = first;
	run_until(world, 1000 * MS);
	return world->misses;
}

TEST(edf_us_is_mended)
{
	EXPECT_EQ(0, misses_in_the_trap(false));
	EXPECT_GT(misses_in_the_trap(true), 0);
}

TEST(the_heap_gives_the_smallest_key)
{
	struct mgang_heap_node nodes[64];
	struct mgang_heap heap = { 0 };
	bool in[64] = { 0 };
	unsigned int round, i;

	srand48(1);
	for (round = 0; round < 100000; round++) {
		__u64 smallest = ~0ULL;

		i = one_in(4) && heap.top ? (__u64)(heap.top - nodes) : draw(0, 63);
		in[i] = !in[i];
		if (in[i]) {
			nodes[i].key = draw(0, 99);
			mgang_heap_add(&heap, &nodes[i]);
		} else {
			mgang_heap_remove(&heap, &nodes[i]);
		}

		for (i = 0; i < 64; i++)
			smallest = in[i] ? mgang_min(smallest, nodes[i].key) : smallest;
		ASSERT_EQ(smallest, heap.top ? heap.top->key : ~0ULL);
		ASSERT_TRUE(!heap.top || heap.top->depth <= 6);
	}
}

TEST_HARNESS_MAIN
