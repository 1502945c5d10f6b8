// SPDX-License-Identifier: GPL-2.0
/*
 * What an admission makes, how it is listed, and how long it lasts.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 quick cost=5
 */
#include "lib/harness.h"

#define T SLOW_QUANTUM

static const __u32 paper_curves[2][4] = { { 1000000, 1500000, 2000000 },
					  { 1000000, 1200000, 1300000 } };

UNTIMED_FIXTURE(admission);

/* The paper's example, with T for its period of 4. */
static void request_paper(struct request *request, enum mgang_policy policy)
{
	request_init(request, policy, T);
	request_cpus(request, 0x7);
	request_costs(request, 0, 0);
	set_curve(&request_add(request, "tau1", T * 6 / 4, T, MGANG_JOBS_NONE)->terms,
		  paper_curves[0]);
	set_curve(&request_add(request, "tau2", T * 3 / 4, T, MGANG_JOBS_PERIODIC)->terms,
		  paper_curves[1]);
}

TEST_F(admission, module_describes_itself)
{
	struct mgang_info info = module_info();

	EXPECT_EQ(MGANG_ABI_VERSION, info.abi_version);
	EXPECT_EQ(2 * MGANG_FEATURE_ALIGNED - 1, info.features);
	EXPECT_EQ((2U << MGANG_POLICY_PARTITIONED) - 1, info.policies);
	EXPECT_EQ(MGANG_INFO_PREEMPTIBLE | MGANG_INFO_HIGH_RES,
		  info.flags & ~MGANG_INFO_PREEMPT_RT);
	EXPECT_EQ(!access("/sys/kernel/realtime", F_OK), !!(info.flags & MGANG_INFO_PREEMPT_RT));
}

TEST_F(admission, defaults)
{
	struct mgang_domain_status domain;
	struct request request;

	request_init(&request, 0, 0);
	request.admit.domain.given = 0;
	request_add(&request, "a", MS, T, MGANG_JOBS_NONE);
	request_admit(&request);
	domain = domain_status();
	EXPECT_EQ(nr_cpus(), domain.nr_cpus);
	EXPECT_EQ(MGANG_POLICY_PINNED, domain.policy);
	EXPECT_EQ(2 * MS, domain.quantum_ns);
	EXPECT_EQ(module_info().default_overhead_ns, domain.overhead_ns);
	EXPECT_EQ(MAX(2 * MS * 7 / 100, 2 * MS * 5 / 100 + domain.overhead_ns), domain.reserve_ns);

	EXPECT_EQ(domain.nr_cpus, request.admit.domain.nr_cpus);
	EXPECT_EQ(domain.quantum_ns, request.admit.domain.quantum_ns);
	EXPECT_EQ(domain.reserve_ns, request.admit.domain.reserve_ns);
	EXPECT_EQ(domain.overhead_ns, request.admit.domain.overhead_ns);
}

TEST_F(admission, reserve_as_a_share)
{
	struct request request;

	request_paper(&request, MGANG_POLICY_PINNED);
	request.admit.domain.reserve_ns = 7;
	request.admit.domain.reserve_ppm = 10000;
	request_admit(&request);
	EXPECT_EQ(T / 100 + 7, domain_status().reserve_ns);
	EXPECT_EQ(T / 100 + 7, request.admit.domain.reserve_ns);
	EXPECT_EQ(0, request.admit.domain.reserve_ppm);
}

TEST_F(admission, papers_table)
{
	struct mgang_slot slots[8];
	struct request request;
	__u64 tau1, tau2;

	request_paper(&request, MGANG_POLICY_CANONICAL);
	request_admit(&request);
	tau1 = request.tasks[0].id;
	tau2 = request.tasks[1].id;

	const struct mgang_slot table[] = {
		{ tau1, 0, T * 3 / 4, 0, 1, T },
		{ tau1, 0, T, 1, 1, T },
		{ tau2, 0, T * 3 / 4, 2, 1, T },
		{ tau1, T * 3 / 4, T, 2, 1, T },
	};

	EXPECT_EQ(ARRAY_SIZE(table), list_array(MGANG_LIST_SLOTS, 0, slots));
	if (memcmp(slots, table, sizeof(table))) {
		print_table();
		EXPECT_THAT(false, "this is not the paper's table");
	}
	EXPECT_EQ(2750000, domain_status().booked_ppm);
	EXPECT_EQ(250000, domain_status().free_ppm);
}

