// SPDX-License-Identifier: GPL-2.0
/*
 * A thread ends as it would have without the module, whatever was done to it while it was a
 * member, and whenever it forked.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 quick cost=10
 * suite: kernels=debug cpus=2 fast cost=25 skips=1
 */
#include <linux/userfaultfd.h>
#include <stdatomic.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "lib/harness.h"

#define T SLOW_QUANTUM
#define PATIENCE (10 * SECOND)
#define CGROUP "/sys/fs/cgroup/attributes"
#define LAST_CPU (1U << (nr_cpus() - 1))
#define ORDINARY(cpus) ((struct sched_state){ SCHED_OTHER, 0, 0, cpus })

UNTIMED_FIXTURE(own);

/* Half of each frame, on the last CPU. */
static int admit(void)
{
	struct request request;

	request_init(&request, MGANG_POLICY_PINNED, T);
	request_cpus(&request, LAST_CPU);
	request_add(&request, "a", T / 2, T, MGANG_JOBS_NONE);
	request_admit(&request);
	return request.tasks[0].fd;
}

static void await_slot(void)
{
	if (!eventually(!is_promoted(0), PATIENCE) || !eventually(is_promoted(0), PATIENCE))
		die("thread %d is not promoted", gettid());
}

static void await_background(void)
{
	await_slot();
	if (!eventually(!is_promoted(0), PATIENCE))
		die("thread %d is not demoted", gettid());
}

static int join_self(void)
{
	int task = admit();

	must(join(task, 0, 0));
	await_slot();
	return task;
}

static void end(int task)
{
	must(call(task, MGANG_IOC_END, NULL));
}

struct text {
	char s[4096];
};

static void read_text(const char *path, struct text *text)
{
	int fd = must(open(path, O_RDONLY));

	text->s[must(read(fd, text->s, sizeof(text->s) - 1))] = '\0';
	close(fd);
}

/* The field that follows @label and then @skip others. */
static long field_after(const struct text *text, const char *label, int skip)
{
	const char *field = strstr(text->s, label);

	if (!field)
		die("there is no '%s' in: %s", label, text->s);
	for (field += strlen(label); skip >= 0; skip--) {
		field += strcspn(field, " ");
		field += strspn(field, " :");
	}
	return atol(field);
}

/*
 * Whether it runs at a real-time priority that its policy does not give. An edge can come
 * between the kernel's looks at the two, but hardly three times in a row.
 */
static int check_birth(void *unused)
{
	struct text stat;

	for (int i = 0; i < 3; i++) {
		read_text("/proc/self/stat", &stat);
		if (field_after(&stat, ")", 15) >= 0 || field_after(&stat, ")", 37))
			return 0;
	}
	return 1;
}

TEST_F_TIMEOUT(own, no_child_is_born_real_time_unnoticed, 600)
{
	int task, unnoticed = 0;

	set_policy(0, SCHED_IDLE, 0);
	task = join_self();
	await_background();
	EXPECT_TRUE(sched_state(0).policy & SCHED_RESET_ON_FORK);
	for (int i = 0; i < 30; i++)
		unnoticed += reap(spawn(check_birth, NULL));
	EXPECT_EQ(0, unnoticed);
	end(task);
}

static int step_down(void *done)
{
	set_policy(0, SCHED_OTHER, 0);
	must(setpriority(PRIO_PROCESS, 0, 10));
	drop_privileges();
	await_slot();
	++*(atomic_int *)done;
	sleep_forever(NULL);
}

TEST_F(own, a_child_that_steps_down_stays_down)
{
	const struct sched_state mine = { SCHED_FIFO, 50, -15, all_cpus() };
	atomic_int *done = shared_memory(sizeof(*done));
	pid_t modest, heir;
	int task;

	set_sched_state(0, mine);
	task = join_self();
	modest = spawn(step_down, done);
	heir = spawn(sleep_forever, NULL);
	ASSERT_TRUE(eventually(*done, PATIENCE));
	end(task);
	EXPECT_TRUE(has_sched_state(modest, (struct sched_state){ SCHED_OTHER, 0, 10, mine.cpus }));
	EXPECT_TRUE(has_sched_state(heir, mine));
	EXPECT_TRUE(has_sched_state(0, mine));
}

