// SPDX-License-Identifier: GPL-2.0
/*
 * Time that is taken from an owner is reported, and a member that takes it is stopped.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 cost=12
 */
#include "lib/harness.h"
#include "lib/set.h"

#define T (4 * QUANTUM)
#define RAIDS 4
#define RAID (2 * QUANTUM)

POLICY_FIXTURE(theft);
ADD_VARIANT(theft, pinned, MGANG_POLICY_PINNED);
ADD_VARIANT(theft, partitioned, MGANG_POLICY_PARTITIONED);

/* On a domain of this one CPU, the victim has too little slack to sit out a raid. */
#define VICTIM_CPU 3
static const struct load victim[] = { { "victim", 5 * MS, T, {}, MGANG_JOBS_PERIODIC }, {} };

/* Runs the victim, and takes its CPU at @priority, if any, in every other period. */
static int raid(struct set *set, enum mgang_policy policy, int priority)
{
	struct request request;

	request_init(&request, policy, QUANTUM);
	request_cpus(&request, 1U << VICTIM_CPU);
	set_create(set, &request, victim, (2 * RAIDS + 1) * T);
	set_start(set);
	if (priority) {
		set_sched_state(0,
				(struct sched_state){ SCHED_FIFO, priority, 0, 1U << VICTIM_CPU });
		for (int i = 0; i < RAIDS; i++) {
			sleep_until(set->gangs[0]->from + (2 * i + 1) * T + QUANTUM / 4);
			burn(RAID);
		}
		set_sched_state(0, (struct sched_state){ SCHED_OTHER, 0, -20, all_cpus() });
	}
	set_wait(set);
	print_counters(request.tasks[0].fd);
	return request.tasks[0].fd;
}

static struct mgang_cpu_status victim_cpu(void)
{
	struct mgang_cpu_status cpu;

	list_items(MGANG_LIST_CPUS, 0, &cpu, sizeof(cpu), 1);
	return cpu;
}

TEST_F(theft, none_is_reported_without_an_intruder)
{
	struct set set;
	struct mgang_counters counters = task_status(raid(&set, variant->policy, 0)).counters;

	EXPECT_TRUE(all_got_their_due(&set));
	EXPECT_EQ(0, counters.late_edges);
	EXPECT_BETWEEN(counters.stolen_ns, 0, RAID / 20);
	EXPECT_BETWEEN(counters.max_late_ns, 1, domain_status().overhead_ns);
	EXPECT_GT(victim_cpu().edges, 0);
	EXPECT_EQ(0, victim_cpu().late_edges);
}

TEST_F(theft, by_a_higher_priority_is_a_shortfall)
{
	struct set set;
	struct mgang_counters counters = task_status(raid(&set, variant->policy, 90)).counters;

	EXPECT_EQ(RAIDS, set.gangs[0]->late);
	EXPECT_EQ(RAIDS, counters.misses);
	EXPECT_EQ(RAIDS, counters.shortfalls);
	EXPECT_EQ(0, counters.overruns);
	EXPECT_EQ(0, counters.late_edges);
	EXPECT_BETWEEN(counters.stolen_ns, RAIDS * RAID / 2, RAIDS * RAID * 11 / 10);
	EXPECT_EQ(counters.stolen_ns, victim_cpu().stolen_ns);
}

/* As by the holder of a lock that the last owner waits for */
TEST_F(theft, at_the_members_own_priority_is_prevented)
{
	struct set set;
	int task = raid(&set, variant->policy, module_info().priority);

	EXPECT_TRUE(all_got_their_due(&set));
	EXPECT_BETWEEN(task_status(task).counters.stolen_ns, 0, RAID / 20);
}

TEST_F(theft, of_the_dispatchers_time_makes_edges_late)
{
	struct set set;
	struct mgang_counters counters = task_status(raid(&set, variant->policy, 99)).counters;
	struct mgang_cpu_status cpu = victim_cpu();

	EXPECT_EQ(RAIDS, set.gangs[0]->late);
	EXPECT_EQ(RAIDS, counters.shortfalls);
	EXPECT_EQ(0, counters.overruns);
	EXPECT_GT(counters.late_edges, 0);
	EXPECT_BETWEEN(counters.max_late_ns, domain_status().overhead_ns, RAID + QUANTUM / 4);
	EXPECT_BETWEEN(counters.stolen_ns, RAIDS * RAID / 2, RAIDS * RAID * 11 / 10);
	EXPECT_EQ(counters.late_edges, cpu.late_edges);
	EXPECT_GE(cpu.max_late_ns, counters.max_late_ns);
	EXPECT_GE(cpu.total_late_ns, cpu.max_late_ns);
}

TIMED_FIXTURE(trespass);

FIXTURE_VARIANT(trespass)
{
	int priority;
};

ADD_VARIANT(trespass, affinity, .priority = 0);
ADD_VARIANT(trespass, and_priority, .priority = 90);

