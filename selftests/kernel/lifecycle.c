// SPDX-License-Identifier: GPL-2.0
/*
 * Loading, unloading and hotplug, over and over, under the debug kernel's checks.
 *
 * suite: kernels=debug cpus=2 fast cost=150
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 cost=3 args="-f unload"
 */
#include <stdatomic.h>

#include "lib/harness.h"

#define T SLOW_QUANTUM
#define LOADS 100
#define HOTPLUG_ROUNDS 20

UNTIMED_FIXTURE(unload);

static bool dispatchers_exist(void)
{
	return !system("grep -qs '^mgang' /proc/[0-9]*/comm");
}

TEST_F(unload, is_refused_while_in_use)
{
	const struct mgang_page *page;
	int task;

	EXPECT_ERRNO(EWOULDBLOCK, unload_module());
	task = admit_slow("a", MS, MGANG_JOBS_NONE, 0);
	page = map_page(task);
	device_close();
	EXPECT_TRUE(dispatchers_exist());
	EXPECT_ERRNO(EWOULDBLOCK, unload_module());
	must(call(task, MGANG_IOC_END, NULL));
	EXPECT_ERRNO(EWOULDBLOCK, unload_module());
	close(task);
	EXPECT_ERRNO(EWOULDBLOCK, unload_module());
	EXPECT_EQ(0, page->width);
	must(munmap((void *)page, getpagesize()));

	EXPECT_OK(unload_module());
	EXPECT_FALSE(dispatchers_exist());
	EXPECT_EQ(-1, access(MGANG_DEVICE, F_OK));
	EXPECT_OK(load_module());
}

UNTIMED_FIXTURE(loop);

static int exit_at_once(void *unused)
{
	return 0;
}

/* Goes through a domain's whole life, and gives the error of its admission. */
static int use_a_domain(unsigned int round, unsigned int cpus)
{
	struct request request;
	int error;

	request_init(&request, round % (MGANG_POLICY_PARTITIONED + 1), T);
	request_cpus(&request, cpus);
	request_add(&request, "a", T / 4, T, MGANG_JOBS_SPORADIC);
	error = request_submit(&request);
	if (error)
		return error;
	must(join(request.tasks[0].fd, 0, 0));
	release_at(request.tasks[0].fd, 0);
	job_wait(request.tasks[0].fd);
	reap(spawn(exit_at_once, NULL));
	return close(request.tasks[0].fd);
}

TEST_F_TIMEOUT(loop, load_and_unload, 600)
{
	struct sched_state before = sched_state(0);

	for (int round = 0; round < LOADS; round++) {
		must(use_a_domain(round, all_cpus()));
		device_close();
		must(unload_module());
		must(load_module());
		must(write_file(WATCHDOG_MS, "20000"));
	}
	EXPECT_TRUE(has_sched_state(0, before));
}

struct plugging {
	atomic_bool over;
	atomic_uint admitted;
};

static int admit_again_and_again(void *arg)
{
	struct plugging *plugging = arg;

	for (unsigned int round = 0; !plugging->over; round++) {
		int error = use_a_domain(round, round % 5 ? all_cpus() & ~1 : all_cpus());

		if (error != -ENODEV)
			must(error);
		plugging->admitted += !error;
		/* Now and then, leave a CPU the time that it takes to go. */
		sleep_for(round % 2 ? T : 15 * T);
	}
	return 0;
}

TEST_F_TIMEOUT(loop, hotplug_beside_admissions, 600)
{
	struct plugging *plugging = shared_memory(sizeof(*plugging));
	pid_t admitter = spawn(admit_again_and_again, plugging);
	unsigned int unplugged = 0, refused = 0;
	__u64 seed = 1, give_up = now() + 200 * SECOND;

	while (unplugged < HOTPLUG_ROUNDS || refused < HOTPLUG_ROUNDS ||
	       plugging->admitted < HOTPLUG_ROUNDS) {
		int cpu = 1 + draw(&seed, nr_cpus() - 1), error = set_cpu_online(cpu, false);

		if (error != -EPERM && error != -EBUSY)
			must(error);
		unplugged += !error;
		refused += !!error;
		sleep_for(draw(&seed, 2 * T));
		must(set_cpu_online(cpu, true));
		sleep_for(draw(&seed, 2 * T));
		ASSERT_EQ(0, waitpid(admitter, NULL, WNOHANG));
		if (now() > give_up)
			die("only %u CPUs went offline and %u were refused", unplugged, refused);
	}
	plugging->over = true;
	EXPECT_EQ(0, reap(admitter));
	note("%u CPUs went offline and %u were refused, beside %u admissions", unplugged, refused,
	     plugging->admitted);
}

TEST_F_TIMEOUT(loop, nothing_has_leaked, 600)
{
	EXPECT_FALSE(kernel_has_leaked());
}

TEST_HARNESS_MAIN
