/* SPDX-License-Identifier: GPL-2.0 */
/* One run of the workload: its tasks, their threads, and who schedules them. */
#ifndef BENCH_SCENE_H
#define BENCH_SCENE_H

#include <mgang.h>
#include <pthread.h>

#include "base/output.h"

struct thread;

/**
 * struct task - threads that behave alike
 * @spec: what mgang is told
 * @behave: what each thread does from the start of the run to its end
 * @nr_threads: how many there are
 * @managed: mgang schedules them
 * @runtime: if not 0, each is a SCHED_DEADLINE thread with this budget
 * @cpus: where they run unless @managed, as the kernel writes a list
 * @partition: the CPUs of the cpuset partition that holds @cpus, or NULL
 * @work: of a job
 * @handle: NULL unless @managed
 * @nr_jobs: those that are due by the end of the run
 * @loads: one for each job
 * @responses: likewise; 0 until it is complete
 */
struct task {
	struct mgang_task_spec spec;
	void (*behave)(struct thread *thread);
	unsigned int nr_threads;
	bool managed;
	__u64 runtime;
	const char *cpus;
	const char *partition;
	__u64 work;
	struct mgang_task *handle;
	size_t nr_jobs;
	struct load **loads;
	__u64 *responses;
};

/**
 * struct thread - one thread of a task
 * @scene: the run
 * @task: its task
 * @id: for joining it
 * @refused: SCHED_DEADLINE did not admit it
 * @tardy: it was not ready at the start
 * @seen: for each CPU, when it last saw itself there
 * @laps: rounds of its loop between the warm-up and the end
 */
struct thread {
	struct scene *scene;
	struct task *task;
	pthread_t id;
	bool refused;
	bool tardy;
	__u64 *seen;
	__u64 laps;
} __attribute__((aligned(64)));

/**
 * struct scene - the run
 * @tasks: in the order of the file
 * @nr_tasks: length of @tasks
 * @threads: of all tasks
 * @nr_threads: length of @threads
 * @barrier: for the threads and the main one
 * @start: when the threads begin
 * @warm: when the warm-up is over
 * @end: when they stop
 * @pad: blocks of no-ops between two looks at the clock, which is slow to emulate
 * @gap: a thread that did not see the clock for this long was off its CPU
 */
struct scene {
	struct task *tasks;
	size_t nr_tasks;
	struct thread *threads;
	size_t nr_threads;
	pthread_barrier_t barrier;
	__u64 start;
	__u64 warm;
	__u64 end;
	unsigned int pad;
	__u64 gap;
};

/* Exits with a message if @err, a negative errno, is not 0 or more. */
void require(int err, const char *what);

/* behave.c */
void behaviour_choose(struct task *task, const char *name);
void behaviour_prepare(struct task *task, __u64 duration);
void behaviour_report(const struct task *task, struct json_object *entry);

/* sighting.c */
void sightings_prepare(struct scene *scene, int first_cpu, size_t capacity);
/* Notes that @thread runs, and returns the time. */
__u64 sight(struct thread *thread);
void sightings_report(const struct scene *scene, struct json_object *document);

/* peer.c: puts the calling thread on its CPUs, under SCHED_DEADLINE if it has a budget. */
void peer_enter(struct thread *thread);

#endif
