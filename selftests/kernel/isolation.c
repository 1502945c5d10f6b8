// SPDX-License-Identifier: GPL-2.0
/*
 * With isolcpus, a task is either served or refused.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 append=isolcpus=2,3 cost=8
 */
#include <mgang.h>

#include "lib/harness.h"
#include "lib/set.h"

#define ORDINARY 0x3
#define ISOLATED 0xc
#define T (4 * MS)

TIMED_FIXTURE(isolation);

static const struct load wide[] = { { "wide", 4400 * US, T, { 1000000, 1800000 } }, {} };

static bool is_served_on(unsigned int cpus, const struct load *loads)
{
	struct request request;
	struct set set;
	bool served;

	request_init(&request, MGANG_POLICY_PINNED, QUANTUM);
	if (cpus)
		request_cpus(&request, cpus);
	set_create(&set, &request, loads, 5 * T);
	set_start_without_exits(&set);
	set_wait(&set);
	served = all_got_their_due(&set);
	hogs_stop();
	return served;
}

TEST_F(isolation, default_cpus_are_the_ordinary_ones)
{
	struct mgang_cpu_status cpus[MAX_CPUS];
	uint32_t chosen[MGANG_MAX_CPUS];

	EXPECT_TRUE(is_served_on(0, wide));
	ASSERT_EQ(2, list_array(MGANG_LIST_CPUS, 0, cpus));
	EXPECT_EQ(ORDINARY, 1U << cpus[0].cpu | 1U << cpus[1].cpu);
	ASSERT_EQ(2, mgang_choose_cpus(chosen, 1));
	EXPECT_EQ(ORDINARY, 1U << chosen[0] | 1U << chosen[1]);
}

TEST_F(isolation, malleable_on_isolated_cpus)
{
	EXPECT_TRUE(is_served_on(ISOLATED, wide));
}

TEST_F(isolation, rigid_on_isolated_cpus)
{
	static const struct load loads[] = {
		{ "free", MS, T, .width = 2 },
		{ "pinned", MS, T, .width = 2, .pinned = true },
		{},
	};

	EXPECT_TRUE(is_served_on(ISOLATED, loads));
}

TEST_F(isolation, sequential_on_both_kinds)
{
	static const struct load loads[] = {
		{ "a", 1800 * US, T },
		{ "b", 1800 * US, T },
		{ "c", 1800 * US, T },
		{ "d", 1800 * US, T },
		{},
	};

	EXPECT_TRUE(is_served_on(0xe, loads));
}

TEST_F(isolation, rigid_on_both_kinds_is_refused)
{
	struct request request;

	request_init(&request, MGANG_POLICY_PINNED, QUANTUM);
	request_cpus(&request, 0x6);
	request_add(&request, "rigid", MS, T, MGANG_JOBS_NONE)->width = 2;
	EXPECT_ERRNO(EOPNOTSUPP, request_submit(&request));
	EXPECT_EQ(MGANG_REASON_ISOLATION, request.admit.refusal.reason);
	request.tasks[0].width = 1;
	EXPECT_OK(request_submit(&request));
}

TEST_F(isolation, malleable_on_both_kinds_is_refused)
{
	struct mgang_change change = {};
	struct request request;

	request_init(&request, MGANG_POLICY_PINNED, QUANTUM);
	request_cpus(&request, 0x6);
	EXPECT_EQ(1, mgang_cpus_straddle_isolation(request.cpus, 2));
	EXPECT_EQ(0, mgang_cpus_straddle_isolation((uint32_t[]){ 2, 3 }, 2));
	change.terms = request_load(&request, wide)->terms;
	EXPECT_ERRNO(EOPNOTSUPP, request_submit(&request));
	EXPECT_EQ(MGANG_REASON_ISOLATION, request.admit.refusal.reason);
	EXPECT_EQ(0, request.admit.refusal.task);

	/* One that needs a CPU at a time is admitted, and cannot grow past that. */
	request.tasks[0].terms.wcet_ns = MS;
	request_admit(&request);
	EXPECT_ERRNO(EOPNOTSUPP, call(request.tasks[0].fd, MGANG_IOC_CHANGE, &change));
	EXPECT_EQ(MGANG_REASON_ISOLATION, change.refusal.reason);
}

TEST_HARNESS_MAIN
