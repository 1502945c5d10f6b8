// SPDX-License-Identifier: GPL-2.0
/*
 * Who may do what, in which namespace and cpuset, and what they get to see.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 quick cost=5
 */
#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/utsname.h>

#include "lib/commands.h"
#include "lib/harness.h"

#define T SLOW_QUANTUM
#define CGROUPS "/sys/fs/cgroup"
#define CPUSET CGROUPS "/narrow"

UNTIMED_FIXTURE(access);

static int try_admission(__u32 flags)
{
	struct request request;

	request_init(&request, MGANG_POLICY_PINNED, T);
	request_add(&request, "newcomer", MS, T, MGANG_JOBS_NONE);
	request.admit.flags = flags;
	return request_submit(&request);
}

/* The device stays open: it is the caller that counts, not the opener. */
TEST_F(access, anyone_may_look_but_not_touch)
{
	__u64 id = task_status(admit_slow("a", MS, MGANG_JOBS_NONE, 0)).id;
	struct mgang_task_status tasks[1];

	drop_privileges();
	EXPECT_EQ(MGANG_ABI_VERSION, module_info().abi_version);
	EXPECT_EQ(1, list_array(MGANG_LIST_TASKS, 0, tasks));
	EXPECT_ERRNO(EPERM, try_admission(0));
	EXPECT_ERRNO(EPERM, try_admission(MGANG_DRY_RUN));
	EXPECT_ERRNO(EPERM, stop_task(id));
	EXPECT_ERRNO(EPERM, stop_task(0));
	EXPECT_ERRNO(EPERM, call(device(), MGANG_IOC_TRACE_STATE, NULL));
	EXPECT_EQ(1, domain_status().nr_tasks);
}

TEST_F(access, one_capability_is_enough)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct data[2] = { { 1U << CAP_SYS_NICE, 1U << CAP_SYS_NICE } };

	must(prctl(PR_SET_KEEPCAPS, 1));
	drop_privileges();
	must(syscall(SYS_capset, &header, data));
	EXPECT_OK(try_admission(0));
	EXPECT_OK(call(device(), MGANG_IOC_TRACE_STATE, NULL));
	EXPECT_OK(stop_task(0));
}

TEST_F(access, capability_in_a_user_namespace_is_not)
{
	must(unshare(CLONE_NEWUSER));
	EXPECT_ERRNO(EPERM, try_admission(0));
	EXPECT_ERRNO(EPERM, stop_task(0));
}

TEST_F(access, holder_of_a_descriptor_joins_only_its_own_threads)
{
	int task = admit_slow("a", T / 2, MGANG_JOBS_NONE, 0);
	pid_t member = spawn(sleep_forever, NULL), sibling, thread;
	struct sched_state before = sched_state(0);

	must(join(task, member, 0));
	drop_privileges();
	sibling = spawn(sleep_forever, NULL);
	thread = sleeping_thread();
	EXPECT_ERRNO(EPERM, join(task, getppid(), 0));
	EXPECT_ERRNO(EPERM, join(task, sibling, 0));
	EXPECT_ERRNO(EPERM, join(task, sibling, MGANG_MEMBER_PROCESS));
	EXPECT_ERRNO(EPERM, leave(task, member, 0));
	EXPECT_EQ(1, task_status(task).members);

	EXPECT_OK(join(task, thread, 0));
	EXPECT_OK(join(task, 0, MGANG_MEMBER_PROCESS));
	EXPECT_TRUE(eventually(is_promoted(0), 5 * T));
	EXPECT_OK(leave(task, 0, MGANG_MEMBER_PROCESS));
	EXPECT_TRUE(has_sched_state(0, before));
	EXPECT_TRUE(has_sched_state(thread, before));
}

TEST_F(access, holder_of_a_descriptor_cannot_enlarge_the_task)
{
	int task = admit_slow("a", 4 * MS, MGANG_JOBS_NONE, 0);
	struct mgang_change threads = { .terms = { 4 * MS, T, .threads = 3 } };
	struct mgang_change slower = { .terms = { 4 * MS, T } };
	static const __u32 half_speed[] = { MGANG_UNIT / 2, 0 };

	drop_privileges();
	set_curve(&slower.terms, half_speed);
	EXPECT_ERRNO(EPERM, change_terms(task, 5 * MS, T));
	/* By less than the booked share shows. */
	EXPECT_ERRNO(EPERM, change_terms(task, 4 * MS + 1, T));
	/* The same C / T, but in as many whole frames. */
	EXPECT_ERRNO(EPERM, change_terms(task, 6 * MS, T * 3 / 2));
	EXPECT_ERRNO(EPERM, call(task, MGANG_IOC_CHANGE, &threads));
	EXPECT_ERRNO(EPERM, call(task, MGANG_IOC_CHANGE, &slower));
	EXPECT_EQ(4 * MS, task_status(task).wcet_ns);
	EXPECT_OK(change_terms(task, 8 * MS, 2 * T));
	EXPECT_OK(change_terms(task, MS, T));
	EXPECT_ERRNO(EPERM, change_terms(task, 4 * MS, T));
}

