// SPDX-License-Identifier: GPL-2.0
/*
 * Deadlines under the table policies, as the threads time them, beside a hog on
 * every CPU and with the default reserve and overhead.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 cost=30
 */
#include "lib/harness.h"
#include "lib/set.h"

enum {
	WIDE,
	PERIODIC,
	SPORADIC,
	SLOW,
	NR_LOADS
};

/* Each period is just over a whole number of frames, so releases drift through all phases. */
static const struct load loads[NR_LOADS + 1] = {
	[WIDE] = { "wide",
		   4400 * US,
		   4031 * US,
		   { 1000000, 1800000, 2400000 },
		   MGANG_JOBS_PERIODIC },
	[PERIODIC] = { "periodic", 1000 * US, 2017 * US, {}, MGANG_JOBS_PERIODIC },
	[SPORADIC] = { "sporadic", 1100 * US, 2000 * US, {}, MGANG_JOBS_SPORADIC },
	[SLOW] = { "slow", 3300 * US, 6043 * US, {}, MGANG_JOBS_PERIODIC },
};

POLICY_FIXTURE(table);
ADD_VARIANT(table, pinned, MGANG_POLICY_PINNED);
ADD_VARIANT(table, canonical, MGANG_POLICY_CANONICAL);

TEST_F(table, no_miss_in_1000_jobs)
{
	unsigned int wrapping = 0;
	struct set set;

	set_run(&set, variant->policy, loads, 760 * MS);
	EXPECT_TRUE(all_got_their_due(&set));
	EXPECT_GE(set_jobs(&set), 1000);
	for (int i = 0; i < NR_LOADS; i++) {
		const struct gang *gang = set.gangs[i];
		struct mgang_counters counters = task_status(gang->task).counters;

		EXPECT_EQ(UINT32_MAX, gang->phases);
		EXPECT_EQ(gang->jobs, counters.jobs);
		EXPECT_EQ(0, counters.misses);
		wrapping += i != WIDE && __builtin_popcount(task_cpus(gang->task)) == 2;
	}
	EXPECT_GT(wrapping, 0);
}

TEST_F(table, overrun_hurts_only_its_own_task)
{
	static const int culprits[] = { WIDE, PERIODIC };
	struct load greedy[NR_LOADS + 1];
	struct set set;

	memcpy(greedy, loads, sizeof(loads));
	for (size_t i = 0; i < ARRAY_SIZE(culprits); i++)
		greedy[culprits[i]].percent = 150;
	set_run(&set, variant->policy, greedy, 120 * MS);
	EXPECT_TRUE(got_its_due(&set, SPORADIC));
	EXPECT_TRUE(got_its_due(&set, SLOW));

	for (size_t i = 0; i < ARRAY_SIZE(culprits); i++) {
		const struct gang *gang = set.gangs[culprits[i]];
		struct mgang_counters counters = task_status(gang->task).counters;

		EXPECT_GT(gang->late, gang->jobs / 2);
		EXPECT_BETWEEN(counters.misses, gang->late, gang->jobs);
		EXPECT_EQ(counters.misses, counters.overruns);
		EXPECT_EQ(0, counters.shortfalls);
	}
}

/* The kernel remembers an affinity that was asked for, and holds later ones to it. */
TEST_F(table, members_that_started_on_one_cpu)
{
	struct request request;
	struct set set;

	set_affinity(0, 1U << (nr_cpus() - 1));
	request_init(&request, variant->policy, QUANTUM);
	set_create(&set, &request, loads, 40 * MS);
	set_affinity(0, all_cpus());
	set_start(&set);
	set_wait(&set);
	EXPECT_TRUE(all_got_their_due(&set));
}

/* On PREEMPT_RT such threads are often preempted where they cannot be moved. */
TEST_F(table, members_that_live_in_system_calls)
{
	struct load busy[NR_LOADS + 1];
	struct set set;

	memcpy(busy, loads, sizeof(loads));
	for (int i = 0; i < NR_LOADS; i++) {
		busy[i].system_calls = true;
		busy[i].percent = 90;
	}
	set_run(&set, variant->policy, busy, 150 * MS);
	EXPECT_TRUE(all_got_their_due(&set));
}

TIMED_FIXTURE(control);

/* Which of the sequential tasks suffer depends on where the fair scheduler happens to put them. */
TEST_F(control, same_load_is_late_without_the_module)
{
	unsigned int late = 0;
	struct set set;

	set_create(&set, NULL, loads, 120 * MS);
	set_start(&set);
	set_wait(&set);
	for (int i = 0; i < NR_LOADS; i++)
		late += set.gangs[i]->late;
	EXPECT_GT(set.gangs[WIDE]->late, set.gangs[WIDE]->jobs / 4);
	EXPECT_GT(late, set.gangs[WIDE]->late);
	EXPECT_GT(late, set_jobs(&set) / 10);
}

TEST_HARNESS_MAIN
