// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded random ioctls, good and bad, from racing threads that share descriptors,
 * while other processes that do the same exit or are killed in mid-call.
 *
 * suite: kernels=debug cpus=2 fast cost=70
 */
#include <pthread.h>
#include <stdatomic.h>

#include "lib/commands.h"
#include "lib/harness.h"

#define CALLS 100000
#define RACERS 4
#define DESCRIPTORS 6
#define MAX_COMMANDS 32
#define T SLOW_QUANTUM
#define PATIENCE (20 * SECOND)
/* Room for an argument's arrays, followed by a page that faults. */
#define ARENA_SIZE (3 * 4096)

struct tally {
	atomic_uint calls;
	atomic_uint successes[MAX_COMMANDS];
	atomic_uint failures[MAX_COMMANDS];
};

struct racer {
	__u64 seed;
	unsigned int calls;
	char *arena;
	atomic_int tid;
	atomic_bool done;
};

static struct tally *tally;
static struct racer racers[RACERS];
static atomic_int tasks[DESCRIPTORS];
static const __u32 curve[] = { 1000000, 1700000, 2200000, 0 };

static __u64 pick(struct racer *racer, __u64 limit)
{
	return draw(&racer->seed, limit);
}

static __u64 odd_number(struct racer *racer)
{
	static const __u64 edges[] = { 0, 1, 2, 4097, 8193, INT32_MAX, 1ULL << 31, UINT32_MAX };

	return edges[pick(racer, ARRAY_SIZE(edges))];
}

/* None of these leads to memory that the test itself needs. */
static __u64 odd_pointer(struct racer *racer)
{
	const __u64 pointers[] = { 0, 1, 0xffff888000000000, UINT64_MAX,
				   user_pointer(racer->arena + ARENA_SIZE - pick(racer, 16)) };

	return pointers[pick(racer, ARRAY_SIZE(pointers))];
}

static struct mgang_terms random_terms(struct racer *racer)
{
	struct mgang_terms terms = { .period_ns = T + pick(racer, 2 * T) };

	terms.wcet_ns = 1 + pick(racer, terms.period_ns / 3);
	terms.threads = pick(racer, 4) ? 0 : pick(racer, 8);
	if (!pick(racer, 4)) {
		set_curve(&terms, curve);
		terms.wcet_ns *= 4;
	}
	if (!pick(racer, 10))
		terms.speedup = odd_pointer(racer);
	if (!pick(racer, 10))
		terms.nr_speedups = odd_number(racer);
	if (!pick(racer, 10))
		terms.period_ns = odd_number(racer) << pick(racer, 33);
	return terms;
}

/* A real change sleeps for frames on end, so most are dry runs. */
static __u32 mostly_dry(struct racer *racer)
{
	return pick(racer, 6) ? MGANG_DRY_RUN : 0;
}

static void make_admission(struct racer *racer, struct mgang_admit *admit)
{
	struct mgang_task_params *params = (void *)racer->arena;
	static const __u32 cpus[] = { 0, 1 };

	admit->flags = mostly_dry(racer);
	admit->nr_tasks = 1 + pick(racer, 2);
	admit->tasks = pick(racer, 20) ? user_pointer(params) : odd_pointer(racer);
	admit->task_size = sizeof(*params);
	admit->domain.given = MGANG_DOMAIN_POLICY | MGANG_DOMAIN_QUANTUM;
	admit->domain.given |= pick(racer, 2) ? MGANG_DOMAIN_CPUS : 0;
	admit->domain.match = pick(racer, 10) ? 0 : admit->domain.given;
	admit->domain.policy = pick(racer, MGANG_POLICY_PARTITIONED + 1);
	admit->domain.quantum_ns = T;
	if (admit->domain.given & MGANG_DOMAIN_CPUS) {
		admit->domain.cpus = pick(racer, 20) ? user_pointer(cpus) : odd_pointer(racer);
		admit->domain.nr_cpus = 1 + pick(racer, ARRAY_SIZE(cpus));
	}
	memset(params, 0, 3 * sizeof(*params));
	for (__u32 i = 0; i < admit->nr_tasks; i++) {
		sprintf(params[i].name, "task %llu", pick(racer, 100));
		params[i].terms = random_terms(racer);
		params[i].jobs = pick(racer, MGANG_JOBS_SPORADIC + 1);
		params[i].flags = params[i].jobs == MGANG_JOBS_PERIODIC ? pick(racer, 4) : 0;
	}
}

static __u64 recent_id(struct racer *racer)
{
	struct mgang_task_status status = { .id = 1 };

	call(tasks[pick(racer, DESCRIPTORS)], MGANG_IOC_STATUS, &status);
	return status.id;
}

