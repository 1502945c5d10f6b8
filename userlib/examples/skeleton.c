// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A periodic parallel task, to copy and fill in.
 *
 *	cc skeleton.c $(pkg-config --cflags --libs mgang) -o skeleton
 *	sudo ./skeleton
 *
 * or, to choose its terms outside the program and run it without privilege:
 *
 *	sudo mgang exec --wcet 24ms --period 20ms --speedup 1,1.8 --jobs periodic \
 *		--user "$USER" -- ./skeleton
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include <mgang.h>

#define MS 1000000ULL
#define JOBS 25
#define ITEMS 10000

/* Your own data and work go here. */
static double items[ITEMS];

/* Called for chunks of the loop, from several threads at once. */
static void update(void *arg, size_t begin, size_t end, unsigned int thread)
{
	const struct mgang_job *job = arg;

	for (size_t i = begin; i < end; i++)
		items[i] = (items[i] + job->number) / 2;
}

static int failed(const char *what, int err)
{
	fprintf(stderr, "skeleton: cannot %s: %s\n", what, strerror(-err));
	return 1;
}

static int get_task(struct mgang_task **task)
{
	/* "mgang profile" measures the work and the speedups on 1, 2, ... CPUs. */
	static const uint32_t speedup[] = { 1000000, 1800000 };
	const struct mgang_task_spec spec = {
		.name = "skeleton",
		.wcet_ns = 24 * MS, /* more than one CPU can do in a period */
		.period_ns = 20 * MS,
		.speedup = speedup,
		.nr_speedups = 2,
		.jobs = MGANG_JOBS_PERIODIC,
	};
	struct mgang_refusal why;
	int err = mgang_task_inherit(task);

	/* Started by the mgang tool, the program has been given its task. */
	if (err != -ENOENT)
		return err;

	/* Otherwise it asks for one, which takes CAP_SYS_NICE. */
	err = mgang_task_admit(&spec, task, &why);
	if (why.reason)
		fprintf(stderr, "skeleton: refused: %s\n", mgang_reason_text(why.reason));
	else if (err == -ENOENT)
		fprintf(stderr, "skeleton: the mgang module is not loaded\n");
	return err;
}

static int run_jobs(struct mgang_task *task, struct mgang_pool *pool)
{
	struct mgang_job job;
	int err;

	for (int i = 0; i < JOBS; i++) {
		/* This completes the job before, and sleeps until the next release. */
		do
			err = mgang_job_wait(task, &job);
		while (err == -EINTR);
		/* -ESHUTDOWN means that the task was stopped: the threads are ordinary now. */
		if (err)
			return failed("wait for a job", err);

		/* The loop speeds up and slows down as the task's CPUs come and go. */
		mgang_pool_for(pool, ITEMS, 0, update, &job);
	}

	err = mgang_job_done(task, &job);
	if (err)
		return failed("complete the last job", err);
	printf("%d jobs, %llu late\n", JOBS, (unsigned long long)job.misses);
	return job.misses != 0;
}

int main(void)
{
	struct mgang_task *task;
	struct mgang_pool *pool;
	int err, status;

	/* Set up first: a page fault in a job is time that the job must pay for. */
	memset(items, 0, sizeof(items));
	if (mlockall(MCL_CURRENT))
		perror("skeleton: memory is not locked");

	err = get_task(&task);
	if (err)
		return failed("get a task", err);

	/* This thread joins the task, with as many others as it can use. */
	err = mgang_pool_new(task, 0, &pool);
	if (err) {
		status = failed("start the threads", err);
	} else {
		status = run_jobs(task, pool);
		mgang_pool_free(pool);
	}

	/* The task ends with its descriptor, as it would if the program crashed. */
	mgang_task_close(task);
	return status;
}
