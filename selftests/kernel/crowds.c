// SPDX-License-Identifier: GPL-2.0
/*
 * A task that multiplies has all of its offspring adopted, and takes nothing from
 * its neighbours.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 cost=12
 */
#include <pthread.h>

#include "lib/harness.h"
#include "lib/storm.h"

#define THREADS 200
#define FORKS 200

TIMED_FIXTURE(crowd);

/* The work that the crowd books in each frame. */
#define CROWD_WCET (2900 * US)

struct crowd {
	int task;
	pthread_barrier_t barrier;
	atomic_int tids[THREADS];
	atomic_uint born;
	atomic_uint adopted;
};

static struct crowd *set_the_scene(struct set *set)
{
	/* The crowd lies between the others on the tape, and shares a CPU with each. */
	const struct load loads[] = {
		{ "after", 1200 * US, QUANTUM },
		{ "crowd", CROWD_WCET, QUANTUM, { 1000000, 2000000, 3000000 } },
		{ "before", 1000 * US, QUANTUM },
	};
	struct crowd *crowd = shared_memory(sizeof(*crowd));
	struct request request;

	request_init(&request, MGANG_POLICY_PINNED, QUANTUM);
	for (size_t i = 0; i < ARRAY_SIZE(loads); i++)
		request_load(&request, &loads[i]);
	request_admit(&request);
	crowd->task = request.tasks[1].fd;
	set_init(set, 2 * SECOND);
	set_add(set, &loads[0], request.tasks[0].fd);
	set_add(set, &loads[2], request.tasks[2].fd);
	set_start(set);
	return crowd;
}

/* Even one that starts in the background gets its turn, since the others block. */
static void await_adoption(struct crowd *crowd)
{
	crowd->adopted += eventually(is_promoted(0), SECOND);
}

/* A thread is a member up to its last switch, which can come a slot after it is reaped. */
static bool has_died_out(const struct crowd *crowd)
{
	return eventually(!task_status(crowd->task).members, 10 * QUANTUM);
}

static void *run_thread(void *arg)
{
	struct crowd *crowd = arg;

	crowd->tids[crowd->born++] = gettid();
	await_adoption(crowd);
	pthread_barrier_wait(&crowd->barrier);
	spin_forever(NULL);
}

static int start_threads(void *arg)
{
	struct crowd *crowd = arg;

	pthread_barrier_init(&crowd->barrier, NULL, THREADS);
	must(join(crowd->task, 0, 0));
	for (int i = 0; i < THREADS; i++)
		spawn_thread(run_thread, crowd);
	sleep_forever(NULL);
}

TEST_F(crowd, of_spinning_threads)
{
	struct set set;
	struct crowd *crowd = set_the_scene(&set);
	pid_t pid = spawn(start_threads, crowd);
	__u64 used;

	EXPECT_TRUE(eventually(crowd->adopted == THREADS, 2 * SECOND));
	note("%u threads were adopted in %llu ms", crowd->adopted, (now() - set.from) / MS);
	EXPECT_EQ(THREADS + 1, task_status(crowd->task).members);
	sleep_for(10 * QUANTUM);

	/* The crowd gets its own due as well. */
	used = process_time(pid);
	sleep_for(40 * QUANTUM);
	EXPECT_GE(process_time(pid) - used, 39 * CROWD_WCET);
	kill_and_reap(pid);
	EXPECT_TRUE(has_died_out(crowd));
	storm_end(&set);
	EXPECT_TRUE(weathered_the_storm(&set));
}

static int run_child(void *crowd)
{
	await_adoption(crowd);
	return 0;
}

static int fork_without_pause(void *arg)
{
	struct crowd *crowd = arg;

	must(join(crowd->task, 0, 0));
	for (; crowd->born < FORKS; crowd->born++)
		spawn(run_child, crowd);
	while (wait(NULL) > 0)
		continue;
	return 0;
}

TEST_F(crowd, of_children)
{
	struct set set;
	struct crowd *crowd = set_the_scene(&set);

	EXPECT_EQ(0, reap(spawn(fork_without_pause, crowd)));
	note("%u children were adopted in %llu ms", crowd->adopted, (now() - set.from) / MS);
	EXPECT_EQ(FORKS, crowd->adopted);
	EXPECT_TRUE(has_died_out(crowd));
	storm_end(&set);
	EXPECT_TRUE(weathered_the_storm(&set));
}

TEST_HARNESS_MAIN
