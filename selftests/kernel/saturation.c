// SPDX-License-Identifier: GPL-2.0
/*
 * With every CPU fully booked by spinning tasks, the default reserve keeps the rest
 * of Linux alive. The run is longer than RCU waits before it reports a stall.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=2 fast cost=60
 */
#include "lib/harness.h"

#define Q (2 * MS)
#define DURATION (30 * SECOND)

UNTIMED_FIXTURE(saturation);

TEST_F_TIMEOUT(saturation, shell_answers_and_rcu_does_not_stall, 120)
{
	int log = kernel_log_open(), answers = 0, cpus = nr_cpus();
	__u64 slowest = 0, begun, lane;
	pid_t spinners[MAX_CPUS];
	struct request request;

	request_init(&request, MGANG_POLICY_PINNED, Q);
	for (int i = 0; i < cpus; i++)
		request_add(&request, (char[]){ 'a' + i, '\0' }, 1, Q, MGANG_JOBS_NONE);
	request.admit.flags = MGANG_DRY_RUN;
	must(request_submit(&request));
	lane = Q - request.admit.domain.reserve_ns - request.admit.domain.overhead_ns;
	for (int i = 0; i < cpus; i++)
		request.tasks[i].terms.wcet_ns = lane;
	request.admit.flags = 0;
	request_admit(&request);
	EXPECT_EQ(0, domain_status().free_ppm);
	for (int i = 0; i < cpus; i++) {
		spinners[i] = spawn(spin_forever, NULL);
		must(join(request.tasks[i].fd, spinners[i], 0));
	}

	for (begun = now(); now() < begun + DURATION; answers++) {
		__u64 asked = now();

		EXPECT_EQ(W_EXITCODE(42, 0), system("exit $((6 * 7))"));
		slowest = MAX(slowest, now() - asked);
		sleep_for(SECOND);
	}
	note("the shell answered %d times, in %llu ms at worst", answers, slowest / MS);
	EXPECT_LT(slowest, DURATION / 3);
	for (int i = 0; i < cpus; i++) {
		note("spinner %d ran for %llu ms", i, process_time(spinners[i]) / MS);
		EXPECT_GT(process_time(spinners[i]), DURATION / 2);
		EXPECT_EQ(MGANG_END_NONE, task_status(request.tasks[i].fd).end);
	}
	EXPECT_EQ(0, kernel_log_count(log, "stall"));
}

TEST_HARNESS_MAIN
