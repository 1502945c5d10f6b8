// SPDX-License-Identifier: GPL-2.0
#include <limits.h>
#include <linux/futex.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "gang.h"

/* A thread that was seen this recently is running: a step, and the other CPUs' turns. */
#define STILL_RUNNING (40 * US)
/* In instructions. Each takes a nanosecond for every CPU that is busy. */
#define SHORTEST_STEP 2000
/* A pause this long is more than the reserve and its edges. */
#define PREEMPTED (500 * US)
#define SUPPLY_GRAIN (5 * US)
#define ENDLESS (LLONG_MAX / 2)

static unsigned int width(const struct load *load)
{
	unsigned int threads = 1;

	while (load->speedup[threads])
		threads++;
	return load->width ?: threads;
}

struct mgang_task_params *request_load(struct request *request, const struct load *load)
{
	struct mgang_task_params *task =
		request_add(request, load->name, load->wcet, load->period, load->jobs);

	set_curve(&task->terms, load->speedup);
	task->width = load->width;
	task->deadline_ns = load->deadline;
	if (load->jobs == MGANG_JOBS_PERIODIC)
		task->flags = MGANG_TASK_HELD;
	return task;
}

static void await_round(struct gang *gang, unsigned int last)
{
	while (gang->round == last)
		syscall(SYS_futex, &gang->round, FUTEX_WAIT, last, NULL);
}

static void begin_round(struct gang *gang, __s64 work)
{
	gang->remaining = work;
	gang->round++;
	if (width(&gang->load) > 1)
		syscall(SYS_futex, &gang->round, FUTEX_WAKE, INT_MAX);
}

static _Noreturn void finish(struct gang *gang)
{
	if (gang->task != NO_TASK && gang->load.jobs && gang->jobs)
		job_done(gang->task);
	gang->finished = true;
	while (gang->stay)
		sleep_for(MS);
	_exit(EXIT_SUCCESS);
}

/* Sleeps until the next release, which is at @earliest or later, and returns it. */
static __u64 await_release(struct gang *gang, __u64 earliest)
{
	if (gang->task == NO_TASK) {
		while (gang->jobs && earliest < now())
			earliest += gang->load.period;
		sleep_until(earliest);
		return earliest;
	}
	if (gang->load.jobs == MGANG_JOBS_SPORADIC)
		release_at(gang->task, earliest + draw(&gang->seed, gang->load.period / 4));
	return job_wait(gang->task).release_ns;
}

static void begin_job(struct gang *gang, __u64 earliest)
{
	if (earliest >= gang->until)
		finish(gang);
	gang->release = await_release(gang, earliest);
	if (gang->quantum)
		gang->phases |= 1U << (gang->release % gang->quantum * 32 / gang->quantum);
	begin_round(gang, gang->load.wcet * (gang->load.percent ?: 95) / 100);
}

static void complete_job(struct gang *gang)
{
	__u64 response = now() - gang->release;

	gang->jobs++;
	gang->late += response > load_deadline(&gang->load);
	gang->worst_response = MAX(gang->worst_response, response);
	begin_job(gang, gang->release + gang->load.period);
}

/* What a thread's CPU time is worth now, in millionths. */
static __u32 rate(struct gang *gang, unsigned int self, __u64 time)
{
	unsigned int running = 0;

	if (width(&gang->load) == 1 && !gang->load.speedup[0])
		return MGANG_UNIT;
	gang->seen[self] = time;
	for (int i = 0; i < GANG_MAX_WIDTH; i++)
		running += gang->seen[i] + STILL_RUNNING > time;
	if (gang->load.width)
		return running == gang->load.width ? MGANG_UNIT / running : 0;
	return gang->load.speedup[running - 1] / running;
}

static void log_step(struct gang *gang, __u64 time, __u64 ran, __u64 work)
{
	unsigned int index;

	if (time >= gang->until)
		finish(gang);
	index = gang->nr_steps++;
	if (index >= gang->max_steps)
		die("%s: the log is full", gang->load.name);
	gang->steps[index] = (struct step){ time, ran, work, sched_getcpu() };
}

static void make_system_calls(void)
{
	static __thread int ends[2];
	char data[256] = "";

	/* Threads that wait for each other's locks would fall below their curve. */
	if (!ends[1]) {
		must(unshare(CLONE_FILES));
		must(pipe(ends));
	}
	must(write(ends[1], data, sizeof(data)));
	must(read(ends[0], data, sizeof(data)));
	close(must(dup(ends[0])));
}

/* The CPUs that this thread of a rigid gang keeps to. */
static __thread unsigned int own_cpus;

/* Waits for the start to be set, by when the thread is a member. */
static void take_place(struct gang *gang, unsigned int self)
{
	const struct load *load = &gang->load;

	while (!gang->until)
		sleep_for(MS);
	if (!load->width)
		return;
	own_cpus = sched_state(0).cpus;
	if (__builtin_popcount(own_cpus) != (int)load->width)
		die("%s: thread %u finds CPUs %#x in its mask", load->name, self, own_cpus);
	if (load->pinned) {
		while (self--)
			own_cpus &= own_cpus - 1;
		own_cpus &= -own_cpus;
		set_affinity(0, own_cpus);
	}
}

