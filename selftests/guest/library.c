// SPDX-License-Identifier: GPL-2.0
// suite: kernels=6.12,6.12-rt cost=15
/* The library against the module. */
#include <poll.h>
#include <sched.h>
#include <stdatomic.h>
#include <time.h>

#include <mgang.h>

#include "kselftest_harness.h"

#define US 1000ULL
#define MS 1000000ULL
#define PERIOD (10 * MS)

static const uint32_t linear[] = { MGANG_UNIT, 2 * MGANG_UNIT };

static struct mgang_task_spec spec_of(const char *name, uint64_t wcet, uint32_t jobs)
{
	return (struct mgang_task_spec){
		.name = name,
		.wcet_ns = wcet,
		.period_ns = PERIOD,
		.speedup = linear,
		.nr_speedups = ARRAY_SIZE(linear),
		.jobs = jobs,
	};
}

static uint64_t cpu_time(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * 1000 * MS + now.tv_nsec;
}

static void work_for(uint64_t ns)
{
	uint64_t until = cpu_time() + ns;

	while (cpu_time() < until)
		;
}

FIXTURE(library)
{
	struct mgang_device *device;
	struct mgang_request *request;
	struct mgang_task *tasks[2];
};

FIXTURE_SETUP(library)
{
	ASSERT_EQ(0, mgang_open(&self->device));
	ASSERT_EQ(0, mgang_request_new(&self->request));
}

FIXTURE_TEARDOWN(library)
{
	struct mgang_domain_status domain;

	mgang_task_close(self->tasks[0]);
	mgang_task_close(self->tasks[1]);
	mgang_request_free(self->request);
	EXPECT_EQ(0, mgang_get_domain(self->device, &domain));
	EXPECT_EQ(0, domain.nr_tasks);
	mgang_close(self->device);
}

TEST_F(library, a_reserve_must_suit_the_fastest_cluster_too)
{
	struct mgang_task_spec fast = { .name = "fast", .wcet_ns = 200 * US, .period_ns = MS };
	struct mgang_task_spec slow = { .name = "slow", .wcet_ns = 90 * MS, .period_ns = 100 * MS };
	const unsigned int flags = MGANG_DRY_RUN | MGANG_CLOSED_SET;

	ASSERT_EQ(0, mgang_request_add(self->request, &fast));
	ASSERT_EQ(1, mgang_request_add(self->request, &slow));
	EXPECT_EQ(0, mgang_request_submit(self->device, self->request, flags));
	mgang_request_set_reserve(self->request, 0, 60000);
	EXPECT_EQ(-EDQUOT, mgang_request_submit(self->device, self->request, flags));
	EXPECT_EQ(MS, mgang_request_domain(self->request)->quantum_ns);
}

TEST_F(library, a_set_is_tried_admitted_listed_and_stopped)
{
	struct mgang_task_spec a = spec_of("a", 12 * MS, 0), b = spec_of("b", 3 * MS, 0);
	const uint32_t cpus[] = { 1, 3 };
	struct mgang_snapshot *snapshot;
	struct mgang_task_status status;
	uint32_t curve[4];

	ASSERT_EQ(0, mgang_request_add(self->request, &a));
	ASSERT_EQ(1, mgang_request_add(self->request, &b));
	ASSERT_EQ(0, mgang_request_set_cpus(self->request, cpus, 1));
	EXPECT_EQ(-ENOSPC, mgang_request_submit(self->device, self->request, 0));
	EXPECT_EQ(2, mgang_request_refusal(self->request)->cpus_needed);
	ASSERT_EQ(0, mgang_request_set_cpus(self->request, cpus, 2));
	mgang_request_set_quantum(self->request, 5 * MS);
	mgang_request_set_reserve(self->request, 0, 50000);
	EXPECT_EQ(-EDQUOT, mgang_request_submit(self->device, self->request, MGANG_DRY_RUN));
	EXPECT_EQ(-EDQUOT, mgang_request_submit(self->device, self->request, 0));
	mgang_request_set_reserve(self->request, 0, 70000);
	EXPECT_EQ(0, mgang_request_submit(self->device, self->request, MGANG_DRY_RUN));
	EXPECT_EQ(350 * US, mgang_request_domain(self->request)->reserve_ns);
	EXPECT_EQ(NULL, mgang_request_take(self->request, 0));

	ASSERT_EQ(0, mgang_request_submit(self->device, self->request, 0));
	EXPECT_EQ(-EALREADY, mgang_request_submit(self->device, self->request, 0));
	self->tasks[0] = mgang_request_take(self->request, 0);
	ASSERT_NE(NULL, self->tasks[0]);
	EXPECT_EQ(NULL, mgang_request_take(self->request, 0));

	ASSERT_EQ(0, mgang_snapshot_take(self->device, &snapshot));
	EXPECT_EQ(5 * MS, mgang_snapshot_domain(snapshot)->quantum_ns);
	EXPECT_NE(NULL, mgang_snapshot_task(snapshot, 1));
	EXPECT_EQ(NULL, mgang_snapshot_task(snapshot, 2));
	EXPECT_EQ(3, mgang_snapshot_cpu(snapshot, 1)->cpu);
	EXPECT_EQ(3, mgang_snapshot_slot(snapshot, 2)->cpu);
	EXPECT_EQ(NULL, mgang_snapshot_slot(snapshot, 3));
	mgang_snapshot_free(snapshot);
	EXPECT_EQ(2, mgang_get_speedups(self->device, mgang_task_id(self->tasks[0]), curve, 4));
	EXPECT_EQ(linear[1], curve[1]);

	EXPECT_EQ(0, mgang_trace_state(self->device));
	EXPECT_EQ(-ESRCH, mgang_stop_task(self->device, 0));
	EXPECT_EQ(0, mgang_stop_task(self->device, mgang_task_id(self->tasks[0])));
	EXPECT_EQ(-ESHUTDOWN, mgang_task_poll_miss(self->tasks[0], -1, NULL));
	EXPECT_EQ(0, mgang_task_get_status(self->tasks[0], &status));
	EXPECT_EQ(MGANG_END_STOPPED, status.end);
}

