// SPDX-License-Identifier: GPL-2.0
/*
 * On PREEMPT_RT a thread cannot change CPU for as long as it holds a spinlock. However long
 * that is, nobody else waits for it.
 *
 * suite: kernels=6.12-rt cpus=4 cost=15
 */
#include "lib/harness.h"
#include "lib/set.h"

#define AREA (8 << 20)
#define DURATION (300 * MS)

TIMED_FIXTURE(long_section);

static _Noreturn int map_and_unmap(void *task)
{
	must(join(*(int *)task, 0, 0));
	for (;;) {
		void *area = mmap(NULL, AREA, PROT_READ | PROT_WRITE,
				  MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);

		if (area == MAP_FAILED)
			die("mmap: %m");
		must(munmap(area, AREA));
	}
}

TEST_F(long_section, costs_a_neighbour_half_an_overhead_at_most)
{
	/* The mapper lies between the others on the tape, and shares a CPU with each. */
	static const struct load loads[] = { { "after", 900 * US, QUANTUM },
					     { "mapper", 900 * US, QUANTUM },
					     { "before", 1000 * US, QUANTUM } };
	struct request request;
	__u64 overhead, used;
	struct set set;
	pid_t mapper;

	request_init(&request, MGANG_POLICY_PINNED, QUANTUM);
	request_cpus(&request, 0xc);
	for (size_t i = 0; i < ARRAY_SIZE(loads); i++)
		request_load(&request, &loads[i]);
	request_admit(&request);
	ASSERT_EQ(0xc, task_cpus(request.tasks[1].fd));
	overhead = domain_status().overhead_ns;

	mapper = spawn(map_and_unmap, &request.tasks[1].fd);
	set_init(&set, DURATION);
	set_add(&set, &loads[0], request.tasks[0].fd);
	set_add(&set, &loads[2], request.tasks[2].fd);
	set_start(&set);
	used = process_time(mapper);
	sleep_until(set.until);
	used = process_time(mapper) - used;
	set_wait(&set);

	for (unsigned int i = 0; i < set.size; i++) {
		struct gang *gang = set.gangs[i];

		EXPECT_BETWEEN(gang_least_supply(gang, set.from, set.until),
			       gang->load.wcet - overhead / 2, QUANTUM);
		EXPECT_BETWEEN(task_status(gang->task).counters.max_late_ns, 1, overhead * 3 / 2);
	}
	/* At worst it goes without one of its two pieces. */
	EXPECT_BETWEEN(used, DURATION * 400 * US / QUANTUM, DURATION);
}

/*
 * The mapper must change CPU to get its own affinity back, and has no chance to. It is in a
 * section for only part of the time, hence the rounds.
 */
TEST_F(long_section, does_not_hold_up_the_watchdog)
{
	const struct sched_state own = { SCHED_OTHER, 0, 0, 0x1 };

	must(write_file(WATCHDOG_MS, "10"));
	set_sched_state(0, own);
	for (int round = 0; round < 8; round++) {
		pid_t blocker = spawn(spin_forever, NULL), mapper;
		int task = admit_alone(MGANG_POLICY_PINNED, 5 * MS, 0x8, 4 * MS, 5 * MS);

		mapper = spawn(map_and_unmap, &task);
		ASSERT_TRUE(eventually(is_promoted(mapper), SECOND));
		sleep_for((2 + round) * MS);
		set_affinity(blocker, 0x8);
		set_policy(blocker, SCHED_FIFO, 99);
		EXPECT_EQ(POLLHUP, task_poll(task, 0, 60));
		EXPECT_EQ(SCHED_OTHER, sched_state(mapper).policy);

		kill_and_reap(blocker);
		EXPECT_TRUE(eventually(sched_state(mapper).cpus == own.cpus, SECOND));
		kill_and_reap(mapper);
		close(task);
	}
}

TEST_HARNESS_MAIN
