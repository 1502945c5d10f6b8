// SPDX-License-Identifier: GPL-2.0
/*
 * When jobs are released, and what is counted. The caller is no member unless it
 * says so, so that it can watch the clock at any point of a frame.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 quick cost=8
 */
#include "lib/harness.h"

#define Q (2 * MS)
#define T (10 * MS)
#define C (2 * MS)
/* How long it may take a thread on an idle CPU to learn of something. */
#define PROMPT (200 * US)

#define EXPECT_NOW(instant) EXPECT_BETWEEN(now() - (instant), 0, PROMPT)

POLICY_FIXTURE(job);
ADD_VARIANT(job, pinned, MGANG_POLICY_PINNED);
ADD_VARIANT(job, edf, MGANG_POLICY_EDF);

static int admit(enum mgang_policy policy, const char *name, enum mgang_jobs jobs, __u32 flags)
{
	struct request request;

	request_init(&request, policy, Q);
	request_add(&request, name, C, T, jobs)->flags = flags;
	request_admit(&request);
	return request.tasks[0].fd;
}

static int take_job(int task, struct mgang_job *job)
{
	*job = (struct mgang_job){ .flags = MGANG_JOB_NONBLOCK };
	return call(task, MGANG_IOC_JOB_WAIT, job);
}

TEST_F(job, periodic)
{
	int task = admit(variant->policy, "a", MGANG_JOBS_PERIODIC, 0);
	struct mgang_counters counters;
	struct mgang_job first, job;

	/* Releases before the first wait never count. */
	sleep_for(3 * T);
	first = job_wait(task);
	EXPECT_EQ(1, first.number);
	EXPECT_EQ(0, first.response_ns);
	EXPECT_NOW(first.release_ns);
	for (int i = 1; i <= 5; i++) {
		sleep_until(first.release_ns + (i - 1) * T + i * MS);
		job = job_wait(task);
		EXPECT_NOW(job.release_ns);
		EXPECT_EQ(i + 1, job.number);
		EXPECT_EQ(first.release_ns + i * T, job.release_ns);
		EXPECT_EQ(job.release_ns + T, job.deadline_ns);
		EXPECT_BETWEEN(job.response_ns, i * MS, i * MS + PROMPT);
	}
	EXPECT_BETWEEN(job_done(task).response_ns, 1, PROMPT);

	counters = task_status(task).counters;
	EXPECT_EQ(6, counters.releases);
	EXPECT_EQ(6, counters.jobs);
	EXPECT_EQ(0, counters.misses);
	EXPECT_EQ(0, counters.skipped);
	EXPECT_BETWEEN(counters.max_response_ns, 5 * MS, 5 * MS + PROMPT);
}

TEST_F(job, late_job_skips_the_releases_that_pass)
{
	int task = admit(variant->policy, "a", MGANG_JOBS_PERIODIC, 0);
	__u64 first = job_wait(task).release_ns;
	struct mgang_job job;

	sleep_until(first + T * 5 / 2);
	job = job_wait(task);
	EXPECT_EQ(first + 3 * T, job.release_ns);
	EXPECT_NOW(job.release_ns);
	EXPECT_EQ(1, job.misses);
	EXPECT_EQ(2, job.skipped);
	EXPECT_BETWEEN(job.response_ns, T * 5 / 2, T * 5 / 2 + PROMPT);

	/* To stay away between jobs is no miss. */
	job_done(task);
	sleep_until(first + T * 9 / 2);
	job = job_wait(task);
	EXPECT_EQ(first + 5 * T, job.release_ns);
	EXPECT_EQ(1, job.misses);
	EXPECT_EQ(3, job.skipped);
}

TEST_F(job, catch_up_runs_them_instead)
{
	int task = admit(variant->policy, "a", MGANG_JOBS_PERIODIC, MGANG_TASK_CATCH_UP);
	__u64 first = job_wait(task).release_ns;
	struct mgang_job job;

	sleep_until(first + T * 5 / 2);
	for (int i = 1; i <= 3; i++) {
		__u64 asked = now();

		job = job_wait(task);
		EXPECT_EQ(i + 1, job.number);
		EXPECT_EQ(first + i * T, job.release_ns);
		EXPECT_NOW(MAX(asked, job.release_ns));
	}
	EXPECT_EQ(0, job.skipped);
	EXPECT_EQ(2, job.misses);
}

TEST_F(job, sporadic_keeps_its_separation)
{
	int task = admit(variant->policy, "a", MGANG_JOBS_SPORADIC, 0);
	struct mgang_job job;
	__u64 first, later;

	EXPECT_ERRNO(EAGAIN, take_job(task, &job));
	EXPECT_EQ(0, task_poll(task, POLLIN, 2 * T / MS));
	first = release_at(task, 1);
	EXPECT_NOW(first);
	EXPECT_BETWEEN(job_wait(task).release_ns, first, first + PROMPT);
	first = job_done(task).release_ns;

	EXPECT_EQ(first + T, release_at(task, 0));
	EXPECT_EQ(first + T, job_wait(task).release_ns);
	EXPECT_NOW(first + T);

	later = first + 3 * T + 123;
	EXPECT_EQ(later, release_at(task, later));
	job = job_wait(task);
	EXPECT_NOW(later);
	EXPECT_EQ(later, job.release_ns);
	EXPECT_EQ(3, job.number);
	EXPECT_EQ(0, job.misses);
}

