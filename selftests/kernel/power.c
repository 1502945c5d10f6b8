// SPDX-License-Identifier: GPL-2.0
/*
 * Idle states and suspend. Of Debian's kernels, only 6.12-rt can rehearse a suspend.
 *
 * suite: kernels=6.12-rt cpus=4 cost=20
 * suite: kernels=6.1,6.12 cpus=4 cost=3 args="-f idle"
 */
#include <stdatomic.h>

#include "lib/harness.h"

#define T SLOW_QUANTUM

UNTIMED_FIXTURE(idle);

static __s32 latency_limit(void)
{
	int file = must(open("/dev/cpu_dma_latency", O_RDONLY));
	__s32 limit = -1;

	must(read(file, &limit, sizeof(limit)));
	close(file);
	return limit;
}

TEST_F(idle, latency_request_is_held_while_a_domain_exists)
{
	__s32 before = latency_limit();
	int first = admit_slow("a", MS, MGANG_JOBS_NONE, 0);
	int second = admit_slow("b", MS, MGANG_JOBS_NONE, 0);

	EXPECT_GT(before, 0);
	EXPECT_EQ(0, latency_limit());
	close(first);
	EXPECT_EQ(0, latency_limit());
	close(second);
	EXPECT_EQ(before, latency_limit());
}

POLICY_FIXTURE(suspend);
ADD_VARIANT(suspend, pinned, MGANG_POLICY_PINNED);
ADD_VARIANT(suspend, edf, MGANG_POLICY_EDF);

struct worker {
	int task;
	atomic_uint jobs;
	atomic_uint promoted;
	/* Jobs that began hard on the heels of the one before. */
	atomic_uint crowded;
	__u64 longest_pause;
};

static _Noreturn int work(void *arg)
{
	struct worker *worker = arg;

	must(join(worker->task, 0, 0));
	for (__u64 last = 0;; worker->jobs++) {
		job_wait(worker->task);
		worker->crowded += now() - last < T / 4;
		if (last)
			worker->longest_pause = MAX(worker->longest_pause, now() - last);
		last = now();
		worker->promoted += eventually(is_promoted(0), T / 2);
	}
}

/* The rehearsal freezes every process and takes all CPUs but one offline. */
TEST_F(suspend, jobs_carry_on_without_a_burst)
{
	struct worker *workers = shared_memory(2 * sizeof(*workers));
	struct request request;
	bool table = variant->policy == MGANG_POLICY_PINNED;
	unsigned int promoted[2];
	int fast = -1;
	__u64 begun;

	must(write_file("/sys/module/suspend/parameters/pm_test_delay", "0"));
	must(write_file("/sys/power/pm_test", "processors"));
	must(write_file("/sys/power/mem_sleep", "deep"));
	must(write_file(WATCHDOG_MS, "%llu", 3 * T / MS));
	request_init(&request, variant->policy, table ? 0 : T / 2);
	request_cpus(&request, table ? 0xe : 0xc);
	request_add(&request, "skips", T / 2, T, MGANG_JOBS_PERIODIC);
	request_add(&request, "catches up", T / 2, T, MGANG_JOBS_PERIODIC)->flags =
		MGANG_TASK_CATCH_UP;
	request_admit(&request);
	if (table) {
		fast = admit_visitor("in another cluster", 200 * US, MS, 0);
		EXPECT_EQ(2, domain_status().nr_clusters);
	}
	for (int i = 0; i < 2; i++) {
		workers[i].task = request.tasks[i].fd;
		spawn(work, &workers[i]);
	}
	sleep_for(5 * T);

	begun = now();
	EXPECT_OK(write_file("/sys/power/state", "mem"));
	note("the rehearsal took %llu ms", (now() - begun) / MS);
	for (int i = 0; i < 2; i++)
		promoted[i] = workers[i].promoted;
	sleep_for(10 * T);

	for (int i = 0; i < 2; i++) {
		note("%s: paused for %llu ms", request.tasks[i].name,
		     workers[i].longest_pause / MS);
		EXPECT_EQ(MGANG_END_NONE, task_status(workers[i].task).end);
		EXPECT_GT(workers[i].longest_pause, 3 * T);
		/* A job that was frozen half-way may end just before the next is due. */
		EXPECT_LE(workers[i].crowded, 1);
		EXPECT_BETWEEN(workers[i].promoted - promoted[i], 8, 11);
	}
	if (table) {
		must(join(fast, 0, 0));
		EXPECT_TRUE(eventually(is_promoted(0), 10 * T));
		must(leave(fast, 0, 0));
	}
}

TEST_HARNESS_MAIN