static void make_argument(struct racer *racer, unsigned long command, union argument *argument)
{
	switch (command) {
	case MGANG_IOC_ADMIT:
		make_admission(racer, &argument->admit);
		break;
	case MGANG_IOC_LIST:
		argument->list.kind = pick(racer, MGANG_LIST_SPEEDUPS + 1);
		argument->list.item_size = 1 + pick(racer, 4096);
		argument->list.items = pick(racer, 10) ? user_pointer(racer->arena) :
							 odd_pointer(racer);
		argument->list.capacity = pick(racer, 8);
		if (argument->list.kind == MGANG_LIST_SPEEDUPS)
			argument->list.id = recent_id(racer);
		break;
	case MGANG_IOC_STOP:
		argument->stop.id = pick(racer, 4) ? recent_id(racer) : 0;
		break;
	case MGANG_IOC_JOIN:
	case MGANG_IOC_LEAVE:
		argument->member.tid = racers[pick(racer, RACERS)].tid;
		argument->member.flags = pick(racer, 4) ? 0 : MGANG_MEMBER_PROCESS;
		break;
	case MGANG_IOC_CHANGE_TERMS:
		argument->terms.deadline_ns = pick(racer, 2) ? T : 0;
		__attribute__((fallthrough));
	case MGANG_IOC_CHANGE:
		argument->change.flags = mostly_dry(racer);
		argument->change.terms = random_terms(racer);
		break;
	case MGANG_IOC_START:
	case MGANG_IOC_JOB_RELEASE:
		argument->instant.time_ns = pick(racer, 2) ? now() + pick(racer, T) : 0;
		break;
	case MGANG_IOC_JOB_WAIT:
		argument->job.flags = pick(racer, 50) ? MGANG_JOB_NONBLOCK : 0;
		break;
	}
}

/* Overwrites one word, though never so as to name a thread of another process. */
static void spoil(struct racer *racer, unsigned long command, union argument *argument)
{
	__u32 words = _IOC_SIZE(command) / sizeof(__u32), value = odd_number(racer), at;

	if (!words)
		return;
	at = pick(racer, words);
	if ((command == MGANG_IOC_JOIN || command == MGANG_IOC_LEAVE) && !at)
		value |= 1U << 30;
	memcpy((__u32 *)argument + at, &value, sizeof(value));
}

static void replace_task(struct racer *racer, int task)
{
	int old = atomic_exchange(&tasks[pick(racer, DESCRIPTORS)], task);

	if (old >= 0)
		close(old);
}

/* An empty place is filled again, or most calls would never reach the module. */
static int pick_task(struct racer *racer)
{
	atomic_int *place = &tasks[pick(racer, DESCRIPTORS)];
	struct request request;
	char name[32];
	int none = -1;

	if (*place >= 0 || pick(racer, 4))
		return *place;
	sprintf(name, "task %llu", pick(racer, 100));
	request_init(&request, pick(racer, MGANG_POLICY_PARTITIONED + 1), T);
	request_add(&request, name, MS, T, MGANG_JOBS_PERIODIC + pick(racer, 2))->flags =
		pick(racer, 4) ? 0 : MGANG_TASK_HELD;
	if (!request_submit(&request) &&
	    !atomic_compare_exchange_strong(place, &none, request.tasks[0].fd))
		close(request.tasks[0].fd);
	return *place;
}

static bool is_documented(int error)
{
	static const int errors[] = { EINVAL, EFAULT, ENOTTY,	EBADF,	   ESRCH,     EBUSY,
				      ENOSPC, ERANGE, EEXIST,	E2BIG,	   ENODEV,    EINTR,
				      EAGAIN, ENOENT, EALREADY, ESHUTDOWN, EOPNOTSUPP };

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++)
		if (error == errors[i])
			return true;
	return false;
}

static unsigned int rarity(unsigned long command)
{
	switch (command) {
	case MGANG_IOC_END:
	case MGANG_IOC_STOP:
		/* Tasks must live long enough to be raced over. */
		return 100;
	case MGANG_IOC_ADMIT:
	case MGANG_IOC_CHANGE:
	case MGANG_IOC_CHANGE_TERMS:
	case MGANG_IOC_JOIN:
	case MGANG_IOC_LEAVE:
	case MGANG_IOC_LIST:
	case MGANG_IOC_TRACE_STATE:
		/* The debug kernel makes these cost as much as many of the others. */
		return 5;
	default:
		return 1;
	}
}

static const struct command *pick_command(struct racer *racer)
{
	size_t count = 0;

	while (commands[count].name)
		count++;
	for (;;) {
		const struct command *command = &commands[pick(racer, count)];

		if (!pick(racer, rarity(command->number)))
			return command;
	}
}

