// SPDX-License-Identifier: GPL-2.0
/*
 * However a task ends, its threads get back their own policy, priority, nice
 * value and affinity, and adopted ones get what they would have inherited.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 quick cost=20
 */
#include <stdatomic.h>

#include "lib/harness.h"

#define T SLOW_QUANTUM
#define DOMAIN_CPUS 0xc
#define WATCHDOG_LIMIT (100 * MS)

static const struct {
	struct sched_state own;
	struct sched_state inherited;
} origins[] = {
	{ { SCHED_OTHER, 0, 0, 0xf }, { SCHED_OTHER, 0, 0, 0xf } },
	{ { SCHED_BATCH, 0, -3, 0x5 }, { SCHED_BATCH, 0, -3, 0x5 } },
	{ { SCHED_IDLE, 0, 7, 0x2 }, { SCHED_IDLE, 0, 7, 0x2 } },
	{ { SCHED_FIFO, 10, 4, 0x3 }, { SCHED_FIFO, 10, 4, 0x3 } },
	{ { SCHED_RR | SCHED_RESET_ON_FORK, 90, 0, 0x9 }, { SCHED_OTHER, 0, 0, 0x9 } },
};

/* A thread that joins, the thread and the child that it starts, and the child's child. */
enum {
	FOUNDER,
	THREAD,
	CHILD,
	GRANDCHILD,
	FAMILY_SIZE
};

struct family {
	struct sched_state origin;
	atomic_bool joined;
	atomic_int tids[FAMILY_SIZE];
	atomic_int settled;
};

struct scene {
	int task;
	struct family *families;
};

static _Noreturn void live(struct family *family, int who)
{
	family->tids[who] = gettid();
	while (!is_promoted(0))
		sleep_for(T / 7);
	family->settled++;
	sleep_forever(NULL);
}

static void *run_thread(void *family)
{
	live(family, THREAD);
}

static int run_child(void *family)
{
	live(family, must(fork()) ? CHILD : GRANDCHILD);
}

static int run_founder(void *arg)
{
	struct family *family = arg;

	set_sched_state(0, family->origin);
	family->tids[FOUNDER] = gettid();
	while (!family->joined)
		sleep_for(T / 7);
	spawn_thread(run_thread, family);
	spawn(run_child, family);
	live(family, FOUNDER);
}

/* The founders are forked first, so that they do not hold the task's descriptor. */
static void set_the_scene(struct scene *scene)
{
	const unsigned int population = ARRAY_SIZE(origins) * FAMILY_SIZE;
	struct request request;

	scene->families = shared_memory(ARRAY_SIZE(origins) * sizeof(struct family));
	for (size_t i = 0; i < ARRAY_SIZE(origins); i++) {
		scene->families[i].origin = origins[i].own;
		spawn(run_founder, &scene->families[i]);
	}
	request_init(&request, MGANG_POLICY_PINNED, T);
	request_cpus(&request, DOMAIN_CPUS);
	request_add(&request, "a", T / 2, T, MGANG_JOBS_NONE)->terms.threads = population;
	request_admit(&request);
	scene->task = request.tasks[0].fd;

	for (size_t i = 0; i < ARRAY_SIZE(origins); i++) {
		struct family *family = &scene->families[i];

		if (!eventually(family->tids[FOUNDER], 5 * SECOND))
			die("founder %zu does not start", i);
		must(join(scene->task, family->tids[FOUNDER], 0));
		family->joined = true;
	}
	for (size_t i = 0; i < ARRAY_SIZE(origins); i++)
		if (!eventually(scene->families[i].settled == FAMILY_SIZE, 5 * SECOND))
			die("only %d of family %zu were promoted", scene->families[i].settled, i);
	if (task_status(scene->task).members != population)
		die("%u members of %u", task_status(scene->task).members, population);
}

static bool all_restored(const struct scene *scene)
{
	bool restored = true;

	for (size_t i = 0; i < ARRAY_SIZE(origins); i++) {
		for (int who = 0; who < FAMILY_SIZE; who++) {
			if (has_sched_state(scene->families[i].tids[who],
					    who ? origins[i].inherited : origins[i].own))
				continue;
			note("that is member %d of family %zu", who, i);
			restored = false;
		}
	}
	return restored;
}

TIMED_FIXTURE(restore);

FIXTURE_VARIANT(restore)
{
	/* Into the frame, whose first half the task owns. */
	__u64 phase;
};

