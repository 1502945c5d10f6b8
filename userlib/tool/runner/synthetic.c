// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The threads that stand in for a task's program, and the jobs that they mark. */
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "admit.h"
#include "base/tool.h"
#include "load.h"
#include "rigid-load.h"
#include "synthetic.h"

#define STACK_SIZE (256 * 1024)
/* A sporadic release comes up to this part of a period later than it could. */
#define DELAY_PARTS 4

/**
 * struct synthetic - a task's stand-in
 * @params: what it does
 * @load: its work, unless it is rigid
 * @rigid: its work, if it is
 * @pool: its threads
 * @leader: the one of them that waits for releases
 * @started: @leader exists
 * @ready: posted once @err is known
 * @wake: posted when it is scheduled, and when it is stopped
 * @err: why its threads could not start
 * @random: state of erand48()
 * @first: its first release
 * @end: no job is due later, but for the first
 * @stopped_at: 0 until it is stopped
 * @counters: its own count of its jobs
 */
struct synthetic {
	struct synthetic_params params;
	struct load *load;
	struct rigid_load *rigid;
	struct mgang_pool *pool;
	pthread_t leader;
	bool started;
	sem_t ready;
	sem_t wake;
	int err;
	unsigned short random[3];
	atomic_uint_least64_t first;
	atomic_uint_least64_t end;
	atomic_uint_least64_t stopped_at;
	struct mgang_counters counters;
};

static bool is_sporadic(const struct synthetic *synthetic)
{
	return synthetic->params.spec->jobs == MGANG_JOBS_SPORADIC;
}

static __u64 random_below(struct synthetic *synthetic, __u64 limit)
{
	return erand48(synthetic->random) * limit;
}

static __u64 next_event(struct synthetic *synthetic, __u64 release)
{
	__u64 period = synthetic->params.spec->period;

	return release + period + random_below(synthetic, period / DELAY_PARTS);
}

/* The first periodic release that a job which completes at @now has not passed. */
static __u64 next_period(const struct synthetic *synthetic, __u64 release, __u64 now)
{
	__u64 period = synthetic->params.spec->period;

	return release + ((now - release - 1) / period + 1) * period;
}

static bool has_room(const struct synthetic *synthetic, __u64 release)
{
	return release + task_deadline(synthetic->params.spec) <= synthetic->end;
}

static void work(void *arg, size_t begin, size_t end, unsigned int thread)
{
	struct synthetic *synthetic = arg;

	if (synthetic->rigid)
		rigid_load_work(synthetic->rigid, begin);
	else
		load_work(synthetic->load);
}

/* False if the job was abandoned. */
static bool run_job(struct synthetic *synthetic)
{
	const struct task_spec *spec = synthetic->params.spec;
	double share = (double)synthetic->params.demand / MGANG_UNIT;

	if (synthetic->rigid)
		rigid_load_begin(synthetic->rigid, share * rigid_time(spec));
	else
		load_begin(synthetic->load, share * spec->wcet);
	mgang_pool_for(synthetic->pool, synthetic->params.threads, 1, work, synthetic);
	return !synthetic->stopped_at;
}

/*
 * Under a job-level policy a task may own no CPU between its jobs. So the next
 * one is asked for during this one, and one call completes it and waits.
 */
static int run_marked_jobs(struct synthetic *synthetic)
{
	struct mgang_task *task = synthetic->params.task;
	struct mgang_job job;
	uint64_t next = 0;
	int err;

	do {
		do
			err = mgang_job_wait(task, &job);
		while (err == -EINTR);
		if (err)
			return err;
		synthetic->counters.skipped = job.skipped;
		/* One that waits for its slot still runs for the whole duration. */
		if (!next && synthetic->params.aligned && synthetic->end != UINT64_MAX)
			synthetic->end += (job.release_ns - synthetic->first) %
					  synthetic->params.spec->period;
		if (is_sporadic(synthetic)) {
			next = next_event(synthetic, job.release_ns);
			if (has_room(synthetic, next))
				mgang_job_release(task, &(uint64_t){ next });
		}
		if (!run_job(synthetic))
			return 0;
		if (!is_sporadic(synthetic))
			next = next_period(synthetic, job.release_ns, mgang_now());
	} while (has_room(synthetic, next));
	return mgang_job_done(task, NULL);
}

static void count_miss(struct synthetic *synthetic)
{
	synthetic->counters.misses++;
	if (synthetic->params.demand > MGANG_UNIT)
		synthetic->counters.overruns++;
	else
		synthetic->counters.shortfalls++;
}

