// SPDX-License-Identifier: GPL-2.0
/*
 * The exact errno of each ioctl but admission, for a bad argument or in the wrong state.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 quick cost=5
 */
#include "lib/commands.h"
#include "lib/harness.h"

#define T SLOW_QUANTUM

UNTIMED_FIXTURE(ioctl);

TEST_F(ioctl, wrong_descriptor_or_number)
{
	int task = admit_slow("a", MS, MGANG_JOBS_SPORADIC, 0);
	union argument zero = {};

	for (const struct command *c = commands; c->name; c++) {
		int right = c->of_task ? task : device(), wrong = c->of_task ? device() : task;

		EXPECT_THAT(call(wrong, c->number, &zero) == -ENOTTY, "%s", c->name);
		EXPECT_THAT(call(right, c->number + (8 << _IOC_SIZESHIFT), &zero) == -ENOTTY,
			    "%s, with another size", c->name);
	}
	EXPECT_ERRNO(ENOTTY, call(device(), _IO(MGANG_IOC_MAGIC, 0xff), NULL));
	EXPECT_ERRNO(ENOTTY, call(task, _IO(MGANG_IOC_MAGIC, 0xff), NULL));
}

TEST_F(ioctl, bad_pointer)
{
	int task = admit_slow("a", MS, MGANG_JOBS_SPORADIC, MGANG_TASK_HELD);
	struct mgang_list list = { .item_size = 8, .items = 8, .capacity = 1 };
	struct mgang_change change = { .terms = { MS, T, .speedup = 8, .nr_speedups = 1 } };

	for (const struct command *c = commands; c->name; c++)
		if (_IOC_SIZE(c->number))
			EXPECT_THAT(call(c->of_task ? task : device(), c->number, NULL) == -EFAULT,
				    "%s", c->name);
	EXPECT_ERRNO(EFAULT, call(device(), MGANG_IOC_LIST, &list));
	EXPECT_ERRNO(EFAULT, call(task, MGANG_IOC_CHANGE, &change));
}

TEST_F(ioctl, nothing_happens_if_the_answer_cannot_be_written)
{
	int task = admit_slow("a", MS, MGANG_JOBS_SPORADIC, MGANG_TASK_HELD);
	union argument *arguments = shared_memory(2 * sizeof(*arguments));

	arguments[1].change.terms = (struct mgang_terms){ 2 * MS, T };
	must(mprotect(arguments, 2 * sizeof(*arguments), PROT_READ));
	EXPECT_ERRNO(EFAULT, call(task, MGANG_IOC_CHANGE, &arguments[1]));
	EXPECT_EQ(MS, task_status(task).wcet_ns);
	EXPECT_ERRNO(EFAULT, call(task, MGANG_IOC_START, arguments));
	start_at(task, 0);
	EXPECT_ERRNO(EFAULT, call(task, MGANG_IOC_JOB_RELEASE, arguments));
	release_at(task, 0);
	EXPECT_EQ(0, job_wait(task).skipped);
	EXPECT_ERRNO(EFAULT, call(task, MGANG_IOC_JOB_DONE, arguments));
	EXPECT_ERRNO(EFAULT, call(task, MGANG_IOC_JOB_WAIT, arguments));
	EXPECT_EQ(0, task_status(task).counters.jobs);
}

TEST_F(ioctl, unknown_flags_and_padding)
{
	static const struct {
		unsigned long number;
		union argument argument;
	} cases[] = {
		{ MGANG_IOC_JOIN, { .member.flags = MGANG_MEMBER_PROCESS << 1 } },
		{ MGANG_IOC_LEAVE, { .member.flags = MGANG_MEMBER_PROCESS << 1 } },
		{ MGANG_IOC_CHANGE, { .change = { .flags = 2, .terms = { MS, T } } } },
		{ MGANG_IOC_CHANGE, { .change = { .pad = 1, .terms = { MS, T } } } },
		{ MGANG_IOC_CHANGE_TERMS,
		  { .terms = { { .terms = { MS, T } }, .reserved[4] = 1 } } },
		{ MGANG_IOC_START, { .instant.flags = 1 } },
		{ MGANG_IOC_JOB_RELEASE, { .instant.flags = MGANG_START_ALIGNED } },
		{ MGANG_IOC_START, { .instant.pad = 1 } },
		{ MGANG_IOC_JOB_RELEASE, { .instant.flags = 1 } },
		{ MGANG_IOC_JOB_RELEASE, { .instant.pad = 1 } },
		{ MGANG_IOC_JOB_WAIT, { .job.flags = MGANG_JOB_NONBLOCK | 2 } },
		{ MGANG_IOC_JOB_WAIT, { .job = { .flags = MGANG_JOB_NONBLOCK, .pad = 1 } } },
		{ MGANG_IOC_JOB_DONE, { .job.flags = 2 } },
		{ MGANG_IOC_JOB_DONE, { .job.pad = 1 } },
	};
	int task = admit_slow("a", MS, MGANG_JOBS_SPORADIC, MGANG_TASK_HELD);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		union argument argument = cases[i].argument;
		int result = call(task, cases[i].number, &argument);

		EXPECT_THAT(result == -EINVAL, "case %zu: %s", i, strerror(-result));
	}
	EXPECT_ERRNO(EINVAL, call(device(), MGANG_IOC_STOP, &(struct mgang_stop){ .flags = 1 }));
	EXPECT_ERRNO(EINVAL, call(device(), MGANG_IOC_STOP, &(struct mgang_stop){ .pad = 1 }));
	EXPECT_EQ(MGANG_END_NONE, task_status(task).end);
	EXPECT_EQ(0, task_status(task).members);
}

