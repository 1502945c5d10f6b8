// SPDX-License-Identifier: GPL-2.0
/*
 * Who really ran where. A thread that finds another's mark on its CPU, or that
 * has not seen the clock for a while, logs when the CPU was last seen in use and
 * when it got it. The kernel is asked nothing but the time and the CPU.
 */
#include <errno.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/sysinfo.h>

#include "scene.h"

struct arrival {
	const struct thread *thread;
	__u64 vacated;
	__u64 time;
};

struct cpu_log {
	struct thread *_Atomic holder;
	atomic_size_t nr_arrivals;
	size_t capacity;
	struct arrival *arrivals;
} __attribute__((aligned(64)));

static struct cpu_log logs[MAX_CPU_NUMBER + 1];
static int nr_cpus;

/* CPUs below @first_cpu are not logged, and with no room none is. */
void sightings_prepare(struct scene *scene, int first_cpu, size_t capacity)
{
	nr_cpus = get_nprocs_conf();
	for (int cpu = first_cpu; cpu < nr_cpus; cpu++) {
		logs[cpu].capacity = capacity;
		logs[cpu].arrivals = xcalloc(capacity, sizeof(struct arrival));
		/* Logging must take no page fault. */
		explicit_bzero(logs[cpu].arrivals, capacity * sizeof(struct arrival));
	}
	/* The spare entries keep two threads out of one cache line. */
	for (size_t i = 0; i < scene->nr_threads; i++)
		scene->threads[i].seen = xcalloc(nr_cpus + 8, sizeof(__u64));
}

/* Returns the time, or 0 if the thread has moved on already. */
static __u64 arrive(struct thread *thread, int cpu)
{
	struct cpu_log *log = &logs[cpu];
	__u64 now = mgang_now();
	const struct thread *before;
	size_t index;

	if (sched_getcpu() != cpu)
		return 0;
	before = atomic_exchange(&log->holder, thread);
	index = log->nr_arrivals++;
	if (index < log->capacity)
		log->arrivals[index] =
			(struct arrival){ thread, before ? before->seen[cpu] : 0, now };
	return now;
}

__u64 sight(struct thread *thread)
{
	/* In this order, a move in between cannot prolong its stay on the old CPU. */
	__u64 now = mgang_now();
	int cpu = sched_getcpu();

	if (logs[cpu].holder != thread || now - thread->seen[cpu] > thread->scene->gap)
		now = arrive(thread, cpu);
	if (!now)
		return sight(thread);
	thread->seen[cpu] = now;
	return now;
}

/* A stay is [CPU, task, first seen, last seen]. */
void sightings_report(const struct scene *scene, struct json_object *document)
{
	struct json_object *stays = put_array(document, "stays");

	for (int cpu = 0; cpu < nr_cpus; cpu++) {
		const struct arrival *arrivals = logs[cpu].arrivals;
		size_t count = logs[cpu].capacity ? logs[cpu].nr_arrivals : 0;

		require(count > logs[cpu].capacity ? -ENOBUFS : 0, "log every arrival");
		for (size_t i = 0; i < count; i++) {
			const struct thread *thread = arrivals[i].thread;
			struct json_object *stay = put_array(stays, NULL);

			put_u64(stay, NULL, cpu);
			put_u64(stay, NULL, thread->task - scene->tasks);
			put_u64(stay, NULL, arrivals[i].time);
			put_u64(stay, NULL,
				i + 1 < count ? arrivals[i + 1].vacated : thread->seen[cpu]);
		}
	}
}