/* This thread's CPU time at the end of its last step, or as it first went to wait for work. */
static __thread __u64 last;

/* Works until the job is complete, and tells whether this thread completed it. */
static bool work(struct gang *gang, unsigned int self)
{
	__u64 begun = thread_time(), last_seen = now();
	/* The calls that end one job and begin the next are part of C, as in any program. */
	__u64 calls = gang->load.jobs && last ? (begun - last) / width(&gang->load) : 0;

	last = begun;
	while (gang->remaining > 0) {
		__u64 ran, time;
		__s64 done, left;

		if (gang->load.system_calls)
			make_system_calls();
		if (own_cpus)
			gang->strays += !(own_cpus & 1U << sched_getcpu());
		spin_briefly();
		ran = thread_time() - last;
		last += ran;
		time = now();
		gang->pauses += time - last_seen > PREEMPTED;
		last_seen = time;
		done = calls + ran * rate(gang, self, time) / MGANG_UNIT;
		calls = 0;
		if (!gang->load.jobs)
			log_step(gang, time, ran, done);
		left = atomic_fetch_sub(&gang->remaining, done);
		if (left > 0 && left <= done)
			return true;
	}
	return false;
}

static _Noreturn void serve(struct gang *gang, unsigned int self)
{
	for (;;) {
		unsigned int round = gang->round;
		bool completed = work(gang, self);

		gang->seen[self] = 0;
		if (completed)
			complete_job(gang);
		else
			await_round(gang, round);
	}
}

static void *run_worker(void *arg)
{
	struct gang *gang = arg;
	unsigned int self = ++gang->ready;

	if (gang->load.width)
		take_place(gang, self);
	serve(gang, self);
}

static int run_gang(void *arg)
{
	struct gang *gang = arg;

	must(setpriority(PRIO_PROCESS, 0, 0));
	for (unsigned int i = 1; i < width(&gang->load); i++)
		spawn_thread(run_worker, gang);
	while (gang->ready < width(&gang->load) - 1)
		sleep_for(100 * US);
	must(mlockall(MCL_CURRENT));
	/* On arm64 the first write to a page faults even so. */
	memset(gang->steps, 0, gang->max_steps * sizeof(*gang->steps));
	if (gang->task != NO_TASK)
		must(join(gang->task, 0, MGANG_MEMBER_PROCESS));
	gang->ready++;

	take_place(gang, 0);
	if (gang->load.jobs) {
		last = thread_time();
		begin_job(gang, gang->from);
	} else {
		sleep_until(gang->from);
		begin_round(gang, ENDLESS);
	}
	serve(gang, 0);
}

struct gang *gang_create(const struct load *load, int task, __u64 longest)
{
	unsigned int max_steps = load->jobs ? 0 :
					      longest * width(load) / (SHORTEST_STEP * nr_cpus());
	size_t size = sizeof(struct gang) + max_steps * sizeof(struct step);
	struct gang *gang = shared_memory(size);

	gang->load = *load;
	gang->task = task;
	gang->quantum = task == NO_TASK ? 0 : task_status(task).quantum_ns;
	gang->seed = load->wcet;
	gang->max_steps = max_steps;
	gang->pid = spawn(run_gang, gang);
	/* Later children have no use for the log, and would take time to lock it. */
	must(madvise(gang, size, MADV_DONTFORK));
	if (!eventually(gang->ready == width(load), 5 * SECOND))
		die("%s: the threads do not start", load->name);
	return gang;
}

void gang_start(struct gang *gang, __u64 from, __u64 until)
{
	if (gang->task != NO_TASK && gang->load.jobs == MGANG_JOBS_PERIODIC)
		from = (gang->load.aligned ? start_aligned : start_at)(gang->task, from);
	gang->from = from;
	gang->until = until;
}

void gang_wait(struct gang *gang)
{
	int status = reap(gang->pid);

	if (status)
		die("%s: the working process ended with status %d", gang->load.name, status);
}

__u64 gang_least_supply(const struct gang *gang, __u64 from, __u64 until)
{
	size_t nr_grains = (until - from) / SUPPLY_GRAIN;
	size_t span = load_deadline(&gang->load) / SUPPLY_GRAIN;
	__u32 *grains = calloc(nr_grains, sizeof(*grains));
	__u64 sum = 0, least = ULLONG_MAX, worst = 0;

	if (!grains || nr_grains < span)
		die("%s: cannot examine %llu ns of the log", gang->load.name, until - from);
	for (unsigned int i = 0; i < gang->nr_steps; i++) {
		const struct step *step = &gang->steps[i];

		if (step->end >= from && step->end < from + nr_grains * SUPPLY_GRAIN)
			grains[(step->end - from) / SUPPLY_GRAIN] += step->work;
	}
	for (size_t i = 0; i < nr_grains; i++) {
		sum += grains[i];
		if (i >= span)
			sum -= grains[i - span];
		if (i + 1 >= span && sum < least) {
			least = sum;
			worst = from + (i + 1 - span) * SUPPLY_GRAIN;
		}
	}
	free(grains);
	note("%s: C is %llu us; the least work in any period was %llu us, from %llu",
	     gang->load.name, gang->load.wcet / US, least / US, worst);
	return least;
}