TEST_F(admission, status_and_lists)
{
	struct mgang_task_status tasks[2], status;
	struct mgang_cpu_status cpus[MAX_CPUS];
	struct request request;
	__u32 curve[4] = {};

	request_paper(&request, MGANG_POLICY_PINNED);
	request_cpus(&request, 0xd);
	request_admit(&request);
	status = task_status(request.tasks[0].fd);
	EXPECT_STREQ("tau1", status.name);
	EXPECT_EQ(request.tasks[0].id, status.id);
	EXPECT_EQ(T * 6 / 4, status.wcet_ns);
	EXPECT_EQ(T, status.period_ns);
	EXPECT_EQ(request.admit.start_ns, status.start_ns);
	EXPECT_EQ(2000000, status.booked_ppm);
	EXPECT_EQ(1, status.k);
	EXPECT_EQ(3, status.threads);
	EXPECT_EQ(getpid(), status.owner);
	EXPECT_EQ(FD_CLOEXEC, fcntl(request.tasks[0].fd, F_GETFD));

	ASSERT_EQ(2, list_array(MGANG_LIST_TASKS, 0, tasks));
	for (int i = 0; i < 2; i++) {
		const struct mgang_task_params *params =
			&request.tasks[tasks[i].id == request.tasks[1].id];

		EXPECT_STREQ(params->name, tasks[i].name);
		EXPECT_EQ(params->jobs, tasks[i].jobs);
	}
	EXPECT_NE(tasks[0].id, tasks[1].id);

	ASSERT_EQ(3, list_array(MGANG_LIST_CPUS, 0, cpus));
	for (int i = 0; i < 3; i++) {
		EXPECT_EQ(request.cpus[i], cpus[i].cpu);
		EXPECT_EQ(MGANG_CPU_ONLINE, cpus[i].flags);
	}
	EXPECT_EQ(0xd, task_cpus(request.tasks[0].fd) | task_cpus(request.tasks[1].fd));

	EXPECT_EQ(3, list_array(MGANG_LIST_SPEEDUPS, request.tasks[1].id, curve));
	EXPECT_EQ(0, memcmp(curve, paper_curves[1], sizeof(curve)));
}

TEST_F(admission, list_fits_the_callers_room)
{
	struct mgang_list list = { .kind = MGANG_LIST_CPUS, .item_size = sizeof(__u32) };
	__u32 numbers[3] = { 99, 99, 99 };
	unsigned char padded[MAX_CPUS][sizeof(struct mgang_cpu_status) + 8];

	EXPECT_OK(call(device(), MGANG_IOC_LIST, &list));
	EXPECT_EQ(0, list.count);
	admit_slow("a", MS, MGANG_JOBS_NONE, 0);
	list.items = user_pointer(numbers);
	list.capacity = 2;
	EXPECT_OK(call(device(), MGANG_IOC_LIST, &list));
	EXPECT_EQ(nr_cpus(), list.count);
	EXPECT_EQ(domain_status().generation, list.generation);
	EXPECT_EQ(0, numbers[0]);
	EXPECT_EQ(1, numbers[1]);
	EXPECT_EQ(99, numbers[2]);

	memset(padded, 0xff, sizeof(padded));
	list_array(MGANG_LIST_CPUS, 0, padded);
	EXPECT_EQ(0, padded[1][sizeof(padded[1]) - 1]);
	EXPECT_EQ(0xff, padded[nr_cpus()][0]);
}

TEST_F(admission, dry_run_changes_nothing)
{
	for (int residents = 0; residents < 2; residents++) {
		struct mgang_domain_status before = domain_status(), after;
		int files = nr_open_files();
		struct request request;

		request_init(&request, MGANG_POLICY_PINNED, T);
		request_add(&request, "a", MS, T, MGANG_JOBS_NONE);
		request.admit.flags = MGANG_DRY_RUN;
		EXPECT_OK(request_submit(&request));
		EXPECT_EQ(-1, request.tasks[0].fd);
		EXPECT_EQ(T * 7 / 100, request.admit.domain.reserve_ns);
		after = domain_status();
		EXPECT_EQ(0, memcmp(&before, &after, sizeof(before)));
		EXPECT_EQ(files, nr_open_files());
		if (!residents)
			admit_slow("resident", MS, MGANG_JOBS_NONE, 0);
	}
}

