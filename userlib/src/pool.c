// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The malleable loop.
 *
 * No work belongs to a thread until it claims a chunk, so the loop runs on
 * whichever threads have a CPU. A thread that finds nothing to claim blocks at
 * once, and so hands its CPU to a sibling that was displaced in mid-chunk.
 *
 * The caller must not wait for workers that never got a CPU during the loop, nor
 * let one that wakes late see the next loop half written. So workers enter
 * through a gate: the caller opens it, works, shuts it, and waits only for those
 * who are inside.
 */
#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "internal.h"

#define CACHE_LINE 128
#define WARM_STACK (256 * 1024)
#define GATE_OPEN (1U << 31)

/*
 * Default chunks. A displaced thread's chunk may be left to run alone at the
 * end, so even the first ones are small.
 */
#define LEAST_CHUNKS_PER_THREAD 64
#define TAIL_CHUNKS_PER_THREAD 4

struct loop {
	mgang_loop_fn body;
	void *arg;
	size_t count;
	size_t chunk;
	bool shrinking;
};

/* A body wrapped in hooks, so that loops without them need not look for any. */
struct hooked {
	mgang_loop_fn body;
	void *arg;
	const struct mgang_hooks *hooks;
	uint64_t task_id;
};

struct worker {
	struct mgang_pool *pool;
	pthread_t thread;
	pid_t tid;
	unsigned int index;
};

/**
 * struct mgang_pool - threads that share loops
 * @next: the first unclaimed chunk, or iteration if chunks shrink
 * @next_alone: keeps @next on a cache line of its own
 * @loop: written only while the gate is shut and nobody is inside
 * @gate: GATE_OPEN, plus the number of workers inside; the caller sleeps on it
 * @round: counts loops; idle workers sleep on it
 * @ready: workers that have finished starting
 * @busy: a loop is running
 * @quit: the workers are to end
 * @task_id: for the hooks
 * @nr_workers: threads started, which the caller is not among
 * @workers: those threads
 */
struct mgang_pool {
	atomic_size_t next;
	char next_alone[CACHE_LINE - sizeof(atomic_size_t)];
	struct loop loop;
	atomic_uint gate;
	atomic_uint round;
	atomic_uint ready;
	atomic_bool busy;
	atomic_bool quit;
	uint64_t task_id;
	unsigned int nr_workers;
	struct worker workers[];
};

/* 32-bit ports that began with a 64-bit time_t have only this call. */
#ifndef SYS_futex
#define SYS_futex SYS_futex_time64
#endif

static void sleep_while(atomic_uint *word, unsigned int value)
{
	while (atomic_load(word) == value)
		syscall(SYS_futex, word, FUTEX_WAIT_PRIVATE, value, NULL);
}

static void wake(atomic_uint *word, int threads)
{
	syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, threads);
}

static void run_hooked(void *arg, size_t begin, size_t end, unsigned int thread)
{
	const struct hooked *hooked = arg;

	if (hooked->hooks->chunk_begin)
		hooked->hooks->chunk_begin(hooked->task_id, begin, end);
	hooked->body(hooked->arg, begin, end, thread);
	if (hooked->hooks->chunk_end)
		hooked->hooks->chunk_end(hooked->task_id, begin, end);
}

/* Counting chunks, not iterations, keeps the counter from wrapping. */
static void run_equal_chunks(struct mgang_pool *pool, unsigned int thread)
{
	const struct loop loop = pool->loop;
	size_t last = (loop.count - 1) / loop.chunk, i;

	while ((i = atomic_fetch_add_explicit(&pool->next, 1, memory_order_relaxed)) < last)
		loop.body(loop.arg, i * loop.chunk, (i + 1) * loop.chunk, thread);
	if (i == last)
		loop.body(loop.arg, i * loop.chunk, loop.count, thread);
}

static void run_shrinking_chunks(struct mgang_pool *pool, unsigned int thread)
{
	const struct loop loop = pool->loop;
	size_t parts = TAIL_CHUNKS_PER_THREAD * mgang_pool_threads(pool);
	size_t begin = atomic_load(&pool->next);

	while (begin < loop.count) {
		size_t size = (loop.count - begin - 1) / parts + 1;
		size_t end = begin + (size < loop.chunk ? size : loop.chunk);

		if (!atomic_compare_exchange_weak(&pool->next, &begin, end))
			continue;
		loop.body(loop.arg, begin, end, thread);
		begin = atomic_load(&pool->next);
	}
}

static void run_chunks(struct mgang_pool *pool, unsigned int thread)
{
	if (pool->loop.shrinking)
		run_shrinking_chunks(pool, thread);
	else
		run_equal_chunks(pool, thread);
}

static bool enter(struct mgang_pool *pool)
{
	unsigned int gate = atomic_load(&pool->gate);

	while (gate & GATE_OPEN)
		if (atomic_compare_exchange_weak(&pool->gate, &gate, gate + 1))
			return true;
	return false;
}

static void leave(struct mgang_pool *pool)
{
	/* The last one out of a shut gate. */
	if (atomic_fetch_sub(&pool->gate, 1) == 1)
		wake(&pool->gate, 1);
}

static void shut_and_wait(struct mgang_pool *pool)
{
	unsigned int inside;

	atomic_fetch_and(&pool->gate, ~GATE_OPEN);
	while ((inside = atomic_load(&pool->gate)))
		sleep_while(&pool->gate, inside);
}

static __attribute__((__noinline__)) void warm_stack(void)
{
	char stack[WARM_STACK];

	explicit_bzero(stack, sizeof(stack));
}

