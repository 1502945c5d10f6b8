// SPDX-License-Identifier: GPL-2.0
/*
 * Things to trace.
 *
 *   trace-scene events     every event but the fallback; prints the module's counters
 *   trace-scene stall      keeps a dispatcher from running until the watchdog steps in
 *   trace-scene intruder   spins for a while under SCHED_DEADLINE
 */
#include <err.h>
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include <mgang.h>

#define US 1000ULL
#define MS 1000000ULL
#define PERIOD (4 * MS)
#define JOBS 6

#define must(call)                           \
	do {                                 \
		int error = (call);          \
		if (error < 0) {             \
			errno = -error;      \
			err(1, "%s", #call); \
		}                            \
	} while (0)

/* Its job number @overrun needs far more than it declares; before job @trespass it strays. */
struct actor {
	struct mgang_task_spec spec;
	int overrun, trespass;
	struct mgang_task *task;
	pthread_t thread;
};

static uint64_t cpu_time(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * 1000 * MS + now.tv_nsec;
}

static void work(uint64_t ns)
{
	for (uint64_t end = cpu_time() + ns; cpu_time() < end;)
		for (volatile int i = 0; i < 500; i++)
			continue;
}

static void pin(int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	if (sched_setaffinity(0, sizeof(set), &set))
		err(1, "sched_setaffinity");
}

static void *act(void *argument)
{
	struct actor *actor = argument;

	must(mgang_task_join(actor->task, 0, 0));
	for (int job = 1; job <= JOBS; job++) {
		must(mgang_job_wait(actor->task, NULL));
		if (job == actor->trespass)
			pin(0);
		work(job == actor->overrun ? PERIOD : actor->spec.wcet_ns / 2);
	}
	must(mgang_job_done(actor->task, NULL));
	must(mgang_task_leave(actor->task, 0, 0));
	return NULL;
}

/* On CPUs 1 and 2, with frames of half a period. */
static void admit(struct actor *actors, int count)
{
	struct mgang_request *request;
	struct mgang_device *device;

	must(mgang_open(&device));
	must(mgang_request_new(&request));
	must(mgang_request_set_cpus(request, (uint32_t[]){ 1, 2 }, 2));
	mgang_request_set_quantum(request, PERIOD / 2);
	mgang_request_set_overhead(request, 150 * US);
	for (int i = 0; i < count; i++) {
		actors[i].spec.period_ns = PERIOD;
		actors[i].spec.jobs = MGANG_JOBS_PERIODIC;
		must(mgang_request_add(request, &actors[i].spec));
	}
	must(mgang_request_submit(device, request, 0));
	for (int i = 0; i < count; i++)
		actors[i].task = mgang_request_take(request, i);
	mgang_request_free(request);
	mgang_close(device);
}

static void print_counters(struct mgang_task *task)
{
	struct mgang_task_status status;
	const struct mgang_counters *counters = &status.counters;

	must(mgang_task_get_status(task, &status));
	printf("{\"id\": %llu, \"releases\": %llu, \"jobs\": %llu, \"misses\": %llu, ", status.id,
	       counters->releases, counters->jobs, counters->misses);
	printf("\"overruns\": %llu, \"max_response_ns\": %llu, \"grants\": %llu, ",
	       counters->overruns, counters->max_response_ns, counters->grants);
	printf("\"preemptions\": %llu, \"migrations\": %llu, \"trespasses\": %llu}\n",
	       counters->preemptions, counters->migrations, counters->trespasses);
}

/* Three tasks that need over a CPU between them, so that the middle one migrates. */
static void events(void)
{
	struct actor actors[] = {
		{ .spec = { .name = "=1+1,\"é\" <b>&amp;", .wcet_ns = 1200 * US }, .trespass = 3 },
		{ .spec = { .name = "wraps", .wcet_ns = 1800 * US } },
		{ .spec = { .name = "overruns", .wcet_ns = 2000 * US }, .overrun = 2 },
	};
	struct mgang_task_spec greedy = { .name = "greedy",
					  .wcet_ns = 3 * MS,
					  .period_ns = PERIOD };
	const int count = sizeof(actors) / sizeof(*actors);
	struct mgang_task *refused;

	pin(0);
	admit(actors, count);
	if (mgang_task_admit(&greedy, &refused, NULL) != -ENOSPC)
		errx(1, "a task that does not fit was not refused");
	for (int i = 0; i < count; i++)
		must(-pthread_create(&actors[i].thread, NULL, act, &actors[i]));
	for (int i = 0; i < count; i++)
		pthread_join(actors[i].thread, NULL);

	actors[1].spec.wcet_ns = 1000 * US;
	must(mgang_task_change(actors[1].task, &actors[1].spec, 0, NULL, NULL));
	usleep(3 * PERIOD / US);
	for (int i = 0; i < count; i++) {
		must(mgang_task_end(actors[i].task));
		print_counters(actors[i].task);
	}
}

static void *wait_for_end(void *task)
{
	must(mgang_task_join(task, 0, 0));
	while (!mgang_job_wait(task, NULL))
		continue;
	return NULL;
}

static void stall(void)
{
	struct actor actor = { .spec = { .name = "stalled", .wcet_ns = MS } };
	const struct sched_param highest = { .sched_priority = 99 };
	uint64_t give_up = mgang_now() + 2000 * MS;

	admit(&actor, 1);
	must(-pthread_create(&actor.thread, NULL, wait_for_end, actor.task));
	usleep(2 * PERIOD / US);
	pin(2);
	if (sched_setscheduler(0, SCHED_FIFO, &highest))
		err(1, "SCHED_FIFO");
	while (mgang_task_poll_miss(actor.task, 0, NULL) != -ESHUTDOWN)
		if (mgang_now() > give_up)
			errx(1, "the watchdog did not step in");
}

static void intruder(void)
{
	/* The first version of struct sched_attr, which the C library lacks. */
	struct {
		uint32_t size, policy;
		uint64_t flags, priorities, runtime, deadline, period;
	} attributes = { sizeof(attributes), SCHED_DEADLINE, 0, 0, 8 * MS, 20 * MS, 20 * MS };

	prctl(PR_SET_NAME, "intruder");
	if (syscall(SYS_sched_setattr, 0, &attributes, 0))
		err(1, "SCHED_DEADLINE");
	work(12 * MS);
}

int main(int argc, char **argv)
{
	const char *scene = argc == 2 ? argv[1] : "";

	if (!strcmp(scene, "events"))
		events();
	else if (!strcmp(scene, "stall"))
		stall();
	else if (!strcmp(scene, "intruder"))
		intruder();
	else
		errx(2, "usage: trace-scene events|stall|intruder");
	return 0;
}