TEST_F(admission, all_or_nothing)
{
	struct mgang_slot before[8] = {}, after[8] = {};
	struct request request;

	request_paper(&request, MGANG_POLICY_PINNED);
	request_admit(&request);
	list_array(MGANG_LIST_SLOTS, 0, before);

	request_init(&request, MGANG_POLICY_PINNED, T);
	request_add(&request, "fits", T / 8, T, MGANG_JOBS_NONE);
	request_add(&request, "fits too", T / 8, T, MGANG_JOBS_NONE);
	request_add(&request, "does not", 1, T, MGANG_JOBS_NONE);
	EXPECT_ERRNO(ENOSPC, request_submit(&request));
	EXPECT_EQ(2, domain_status().nr_tasks);
	list_array(MGANG_LIST_SLOTS, 0, after);
	EXPECT_EQ(0, memcmp(before, after, sizeof(before)));

	request.admit.nr_tasks = 2;
	request_admit(&request);
	EXPECT_EQ(0, domain_status().free_ppm);
}

TEST_F(admission, task_lives_as_long_as_its_descriptor)
{
	int task = admit_slow("a", MS, MGANG_JOBS_NONE, 0), copy = must(dup(task));
	struct mgang_task_status first = task_status(task);
	__u64 generation = domain_status().generation;
	pid_t heir;

	device_close();
	close(task);
	EXPECT_EQ(MGANG_END_NONE, task_status(copy).end);
	heir = spawn(sleep_forever, NULL);
	close(copy);
	EXPECT_EQ(1, domain_status().nr_tasks);
	kill_and_reap(heir);
	EXPECT_EQ(0, domain_status().nr_cpus);
	EXPECT_GT(domain_status().generation, generation);

	/* The name is free again, and the id is not. */
	task = admit_slow("a", MS, MGANG_JOBS_NONE, 0);
	EXPECT_GT(task_status(task).id, first.id);
	close(task);
	EXPECT_EQ(0, domain_status().nr_cpus);
}

TEST_F(admission, end_and_stop)
{
	int tasks[4];

	for (int i = 0; i < 4; i++)
		tasks[i] = admit_slow((char[]){ 'a' + i, '\0' }, MS, MGANG_JOBS_NONE, 0);
	EXPECT_OK(call(tasks[0], MGANG_IOC_END, NULL));
	EXPECT_OK(stop_task(task_status(tasks[1]).id));
	EXPECT_ERRNO(ESRCH, stop_task(task_status(tasks[1]).id));
	EXPECT_EQ(2, domain_status().nr_tasks);
	EXPECT_EQ(0, task_poll(tasks[2], POLLIN | POLLPRI, 0));
	EXPECT_OK(stop_task(0));
	EXPECT_EQ(0, domain_status().nr_cpus);

	for (int i = 0; i < 4; i++) {
		EXPECT_EQ(i ? MGANG_END_STOPPED : MGANG_END_CLOSED, task_status(tasks[i]).end);
		EXPECT_EQ(POLLHUP, task_poll(tasks[i], POLLIN | POLLPRI, 0));
		EXPECT_EQ(0, task_status(tasks[i]).width);
	}
	/* The descriptors of ended tasks have no hold on the next domain. */
	admit_slow("a", MS, MGANG_JOBS_NONE, 0);
	for (int i = 0; i < 4; i++)
		close(tasks[i]);
	EXPECT_EQ(1, domain_status().nr_tasks);
}

TEST_F(admission, freed_time_can_be_used_in_full)
{
	for (int policy = MGANG_POLICY_PINNED; policy <= MGANG_POLICY_CANONICAL; policy++) {
		struct request full, next;

		request_init(&full, policy, T);
		request_cpus(&full, 0x3);
		request_costs(&full, 0, 0);
		for (int i = 0; i < 8; i++)
			request_add(&full, (char[]){ 'a' + i, '\0' }, T / 4, T, MGANG_JOBS_NONE);
		request_admit(&full);
		for (int i = 0; i < 8; i += 2)
			close(full.tasks[i].fd);

		request_init(&next, policy, T);
		request_add(&next, "as large as the four holes", T, T, MGANG_JOBS_NONE);
		request_admit(&next);
		EXPECT_EQ(0, domain_status().free_ppm);
		must(stop_task(0));
	}
}

TEST_HARNESS_MAIN
