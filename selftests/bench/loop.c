// SPDX-License-Identifier: GPL-2.0
/*
 * What libmgang's parallel loop costs beside libgomp's schedule(dynamic), with
 * the same threads, chunks and work. Needs no module. Prints one JSON document.
 *
 *	loop [THREADS [ROUNDS]]
 *
 * libgomp waits passively, as under "mgang exec", unless OMP_WAIT_POLICY is set.
 */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <mgang.h>

#define MOST_ROUNDS 1001

static const struct shape {
	const char *name;
	size_t count;
	size_t chunk;
	unsigned int steps; /* of work in each iteration */
} shapes[] = {
	{ "claim", 5000, 1, 0 }, /* nothing but claiming chunks */
	{ "fork-join", 16, 1, 100 }, /* nothing but waking and waiting */
	{ "fine", 20000, 16, 4 },
	{ "coarse", 200, 1, 1000 },
};

static inline void iterate(size_t i, unsigned int steps)
{
	for (unsigned int step = 0; step < steps; step++) {
		i = i * 2862933555777941757ULL + 1;
		asm volatile("" : "+r"(i));
	}
	asm volatile("" : : "r"(i));
}

static void body(void *arg, size_t begin, size_t end, unsigned int thread)
{
	unsigned int steps = ((const struct shape *)arg)->steps;

	for (size_t i = begin; i < end; i++)
		iterate(i, steps);
}

static uint64_t time_pool(struct mgang_pool *pool, const struct shape *shape)
{
	uint64_t start = mgang_now();

	mgang_pool_for(pool, shape->count, shape->chunk, body, (void *)shape);
	return mgang_now() - start;
}

static uint64_t time_libgomp(int threads, const struct shape *shape)
{
	size_t count = shape->count, chunk = shape->chunk;
	unsigned int steps = shape->steps;
	uint64_t start = mgang_now();

#pragma omp parallel for schedule(dynamic, chunk) num_threads(threads)
	for (size_t i = 0; i < count; i++)
		iterate(i, steps);
	return mgang_now() - start;
}

static int by_value(const void *a, const void *b)
{
	return (*(const uint64_t *)a > *(const uint64_t *)b) -
	       (*(const uint64_t *)a < *(const uint64_t *)b);
}

static unsigned long long median(uint64_t *times, int count)
{
	qsort(times, count, sizeof(*times), by_value);
	return times[count / 2];
}

/* Each starts with the other's threads asleep, as a job does after its release. */
static void compare(struct mgang_pool *pool, const struct shape *shape, int rounds)
{
	uint64_t ours[MOST_ROUNDS], theirs[MOST_ROUNDS];
	unsigned long long pool_ns, libgomp_ns;

	for (int round = 0; round < rounds; round++) {
		usleep(200);
		ours[round] = time_pool(pool, shape);
		usleep(200);
		theirs[round] = time_libgomp(mgang_pool_threads(pool), shape);
	}
	pool_ns = median(ours, rounds);
	libgomp_ns = median(theirs, rounds);
	printf("  {\"name\": \"%s\", \"iterations\": %zu, \"chunk\": %zu, ", shape->name,
	       shape->count, shape->chunk);
	printf("\"pool_ns\": %llu, \"libgomp_ns\": %llu, \"ratio\": %.3f}", pool_ns, libgomp_ns,
	       (double)pool_ns / libgomp_ns);
}

int main(int argc, char **argv)
{
	int threads = argc > 1 ? atoi(argv[1]) : 0, rounds = argc > 2 ? atoi(argv[2]) : 31;
	struct mgang_pool *pool;

	/* libgomp reads its variables before main(). */
	if (!getenv("OMP_WAIT_POLICY")) {
		setenv("OMP_WAIT_POLICY", "passive", 1);
		execv("/proc/self/exe", argv);
		perror("loop: cannot restart");
		return 3;
	}
	if (argc > 3 || rounds < 1 || rounds > MOST_ROUNDS ||
	    mgang_pool_new(NULL, threads, &pool)) {
		fprintf(stderr, "usage: loop [THREADS [ROUNDS]], with at most %d rounds\n",
			MOST_ROUNDS);
		return 2;
	}

	printf("{\"threads\": %u, \"rounds\": %d, \"loops\": [\n", mgang_pool_threads(pool),
	       rounds);
	for (size_t i = 0; i < sizeof(shapes) / sizeof(*shapes); i++) {
		fputs(i ? ",\n" : "", stdout);
		compare(pool, &shapes[i], rounds);
	}
	puts("\n]}");
	mgang_pool_free(pool);
	return 0;
}
