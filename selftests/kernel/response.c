// SPDX-License-Identifier: GPL-2.0
/*
 * Deadlines below the period, releases as a slot opens, and the planner's bound on
 * the response, as the threads time it beside a hog on every CPU.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 cost=20
 */
#include "lib/harness.h"
#include "lib/set.h"
#include "plan/plan.h"

#define T (10 * MS)
#define D (4 * MS)

TIMED_FIXTURE(deadline);

TEST_F(deadline, supply_comes_within_it)
{
	static const struct load loads[] = {
		{ "sequential", 2 * MS, 20 * MS, .deadline = 5 * MS },
		{ "malleable", 4400 * US, T, { 1000000, 1800000 }, .deadline = D },
		{ "rigid", MS, T + 300 * US, {}, MGANG_JOBS_PERIODIC, .deadline = D, .width = 2 },
		{}
	};
	struct request request;
	struct set set;

	request_init(&request, MGANG_POLICY_PINNED, 0);
	set_create(&set, &request, loads, 5 * T);
	set_start_without_exits(&set);
	set_wait(&set);
	EXPECT_TRUE(all_got_their_due(&set));
}

TEST_F(deadline, miss_and_overrun_are_judged_against_it)
{
	struct mgang_change_terms args = { .change.terms = { MS, T }, .deadline_ns = D };
	int task = admit_alone(MGANG_POLICY_PINNED, QUANTUM, all_cpus(), MS, T);
	struct mgang_job late, next;

	must(call(task, MGANG_IOC_CHANGE_TERMS, &args));
	EXPECT_EQ(D, task_status(task).deadline_ns);
	late = job_wait(task);
	EXPECT_EQ(late.release_ns + D, late.deadline_ns);
	EXPECT_EQ(POLLPRI, task_poll(task, POLLPRI, 100));
	EXPECT_BETWEEN(now() - late.deadline_ns, 0, MS);

	/* It is over within the period, so the next one comes on time. */
	next = job_wait(task);
	EXPECT_EQ(late.release_ns + T, next.release_ns);
	EXPECT_EQ(0, next.skipped);
	EXPECT_EQ(1, job_done(task).misses);
	EXPECT_EQ(1, task_status(task).counters.overruns);

	must(change_terms(task, MS, T));
	EXPECT_EQ(T, task_status(task).deadline_ns);
}

/* By their periods, the urgent task would come second and be late. */
TEST_F(deadline, each_job_level_policy_keeps_it)
{
	static const struct load loads[] = {
		{ "urgent", 500 * US, 4 * T, {}, MGANG_JOBS_PERIODIC, .deadline = D },
		{ "frequent", 4 * MS, 2 * T, {}, MGANG_JOBS_PERIODIC },
		{}
	};

	for (int policy = MGANG_POLICY_EDF_US; policy <= MGANG_POLICY_PARTITIONED; policy++) {
		struct request request;
		struct set set;

		request_init(&request, policy, QUANTUM);
		request_cpus(&request, policy == MGANG_POLICY_RM ? 0xc : 0x8);
		set_create(&set, &request, loads, 4 * T);
		set_start_without_exits(&set);
		set_wait(&set);
		EXPECT_TRUE(all_got_their_due(&set));
		hogs_stop();
		must(stop_task(0));
	}
}

TIMED_FIXTURE(release);

/* How far @instant lies behind the opening of the task's only slot. */
static __u64 phase_of(int task, __u64 instant)
{
	struct mgang_slot slots[REQUEST_TASKS];
	struct mgang_task_status status = task_status(task);

	for (__u32 i = list_array(MGANG_LIST_SLOTS, 0, slots); i--;)
		if (slots[i].task == status.id)
			return (instant - domain_status().epoch_ns - slots[i].start_ns) %
			       status.quantum_ns;
	die("%s has no slot", status.name);
}

TEST_F(release, follows_the_slot_and_is_never_early)
{
	int first = admit_alone(MGANG_POLICY_PINNED, T, 0x8, 3 * MS, T);
	int task = admit_visitor("second", MS, T, 0);
	__u64 before = job_wait(task).release_ns, after;
	struct mgang_job job;

	EXPECT_EQ(0, phase_of(task, before));
	close(first);
	for (int i = 0; i < 4; i++) {
		after = job_wait(task).release_ns;
		EXPECT_BETWEEN(after - before, T, 2 * T - 1);
		before = after;
	}
	EXPECT_EQ(0, phase_of(task, after));
	EXPECT_EQ(0, (after - domain_status().epoch_ns) % T);

	hogs_start();
	must(join(task, 0, 0));
	job_wait(task);
	job_wait(task);
	burn(900 * US);
	job = job_done(task);
	EXPECT_BETWEEN(job.response_ns, 900 * US, MS + domain_status().overhead_ns);
	must(leave(task, 0, 0));
}

