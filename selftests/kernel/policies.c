// SPDX-License-Identifier: GPL-2.0
/*
 * Deadlines under the job-level policies, as the threads time them, beside a hog
 * on every CPU.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 cost=70
 */
#include "lib/harness.h"
#include "lib/set.h"

enum {
	WIDE,
	QUICK,
	SPORADIC,
	SLOW,
	SLOWEST,
	NR_LOADS
};

/* Five leftovers for three CPUs, before fill_up() enlarges them. */
static const struct load loads[NR_LOADS + 1] = {
	[WIDE] = { "wide",
		   20200 * US,
		   20011 * US,
		   { 1000000, 1800000, 2400000 },
		   MGANG_JOBS_PERIODIC },
	[QUICK] = { "quick", 300 * US, 6043 * US, {}, MGANG_JOBS_PERIODIC },
	[SPORADIC] = { "sporadic", 800 * US, 10000 * US, {}, MGANG_JOBS_SPORADIC },
	[SLOW] = { "slow", 2500 * US, 24071 * US, {}, MGANG_JOBS_PERIODIC },
	[SLOWEST] = { "slowest", 4000 * US, 36097 * US, {}, MGANG_JOBS_PERIODIC },
};

POLICY_FIXTURE(policy);
ADD_VARIANT(policy, edf_us, MGANG_POLICY_EDF_US);
ADD_VARIANT(policy, edf, MGANG_POLICY_EDF);
ADD_VARIANT(policy, rm, MGANG_POLICY_RM);
ADD_VARIANT(policy, partitioned, MGANG_POLICY_PARTITIONED);

static bool is_admitted(enum mgang_policy policy, const struct load *set)
{
	struct request request;

	request_init(&request, policy, QUANTUM);
	request.admit.flags = MGANG_DRY_RUN;
	for (int i = 0; i < NR_LOADS; i++)
		request_load(&request, &set[i]);
	return !request_submit(&request);
}

/* The loads, with the sequential ones as heavy as the policy's test allows. */
static void fill_up(enum mgang_policy policy, struct load set[NR_LOADS + 1])
{
	memcpy(set, loads, sizeof(loads));
	for (bool grew = true; grew;) {
		grew = false;
		for (int i = WIDE + 1; i < NR_LOADS; i++) {
			set[i].wcet += set[i].period / 100;
			if (is_admitted(policy, set))
				grew = true;
			else
				set[i].wcet -= set[i].period / 100;
		}
	}
}

TEST_F(policy, no_miss_at_the_bound)
{
	struct load full[NR_LOADS + 1];
	struct set set;

	fill_up(variant->policy, full);
	set_run(&set, variant->policy, full, 220 * MS);
	note("%llu ppm are booked", domain_status().booked_ppm);
	EXPECT_TRUE(all_got_their_due(&set));
	for (int i = 0; i < NR_LOADS; i++)
		EXPECT_EQ(0, task_status(set.gangs[i]->task).counters.misses);
}

/* Left alone, the first three would keep every shared CPU busy, with the earliest deadlines. */
TEST_F(policy, overrun_hurts_only_its_own_task)
{
	struct load greedy[NR_LOADS + 1];
	struct set set;

	fill_up(variant->policy, greedy);
	greedy[WIDE].percent = 150;
	greedy[QUICK].percent = 600;
	greedy[SPORADIC].percent = 600;
	set_run(&set, variant->policy, greedy, 110 * MS);
	EXPECT_TRUE(got_its_due(&set, SLOW));
	EXPECT_TRUE(got_its_due(&set, SLOWEST));
	for (int i = WIDE; i <= SPORADIC; i++) {
		struct mgang_counters counters = task_status(set.gangs[i]->task).counters;

		EXPECT_EQ(set.gangs[i]->jobs, set.gangs[i]->late);
		EXPECT_EQ(set.gangs[i]->jobs, counters.overruns);
		EXPECT_EQ(0, counters.shortfalls);
	}
}

TIMED_FIXTURE(edf_us);

/* tasksets/edf-us-trap.json: with both heavy tasks first, the third would wait 51 ms. */
TEST_F(edf_us, trap)
{
	static const struct load trap[] = { { "a", 51 * MS, 100 * MS, {}, MGANG_JOBS_PERIODIC },
					    { "b", 51 * MS, 100 * MS, {}, MGANG_JOBS_PERIODIC },
					    { "c", 4 * MS, 10 * MS, {}, MGANG_JOBS_PERIODIC },
					    {} };
	struct request request;
	struct set set;

	request_init(&request, MGANG_POLICY_EDF_US, 0);
	request_cpus(&request, 0xc);
	request_costs(&request, 0, 0);
	set_create(&set, &request, trap, 200 * MS);
	set_start(&set);
	set_wait(&set);
	EXPECT_TRUE(all_got_their_due(&set));
}

struct tally {
	unsigned int jobs;
	/* By the module, for all tasks; and by the threads of the sequential ones. */
	unsigned int counted;
	unsigned int felt;
};

static bool count_preemptions(enum mgang_policy policy, const struct load *full,
			      struct tally *tally)
{
	struct set set;

	set_run(&set, policy, full, 150 * MS);
	tally->jobs = set_jobs(&set);
	for (int i = 0; i < NR_LOADS; i++) {
		tally->counted += task_status(set.gangs[i]->task).counters.preemptions;
		tally->felt += i == WIDE ? 0 : set.gangs[i]->pauses;
	}
	return all_got_their_due(&set);
}

TEST_F(edf_us, preempts_less_than_once_a_job)
{
	struct tally edf_us = {}, pinned = {};
	struct load full[NR_LOADS + 1];

	fill_up(MGANG_POLICY_EDF_US, full);
	EXPECT_TRUE(count_preemptions(MGANG_POLICY_EDF_US, full, &edf_us));
	must(stop_task(0));
	hogs_stop();
	EXPECT_TRUE(count_preemptions(MGANG_POLICY_PINNED, full, &pinned));
	note("edf-us: %u jobs, %u preemptions, %u seen by sequential tasks", edf_us.jobs,
	     edf_us.counted, edf_us.felt);
	note("pinned: %u jobs, %u preemptions, %u seen by sequential tasks", pinned.jobs,
	     pinned.counted, pinned.felt);
	EXPECT_LE(edf_us.counted, edf_us.jobs);
	EXPECT_LE(edf_us.felt, edf_us.jobs);
	EXPECT_GT(pinned.felt, pinned.jobs);
	EXPECT_GT(pinned.counted, pinned.jobs);
}

TEST_HARNESS_MAIN