TEST_F(own, what_it_chose_is_kept_and_passed_on)
{
	const struct sched_state chosen = { SCHED_RR, 20, 5, 0x1 };
	int task = join_self();
	pid_t child;

	set_sched_state(0, chosen);
	child = spawn(sleep_forever, NULL);
	await_slot();
	end(task);
	EXPECT_TRUE(has_sched_state(0, chosen));
	EXPECT_TRUE(has_sched_state(child, chosen));
}

TEST_F(own, a_lent_priority_cannot_be_kept)
{
	struct sched_param less = { .sched_priority = 70 };
	int task = join_self();

	drop_privileges();
	/* The kernel lets anybody step down from the priority that a member has in its slot. */
	ASSERT_TRUE(eventually(!sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &less),
			       PATIENCE));
	await_slot();
	end(task);
	EXPECT_TRUE(has_sched_state(0, ORDINARY(all_cpus())));
}

static int report_slack(void *task)
{
	while (!task_poll(*(int *)task, 0, 1))
		continue;
	return prctl(PR_GET_TIMERSLACK) / US;
}

TEST_F(own, timer_slack_is_kept_and_passed_on)
{
	pid_t child;
	int task;

	must(prctl(PR_SET_TIMERSLACK, 7 * US));
	task = join_self();
	child = spawn(report_slack, &task);
	await_slot();
	end(task);
	EXPECT_EQ(7 * US, prctl(PR_GET_TIMERSLACK));
	EXPECT_EQ(7, reap(child));
}

TEST_F(own, lent_time_does_not_count_towards_rlimit_rttime)
{
	struct rlimit limit = { 4 * T / US, 4 * T / US };

	must(setrlimit(RLIMIT_RTTIME, &limit));
	join_self();
	burn(12 * T);
	EXPECT_EQ(0, getrlimit(RLIMIT_RTTIME, &limit));
	EXPECT_EQ(4 * T / US, limit.rlim_cur);
}

static void set_cpuset(unsigned int cpus)
{
	must(write_file(CGROUP "/cpuset.cpus", "%d-%d", __builtin_ctz(cpus),
			31 - __builtin_clz(cpus)));
}

static void enter_cpuset(unsigned int cpus)
{
	must(write_file("/sys/fs/cgroup/cgroup.subtree_control", "+cpuset"));
	if (mkdir(CGROUP, 0755) && errno != EEXIST)
		die(CGROUP ": %m");
	set_cpuset(cpus);
	must(write_file(CGROUP "/cgroup.procs", "0"));
}

/* Where it is in the end, if its cpuset changes while it is a member. */
static unsigned int cpus_after(unsigned int before, unsigned int during)
{
	int task;

	enter_cpuset(before);
	task = join_self();
	set_cpuset(during);
	await_slot();
	end(task);
	return sched_state(0).cpus;
}

TEST_F(own, a_narrowed_cpuset_holds)
{
	EXPECT_EQ(all_cpus() & ~1, cpus_after(all_cpus(), all_cpus() & ~1));
}

/* That edit leaves no mark on the thread. */
TEST_F(own, a_cpuset_narrowed_to_the_tasks_cpu_holds)
{
	EXPECT_EQ(LAST_CPU, cpus_after(all_cpus(), LAST_CPU));
}

TEST_F(own, a_widened_cpuset_holds)
{
	EXPECT_EQ(all_cpus(), cpus_after(LAST_CPU, all_cpus()));
}

TEST_F(own, edits_of_a_cpuset_are_no_trespass)
{
	int task;

	enter_cpuset(LAST_CPU);
	task = join_self();
	for (int i = 0; i < 8; i++) {
		set_cpuset(i % 2 ? LAST_CPU : all_cpus());
		await_slot();
		EXPECT_EQ(LAST_CPU, sched_state(0).cpus);
	}
	EXPECT_EQ(0, task_status(task).counters.trespasses);
}

static int serve_slowly(void *faults)
{
	struct uffd_msg message;

	sleep_for(5 * SECOND / 2);
	return read(*(int *)faults, &message, sizeof(message)) < 0;
}

static int end_soon(void *task)
{
	sleep_for(10 * T);
	end(*(int *)task);
	return 0;
}