TEST_F(access, pids_are_read_in_the_callers_namespace)
{
	int task = admit_slow("outer", MS, MGANG_JOBS_NONE, 0);
	pid_t outer = getpid(), inner;
	struct mgang_task_status tasks[2];

	must(unshare(CLONE_NEWPID));
	inner = must(fork());
	if (!inner) {
		EXPECT_EQ(0, task_status(task).owner);
		EXPECT_ERRNO(ESRCH, join(task, outer, 0));
		EXPECT_EQ(1, task_status(admit_slow("inner", MS, MGANG_JOBS_NONE, 0)).owner);
		EXPECT_OK(join(task, 1, 0));
		sleep_forever(NULL);
	}
	ASSERT_TRUE(eventually(task_status(task).members, 5 * SECOND));
	ASSERT_EQ(2, list_array(MGANG_LIST_TASKS, 0, tasks));
	for (int i = 0; i < 2; i++)
		EXPECT_EQ(strcmp(tasks[i].name, "inner") ? outer : inner, tasks[i].owner);
	EXPECT_ERRNO(ESRCH, leave(task, 1, 0));
	EXPECT_OK(leave(task, inner, 0));
}

static void enter_cpuset(pid_t pid, const char *cpus)
{
	must(write_file(CGROUPS "/cgroup.subtree_control", "+cpuset"));
	if (mkdir(CPUSET, 0755) && errno != EEXIST)
		die(CPUSET ": %m");
	must(write_file(CPUSET "/cpuset.cpus", "%s", cpus));
	must(write_file(CPUSET "/cgroup.procs", "%d", pid));
}

static bool is_served_on_cpu_2_or_3(void)
{
	return eventually(is_promoted(0) && sched_getcpu() >= 2, 5 * T);
}

/* It is the library that refuses such a thread. */
TEST_F(access, membership_overrides_a_cpuset_while_it_lasts)
{
	int task = admit_alone(MGANG_POLICY_PINNED, T, 0xc, T / 2, T);

	enter_cpuset(0, "0-1");
	EXPECT_OK(join(task, 0, 0));
	EXPECT_TRUE(is_served_on_cpu_2_or_3());
	close(task);
	EXPECT_TRUE(has_sched_state(0, (struct sched_state){ .cpus = 0x3 }));
}

/* Only later kernels keep what a thread asked for, and so show that it did not move itself. */
static bool is_linux_6_1(void)
{
	struct utsname name;

	must(uname(&name));
	return !strncmp(name.release, "6.1.", 4);
}

TEST_F(access, move_by_a_cpuset_is_undone_and_is_no_trespass)
{
	int task = admit_alone(MGANG_POLICY_PINNED, T, 0xc, T / 2, T);

	must(join(task, 0, 0));
	EXPECT_TRUE(is_served_on_cpu_2_or_3());
	enter_cpuset(0, "0-1");
	sleep_for(2 * T);
	EXPECT_FALSE(eventually(is_promoted(0) && sched_getcpu() < 2, 2 * T));
	EXPECT_TRUE(is_served_on_cpu_2_or_3());
	EXPECT_EQ(is_linux_6_1(), task_status(task).counters.trespasses);
}

static bool is_zero(const void *start, size_t size)
{
	const char *bytes = start;

	return !size || (!bytes[0] && !memcmp(bytes, bytes + 1, size - 1));
}

#define EXPECT_ZERO(field) EXPECT_TRUE(is_zero(&(field), sizeof(field)))

static union argument answer(int fd, unsigned long command)
{
	union argument argument;

	memset(&argument, 0xa5, sizeof(argument));
	must(call(fd, command, &argument));
	return argument;
}

TEST_F(access, unused_bytes_of_every_answer_are_zero)
{
	struct mgang_task_status statuses[2];
	struct mgang_cpu_status cpus[MAX_CPUS];
	struct request request;
	union argument got;
	int task;

	got = answer(device(), MGANG_IOC_INFO);
	EXPECT_ZERO(got.info.reserved);

	request_init(&request, MGANG_POLICY_PINNED, T);
	request_add(&request, "a", MS, T, MGANG_JOBS_NONE);
	strcpy(request.tasks[0].name + 2, "what the owner left behind the name");
	request_admit(&request);
	task = request.tasks[0].fd;
	EXPECT_ZERO(request.admit.reserved);
	EXPECT_ZERO(request.admit.domain.reserved);

	got = answer(device(), MGANG_IOC_DOMAIN);
	EXPECT_ZERO(got.domain.reserved);

	memset(statuses, 0xa5, sizeof(statuses));
	list_array(MGANG_LIST_TASKS, 0, statuses);
	statuses[1] = answer(task, MGANG_IOC_STATUS).status;
	for (int i = 0; i < 2; i++) {
		EXPECT_TRUE(is_zero(statuses[i].name + 1, MGANG_NAME_SIZE - 1));
		EXPECT_ZERO(statuses[i].reserved);
	}

	memset(cpus, 0xa5, sizeof(cpus));
	list_array(MGANG_LIST_CPUS, 0, cpus);
	EXPECT_ZERO(cpus[0].pad);
	EXPECT_TRUE(is_zero(&map_page(task)->pad, getpagesize() - sizeof(__u32)));

	must(stop_task(0));
	got = answer(device(), MGANG_IOC_DOMAIN);
	got.domain.generation = 0;
	got.domain.fallbacks = 0;
	EXPECT_ZERO(got.domain);
}

TEST_HARNESS_MAIN
