// SPDX-License-Identifier: GPL-2.0
/*
 * The stated limits can be reached.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 cost=15
 */
#include <sys/resource.h>

#include "lib/harness.h"

#define MANY_TASKS 4096
#define MANY_THREADS 1024
#define Q MGANG_MAX_QUANTUM_NS

UNTIMED_FIXTURE(limit);

static struct mgang_task_params *request_many(struct request *request, __u32 count, __u64 wcet)
{
	struct mgang_task_params *tasks = shared_memory(count * sizeof(*tasks));

	request_init(request, MGANG_POLICY_PINNED, Q);
	request_costs(request, Q * 7 / 100, 10 * US);
	request->admit.tasks = user_pointer(tasks);
	request->admit.nr_tasks = count;
	for (__u32 i = 0; i < count; i++) {
		snprintf(tasks[i].name, sizeof(tasks[i].name), "task %u", i);
		tasks[i].terms = (struct mgang_terms){ wcet, Q };
	}
	return tasks;
}

TEST_F(limit, thousands_of_tasks)
{
	struct mgang_task_status *listed = shared_memory(MANY_TASKS * sizeof(*listed));
	struct rlimit files = { 2 * MANY_TASKS, 2 * MANY_TASKS };
	struct mgang_task_params *tasks;
	struct request request;
	int task;

	must(setrlimit(RLIMIT_NOFILE, &files));
	tasks = request_many(&request, MANY_TASKS, 78 * US);
	request_admit(&request);
	EXPECT_EQ(MANY_TASKS, list_items(MGANG_LIST_TASKS, 0, listed, sizeof(*listed), MANY_TASKS));

	task = tasks[MANY_TASKS / 3].fd;
	EXPECT_STREQ(tasks[MANY_TASKS / 3].name, task_status(task).name);
	EXPECT_TRUE(eventually(task_status(task).counters.grants >= 2, 3 * Q));
	for (int i = 0; i < MANY_TASKS; i++)
		close(tasks[i].fd);
	EXPECT_EQ(0, domain_status().nr_cpus);
}

TEST_F(limit, most_tasks_counts_the_residents)
{
	struct request request;

	request_many(&request, MGANG_MAX_TASKS, 10 * US);
	request.admit.flags = MGANG_DRY_RUN;
	EXPECT_OK(request_submit(&request));
	admit_slow("resident", MS, MGANG_JOBS_NONE, 0);
	EXPECT_ERRNO(E2BIG, request_submit(&request));
	EXPECT_EQ(MGANG_REASON_TOO_MANY, request.admit.refusal.reason);
}

TEST_F(limit, a_thousand_threads)
{
	struct sched_state before = sched_state(0);
	static pid_t threads[MANY_THREADS];
	struct request request;
	int restored = 0;

	for (int i = 0; i < MANY_THREADS; i++)
		threads[i] = sleeping_thread();
	for (__u32 seats = 0; seats <= MANY_THREADS; seats += MANY_THREADS) {
		request_init(&request, MGANG_POLICY_PINNED, Q);
		/* Each seat adds to the task's overhead. */
		request_costs(&request, Q * 7 / 100, 50 * US);
		request_add(&request, "a", Q / 10, Q, MGANG_JOBS_NONE)->terms.threads = seats;
		request_admit(&request);
		EXPECT_OK(join(request.tasks[0].fd, 0, MGANG_MEMBER_PROCESS));
		EXPECT_EQ(MANY_THREADS + 1, task_status(request.tasks[0].fd).members);
		EXPECT_EQ(seats ?: 2, task_status(request.tasks[0].fd).threads);
		EXPECT_TRUE(eventually(is_promoted(0), 3 * Q));
		close(request.tasks[0].fd);
		for (int i = 0; i < MANY_THREADS; i++)
			restored += has_sched_state(threads[i], before);
	}
	EXPECT_EQ(2 * MANY_THREADS, restored);
}

TIMED_FIXTURE(period);

TEST_F(period, shortest_and_longest)
{
	struct request request;
	struct mgang_job job;
	__u64 first;

	request_init(&request, MGANG_POLICY_PINNED, MGANG_MIN_QUANTUM_NS);
	request_cpus(&request, 0x8);
	request_costs(&request, 40 * US, 10 * US);
	request_add(&request, "shortest", 10 * US, MGANG_MIN_PERIOD_NS, MGANG_JOBS_PERIODIC);
	request_add(&request, "longest", MGANG_MAX_PERIOD_NS / 10, MGANG_MAX_PERIOD_NS,
		    MGANG_JOBS_PERIODIC);
	request.tasks[1].flags = MGANG_TASK_HELD;
	request_admit(&request);
	must(mlockall(MCL_CURRENT));
	set_sched_state(0, (struct sched_state){ SCHED_FIFO, 50, 0, 0x1 });

	first = job_wait(request.tasks[0].fd).release_ns;
	for (int i = 0; i < 100; i++)
		job = job_wait(request.tasks[0].fd);
	EXPECT_EQ(first + 100 * MGANG_MIN_PERIOD_NS, job.release_ns);
	EXPECT_EQ(0, job.misses);

	start_at(request.tasks[1].fd, now() + MS);
	job = job_wait(request.tasks[1].fd);
	EXPECT_EQ(MGANG_MAX_PERIOD_NS, job.deadline_ns - job.release_ns);
}

TEST_HARNESS_MAIN