struct trespasser {
	int task;
	unsigned int cpus;
	int priority;
	atomic_uint orders;
	atomic_uint done;
	atomic_ullong last_promoted;
};

static _Noreturn int trespass(void *arg)
{
	struct trespasser *self = arg;

	must(join(self->task, 0, 0));
	for (;; spin_briefly()) {
		__u64 before = self->last_promoted;

		if (is_promoted(0))
			self->last_promoted = now();
		/* At the start of a slot: with an edge between them, two calls are two trespasses. */
		if (self->done == self->orders || self->last_promoted - before < QUANTUM / 4)
			continue;
		if (self->priority)
			set_policy(0, SCHED_FIFO, self->priority);
		set_affinity(0, self->cpus);
		self->done++;
	}
}

TEST_F(trespass, costs_a_frame_at_most_and_is_barred_the_third_time)
{
	static const struct load neighbour[] = { { "neighbour", 5 * 1600 * US, 5 * QUANTUM }, {} };
	struct trespasser *trespasser = shared_memory(sizeof(*trespasser));
	const __u64 spell = 6 * QUANTUM + 400 * US;
	struct request own, request;
	struct set set;
	pid_t pid;

	request_init(&request, MGANG_POLICY_PINNED, QUANTUM);
	set_create(&set, &request, neighbour, 4 * spell);
	request_init(&own, MGANG_POLICY_PINNED, QUANTUM);
	request_add(&own, "trespasser", MS, QUANTUM, MGANG_JOBS_NONE);
	request_admit(&own);
	trespasser->task = own.tasks[0].fd;
	trespasser->cpus = task_cpus(request.tasks[0].fd);
	trespasser->priority = variant->priority;
	pid = spawn(trespass, trespasser);
	set_start(&set);

	for (unsigned int i = 1; i <= 3; i++) {
		struct mgang_task_status status;

		trespasser->orders++;
		sleep_for(spell);
		status = task_status(trespasser->task);
		EXPECT_EQ(i, status.counters.trespasses);
		EXPECT_EQ(i == 3, status.barred);
		EXPECT_EQ(i < 3, now() - trespasser->last_promoted < QUANTUM);
	}
	EXPECT_EQ(0, sched_state(pid).priority);
	set_wait(&set);
	EXPECT_GE(gang_least_supply(set.gangs[0], set.from, set.until), neighbour->wcet - QUANTUM);

	/* What it chose is its own. */
	set_affinity(0, all_cpus() & ~trespasser->cpus);
	must(call(trespasser->task, MGANG_IOC_END, NULL));
	EXPECT_TRUE(has_sched_state(
		pid, (struct sched_state){ variant->priority ? SCHED_FIFO : SCHED_OTHER,
					   variant->priority, 0, trespasser->cpus }));
}

TIMED_FIXTURE(outranking);

struct ambush {
	int task;
	atomic_ullong at;
};

static _Noreturn int lie_in_wait(void *arg)
{
	struct ambush *ambush = arg;

	must(join(ambush->task, 0, 0));
	for (;; spin_briefly()) {
		if (ambush->at && now() >= ambush->at) {
			ambush->at = 0;
			set_policy(0, SCHED_FIFO, 90);
		}
	}
}

/* It runs in the background while the owner sleeps, and is in the way when that wakes. */
TEST_F(outranking, an_owner_costs_a_frame_at_most_and_is_barred_the_third_time)
{
	struct ambush *ambush = shared_memory(sizeof(*ambush));
	struct mgang_slot slots[2], *mine = slots;
	struct request request;

	request_init(&request, MGANG_POLICY_PINNED, QUANTUM);
	request_cpus(&request, 1U << VICTIM_CPU);
	request_add(&request, "owner", 50 * MS, 50 * QUANTUM, MGANG_JOBS_NONE);
	request_add(&request, "trespasser", 300 * US, QUANTUM, MGANG_JOBS_NONE);
	request_admit(&request);
	list_slots(slots, 2);
	mine += slots[0].task != request.tasks[0].id;
	ambush->task = request.tasks[1].fd;
	spawn(lie_in_wait, ambush);
	sleep_for(5 * QUANTUM);
	must(join(request.tasks[0].fd, 0, 0));

	for (unsigned int i = 1; i <= 3; i++) {
		__u64 frame = now() + 3 * QUANTUM - (now() - domain_status().epoch_ns) % QUANTUM;
		__u64 due = frame + mine->start_ns + 700 * US;
		struct mgang_task_status status;

		ambush->at = due - 300 * US;
		sleep_until(due);
		EXPECT_BETWEEN(now() - due, 200 * US, QUANTUM);
		sleep_for(2 * QUANTUM);
		status = task_status(ambush->task);
		EXPECT_EQ(i, status.counters.trespasses);
		EXPECT_EQ(i == 3, status.barred);
	}
}

TEST_HARNESS_MAIN