ADD_VARIANT(restore, in_its_slot, T / 10);
ADD_VARIANT(restore, in_the_background, T * 3 / 4);

static void await_phase(__u64 phase)
{
	sleep_until(now() + T - (now() - domain_status().epoch_ns) % T + phase);
}

TEST_F(restore, on_end)
{
	struct scene scene;

	set_the_scene(&scene);
	await_phase(variant->phase);
	must(call(scene.task, MGANG_IOC_END, NULL));
	EXPECT_TRUE(all_restored(&scene));
}

TEST_F(restore, on_stop)
{
	struct scene scene;

	set_the_scene(&scene);
	/* The domain goes on, and must leave them alone. */
	admit_slow("neighbour", MS, MGANG_JOBS_NONE, 0);
	await_phase(variant->phase);
	must(stop_task(task_status(scene.task).id));
	EXPECT_TRUE(all_restored(&scene));
	sleep_for(T * 3 / 2);
	EXPECT_TRUE(all_restored(&scene));
}

TEST_F(restore, when_the_owner_is_killed)
{
	struct scene scene;
	pid_t owner;

	set_the_scene(&scene);
	owner = spawn(sleep_forever, NULL);
	close(scene.task);
	await_phase(variant->phase);
	kill_and_reap(owner);
	EXPECT_TRUE(all_restored(&scene));
}

TEST_F(restore, on_leaving)
{
	struct scene scene;

	set_the_scene(&scene);
	await_phase(variant->phase);
	for (size_t i = 0; i < ARRAY_SIZE(origins); i++) {
		const struct family *family = &scene.families[i];

		EXPECT_OK(leave(scene.task, family->tids[THREAD], MGANG_MEMBER_PROCESS));
		EXPECT_OK(leave(scene.task, family->tids[CHILD], 0));
		EXPECT_OK(leave(scene.task, family->tids[GRANDCHILD], 0));
	}
	EXPECT_EQ(0, task_status(scene.task).members);
	sleep_for(T * 3 / 2);
	EXPECT_TRUE(all_restored(&scene));
}

/* At the dispatcher's own priority, a spinner never lets it run. */
static pid_t block_dispatcher(int task)
{
	pid_t blocker = spawn(spin_forever, NULL);

	set_affinity(0, all_cpus() & ~DOMAIN_CPUS);
	set_sched_state(blocker, (struct sched_state){ SCHED_FIFO, 99, 0, task_cpus(task) });
	return blocker;
}

TEST_F(restore, by_the_watchdog)
{
	__u64 fallbacks = domain_status().fallbacks, blocked;
	int log = kernel_log_open(), neighbour;
	struct scene scene;
	pid_t blocker;

	must(write_file(WATCHDOG_MS, "%llu", WATCHDOG_LIMIT / MS));
	set_the_scene(&scene);
	neighbour = admit_slow("neighbour", MS, MGANG_JOBS_NONE, 0);

	blocker = block_dispatcher(scene.task);
	sleep_for(WATCHDOG_LIMIT / 3);
	kill_and_reap(blocker);
	EXPECT_EQ(0, task_poll(scene.task, 0, 2 * WATCHDOG_LIMIT / MS));

	await_phase(variant->phase);
	blocked = now();
	blocker = block_dispatcher(scene.task);
	EXPECT_EQ(POLLHUP, task_poll(scene.task, 0, 4 * WATCHDOG_LIMIT / MS));
	EXPECT_BETWEEN(now() - blocked, WATCHDOG_LIMIT - T, 3 * WATCHDOG_LIMIT);
	sleep_for(2 * T);
	EXPECT_TRUE(all_restored(&scene));
	kill_and_reap(blocker);

	EXPECT_EQ(MGANG_END_WATCHDOG, task_status(scene.task).end);
	EXPECT_EQ(MGANG_END_WATCHDOG, task_status(neighbour).end);
	EXPECT_TRUE(eventually(!domain_status().nr_cpus, SECOND));
	EXPECT_EQ(fallbacks + 1, domain_status().fallbacks);
	EXPECT_EQ(1, kernel_log_count(log, "mgang"));

	must(join(admit_slow("a", T / 2, MGANG_JOBS_NONE, 0), 0, 0));
	EXPECT_TRUE(eventually(is_promoted(0), 2 * T));
}

TEST_HARNESS_MAIN