static int try_list(__u32 kind, __u32 item_size, __u64 id)
{
	return call(device(), MGANG_IOC_LIST, &(struct mgang_list){ kind, item_size, .id = id });
}

TEST_F(ioctl, list_and_stop)
{
	__u64 id;

	EXPECT_ERRNO(ESRCH, try_list(MGANG_LIST_SPEEDUPS, 4, 1));
	EXPECT_ERRNO(ESRCH, stop_task(1));
	EXPECT_OK(stop_task(0));

	id = task_status(admit_slow("a", MS, MGANG_JOBS_NONE, 0)).id;
	EXPECT_OK(try_list(MGANG_LIST_TASKS, 4096, 0));
	EXPECT_ERRNO(EINVAL, try_list(MGANG_LIST_TASKS, 4097, 0));
	EXPECT_ERRNO(EINVAL, try_list(MGANG_LIST_TASKS, 0, 0));
	EXPECT_ERRNO(EINVAL, try_list(MGANG_LIST_TASKS, 8, id));
	EXPECT_ERRNO(EINVAL, try_list(MGANG_LIST_TASK_CPUS + 1, 8, 0));
	EXPECT_OK(try_list(MGANG_LIST_TASK_CPUS, 4, id));
	EXPECT_ERRNO(ESRCH, try_list(MGANG_LIST_TASK_CPUS, 4, id + 1));
	EXPECT_OK(try_list(MGANG_LIST_SPEEDUPS, 4, id));
	EXPECT_ERRNO(ESRCH, try_list(MGANG_LIST_SPEEDUPS, 4, id + 1));
	EXPECT_ERRNO(ESRCH, try_list(MGANG_LIST_SPEEDUPS, 4, id + (1ULL << 32)));
	EXPECT_ERRNO(ESRCH, stop_task(id + 1));
	EXPECT_ERRNO(ESRCH, stop_task(id + (1ULL << 32)));
	EXPECT_EQ(1, domain_status().nr_tasks);
}

TEST_F(ioctl, join_and_leave)
{
	int a = admit_slow("a", MS, MGANG_JOBS_NONE, 0);
	int b = admit_slow("b", MS, MGANG_JOBS_NONE, 0);
	pid_t gone = spawn(sleep_forever, NULL), thread = sleeping_thread();
	pid_t deadline = sleeping_thread(), kthreadd = 2;

	kill_and_reap(gone);
	EXPECT_ERRNO(ESRCH, join(a, gone, 0));
	EXPECT_ERRNO(EINVAL, join(a, -1, 0));
	EXPECT_ERRNO(ESRCH, leave(a, gone, 0));
	EXPECT_ERRNO(EINVAL, join(a, kthreadd, 0));
	set_deadline(deadline, MS, T);
	EXPECT_ERRNO(EINVAL, join(a, deadline, 0));
	/* One thread that cannot join keeps the whole process out. */
	EXPECT_ERRNO(EINVAL, join(a, 0, MGANG_MEMBER_PROCESS));
	EXPECT_EQ(0, task_status(a).members);
	set_policy(deadline, SCHED_OTHER, 0);

	EXPECT_ERRNO(ESRCH, leave(a, thread, 0));
	EXPECT_OK(join(a, thread, 0));
	EXPECT_OK(join(a, thread, 0));
	EXPECT_EQ(1, task_status(a).members);
	EXPECT_ERRNO(EBUSY, join(b, thread, 0));
	EXPECT_ERRNO(EBUSY, join(b, 0, MGANG_MEMBER_PROCESS));
	EXPECT_EQ(0, task_status(b).members);
	EXPECT_ERRNO(ESRCH, leave(b, thread, 0));
	EXPECT_OK(leave(a, thread, 0));
	EXPECT_ERRNO(ESRCH, leave(a, thread, 0));
	EXPECT_OK(join(b, thread, 0));
}