static void make_one_call(struct racer *racer)
{
	const struct command *command = pick_command(racer);
	bool to_task = pick(racer, 30) ? command->of_task : !command->of_task;
	int fd = to_task ? pick_task(racer) : device(), error;
	unsigned long number = command->number;
	union argument argument = {};
	void *pointer = &argument;

	make_argument(racer, number, &argument);
	if (!pick(racer, 6))
		spoil(racer, number, &argument);
	if (!pick(racer, 30))
		pointer = (void *)(uintptr_t)odd_pointer(racer);
	if (!pick(racer, 30))
		number ^= (1 + pick(racer, 64)) << _IOC_SIZESHIFT;

	error = -call(fd, number, pointer);
	if (error && !is_documented(error))
		die("%s: %s", command->name, strerror(error));
	(error ? tally->failures : tally->successes)[command - commands]++;
	tally->calls += error != EBADF;
	racer->calls += error != EBADF;
	if (!error && number == MGANG_IOC_ADMIT && !(argument.admit.flags & MGANG_DRY_RUN))
		for (__u32 i = 0; i < argument.admit.nr_tasks; i++)
			replace_task(racer, ((struct mgang_task_params *)racer->arena)[i].fd);
}

static void use_a_descriptor(struct racer *racer)
{
	int task = tasks[pick(racer, DESCRIPTORS)];
	void *page = mmap(NULL, getpagesize(), PROT_READ, MAP_SHARED, task, 0);

	poll(&(struct pollfd){ task, POLLIN | POLLPRI }, 1, 0);
	if (!pick(racer, 2))
		replace_task(racer, -1);
	if (page != MAP_FAILED) {
		*(volatile __u32 *)page;
		munmap(page, getpagesize());
	}
}

static void *race(void *arg)
{
	struct racer *racer = arg;

	racer->tid = gettid();
	while (racer->calls < CALLS / RACERS) {
		make_one_call(racer);
		if (!pick(racer, 200))
			use_a_descriptor(racer);
	}
	racer->done = true;
	sleep_forever(NULL);
}

static void start_racers(__u64 seed)
{
	for (int i = 0; i < RACERS; i++) {
		racers[i] = (struct racer){ (seed * RACERS + i) * 0x9e3779b97f4a7c15 };
		racers[i].arena = shared_memory(ARENA_SIZE + getpagesize());
		must(mprotect(racers[i].arena + ARENA_SIZE, getpagesize(), PROT_NONE));
	}
	for (int i = 0; i < RACERS; i++)
		spawn_thread(race, &racers[i]);
}

/* Wakes those that wait for a job that may never come. True if all have finished. */
static bool nudge_racers(void)
{
	bool done = true;

	sleep_for(T);
	for (int i = 0; i < RACERS; i++) {
		if (racers[i].tid)
			tgkill(getpid(), racers[i].tid, SIGUSR1);
		done &= racers[i].done;
	}
	return done;
}

/* A copy of the test, with its descriptors, that ends while its threads are at it. */
static int race_briefly(void *arg)
{
	__u64 round = *(__u64 *)arg;

	start_racers(round);
	for (__u64 i = 0; i < round % 7; i++)
		nudge_racers();
	if (round % 2)
		raise(SIGKILL);
	return 0;
}

static void ignore(int signal)
{
}

UNTIMED_FIXTURE(race);

TEST_F_TIMEOUT(race, random_ioctls, 1200)
{
	struct sched_state before = sched_state(0);
	__u64 copies = 0, report = now() + PATIENCE;
	unsigned int reported = 0;
	pid_t copy = 0;
	int status;

	tally = shared_memory(sizeof(*tally));
	for (int i = 0; i < DESCRIPTORS; i++)
		tasks[i] = -1;
	must(sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = ignore }, NULL));
	start_racers(0);
	for (unsigned int tick = 0; !nudge_racers(); tick++) {
		if (now() > report) {
			note("%u calls so far", tally->calls);
			ASSERT_GT(tally->calls, reported);
			reported = tally->calls;
			report = now() + PATIENCE;
		}
		if (copy && waitpid(copy, &status, WNOHANG)) {
			ASSERT_EQ(copies % 2 ? SIGKILL : 0, status);
			copy = 0;
		}
		if (!copy && tick % 100 == 0) {
			copies++;
			copy = spawn(race_briefly, &copies);
		}
	}
	if (copy)
		reap(copy);
	must(stop_task(0));

	note("%u calls; %llu processes ended in mid-race", tally->calls, copies);
	EXPECT_GE(tally->calls, CALLS);
	for (size_t i = 0; commands[i].name; i++) {
		note("%12s: %5u succeeded, %5u failed", commands[i].name, tally->successes[i],
		     tally->failures[i]);
		EXPECT_GT(tally->successes[i], 0);
		EXPECT_GT(tally->failures[i], 0);
	}
	EXPECT_TRUE(has_sched_state(0, before));
	for (int i = 0; i < RACERS; i++)
		EXPECT_TRUE(has_sched_state(racers[i].tid, before));
}

TEST_F_TIMEOUT(race, nothing_has_leaked, 600)
{
	EXPECT_FALSE(kernel_has_leaked());
}

TEST_HARNESS_MAIN
