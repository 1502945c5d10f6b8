// SPDX-License-Identifier: GPL-2.0
/*
 * A member that asks for SCHED_FIFO runs before its ordinary siblings, at no cost to others.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 cost=10
 */
#include "lib/harness.h"
#include "lib/set.h"

#define T (10 * MS)
#define CYCLES 8
#define HELPERS 6

TIMED_FIXTURE(urgent);

FIXTURE_VARIANT(urgent)
{
	int priority;
	bool asks_each_cycle;
	/* Of the helpers; 0 if they are ordinary. */
	int others;
};

ADD_VARIANT(urgent, once, 50);
ADD_VARIANT(urgent, each_cycle, 50, true);
ADD_VARIANT(urgent, above_the_members, 90, true);
ADD_VARIANT(urgent, as_high_as_a_dispatcher, 99, true);
ADD_VARIANT(urgent, among_lesser, 50, false, 40);

struct program {
	const FIXTURE_VARIANT(urgent) * variant;
	int task;
	atomic_ullong from;
	atomic_uint ready;
	atomic_ullong worst;
};

static void *help(void *arg)
{
	struct program *program = arg;

	program->ready++;
	while (!program->from)
		sleep_for(MS);
	sleep_until(program->from - T / 2);
	if (program->variant->others)
		set_policy(0, SCHED_FIFO, program->variant->others);
	spin_forever(NULL);
}

static void *control(void *arg)
{
	struct program *program = arg;

	set_policy(0, SCHED_FIFO, program->variant->priority);
	program->ready++;
	while (!program->from)
		sleep_for(MS);
	for (int i = 0; i < CYCLES; i++) {
		__u64 release = program->from + i * (T + QUANTUM / CYCLES);

		sleep_until(release);
		if (program->variant->asks_each_cycle)
			set_policy(0, SCHED_FIFO, program->variant->priority);
		burn(MS);
		program->worst = MAX(program->worst, now() - release);
	}
	_exit(0);
}

static int run_program(void *arg)
{
	struct program *program = arg;

	must(join(program->task, 0, 0));
	for (int i = 0; i < HELPERS; i++)
		spawn_thread(help, program);
	spawn_thread(control, program);
	sleep_forever(NULL);
}

TEST_F(urgent, loop_beside_busy_helpers)
{
	static const struct load neighbour[] = { { "neighbour", 300 * US, QUANTUM }, {} };
	struct program *program = shared_memory(sizeof(*program));
	struct request own, request;
	struct set set;
	pid_t pid;

	request_init(&request, MGANG_POLICY_PINNED, QUANTUM);
	request_cpus(&request, 0xc);
	set_create(&set, &request, neighbour, (CYCLES - 1) * T);
	request_init(&own, MGANG_POLICY_PINNED, QUANTUM);
	request_add(&own, "program", 5 * MS, T, MGANG_JOBS_NONE);
	request_admit(&own);
	ASSERT_EQ(task_cpus(request.tasks[0].fd), task_cpus(own.tasks[0].fd));
	program->variant = variant;
	program->task = own.tasks[0].fd;
	pid = spawn(run_program, program);
	ASSERT_TRUE(eventually(program->ready == HELPERS + 1, SECOND));

	program->from = now() + 2 * T;
	set_start(&set);
	EXPECT_EQ(0, reap(pid));
	set_wait(&set);
	/* Each frame gives it 1 ms: a cycle that comes first is done within two. */
	note("the worst cycle took %llu us", program->worst / US);
	EXPECT_BETWEEN(program->worst, MS, 2 * QUANTUM);
	EXPECT_EQ(0, task_status(program->task).counters.trespasses);
	EXPECT_TRUE(all_got_their_due(&set));
}

TEST_HARNESS_MAIN