TEST_F(ioctl, wrong_kind_of_task)
{
	int plain = admit_slow("plain", MS, MGANG_JOBS_NONE, 0);
	int periodic = admit_slow("periodic", MS, MGANG_JOBS_PERIODIC, 0);
	union argument zero = {};

	EXPECT_ERRNO(EOPNOTSUPP, call(plain, MGANG_IOC_JOB_WAIT, &zero));
	EXPECT_ERRNO(EOPNOTSUPP, call(plain, MGANG_IOC_JOB_RELEASE, &zero));
	EXPECT_ERRNO(EOPNOTSUPP, call(periodic, MGANG_IOC_JOB_RELEASE, &zero));
	EXPECT_ERRNO(EALREADY, call(periodic, MGANG_IOC_START, &zero));
	EXPECT_ERRNO(ENOENT, call(periodic, MGANG_IOC_JOB_DONE, &zero));
	job_wait(periodic);
	job_done(periodic);
	EXPECT_ERRNO(ENOENT, call(periodic, MGANG_IOC_JOB_DONE, &zero));
}

TEST_F(ioctl, instant_too_far_ahead)
{
	const __u64 instants[] = { now() + MGANG_MAX_PERIOD_NS + 60 * SECOND, 1ULL << 63,
				   UINT64_MAX };
	int held = admit_slow("held", MS, MGANG_JOBS_PERIODIC, MGANG_TASK_HELD);
	int sporadic = admit_slow("sporadic", MS, MGANG_JOBS_SPORADIC, 0);

	for (size_t i = 0; i < ARRAY_SIZE(instants); i++) {
		struct mgang_instant far = { instants[i] };

		EXPECT_ERRNO(ERANGE, call(held, MGANG_IOC_START, &far));
		EXPECT_ERRNO(ERANGE, call(sporadic, MGANG_IOC_JOB_RELEASE, &far));
	}
	start_at(held, now() + MGANG_MAX_PERIOD_NS);
	EXPECT_ERRNO(EALREADY, call(held, MGANG_IOC_START, &(struct mgang_instant){}));
}

static int wait_for_a_job(void *task)
{
	return -call(*(int *)task, MGANG_IOC_JOB_WAIT, &(struct mgang_job){});
}

static void ignore(int signal)
{
}

TEST_F(ioctl, waiting)
{
	int task = admit_slow("a", MS, MGANG_JOBS_SPORADIC, 0);
	struct mgang_job job = { .flags = MGANG_JOB_NONBLOCK };
	pid_t waiter;

	must(sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = ignore }, NULL));
	EXPECT_ERRNO(EAGAIN, call(task, MGANG_IOC_JOB_WAIT, &job));

	waiter = spawn(wait_for_a_job, &task);
	sleep_for(5 * T);
	EXPECT_ERRNO(EBUSY, call(task, MGANG_IOC_JOB_WAIT, &job));
	must(kill(waiter, SIGUSR1));
	EXPECT_ERRNO(EINTR, -reap(waiter));

	waiter = spawn(wait_for_a_job, &task);
	sleep_for(5 * T);
	must(call(task, MGANG_IOC_END, NULL));
	EXPECT_ERRNO(ESHUTDOWN, -reap(waiter));
}

TEST_F(ioctl, after_the_end)
{
	int task = admit_slow("a", MS, MGANG_JOBS_SPORADIC, MGANG_TASK_HELD);

	must(call(task, MGANG_IOC_END, NULL));
	for (const struct command *c = commands; c->name; c++) {
		bool works = c->number == MGANG_IOC_STATUS || c->number == MGANG_IOC_END;
		union argument argument = {};
		int result;

		if (!c->of_task)
			continue;
		if (c->number == MGANG_IOC_CHANGE)
			argument.change.terms = (struct mgang_terms){ MS, T };
		result = call(task, c->number, &argument);
		EXPECT_THAT(result == (works ? 0 : -ESHUTDOWN), "%s: %s", c->name,
			    strerror(-result));
	}
}

static int try_map(int fd, size_t pages, int protection, off_t offset)
{
	return mmap(NULL, pages * getpagesize(), protection, MAP_SHARED, fd, offset) == MAP_FAILED ?
		       -errno :
		       0;
}

TEST_F(ioctl, only_one_page_can_be_mapped_and_only_to_read)
{
	int task = admit_slow("a", MS, MGANG_JOBS_NONE, 0);

	EXPECT_ERRNO(EINVAL, try_map(task, 2, PROT_READ, 0));
	EXPECT_ERRNO(EINVAL, try_map(task, 1, PROT_READ, getpagesize()));
	EXPECT_ERRNO(EACCES, try_map(task, 1, PROT_READ | PROT_WRITE, 0));
	EXPECT_ERRNO(ENODEV, try_map(device(), 1, PROT_READ, 0));
	EXPECT_EQ(-1, mprotect((void *)map_page(task), getpagesize(), PROT_READ | PROT_WRITE));
	EXPECT_EQ(EACCES, errno);
}

TEST_HARNESS_MAIN