TEST_F(job, sporadic_requests_merge_and_wait_for_the_last_job)
{
	int task = admit(variant->policy, "a", MGANG_JOBS_SPORADIC, 0);
	struct mgang_job job;
	__u64 first, completed;

	release_at(task, 0);
	first = job_wait(task).release_ns;
	for (int i = 0; i < 3; i++)
		release_at(task, 0);
	sleep_for(2 * T);
	EXPECT_EQ(1, task_status(task).counters.releases);

	completed = now();
	job = job_wait(task);
	if (variant->policy == MGANG_POLICY_PINNED)
		EXPECT_BETWEEN(job.release_ns, completed, completed + PROMPT);
	else
		/* The late job has been drawing on the budget of the third period. */
		EXPECT_EQ(first + 3 * T, job.release_ns);
	EXPECT_EQ(2, job.skipped);
	EXPECT_ERRNO(EAGAIN, take_job(task, &job));
	EXPECT_EQ(0, task_poll(task, POLLIN, 3 * T / MS));
}

TEST_F(job, held_tasks_start_together)
{
	int tasks[] = { admit(variant->policy, "a", MGANG_JOBS_PERIODIC, MGANG_TASK_HELD),
			admit(variant->policy, "b", MGANG_JOBS_PERIODIC, MGANG_TASK_HELD) };
	struct mgang_job job;
	__u64 start;

	for (int i = 0; i < 2; i++)
		EXPECT_ERRNO(EAGAIN, take_job(tasks[i], &job));
	EXPECT_EQ(0, task_poll(tasks[0], POLLIN, 3 * T / MS));

	start = now() + T * 3 / 2;
	for (int i = 0; i < 2; i++)
		EXPECT_EQ(start, start_at(tasks[i], start));
	for (int i = 0; i < 2; i++) {
		EXPECT_EQ(start, job_wait(tasks[i]).release_ns);
		EXPECT_NOW(start);
	}
}

TEST_F(job, no_release_before_the_guarantee)
{
	struct request request;

	request_init(&request, variant->policy, Q);
	request_add(&request, "a", C, T, MGANG_JOBS_PERIODIC)->flags = MGANG_TASK_HELD;
	request_add(&request, "b", C, T, MGANG_JOBS_SPORADIC);
	request_add(&request, "c", C, T, MGANG_JOBS_PERIODIC);
	must(request_submit(&request));
	EXPECT_GE(start_at(request.tasks[0].fd, 1), request.admit.start_ns);
	EXPECT_GE(release_at(request.tasks[1].fd, 1), request.admit.start_ns);
	EXPECT_GE(job_wait(request.tasks[2].fd).release_ns, request.admit.start_ns);
}

TEST_F(job, poll_gives_releases_and_misses)
{
	int task = admit(variant->policy, "a", MGANG_JOBS_PERIODIC, 0);
	__u64 release = job_wait(task).release_ns + T;
	struct mgang_job job;

	EXPECT_ERRNO(EAGAIN, take_job(task, &job));
	EXPECT_EQ(POLLIN, task_poll(task, POLLIN | POLLPRI, 1000));
	EXPECT_NOW(release);
	EXPECT_OK(take_job(task, &job));
	EXPECT_EQ(release, job.release_ns);

	/* The miss shows at the deadline, while the job is still open. */
	EXPECT_EQ(POLLPRI, task_poll(task, POLLIN | POLLPRI, 1000));
	EXPECT_NOW(job.deadline_ns);
	EXPECT_EQ(POLLPRI, task_poll(task, POLLPRI, 0));
	EXPECT_EQ(1, task_status(task).counters.misses);
	EXPECT_EQ(0, task_poll(task, POLLPRI, 2 * T / MS));
	EXPECT_EQ(1, job_done(task).misses);
}

TEST_F(job, too_much_work_is_an_overrun)
{
	int task = admit(variant->policy, "a", MGANG_JOBS_PERIODIC, 0);
	struct mgang_counters counters;

	hogs_start();
	must(join(task, 0, 0));
	job_wait(task);
	burn(C / 2);
	EXPECT_EQ(0, job_wait(task).misses);
	burn(C * 4);
	EXPECT_EQ(1, job_wait(task).misses);
	burn(C / 2);
	job_done(task);

	counters = task_status(task).counters;
	EXPECT_EQ(3, counters.jobs);
	EXPECT_EQ(1, counters.misses);
	EXPECT_EQ(1, counters.overruns);
	EXPECT_EQ(0, counters.shortfalls);
}

TEST_HARNESS_MAIN