TEST_F(library, held_tasks_start_together)
{
	struct mgang_task_spec spec = spec_of("a", 2 * MS, MGANG_JOBS_PERIODIC);
	struct mgang_job job;
	uint64_t start = 0;

	spec.flags = MGANG_TASK_HELD;
	ASSERT_EQ(0, mgang_task_admit(&spec, &self->tasks[0], NULL));
	spec.name = "b";
	ASSERT_EQ(0, mgang_task_admit(&spec, &self->tasks[1], NULL));
	EXPECT_EQ(-EAGAIN, mgang_job_try_wait(self->tasks[1], &job));
	ASSERT_EQ(0, mgang_task_start(self->tasks, 2, &start));
	EXPECT_EQ(-EALREADY, mgang_task_start(self->tasks, 2, NULL));
	for (int i = 0; i < 2; i++) {
		ASSERT_EQ(0, mgang_job_wait(self->tasks[i], &job));
		EXPECT_EQ(start, job.release_ns);
	}
}

TEST_F(library, events_are_kept_a_period_apart)
{
	struct mgang_task_spec spec = spec_of("a", 2 * MS, MGANG_JOBS_SPORADIC);
	struct pollfd fd = { .events = POLLIN };
	struct mgang_job first, second;
	uint64_t time = 0;

	ASSERT_EQ(0, mgang_task_admit(&spec, &self->tasks[0], NULL));
	ASSERT_EQ(0, mgang_job_release(self->tasks[0], NULL));
	ASSERT_EQ(0, mgang_job_wait(self->tasks[0], &first));
	ASSERT_EQ(0, mgang_job_release(self->tasks[0], &time));
	EXPECT_EQ(first.release_ns + PERIOD, time);
	EXPECT_EQ(-EAGAIN, mgang_job_try_wait(self->tasks[0], &second));
	fd.fd = mgang_task_fd(self->tasks[0]);
	ASSERT_EQ(1, poll(&fd, 1, 100));
	ASSERT_EQ(0, mgang_job_try_wait(self->tasks[0], &second));
	EXPECT_EQ(time, second.release_ns);
}

static uint64_t begun, ended;

static void on_begin(uint64_t task, const struct mgang_job *job)
{
	begun++;
}

static void on_end(uint64_t task, const struct mgang_job *job)
{
	ended++;
}