TEST_F(release, named_instant_stays_put)
{
	int first = admit_alone(MGANG_POLICY_PINNED, T, 0x8, 3 * MS, T);
	int named = admit_slow("named", MS, MGANG_JOBS_PERIODIC, MGANG_TASK_HELD);
	int aligned = admit_slow("aligned", MS, MGANG_JOBS_PERIODIC, MGANG_TASK_HELD);
	__u64 asked = now() + T + 12345, given = start_aligned(aligned, asked);

	EXPECT_EQ(asked, start_at(named, asked));
	EXPECT_BETWEEN(given - asked, 0, T - 1);
	EXPECT_EQ(0, phase_of(aligned, given));
	EXPECT_ERRNO(EAGAIN, call(aligned, MGANG_IOC_JOB_WAIT,
				  &(struct mgang_job){ .flags = MGANG_JOB_NONBLOCK }));
	EXPECT_EQ(asked, job_wait(named).release_ns);
	EXPECT_EQ(given, job_wait(aligned).release_ns);

	close(first);
	for (int i = 1; i <= 3; i++)
		EXPECT_EQ(asked + i * SLOW_QUANTUM, job_wait(named).release_ns);
}

TIMED_FIXTURE(bound);

#define NR_SETS 6
#define SET_SIZE 4

static struct load draw_load(__u64 *seed, int index)
{
	static const char *const names[SET_SIZE] = { "a", "b", "c", "d" };
	static const __u64 periods[] = { 2 * MS, 3 * MS, 4 * MS, 4700 * US, 6 * MS, 8 * MS };
	struct load load = { names[index], .period = periods[draw(seed, ARRAY_SIZE(periods))] };
	int kind = draw(seed, 4);

	load.jobs = draw(seed, 3) ? MGANG_JOBS_PERIODIC : MGANG_JOBS_SPORADIC;
	load.aligned = load.jobs == MGANG_JOBS_PERIODIC && draw(seed, 3);
	load.deadline = draw(seed, 3) ? 0 : load.period * 3 / 4;
	load.wcet = load_deadline(&load) * (25 + draw(seed, 35)) / 100;
	if (kind == 0) {
		load.width = 2;
	} else if (kind == 1) {
		memcpy(load.speedup, (__u32[]){ 1000000, 1800000 }, 2 * sizeof(__u32));
		load.wcet *= 2;
	}
	return load;
}

/* Plans the set as "mgang check" does. Returns false if it does not fit. */
static bool plan_bounds(const struct load *loads, enum mgang_policy policy, __u64 *bounds)
{
	static const __u32 unit = MGANG_UNIT;
	const struct mgang_plan_rules rules = {
		.policy = policy,
		.nr_cpus = nr_cpus(),
		.overhead = MGANG_DEFAULT_OVERHEAD_NS,
	};
	struct mgang_plan_task tasks[SET_SIZE];
	struct mgang_plan_result result;
	void *memory;
	bool fits;

	for (int i = 0; i < SET_SIZE; i++)
		tasks[i] = (struct mgang_plan_task){
			.wcet = loads[i].wcet,
			.period = loads[i].period,
			.deadline = loads[i].deadline,
			.speedup = loads[i].speedup[0] ? loads[i].speedup : &unit,
			.nr_speedups = loads[i].speedup[0] ? 2 : 1,
			.width = loads[i].width,
		};
	memory = malloc(mgang_plan_batch_size(tasks, SET_SIZE, rules.nr_cpus));
	fits = !mgang_plan_batch(&rules, true, tasks, SET_SIZE, memory, &result);
	for (int i = 0; fits && i < SET_SIZE; i++) {
		struct mgang_plan_timing timing =
			mgang_plan_time_task(&result.clusters[tasks[i].cluster].frame, &tasks[i]);

		bounds[i] = loads[i].aligned && timing.aligned ? timing.aligned_response :
								 timing.response;
	}
	free(memory);
	return fits;
}

TEST_F(bound, holds_on_random_sets)
{
	__u64 seed = 15, bounds[SET_SIZE];

	for (int done = 0; done < NR_SETS; done++) {
		enum mgang_policy policy = done % 2 ? MGANG_POLICY_CANONICAL : MGANG_POLICY_PINNED;
		struct load loads[SET_SIZE + 1] = {};
		struct request request;
		struct set set;

		do {
			for (int i = 0; i < SET_SIZE; i++)
				loads[i] = draw_load(&seed, i);
		} while (!plan_bounds(loads, policy, bounds));

		request_init(&request, policy, 0);
		request.admit.flags = MGANG_CLOSED_SET;
		set_create(&set, &request, loads, 5 * T);
		set_start_without_exits(&set);
		set_wait(&set);
		EXPECT_TRUE(all_got_their_due(&set));
		for (int i = 0; i < SET_SIZE; i++) {
			note("%s: the bound is %llu us", loads[i].name, bounds[i] / US);
			EXPECT_BETWEEN(set.gangs[i]->worst_response, 1, bounds[i]);
		}
		hogs_stop();
		must(stop_task(0));
	}
}

TEST_HARNESS_MAIN
