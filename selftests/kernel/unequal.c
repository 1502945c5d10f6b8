// SPDX-License-Identifier: GPL-2.0
/*
 * The CPUs that the module chooses, on a machine with one prime core, three big ones that
 * differ a little, and two little ones.
 *
 * suite: kernels=arm64 fast cpus=6 speeds=446,800,446,780,800,1024 cost=20
 */
#include "lib/harness.h"

#define BIG 0x1aU
#define LITTLE 0x05U

UNTIMED_FIXTURE(unequal);

/* The CPUs of a new domain that names @cpus, or none. */
static unsigned int domain_of(unsigned int cpus)
{
	struct mgang_cpu_status listed[MAX_CPUS];
	struct request request;
	unsigned int found = 0;

	request_init(&request, MGANG_POLICY_PINNED, SLOW_QUANTUM);
	if (cpus)
		request_cpus(&request, cpus);
	request_add(&request, "a", MS, SLOW_QUANTUM, MGANG_JOBS_NONE);
	request_admit(&request);
	for (__u32 i = list_array(MGANG_LIST_CPUS, 0, listed); i--;)
		found |= 1U << listed[i].cpu;
	close(request.tasks[0].fd);
	return found;
}

TEST_F(unequal, default_is_the_kind_with_most_capacity)
{
	EXPECT_EQ(BIG, domain_of(0));
}

TEST_F(unequal, offline_cores_do_not_count)
{
	must(set_cpu_online(1, false));
	must(set_cpu_online(3, false));
	EXPECT_EQ(1U << 5, domain_of(0));
}

TEST_F(unequal, any_may_be_named)
{
	EXPECT_EQ(BIG | LITTLE, domain_of(BIG | LITTLE));
}

TEST_HARNESS_MAIN
