// SPDX-License-Identifier: GPL-2.0
/*
 * Rigid gangs, which earn nothing unless all of their threads run, beside other
 * kinds of task and a hog on every CPU.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 cost=12
 */
#include "lib/harness.h"
#include "lib/set.h"

#define T (4 * MS)

POLICY_FIXTURE(rigid);
ADD_VARIANT(rigid, pinned, MGANG_POLICY_PINNED);
ADD_VARIANT(rigid, canonical, MGANG_POLICY_CANONICAL);

static const struct load loads[] = { { "three", MS, T, .width = 3 },
				     { "two, pinned",
				       900 * US,
				       T + 31 * US,
				       {},
				       MGANG_JOBS_PERIODIC,
				       .width = 2,
				       .pinned = true },
				     { "malleable", 3500 * US, T, { 1000000, 1800000 } },
				     {} };

TEST_F(rigid, all_kinds_are_served_while_others_come_and_go)
{
	struct request request;
	unsigned int cpus[2];
	struct set set;

	request_init(&request, variant->policy, QUANTUM);
	set_create(&set, &request, loads, 300 * MS);
	for (int i = 0; i < 2; i++) {
		cpus[i] = rigid_cpus(set.gangs[i]->task);
		EXPECT_EQ((int)loads[i].width, __builtin_popcount(cpus[i]));
		EXPECT_EQ(cpus[i], task_cpus(set.gangs[i]->task));
	}
	EXPECT_EQ(0, rigid_cpus(set.gangs[2]->task));
	set_start_without_exits(&set);

	for (__u32 width = 0; width < 6; width++) {
		int visitor = admit_visitor("visitor", 100 * US, 2 * T, width % 2);

		sleep_for(T);
		EXPECT_EQ(cpus[0], sched_state(set.gangs[0]->pid).cpus);
		close(visitor);
		sleep_for(T);
	}
	set_stop(&set);
	set_wait(&set);
	EXPECT_TRUE(all_got_their_due(&set));
	for (int i = 0; i < 2; i++) {
		EXPECT_EQ(cpus[i], task_cpus(set.gangs[i]->task));
		EXPECT_EQ(0, task_status(set.gangs[i]->task).counters.trespasses);
	}
}

TEST_F(rigid, newcomer_is_served_beside_a_running_tape)
{
	static const struct load residents[] = { { "sequential", 2 * MS, T }, {} };
	static const struct load newcomer = { "newcomer", 2 * MS, T, .width = 3 };
	struct request request;
	struct set set, later;

	request_init(&request, variant->policy, 0);
	set_create(&set, &request, residents, 300 * MS);
	set_start_without_exits(&set);
	request_init(&request, variant->policy, 0);
	request_load(&request, &newcomer);
	request_admit(&request);
	sleep_for(T);
	set_stop(&set);
	set_wait(&set);
	EXPECT_TRUE(all_got_their_due(&set));

	hogs_stop();
	set_init(&later, 5 * T);
	set_add(&later, &newcomer, request.tasks[0].fd);
	set_start_without_exits(&later);
	set_wait(&later);
	EXPECT_TRUE(all_got_their_due(&later));
}

TEST_F(rigid, change_of_terms_keeps_width_and_cpus)
{
	struct mgang_change_terms args = { .change.terms = { 2 * MS, T }, .width = 3 };
	int first = admit_alone(variant->policy, QUANTUM, all_cpus(), MS, T);
	int task = admit_visitor("rigid", MS, T, 2);
	unsigned int cpus = rigid_cpus(task);

	must(join(task, 0, 0));
	EXPECT_EQ(cpus, sched_state(0).cpus);
	EXPECT_ERRNO(EINVAL, call(task, MGANG_IOC_CHANGE_TERMS, &args));
	EXPECT_EQ(MGANG_REASON_WIDTH, args.change.refusal.reason);
	EXPECT_ERRNO(EINVAL, call(first, MGANG_IOC_CHANGE_TERMS, &args));
	close(first);

	args.width = 2;
	EXPECT_OK(call(task, MGANG_IOC_CHANGE_TERMS, &args));
	EXPECT_OK(change_terms(task, 3 * MS, T));
	EXPECT_EQ(2, task_status(task).rigid_width);
	EXPECT_EQ(cpus, task_cpus(task));
	for (int i = 0; i < 2; i++) {
		__u64 deadline = job_wait(task).deadline_ns;

		burn(2800 * US);
		EXPECT_LE(now(), deadline);
		EXPECT_EQ(cpus, sched_state(0).cpus);
	}
	must(leave(task, 0, 0));
	EXPECT_EQ(all_cpus(), sched_state(0).cpus);
}

TEST_HARNESS_MAIN
