// SPDX-License-Identifier: GPL-2.0
// suite: quick cost=2
/* The malleable loop, with no task. */
#include <malloc.h>
#include <sched.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <sys/resource.h>
#include <time.h>

#include <mgang.h>

#include "kselftest_harness.h"

#define MOST 5000

struct tally {
	atomic_uchar visits[MOST];
	size_t count;
	size_t chunk;
	unsigned int threads;
	atomic_uint faults;
};

static void visit(void *arg, size_t begin, size_t end, unsigned int thread)
{
	struct tally *tally = arg;

	if (begin >= end || end > tally->count || thread >= tally->threads ||
	    (tally->chunk && end - begin != tally->chunk && end != tally->count)) {
		tally->faults++;
		return;
	}
	for (size_t i = begin; i < end; i++)
		tally->visits[i]++;
}

TEST(every_iteration_runs_once)
{
	static const unsigned int sizes[] = { 1, 2, 3, 9 };
	static struct tally tally;

	srandom(1);
	for (size_t size = 0; size < ARRAY_SIZE(sizes); size++) {
		struct mgang_pool *pool;

		ASSERT_EQ(0, mgang_pool_new(NULL, sizes[size], &pool));
		ASSERT_EQ(sizes[size], mgang_pool_threads(pool));
		for (int round = 0; round < 1000; round++) {
			memset(&tally, 0, sizeof(tally));
			tally.threads = sizes[size];
			tally.count = random() % (round % 2 ? MOST : 12);
			tally.chunk = round % 3 ? random() % (round % 5 ? 8 : 2 * MOST) : 0;
			ASSERT_EQ(0, mgang_pool_for(pool, tally.count, tally.chunk, visit, &tally));
			ASSERT_EQ(0, tally.faults);
			for (size_t i = 0; i < tally.count; i++)
				ASSERT_EQ(1, tally.visits[i]);
		}
		mgang_pool_free(pool);
	}
}

FIXTURE(pool)
{
	struct mgang_pool *pool;
};

FIXTURE_SETUP(pool)
{
	ASSERT_EQ(0, mgang_pool_new(NULL, 3, &self->pool));
}

FIXTURE_TEARDOWN(pool)
{
	mgang_pool_free(self->pool);
}

static void add_up(void *total, size_t begin, size_t end, unsigned int thread)
{
	*(atomic_size_t *)total += end - begin;
}

TEST_F(pool, the_longest_loop_does_not_wrap)
{
	static const size_t chunks[] = { 0, SIZE_MAX / 3, SIZE_MAX / 2 + 1, SIZE_MAX };

	for (size_t i = 0; i < ARRAY_SIZE(chunks); i++) {
		atomic_size_t total = 0;

		ASSERT_EQ(0, mgang_pool_for(self->pool, SIZE_MAX, chunks[i], add_up, &total));
		EXPECT_EQ(SIZE_MAX, total);
	}
}

struct stall {
	sem_t rest_done;
	atomic_size_t done;
	atomic_bool finished;
};

/* The first chunk ends only after all the others, and a tenth of a second more. */
static void stall_first(void *arg, size_t begin, size_t end, unsigned int thread)
{
	struct stall *stall = arg;

	if (!begin) {
		sem_wait(&stall->rest_done);
		usleep(100000);
		stall->finished = true;
	} else if (++stall->done == MOST - 1) {
		sem_post(&stall->rest_done);
	}
}

TEST_F(pool, others_take_over_from_a_stalled_thread_and_then_sleep)
{
	struct stall stall = {};
	clock_t before = clock();

	sem_init(&stall.rest_done, 0, 0);
	ASSERT_EQ(0, mgang_pool_for(self->pool, MOST, 1, stall_first, &stall));
	EXPECT_TRUE(stall.finished);
	usleep(100000);
	EXPECT_LT(clock() - before, CLOCKS_PER_SEC / 50);
}

struct nested {
	struct mgang_pool *pool;
	atomic_int refused;
};

static void nest(void *arg, size_t begin, size_t end, unsigned int thread)
{
	struct nested *nested = arg;

	nested->refused += mgang_pool_for(nested->pool, 1, 1, nest, arg) == -EBUSY;
}

TEST_F(pool, a_loop_inside_a_loop_is_refused)
{
	struct nested nested = { .pool = self->pool };

	ASSERT_EQ(0, mgang_pool_for(self->pool, 100, 1, nest, &nested));
	EXPECT_EQ(100, nested.refused);
}

static __attribute__((__noinline__)) void go_deep(void)
{
	char deep[128 * 1024];

	explicit_bzero(deep, sizeof(deep));
}

static void use_stack(void *arg, size_t begin, size_t end, unsigned int thread)
{
	if (thread)
		go_deep();
	*(atomic_uint *)arg |= 1U << thread;
	sched_yield();
}

static long page_faults(void)
{
	struct rusage usage;

	getrusage(RUSAGE_SELF, &usage);
	return usage.ru_minflt + usage.ru_majflt;
}

TEST_F(pool, loops_neither_allocate_nor_fault)
{
	atomic_uint seen = 0;
	size_t allocated;
	long faults;

	/* The caller's own stack and symbols are for it to warm. */
	use_stack(&seen, 0, 0, 1);
	seen = 0;
	allocated = mallinfo2().uordblks;
	page_faults();
	faults = page_faults();
	while (seen != 7)
		mgang_pool_for(self->pool, 100, 0, use_stack, &seen);
	EXPECT_EQ(faults, page_faults());
	EXPECT_EQ(allocated, mallinfo2().uordblks);
}

static atomic_size_t begun, ended;

static void on_begin(uint64_t task, size_t begin, size_t end)
{
	begun += end - begin;
}

static void on_end(uint64_t task, size_t begin, size_t end)
{
	ended += end - begin;
}

TEST_F(pool, hooks_see_every_chunk)
{
	static const struct mgang_hooks hooks = { .chunk_begin = on_begin, .chunk_end = on_end };
	atomic_size_t total = 0;

	mgang_set_hooks(&hooks);
	mgang_pool_for(self->pool, 1000, 7, add_up, &total);
	mgang_set_hooks(NULL);
	mgang_pool_for(self->pool, 1000, 7, add_up, &total);
	EXPECT_EQ(2000, total);
	EXPECT_EQ(1000, begun);
	EXPECT_EQ(1000, ended);
}

TEST(the_size_is_checked_and_follows_the_tool)
{
	struct mgang_pool *pool;

	EXPECT_EQ(-EINVAL, mgang_pool_new(NULL, MGANG_MAX_THREADS + 1, &pool));
	setenv(MGANG_THREADS_ENV, "5", 1);
	ASSERT_EQ(0, mgang_pool_new(NULL, 0, &pool));
	EXPECT_EQ(5, mgang_pool_threads(pool));
	mgang_pool_free(pool);
}

TEST_HARNESS_MAIN
