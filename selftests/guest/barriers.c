// SPDX-License-Identifier: GPL-2.0
/*
 * barriers JOB_US PERIOD_US JOBS [pin]
 *
 * A rigid program: a thread for each CPU that it is allowed, with a fixed share of
 * each job and barriers that spin. Jobs come a little more than a period apart, and
 * so at every phase. It judges them by its own clock.
 */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>

#include "lib/clocks.h"

#define STEP_NS 500000
#define DRIFT_PARTS 29

static uint64_t job_ns, period_ns, first_release, worst_ns;
static unsigned int nr_jobs, nr_threads, late;
static atomic_uint arrivals, strays;
static int cpus[CPU_SETSIZE];
static bool pin;

static void barrier(void)
{
	unsigned int all = (arrivals++ / nr_threads + 1) * nr_threads;

	while (arrivals < all)
		;
}

static void compute(uint64_t ns)
{
	uint64_t end = read_clock(CLOCK_THREAD_CPUTIME_ID) + ns;

	while (read_clock(CLOCK_THREAD_CPUTIME_ID) < end)
		;
}

static void *work(void *own_cpu)
{
	int cpu = *(int *)own_cpu;
	cpu_set_t mask;

	CPU_ZERO(&mask);
	CPU_SET(cpu, &mask);
	if (pin && sched_setaffinity(0, sizeof(mask), &mask))
		exit(2);
	for (unsigned int job = 0; job < nr_jobs; job++) {
		uint64_t release = first_release + job * (period_ns + period_ns / DRIFT_PARTS);
		struct timespec until = { release / 1000000000, release % 1000000000 };
		uint64_t response;

		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
		for (uint64_t done = 0; done < job_ns; done += STEP_NS) {
			compute(STEP_NS);
			strays += pin && sched_getcpu() != cpu;
			barrier();
		}
		if (own_cpu != cpus)
			continue;
		response = read_clock(CLOCK_MONOTONIC) - release;
		late += response > period_ns;
		worst_ns = response > worst_ns ? response : worst_ns;
	}
	return NULL;
}

int main(int argc, char **argv)
{
	pthread_t threads[CPU_SETSIZE];
	cpu_set_t allowed;

	if (argc < 4 || sched_getaffinity(0, sizeof(allowed), &allowed))
		return 2;
	job_ns = microseconds(argv[1]);
	period_ns = microseconds(argv[2]);
	nr_jobs = strtoul(argv[3], NULL, 10);
	pin = argc > 4;
	for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
		if (CPU_ISSET(cpu, &allowed))
			cpus[nr_threads++] = cpu;

	/* Starting the threads takes the place of a job. */
	first_release = read_clock(CLOCK_MONOTONIC) + period_ns;
	for (unsigned int i = 1; i < nr_threads; i++)
		if (pthread_create(&threads[i], NULL, work, &cpus[i]))
			return 2;
	work(cpus);
	for (unsigned int i = 1; i < nr_threads; i++)
		pthread_join(threads[i], NULL);
	printf("threads=%u jobs=%u late=%u strays=%u worst_us=%llu\n", nr_threads, nr_jobs, late,
	       strays, (unsigned long long)worst_ns / 1000);
	return 0;
}