TEST_F(library, an_overrun_is_polled_and_skips_releases)
{
	static const struct mgang_hooks hooks = { .job_begin = on_begin, .job_end = on_end };
	struct mgang_task_spec spec = spec_of("a", 2 * MS, MGANG_JOBS_PERIODIC);
	struct mgang_task_status status;
	struct mgang_job late, next;
	struct mgang_task *task;

	mgang_set_hooks(&hooks);
	ASSERT_EQ(0, mgang_task_admit(&spec, &self->tasks[0], NULL));
	task = self->tasks[0];
	ASSERT_EQ(0, mgang_task_join(task, 0, 0));
	ASSERT_EQ(0, mgang_job_wait(task, &late));
	EXPECT_EQ(0, mgang_task_poll_miss(task, 0, NULL));
	while (mgang_now() < late.release_ns + 5 * PERIOD / 2)
		;
	EXPECT_EQ(1, mgang_task_poll_miss(task, 0, &status));
	EXPECT_EQ(1, status.counters.misses);
	EXPECT_EQ(0, mgang_task_poll_miss(task, 0, NULL));

	ASSERT_EQ(0, mgang_job_wait(task, &next));
	EXPECT_EQ(late.release_ns + 3 * PERIOD, next.release_ns);
	EXPECT_EQ(2, next.skipped);
	EXPECT_EQ(0, mgang_job_done(task, NULL));
	EXPECT_EQ(-ENOENT, mgang_job_done(task, NULL));
	EXPECT_EQ(0, mgang_task_get_status(task, &status));
	EXPECT_EQ(1, status.counters.overruns);
	EXPECT_EQ(0, status.counters.shortfalls);
	EXPECT_EQ(2, begun);
	EXPECT_EQ(2, ended);
	EXPECT_EQ(0, mgang_task_leave(task, 0, 0));
	EXPECT_EQ(SCHED_OTHER, sched_getscheduler(0));
}

TEST_F(library, terms_change_or_stay)
{
	struct mgang_task_spec spec = spec_of("a", 2 * MS, MGANG_JOBS_PERIODIC);
	struct mgang_task_status status;
	struct mgang_refusal why;
	uint64_t start;

	ASSERT_EQ(0, mgang_task_admit(&spec, &self->tasks[0], NULL));
	ASSERT_EQ(0, mgang_task_from_fd(mgang_task_fd(self->tasks[0]), &self->tasks[1]));
	spec.wcet_ns = 12 * MS;
	EXPECT_EQ(0, mgang_task_change(self->tasks[0], &spec, 0, &start, NULL));
	spec.wcet_ns = 30 * MS;
	EXPECT_EQ(-ERANGE, mgang_task_change(self->tasks[0], &spec, 0, NULL, &why));
	EXPECT_EQ(MGANG_REASON_TOO_FAST, why.reason);
	EXPECT_EQ(0, mgang_task_get_status(self->tasks[1], &status));
	EXPECT_EQ(12 * MS, status.wcet_ns);
	EXPECT_EQ(start, status.start_ns);
}

static void save_overhead(const char *text)
{
	FILE *file = fopen("overhead", "w");

	fputs(text, file);
	fclose(file);
	setenv(MGANG_OVERHEAD_FILE_ENV, "overhead", 1);
}

TEST_F(library, the_saved_overhead_shapes_a_new_domain_only)
{
	struct mgang_task_spec a = spec_of("a", MS, 0), b = spec_of("b", MS, 0);
	struct mgang_domain_status domain;
	struct mgang_refusal why;

	save_overhead("\n45 apples\n");
	EXPECT_EQ(-EBADMSG, mgang_task_admit(&a, &self->tasks[0], &why));
	EXPECT_EQ(MGANG_REASON_SAVED_OVERHEAD, why.reason);
	EXPECT_EQ(2, why.step);
	ASSERT_EQ(0, mgang_request_add(self->request, &a));
	mgang_request_set_overhead(self->request, 99 * US);
	EXPECT_EQ(0, mgang_request_submit(self->device, self->request, MGANG_DRY_RUN));
	EXPECT_EQ(99 * US, mgang_request_domain(self->request)->overhead_ns);

	save_overhead("45us\n");
	ASSERT_EQ(0, mgang_task_admit(&a, &self->tasks[0], NULL));
	save_overhead("60us\n");
	ASSERT_EQ(0, mgang_task_admit(&b, &self->tasks[1], NULL));
	ASSERT_EQ(0, mgang_get_domain(self->device, &domain));
	EXPECT_EQ(45 * US, domain.overhead_ns);
}