/* The module's rules for releases and misses, on a timer. */
static void run_timed_jobs(struct synthetic *synthetic)
{
	struct mgang_counters *counters = &synthetic->counters;
	__u64 period = synthetic->params.spec->period;
	__u64 deadline = task_deadline(synthetic->params.spec);
	__u64 release, next, now;

	prctl(PR_SET_TIMERSLACK, 1);
	while (sem_wait(&synthetic->wake))
		;
	next = synthetic->first;
	do {
		struct timespec until = to_timespec(next);

		release = next;
		while (!synthetic->stopped_at && mgang_now() < release)
			sem_clockwait(&synthetic->wake, CLOCK_MONOTONIC, &until);
		if (synthetic->stopped_at)
			return;
		counters->releases++;
		if (!run_job(synthetic)) {
			if (synthetic->stopped_at > release + deadline)
				count_miss(synthetic);
			return;
		}

		now = mgang_now();
		counters->jobs++;
		if (now - release > counters->max_response_ns)
			counters->max_response_ns = now - release;
		if (now - release > deadline)
			count_miss(synthetic);
		if (is_sporadic(synthetic)) {
			next = next_event(synthetic, release);
			next = next > now ? next : now;
		} else {
			next = next_period(synthetic, release, now);
			counters->skipped += (next - release) / period - 1;
		}
	} while (has_room(synthetic, next));
}

static void *lead(void *arg)
{
	struct synthetic *synthetic = arg;
	const struct synthetic_params *params = &synthetic->params;

	/* The pool's threads inherit the name, which top and traces show. */
	prctl(PR_SET_NAME, params->spec->name);
	synthetic->err = mgang_pool_new(params->task, params->threads, &synthetic->pool);
	sem_post(&synthetic->ready);
	if (synthetic->err)
		return NULL;

	if (!synthetic->params.task)
		run_timed_jobs(synthetic);
	else if (run_marked_jobs(synthetic) && !synthetic->stopped_at)
		kill(getpid(), SIGCHLD);

	/* A thread's exit would take time from the tasks that are still running. */
	while (!synthetic->stopped_at)
		sem_wait(&synthetic->wake);
	return NULL;
}

struct synthetic *synthetic_new(const struct synthetic_params *params)
{
	struct synthetic *synthetic = xcalloc(1, sizeof(*synthetic));
	/* Neighbouring seeds must not give neighbouring phases. */
	__u64 seed = (params->seed + 1) * 0x9e3779b97f4a7c15ULL;
	pthread_attr_t attr;
	int err;

	synthetic->params = *params;
	if (params->spec->width)
		synthetic->rigid = rigid_load_new(params->threads);
	else
		synthetic->load = must(load_new(params->spec->speedup, params->threads));
	for (size_t i = 0; i < ARRAY_SIZE(synthetic->random); i++)
		synthetic->random[i] = seed >> 16 * (i + 1);
	sem_init(&synthetic->ready, 0, 0);
	sem_init(&synthetic->wake, 0, 0);

	pthread_attr_init(&attr);
	pthread_attr_setstacksize(&attr, STACK_SIZE);
	err = pthread_create(&synthetic->leader, &attr, lead, synthetic);
	pthread_attr_destroy(&attr);
	synthetic->started = !err;
	if (err)
		synthetic->err = -err;
	return synthetic;
}

int synthetic_ready(struct synthetic *synthetic)
{
	while (synthetic->started && sem_wait(&synthetic->ready))
		;
	return synthetic->err;
}

void synthetic_schedule(struct synthetic *synthetic, __u64 start, __u64 end)
{
	if (is_sporadic(synthetic))
		start += random_below(synthetic, synthetic->params.spec->period);
	synthetic->first = start;
	synthetic->end = end;
	if (!synthetic->params.task)
		sem_post(&synthetic->wake);
	else if (is_sporadic(synthetic))
		mgang_job_release(synthetic->params.task, &(uint64_t){ start });
}

void synthetic_stop(struct synthetic *synthetic)
{
	synthetic->stopped_at = mgang_now();
	if (synthetic->rigid)
		rigid_load_cancel(synthetic->rigid);
	else
		load_cancel(synthetic->load);
	sem_post(&synthetic->wake);
}

void synthetic_free(struct synthetic *synthetic, struct mgang_counters *counters)
{
	const struct mgang_counters *own = &synthetic->counters;

	if (synthetic->started)
		pthread_join(synthetic->leader, NULL);
	/* Periods that passed after its last job were not skipped by a late one. */
	counters->skipped = own->skipped;
	if (!synthetic->params.task) {
		counters->releases = own->releases;
		counters->jobs = own->jobs;
		counters->misses = own->misses;
		counters->overruns = own->overruns;
		counters->shortfalls = own->shortfalls;
		counters->max_response_ns = own->max_response_ns;
	}
	mgang_pool_free(synthetic->pool);
	load_free(synthetic->load);
	free(synthetic->rigid);
	sem_destroy(&synthetic->ready);
	sem_destroy(&synthetic->wake);
	free(synthetic);
}