static void *work(void *arg)
{
	struct worker *worker = arg;
	struct mgang_pool *pool = worker->pool;
	unsigned int round = 0;

	warm_stack();
	worker->tid = syscall(SYS_gettid);
	atomic_fetch_add(&pool->ready, 1);
	wake(&pool->ready, 1);

	for (;;) {
		sleep_while(&pool->round, round);
		round = atomic_load(&pool->round);
		if (atomic_load(&pool->quit))
			return NULL;
		if (enter(pool)) {
			run_chunks(pool, worker->index);
			leave(pool);
		}
	}
}

int mgang_pool_for(struct mgang_pool *pool, size_t count, size_t chunk, mgang_loop_fn body,
		   void *arg)
{
	size_t parts = LEAST_CHUNKS_PER_THREAD * mgang_pool_threads(pool);
	struct hooked hooked = { body, arg, mgang_current_hooks(), pool->task_id };
	size_t helpers;

	if (!count)
		return 0;
	if (atomic_exchange(&pool->busy, true))
		return -EBUSY;
	pool->loop = (struct loop){
		.body = body,
		.arg = arg,
		.count = count,
		.chunk = chunk ? chunk : (count - 1) / parts + 1,
		.shrinking = !chunk,
	};
	if (hooked.hooks) {
		pool->loop.body = run_hooked;
		pool->loop.arg = &hooked;
	}
	atomic_store(&pool->next, 0);
	atomic_store(&pool->gate, GATE_OPEN);

	helpers = (count - 1) / pool->loop.chunk;
	if (helpers > pool->nr_workers)
		helpers = pool->nr_workers;
	if (helpers) {
		atomic_fetch_add(&pool->round, 1);
		wake(&pool->round, helpers);
	}
	run_chunks(pool, 0);
	shut_and_wait(pool);
	atomic_store(&pool->busy, false);
	return 0;
}

unsigned int mgang_pool_threads(const struct mgang_pool *pool)
{
	return pool->nr_workers + 1;
}

static int default_threads(struct mgang_task *task)
{
	const char *told = secure_getenv(MGANG_THREADS_ENV);
	long threads = told ? strtol(told, NULL, 10) : 0;
	struct mgang_task_status status = { 0 };
	struct cpu_mask cpus;
	int err;

	/* A member's affinity is only what its task owns at this moment. */
	if (task) {
		err = mgang_task_get_status(task, &status);
		return err ? err : (int)(status.rigid_width ? status.rigid_width : status.k + 1);
	}
	if (threads > 0 && threads <= MGANG_MAX_THREADS)
		return threads;
	if (sched_getaffinity(0, sizeof(cpus), cpus.sets))
		return -errno;
	err = CPU_COUNT_S(sizeof(cpus), cpus.sets);
	return err < MGANG_MAX_THREADS ? err : MGANG_MAX_THREADS;
}

static int start_workers(struct mgang_pool *pool, unsigned int wanted)
{
	sigset_t all, before;
	pthread_attr_t attr;
	unsigned int ready;
	size_t stack = 0;
	int err;

	err = pthread_attr_init(&attr);
	if (err)
		return -err;
	pthread_attr_getstacksize(&attr, &stack);
	if (stack < 2 * WARM_STACK)
		err = pthread_attr_setstacksize(&attr, 2 * WARM_STACK);

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	while (!err && pool->nr_workers < wanted) {
		struct worker *worker = &pool->workers[pool->nr_workers];

		worker->pool = pool;
		worker->index = pool->nr_workers + 1;
		err = pthread_create(&worker->thread, &attr, work, worker);
		if (!err)
			pool->nr_workers++;
	}
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	pthread_attr_destroy(&attr);

	while ((ready = atomic_load(&pool->ready)) < pool->nr_workers)
		sleep_while(&pool->ready, ready);
	return -err;
}

/* The caller comes last, so that a failure leaves it as it was. */
static int join_all(struct mgang_pool *pool, struct mgang_task *task)
{
	for (unsigned int i = 0; i < pool->nr_workers; i++) {
		int err = mgang_task_join(task, pool->workers[i].tid, 0);

		if (err)
			return err;
	}
	return mgang_task_join(task, 0, 0);
}

int mgang_pool_new(struct mgang_task *task, unsigned int nr_threads, struct mgang_pool **pool)
{
	struct mgang_pool *created;
	void *memory;
	size_t size;
	int err;

	if (nr_threads > MGANG_MAX_THREADS)
		return -EINVAL;
	if (!nr_threads) {
		err = default_threads(task);
		if (err < 0)
			return err;
		nr_threads = err;
	}
	size = sizeof(*created) + (nr_threads - 1) * sizeof(struct worker);
	if (posix_memalign(&memory, CACHE_LINE, size))
		return -ENOMEM;
	created = memset(memory, 0, size);
	created->task_id = task ? task->id : 0;

	err = start_workers(created, nr_threads - 1);
	if (!err && task)
		err = join_all(created, task);
	if (err) {
		mgang_pool_free(created);
		return err;
	}
	*pool = created;
	return 0;
}

void mgang_pool_free(struct mgang_pool *pool)
{
	if (!pool)
		return;
	atomic_store(&pool->quit, true);
	atomic_fetch_add(&pool->round, 1);
	wake(&pool->round, INT_MAX);
	for (unsigned int i = 0; i < pool->nr_workers; i++)
		pthread_join(pool->workers[i].thread, NULL);
	free(pool);
}