TEST_F(library, a_rigid_task_has_a_pool_of_its_width_and_a_deadline)
{
	struct mgang_task_spec spec = {
		.name = "a",
		.wcet_ns = MS,
		.period_ns = PERIOD,
		.jobs = MGANG_JOBS_PERIODIC,
		.flags = MGANG_TASK_HELD,
		.deadline_ns = 4 * MS,
		.width = 3,
	};
	struct mgang_pool *pool;
	struct mgang_job job;
	uint64_t start = 0;
	uint32_t cpus[3];
	cpu_set_t mask;

	ASSERT_EQ(0, mgang_task_admit(&spec, &self->tasks[0], NULL));
	ASSERT_EQ(3, mgang_get_task_cpus(self->device, mgang_task_id(self->tasks[0]), cpus, 3));
	ASSERT_EQ(0, mgang_pool_new(self->tasks[0], 0, &pool));
	EXPECT_EQ(3, mgang_pool_threads(pool));
	ASSERT_EQ(0, sched_getaffinity(0, sizeof(mask), &mask));
	EXPECT_EQ(3, CPU_COUNT(&mask));
	for (int i = 0; i < 3; i++)
		EXPECT_TRUE(CPU_ISSET(cpus[i], &mask));

	spec.deadline_ns = 5 * MS;
	ASSERT_EQ(0, mgang_task_change(self->tasks[0], &spec, 0, NULL, NULL));
	ASSERT_EQ(0, mgang_task_start_aligned(self->tasks, 1, &start));
	ASSERT_EQ(0, mgang_job_wait(self->tasks[0], &job));
	EXPECT_GE(job.release_ns, start);
	EXPECT_EQ(job.release_ns + 5 * MS, job.deadline_ns);
	mgang_pool_free(pool);
}

/* The one slot of the table that does not fill its frame. */
static struct mgang_slot shared_slot(struct mgang_device *device,
				     struct mgang_domain_status *domain)
{
	struct mgang_snapshot *snapshot;
	const struct mgang_slot *slot;
	struct mgang_slot found = {};

	if (mgang_snapshot_take(device, &snapshot))
		return found;
	*domain = *mgang_snapshot_domain(snapshot);
	for (size_t i = 0; (slot = mgang_snapshot_slot(snapshot, i)); i++)
		if (slot->end_ns - slot->start_ns < domain->quantum_ns - domain->reserve_ns)
			found = *slot;
	mgang_snapshot_free(snapshot);
	return found;
}

FIXTURE(gang)
{
	struct mgang_task *task;
	struct mgang_pool *pool;
	struct mgang_slot slot;
	uint64_t frame;
};

/* One CPU for good, and a second for the first 2 ms of each 10 ms frame. */
FIXTURE_SETUP(gang)
{
	struct mgang_task_spec spec = spec_of("a", 11100 * US, MGANG_JOBS_NONE);
	struct mgang_domain_status domain = {};
	struct mgang_request *request;
	struct mgang_device *device;

	ASSERT_EQ(0, mgang_open(&device));
	ASSERT_EQ(0, mgang_request_new(&request));
	mgang_request_set_quantum(request, PERIOD);
	ASSERT_EQ(0, mgang_request_add(request, &spec));
	ASSERT_EQ(0, mgang_request_submit(device, request, 0));
	self->task = mgang_request_take(request, 0);
	ASSERT_EQ(0, mgang_pool_new(self->task, 0, &self->pool));
	self->slot = shared_slot(device, &domain);
	ASSERT_EQ(0, self->slot.start_ns);
	ASSERT_LT(self->slot.end_ns, 3 * MS);
	ASSERT_LE(0, mgang_task_width(self->task));

	self->frame = domain.epoch_ns;
	while (self->frame < mgang_now() + MS || self->frame < mgang_request_start(request))
		self->frame += PERIOD;
	mgang_request_free(request);
	mgang_close(device);
}

FIXTURE_TEARDOWN(gang)
{
	mgang_pool_free(self->pool);
	mgang_task_close(self->task);
}

static void sleep_until(uint64_t instant)
{
	struct timespec until = { instant / (1000 * MS), instant % (1000 * MS) };

	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

TEST_F(gang, the_width_follows_the_table)
{
	EXPECT_EQ(2, mgang_pool_threads(self->pool));
	for (int i = 0; i < 3; i++, self->frame += PERIOD) {
		sleep_until(self->frame + MS);
		EXPECT_EQ(2, mgang_task_width(self->task));
		sleep_until(self->frame + 5 * MS);
		EXPECT_EQ(1, mgang_task_width(self->task));
	}
}

static void long_chunk(void *seen, size_t begin, size_t end, unsigned int thread)
{
	*(atomic_uint *)seen |= 1U << thread;
	work_for(3 * MS);
}

/* Both threads are in mid-chunk when the second CPU goes, and 6 ms of work ends by 5 ms. */
TEST_F(gang, a_displaced_worker_does_not_wait_for_its_next_slot)
{
	for (int i = 0; i < 5; i++, self->frame += PERIOD) {
		atomic_uint seen = 0;

		sleep_until(self->frame + 300 * US);
		mgang_pool_for(self->pool, 2, 1, long_chunk, &seen);
		EXPECT_EQ(3, seen);
		EXPECT_GT(mgang_now() - self->frame, 4 * MS);
		EXPECT_LT(mgang_now() - self->frame, 5 * MS);
	}
}

TEST_HARNESS_MAIN
