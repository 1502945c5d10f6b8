// SPDX-License-Identifier: GPL-2.0
/*
 * Tasks come and go, and those that stay lose nothing.
 *
 * On 6.1 it takes ten times as long, since a thread that has run in the background is
 * slow to exit beside a hog there.
 *
 * suite: kernels=6.12,6.12-rt cpus=4 cost=120
 */
#include "lib/harness.h"
#include "lib/storm.h"

#define ARRIVALS 200
#define HOSTS 3
#define ELDERS 7
/* With processes starting and dying all round, some edges are slower than the default. */
#define OVERHEAD (200 * US)
#define LONGEST (20 * SECOND)

POLICY_FIXTURE(churn);
ADD_VARIANT(churn, pinned, MGANG_POLICY_PINNED);
ADD_VARIANT(churn, canonical, MGANG_POLICY_CANONICAL);

enum departure {
	CLOSES,
	IS_STOPPED,
	IS_KILLED,
	NR_DEPARTURES
};

struct churn {
	atomic_uint begun;
	atomic_uint departures[NR_DEPARTURES];
};

struct visit {
	unsigned int number;
	__u64 wcet;
	atomic_ullong id;
	atomic_bool over;
};

static int visit(void *arg)
{
	struct visit *visit = arg;
	struct request request;
	char name[32];
	int error;

	snprintf(name, sizeof(name), "visitor %u", visit->number);
	do {
		request_init(&request, MGANG_POLICY_PINNED, 0);
		request_add(&request, name, visit->wcet, QUANTUM, MGANG_JOBS_NONE);
		error = request_submit(&request);
		if (error == -ENOSPC)
			sleep_for(QUANTUM);
	} while (error == -ENOSPC);
	must(error);
	must(join(request.tasks[0].fd, 0, 0));
	visit->id = request.tasks[0].id;
	while (!visit->over)
		spin_briefly();
	return close(request.tasks[0].fd);
}

/* Has one visitor after another, each a process that admits a task of its own. */
static int host(void *arg)
{
	struct visit *state = shared_memory(sizeof(*state));
	struct churn *churn = arg;
	unsigned int number;

	while ((number = churn->begun++) < ARRIVALS) {
		__u64 seed = number * 0x9e3779b97f4a7c15;
		enum departure how = number % NR_DEPARTURES;
		pid_t pid;

		*state = (struct visit){ number, 200 * US + draw(&seed, 500 * US) };
		pid = spawn(visit, state);
		if (!eventually(state->id, SECOND))
			die("visitor %u is not admitted", number);
		sleep_for(draw(&seed, 2 * QUANTUM));
		if (how == IS_STOPPED)
			must(stop_task(state->id));
		if (how == IS_KILLED)
			must(kill(pid, SIGKILL));
		else
			state->over = true;
		if (reap(pid) != (how == IS_KILLED ? 128 + SIGKILL : 0))
			die("visitor %u failed", number);
		churn->departures[how]++;
	}
	return 0;
}

TEST_F(churn, survivors_lose_nothing)
{
	const struct load survivors[] = {
		{ "wide", 2200 * US, QUANTUM, { 1000000, 1800000, 2400000 } },
		{ "sequential", 1100 * US, QUANTUM },
		{}
	};
	struct churn *churn = shared_memory(sizeof(*churn));
	struct request elders, request;
	unsigned int visited = 0;
	pid_t hosts[HOSTS];
	struct set set;

	/* These lie ahead of the survivors on the tape, which so move whenever one leaves. */
	request_init(&elders, variant->policy, QUANTUM);
	elders.admit.domain.given |= MGANG_DOMAIN_OVERHEAD;
	elders.admit.domain.overhead_ns = OVERHEAD;
	for (int i = 0; i < ELDERS; i++)
		request_add(&elders, (char[]){ 'a' + i, '\0' }, (10 + 17 * i) * US, QUANTUM,
			    MGANG_JOBS_NONE);
	request_admit(&elders);
	request_init(&request, variant->policy, QUANTUM);
	set_create(&set, &request, survivors, LONGEST);
	set_start(&set);

	for (int i = 0; i < HOSTS; i++)
		hosts[i] = spawn(host, churn);
	for (int i = 0; i < ELDERS; i++) {
		ASSERT_TRUE(eventually(churn->begun >= 5U * (i + 1), 2 * SECOND));
		visited |= task_cpus(set.gangs[1]->task);
		must(call(elders.tasks[i * 3 % ELDERS].fd, MGANG_IOC_END, NULL));
	}
	for (int i = 0; i < HOSTS; i++)
		EXPECT_EQ(0, reap(hosts[i]));
	storm_end(&set);

	note("in %llu ms, %u visitors left, %u were stopped and %u killed",
	     (set.until - set.from) / MS, churn->departures[CLOSES], churn->departures[IS_STOPPED],
	     churn->departures[IS_KILLED]);
	EXPECT_TRUE(weathered_the_storm(&set));
	EXPECT_EQ(2, domain_status().nr_tasks);
	EXPECT_GT(__builtin_popcount(visited), 1);
}

TEST_HARNESS_MAIN
