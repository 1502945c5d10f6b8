// SPDX-License-Identifier: GPL-2.0
/*
 * Clusters open, grow, shrink and end, and the threads of other tasks lose nothing.
 *
 * suite: kernels=6.1,6.12 cpus=4 cost=10
 * suite: kernels=6.12-rt,arm64 cpus=4 cost=8 args="-F stall"
 * suite: kernels=debug cpus=2 fast cost=20 args="-f turmoil"
 */
#include <sys/resource.h>
#include <sys/timerfd.h>

#include "lib/harness.h"
#include "lib/set.h"

#define FAST MS
#define FASTER (700 * US)
#define SLOW (10 * MS)

POLICY_FIXTURE(cluster);
ADD_VARIANT(cluster, pinned, MGANG_POLICY_PINNED);
ADD_VARIANT(cluster, canonical, MGANG_POLICY_CANONICAL);

static void add_resident(struct set *set, enum mgang_policy policy, const struct load *load)
{
	struct request request;

	request_init(&request, policy, 0);
	request_load(&request, load);
	request_admit(&request);
	set_add(set, load, request.tasks[0].fd);
}

/* Whether the caller, as the task's only member, can do most of C in each of a few jobs. */
static bool is_served(int task)
{
	__u64 wcet = task_status(task).wcet_ns;
	bool served = true;

	must(join(task, 0, 0));
	for (int i = 0; i < 2; i++) {
		__u64 deadline = job_wait(task).deadline_ns;

		burn(wcet * 8 / 10);
		served &= now() <= deadline;
	}
	job_done(task);
	must(leave(task, 0, 0));
	return served;
}

static int nr_cluster_cpus(int task)
{
	return __builtin_popcount(cluster_cpus(task));
}

TEST_F(cluster, life_beside_residents)
{
	static const struct load slow = { "slow", 6 * MS, SLOW }, fast = { "fast", 200 * US, FAST };
	int slow_task, fast_task, visitors[2];
	unsigned int lent;
	struct set set;

	set_init(&set, 400 * MS);
	add_resident(&set, variant->policy, &slow);
	add_resident(&set, variant->policy, &fast);
	slow_task = set.gangs[0]->task;
	fast_task = set.gangs[1]->task;
	EXPECT_EQ(2, domain_status().nr_clusters);
	EXPECT_EQ(task_status(slow_task).quantum_ns, domain_status().quantum_ns);
	set_start_without_exits(&set);

	/* The fast cluster grows, and a third opens on the last CPU. */
	visitors[0] = admit_visitor("grows", 450 * US, FAST, 0);
	EXPECT_EQ(cluster_cpus(fast_task), cluster_cpus(visitors[0]));
	EXPECT_EQ(2, nr_cluster_cpus(fast_task));
	EXPECT_TRUE(is_served(visitors[0]));
	visitors[1] = admit_visitor("opens", 200 * US, FASTER, 0);
	EXPECT_EQ(3, domain_status().nr_clusters);
	EXPECT_TRUE(is_served(visitors[1]));
	lent = cluster_cpus(visitors[1]);

	/* That one ends, and the slow cluster takes its CPU at once. */
	close(visitors[1]);
	visitors[1] = admit_visitor("takes over", 6 * MS, SLOW, 0);
	EXPECT_EQ(2, domain_status().nr_clusters);
	EXPECT_EQ(lent, cluster_cpus(slow_task) & lent);
	EXPECT_TRUE(is_served(visitors[1]));

	for (int i = 0; i < 2; i++)
		close(visitors[i]);
	EXPECT_TRUE(
		eventually(nr_cluster_cpus(fast_task) + nr_cluster_cpus(slow_task) == 2, 5 * SLOW));
	sleep_for(SLOW);
	set_stop(&set);
	set_wait(&set);
	EXPECT_TRUE(all_got_their_due(&set));
}

TEST_F(cluster, batch_is_whole_or_not_at_all)
{
	struct mgang_cpu_status cpus[MAX_CPUS];
	struct mgang_domain_status before, after;
	struct request request;
	int spare = 0;

	admit_alone(variant->policy, 0, 0x7, 7 * MS, SLOW);
	before = domain_status();
	request_init(&request, variant->policy, 0);
	request_add(&request, "slow", 7 * MS, SLOW, MGANG_JOBS_PERIODIC);
	request_add(&request, "fast", 400 * US, FAST, MGANG_JOBS_PERIODIC);
	request_add(&request, "one too many", 400 * US, FAST, MGANG_JOBS_PERIODIC);
	EXPECT_ERRNO(ENOSPC, request_submit(&request));
	after = domain_status();
	EXPECT_EQ(0, memcmp(&before, &after, sizeof(before)));
	for (__u32 i = list_array(MGANG_LIST_CPUS, 0, cpus); i--;)
		spare += !cpus[i].cluster && !cpus[i].quantum_ns;
	EXPECT_EQ(2, spare);

	request.admit.domain.given = 0;
	request.admit.nr_tasks = 2;
	request_admit(&request);
	EXPECT_EQ(0, cluster_cpus(request.tasks[0].fd) & cluster_cpus(request.tasks[1].fd));
	for (int i = 0; i < 2; i++) {
		EXPECT_GE(request.admit.start_ns, task_status(request.tasks[i].fd).start_ns);
		EXPECT_TRUE(is_served(request.tasks[i].fd));
	}
}

