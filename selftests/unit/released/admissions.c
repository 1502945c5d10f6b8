// SPDX-License-Identifier: GPL-2.0
/*
 * Whatever the first release admits, in batches or one by one and with departures
 * between, is still admitted, and on the same one quantum.
 *
 * suite: cost=5
 */
#include "kselftest_harness.h"
#include "plan/planner.h"
#include "unit/plan-model.h"
#include "planner.h"

#define HISTORIES 3000
#define EVENTS 16
#define MAX_BATCH 4
#define MAX_CPUS 8

struct history {
	struct released_domain released;
	bool closed;
	struct mgang_plan_state state;
	struct mgang_plan_cpu cpus[MAX_CPUS];
	struct model_task lives[EVENTS * MAX_BATCH];
	__u32 nr_lives;
	/* The latest first, as a request has them. */
	struct mgang_plan_task *in[EVENTS * MAX_BATCH];
	__u32 nr_in;
};

static void begin(struct history *history, __u32 policy)
{
	struct mgang_plan_rules rules = { .policy = policy, .nr_cpus = draw(1, MAX_CPUS) };

	rules.quantum = one_in(4) ? draw(MS / 2, 2 * MS) : 0;
	rules.reserve.given = one_in(3);
	rules.reserve.ns = one_in(2) ? draw(0, 100 * US) : 0;
	rules.overhead = one_in(6) ? 0 : draw(0, 150 * US);
	*history = (struct history){
		.released = { policy, rules.nr_cpus, rules.quantum, rules.reserve.given,
			      rules.reserve.ns, rules.overhead },
		.closed = one_in(2),
	};
	mgang_plan_state_init(&history->state, &rules, history->cpus);
}

static bool release_admits(struct history *history, struct mgang_plan_task **tasks, __u32 count)
{
	struct released_task terms[RELEASED_MAX_TASKS];

	for (__u32 i = 0; i < count; i++)
		terms[i] = (struct released_task){ tasks[i]->wcet, tasks[i]->period,
						   tasks[i]->speedup, tasks[i]->nr_speedups,
						   tasks[i]->threads };
	return released_admits(&history->released,
			       history->closed ? MGANG_MAX_QUANTUM_NS : MGANG_OPEN_QUANTUM_NS,
			       terms, count);
}

/* The first @nr_fresh of @tasks are newcomers. */
static bool planner_agrees(struct history *history, struct mgang_plan_task **tasks, __u32 count,
			   __u32 nr_fresh)
{
	struct mgang_plan_slot slots[MGANG_PIECES_PER_TASK * RELEASED_MAX_TASKS + MAX_CPUS];
	void *memory = malloc(mgang_planner_size(count, MAX_CPUS));
	struct mgang_planner planner;
	struct mgang_plan_step step;
	struct mgang_refusal why;
	bool agrees;

	mgang_planner_init(&planner, &history->state, count, memory);
	planner.closed = history->closed;
	for (__u32 i = count; i > nr_fresh; i--)
		mgang_planner_keep(&planner, tasks[i - 1]);
	for (__u32 i = 0; i < nr_fresh; i++)
		mgang_planner_add(&planner, tasks[i]);

	agrees = !mgang_planner_fit(&planner, &why) && planner.clusters[0].nr_tasks == count &&
		 planner.frame.quantum == history->released.quantum;
	while (agrees && mgang_planner_next(&planner, slots, &step))
		;
	free(memory);
	return agrees;
}

/* Returns how many arrived, or -1 if the planner refused what the release admitted. */
static int next_event(struct history *history)
{
	struct mgang_plan_task *tasks[RELEASED_MAX_TASKS];
	__u32 nr_fresh = one_in(2) ? 1 : draw(1, MAX_BATCH), count;

	for (count = 0; count < nr_fresh; count++) {
		struct model_task *task = &history->lives[history->nr_lives++];

		draw_task(&task->plan, task->speedup,
			  one_in(2) ? draw(1, 20) * MS : draw(MS, one_in(2) ? 6 * MS : 40 * MS));
		task->plan.wcet = task->plan.wcet / draw(1, 2) + 1;
		tasks[count] = &task->plan;
	}
	/* The domain would end with its last task. */
	for (__u32 i = 0; i < history->nr_in; i++)
		if (!i || !one_in(6))
			tasks[count++] = history->in[i];

	if (!release_admits(history, tasks, count))
		return 0;
	if (!planner_agrees(history, tasks, count, nr_fresh))
		return -1;
	memcpy(history->in, tasks, count * sizeof(*tasks));
	history->nr_in = count;
	return nr_fresh;
}

TEST(what_was_admitted_still_is)
{
	static struct history history;

	for (__u32 policy = 0; policy <= MGANG_POLICY_PARTITIONED; policy++) {
		unsigned int admitted = 0;

		for (unsigned int seed = 0; seed < HISTORIES; seed++) {
			srand48(seed);
			begin(&history, policy);
			for (unsigned int i = 0; i < EVENTS; i++) {
				int arrived = next_event(&history);

				ASSERT_GE(arrived, 0)
				{
					TH_LOG("policy %u, seed %u", policy, seed);
				}
				admitted += arrived;
				/* Its verdicts depend on the past, which is not played back. */
				if (arrived && policy == MGANG_POLICY_PARTITIONED)
					break;
			}
		}
		EXPECT_GT(admitted, HISTORIES);
	}
}

TEST_HARNESS_MAIN
