// SPDX-License-Identifier: GPL-2.0
/*
 * A CPU stays online while tasks need it, and is free to go otherwise.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 cost=15
 */
#include "lib/harness.h"

#define T SLOW_QUANTUM

UNTIMED_FIXTURE(hotplug);

static unsigned int listed_online(void)
{
	struct mgang_cpu_status cpus[MAX_CPUS];
	__u32 count = list_array(MGANG_LIST_CPUS, 0, cpus);
	unsigned int online = 0;

	for (__u32 i = 0; i < count; i++)
		if (cpus[i].flags & MGANG_CPU_ONLINE)
			online |= 1U << cpus[i].cpu;
	return online;
}

/* Whether the task's members get to run on @cpu, as members. */
static bool is_served_on(int task, int cpu)
{
	bool served;

	must(join(task, 0, 0));
	served = eventually(is_promoted(0) && sched_getcpu() == cpu, 10 * SECOND);
	must(leave(task, 0, 0));
	return served;
}

TEST_F(hotplug, refused_while_the_cpu_has_slots)
{
	int task = admit_alone(MGANG_POLICY_PINNED, T, 0x8, T / 2, T);

	EXPECT_ERRNO(EPERM, set_cpu_online(3, false));
	EXPECT_EQ(0x8, listed_online());
	EXPECT_TRUE(is_served_on(task, 3));
	close(task);
	EXPECT_OK(set_cpu_online(3, false));
}

TEST_F(hotplug, refused_while_the_cpu_serves_jobs)
{
	for (int policy = MGANG_POLICY_EDF_US; policy <= MGANG_POLICY_PARTITIONED; policy++) {
		int task = admit_alone(policy, T, 0x8, T / 4, T);

		EXPECT_ERRNO(EPERM, set_cpu_online(3, false));
		close(task);
	}
	EXPECT_OK(set_cpu_online(3, false));
}

TEST_F(hotplug, cpu_outside_the_domain)
{
	int task = admit_alone(MGANG_POLICY_PINNED, T, 0x8, T / 2, T);

	EXPECT_OK(set_cpu_online(2, false));
	EXPECT_TRUE(is_served_on(task, 3));
	EXPECT_OK(set_cpu_online(2, true));
	EXPECT_EQ(0x8, listed_online());
}

TEST_F(hotplug, spare_cpu_of_the_domain)
{
	int task = admit_alone(MGANG_POLICY_PINNED, T, 0xc, T / 2, T);
	int used = __builtin_ctz(task_cpus(task)), spare = used ^ 1;
	struct request request;

	EXPECT_OK(set_cpu_online(spare, false));
	EXPECT_EQ(1U << used, listed_online());
	EXPECT_TRUE(is_served_on(task, used));

	/* Nothing is promised on it while it is away. */
	request_init(&request, MGANG_POLICY_PINNED, T);
	request_add(&request, "newcomer", T * 3 / 4, T, MGANG_JOBS_NONE);
	EXPECT_ERRNO(ENOSPC, request_submit(&request));

	EXPECT_OK(set_cpu_online(spare, true));
	EXPECT_EQ(0xc, listed_online());
	request_admit(&request);
	EXPECT_TRUE(is_served_on(request.tasks[0].fd, spare));
	EXPECT_ERRNO(EPERM, set_cpu_online(spare, false));
}

TEST_F(hotplug, cpu_that_a_cluster_has_given_back)
{
	int slow = admit_alone(MGANG_POLICY_PINNED, 0, 0xc, T / 2, T);
	int fast = admit_visitor("fast", 200 * US, MS, 0);
	int cpu = __builtin_ctz(cluster_cpus(fast));
	struct request request;

	EXPECT_EQ(0xc, cluster_cpus(slow) ^ cluster_cpus(fast));
	EXPECT_ERRNO(EPERM, set_cpu_online(cpu, false));
	close(fast);
	EXPECT_TRUE(eventually(!set_cpu_online(cpu, false), SECOND));

	request_init(&request, MGANG_POLICY_PINNED, 0);
	request_add(&request, "fast", 200 * US, MS, MGANG_JOBS_NONE);
	EXPECT_NE(0, request_submit(&request));
	EXPECT_OK(set_cpu_online(cpu, true));
	request_admit(&request);
	EXPECT_TRUE(is_served_on(request.tasks[0].fd, cpu));
	EXPECT_TRUE(is_served_on(slow, cpu ^ 1));
}

TEST_F(hotplug, default_domain_takes_the_cpus_that_are_online)
{
	must(set_cpu_online(2, false));
	admit_slow("a", MS, MGANG_JOBS_NONE, 0);
	EXPECT_EQ(all_cpus() & ~0x4, listed_online());
	EXPECT_OK(set_cpu_online(2, true));
	EXPECT_EQ(nr_cpus() - 1, domain_status().nr_cpus);
}

TEST_F(hotplug, member_whose_own_cpu_has_gone)
{
	int task = admit_alone(MGANG_POLICY_PINNED, T, 0x8, T / 2, T);

	set_affinity(0, 0x4);
	must(join(task, 0, 0));
	must(set_cpu_online(2, false));
	close(task);
	EXPECT_EQ(SCHED_OTHER, sched_state(0).policy);
	/* As the kernel does for any thread that loses its last CPU. */
	EXPECT_EQ(all_cpus() & ~0x4, sched_state(0).cpus);
}

TEST_HARNESS_MAIN