TEST_F(cluster, given_quantum_means_one)
{
	struct request request;

	admit_alone(variant->policy, QUANTUM, all_cpus(), MS, SLOW);
	request_init(&request, variant->policy, 0);
	request_add(&request, "fast", 200 * US, FAST, MGANG_JOBS_NONE);
	EXPECT_ERRNO(ERANGE, request_submit(&request));
	EXPECT_EQ(MGANG_REASON_SHORT_PERIOD, request.admit.refusal.reason);
	EXPECT_EQ(QUANTUM, request.admit.domain.quantum_ns);
}

UNTIMED_FIXTURE(turmoil);

/* Whether every slot lies in its task's cluster, and so in that cluster's frames. */
static bool lists_agree(void)
{
	struct mgang_task_status tasks[2 * REQUEST_TASKS];
	struct mgang_cpu_status cpus[MAX_CPUS];
	struct mgang_slot slots[64];
	__u32 nr_tasks = list_array(MGANG_LIST_TASKS, 0, tasks);
	__u32 nr_slots = list_array(MGANG_LIST_SLOTS, 0, slots);

	list_array(MGANG_LIST_CPUS, 0, cpus);
	for (__u32 i = 0; i < nr_tasks; i++) {
		__u64 time = 0;

		for (const struct mgang_slot *slot = slots; slot < slots + nr_slots; slot++)
			if (slot->task == tasks[i].id && slot->cluster == tasks[i].cluster &&
			    cpus[slot->cpu].cluster == tasks[i].cluster &&
			    cpus[slot->cpu].quantum_ns == tasks[i].quantum_ns)
				time += slot->end_ns - slot->start_ns;
		if (time * tasks[i].deadline_ns < tasks[i].wcet_ns * tasks[i].quantum_ns)
			return false;
	}
	return true;
}

/* With an overhead so long that any guest keeps up with the frames. */
static int admit_at_random(__u64 *seed, int index)
{
	__u64 period = (20 + 15 * draw(seed, 5)) * MS;
	struct request request;

	request_init(&request, MGANG_POLICY_PINNED, 0);
	request.admit.domain.given |= MGANG_DOMAIN_OVERHEAD;
	request.admit.domain.overhead_ns = 3 * MS;
	request_add(&request, (char[]){ 'a' + index, '\0' }, period * (1 + draw(seed, 5)) / 10,
		    period, MGANG_JOBS_PERIODIC)
		->width = draw(seed, 5) / 2;
	return request_submit(&request) ? NO_TASK : request.tasks[0].fd;
}

/* Each task has a member, and a release pending. */
TEST_F_TIMEOUT(turmoil, clusters_come_and_go_at_random, 600)
{
	int tasks[] = { NO_TASK, NO_TASK, NO_TASK, NO_TASK };
	__u32 most = 0, last_id = 0;
	pid_t members[ARRAY_SIZE(tasks)];
	__u64 seed = 13;

	for (size_t i = 0; i < ARRAY_SIZE(tasks); i++)
		members[i] = spawn(sleep_forever, NULL);
	for (int step = 0; step < 80; step++) {
		int index = draw(&seed, ARRAY_SIZE(tasks)), *task = &tasks[index];
		struct mgang_job job = { .flags = MGANG_JOB_NONBLOCK };

		if (*task != NO_TASK && draw(&seed, 3)) {
			close(*task);
			*task = NO_TASK;
		} else if (*task != NO_TASK) {
			call(*task, MGANG_IOC_JOB_WAIT, &job);
			change_terms(*task, (1 + draw(&seed, 20)) * MS,
				     task_status(*task).period_ns);
		} else {
			*task = admit_at_random(&seed, index);
			if (*task == NO_TASK)
				continue;
			must(join(*task, members[index], 0));
			call(*task, MGANG_IOC_JOB_WAIT, &job);
			ASSERT_TRUE(lists_agree());
			last_id = MAX(last_id, task_status(*task).cluster);
			most = MAX(most, domain_status().nr_clusters);
		}
	}
	note("up to %u clusters at once, and %u in one domain", most, last_id);
	EXPECT_GE(most, 2);
	EXPECT_GT(last_id, most);
}

TIMED_FIXTURE(stall);

/* Keeps the caller's CPU in one interrupt for many frames from @instant, but not on PREEMPT_RT. */
static void arm_timers(__u64 instant)
{
	const struct itimerspec expiry = { .it_value = { instant / SECOND, instant % SECOND } };
	const struct rlimit limit = { 32768, 32768 };

	must(setrlimit(RLIMIT_NOFILE, &limit));
	for (int i = 0; i < 20000; i++)
		must(timerfd_settime(must(timerfd_create(CLOCK_MONOTONIC, 0)), TFD_TIMER_ABSTIME,
				     &expiry, NULL));
}

TEST_F(stall, late_timers_excuse_only_their_own_cluster)
{
	int tasks[] = { admit_visitor("slow", 2 * MS, SLOW, 0),
			admit_visitor("fast", 200 * US, FASTER, 0) };
	/* In the middle of a job of the fast task. */
	__u64 stall = job_wait(tasks[1]).release_ns + 400 * FASTER + FASTER / 2;

	job_done(tasks[1]);
	set_affinity(0, cluster_cpus(tasks[1]));
	arm_timers(stall);
	ASSERT_LT(now(), stall - 2 * SLOW);
	sleep_until(stall - SLOW - 2 * MS);
	job_wait(tasks[0]);
	sleep_until(stall - FASTER);
	job_wait(tasks[1]);
	sleep_until(stall + 3 * SLOW);
	for (int i = 0; i < 2; i++)
		job_done(tasks[i]);

	EXPECT_EQ(1, task_status(tasks[0]).counters.overruns);
	EXPECT_EQ(0, task_status(tasks[0]).counters.shortfalls);
	EXPECT_EQ(1, task_status(tasks[1]).counters.shortfalls);
}

TEST_HARNESS_MAIN