static int compare_state(void *wanted)
{
	return !has_sched_state(0, *(struct sched_state *)wanted);
}

/* A fork waits, with the child's attributes already copied, until its event has been read. */
TEST_F(own, a_fork_may_outlast_the_task)
{
	struct uffdio_api api = { UFFD_API, UFFD_FEATURE_EVENT_FORK };
	struct sched_state mine = { SCHED_FIFO, 10, -5, 0x3 };
	struct uffdio_register area = { .mode = UFFDIO_REGISTER_MODE_MISSING };
	int faults = syscall(SYS_userfaultfd, 0), task;

	if (faults < 0 && errno == ENOSYS)
		SKIP(return, "this kernel has no userfaultfd");
	must(ioctl(must(faults), UFFDIO_API, &api));
	set_sched_state(0, mine);
	task = admit();
	spawn(serve_slowly, &faults);
	spawn(end_soon, &task);

	area.range.len = getpagesize();
	area.range.start = user_pointer(
		mmap(NULL, area.range.len, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
	must(ioctl(faults, UFFDIO_REGISTER, &area));
	must(join(task, 0, 0));
	await_slot();
	ASSERT_EQ(0, task_status(task).end);
	EXPECT_EQ(0, reap(spawn(compare_state, &mine)));
	EXPECT_EQ(MGANG_END_CLOSED, task_status(task).end);
}

struct caller {
	int task;
	pid_t tid;
	__u32 flags;
	bool alone;
};

/* Returns how many calls went wrong. Only one that has the thread to itself can tell. */
static int join_and_leave(void *arg)
{
	struct caller *caller = arg;
	int wrong = 0;

	for (int i = 0; i < 100; i++) {
		int joined = join(caller->task, caller->tid, caller->flags);
		int left = leave(caller->task, caller->tid, caller->flags);

		wrong += caller->alone && (joined || left);
	}
	return wrong;
}

static int race(struct caller callers[3])
{
	int wrong = 0;
	pid_t pids[3];

	for (int i = 0; i < 3; i++)
		pids[i] = spawn(join_and_leave, &callers[i]);
	for (int i = 0; i < 3; i++)
		wrong += reap(pids[i]);
	return wrong;
}

TEST_F_TIMEOUT(own, callers_that_leave_at_once_find_their_threads, 600)
{
	struct caller callers[3];
	int task = admit();

	for (int i = 0; i < 20; i++)
		must(join(task, sleeping_thread(), 0));
	for (int i = 0; i < 3; i++)
		callers[i] = (struct caller){ task, spawn(sleep_forever, NULL),
					      i ? MGANG_MEMBER_PROCESS : 0, true };
	EXPECT_EQ(0, race(callers));
	EXPECT_EQ(20, task_status(task).members);
}

TEST_F_TIMEOUT(own, callers_that_fight_over_a_thread_leave_it_its_own, 600)
{
	const struct sched_state its = { SCHED_BATCH, 0, 3, 0x1 };
	int task = admit(), other = admit_slow("b", MS, MGANG_JOBS_NONE, 0);
	pid_t tid = sleeping_thread();

	set_sched_state(tid, its);
	race((struct caller[]){ { task, tid }, { task, tid }, { other, tid } });
	EXPECT_TRUE(has_sched_state(tid, its));
}

TIMED_FIXTURE(load);

/* Ordinary threads of its control group would weigh nothing beside it. */
TEST_F(load, of_a_member_does_not_grow_with_its_slots)
{
	struct request request;
	struct text sched;
	long most = 0;

	request_init(&request, MGANG_POLICY_PINNED, T / 10);
	request_cpus(&request, LAST_CPU);
	request_add(&request, "a", T / 200, T / 10, MGANG_JOBS_NONE);
	request_admit(&request);
	must(write_file(WATCHDOG_MS, "%llu", PATIENCE / MS));
	must(join(request.tasks[0].fd, 0, 0));
	for (__u64 until = now() + 3 * T; now() < until; burn(200 * US)) {
		read_text("/proc/self/sched", &sched);
		most = MAX(most, field_after(&sched, "se.avg.load_avg", 0));
	}
	EXPECT_BETWEEN(most, 0, 1100);
}

TEST_HARNESS_MAIN
