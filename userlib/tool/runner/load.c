// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Synthetic work that progresses as a speedup curve says.
 *
 * A curve is a stack of steps: any instant at which at least j threads run earns
 * step j. Threads spin for a short while, learn from their CPU clocks how much of
 * it they really ran, and lay that stretch of time on the stack. Each level
 * remembers the instant up to which it has paid, and passes what lies before that
 * on to the next. No level pays twice for one instant, and steps never grow, so a
 * stretch that is reported late can only earn too little.
 *
 * Nothing takes a lock: any thread may lose its CPU anywhere.
 */
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

#include "load.h"

#define UNIT 1000000

/*
 * A displaced thread holds one stretch unreported, so stretches are a small part
 * of the job. Each costs a system call, so they are no shorter than they must be.
 */
#define STRETCHES_PER_JOB 256
#define SHORTEST_STRETCH_NS 2000
#define LONGEST_STRETCH_NS 100000

struct level {
	atomic_uint_least64_t paid_until;
	uint64_t step;
};

struct load {
	atomic_int_least64_t remaining;
	atomic_uint_least64_t opened;
	atomic_uint_least64_t stretch;
	atomic_bool cancelled;
	uint64_t top_speedup;
	unsigned int nr_levels;
	struct level levels[];
};

static uint64_t read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

struct load *load_new(const uint32_t *speedup, unsigned int nr_threads)
{
	struct load *load = calloc(1, sizeof(*load) + nr_threads * sizeof(struct level));

	if (!load)
		return NULL;
	for (unsigned int j = 0; j < nr_threads; j++)
		load->levels[j].step = speedup[j] - (j ? speedup[j - 1] : 0);
	load->top_speedup = speedup[nr_threads - 1];
	load->nr_levels = nr_threads;
	return load;
}

void load_free(struct load *load)
{
	free(load);
}

void load_begin(struct load *load, uint64_t work_ns)
{
	double stretch = (double)work_ns / STRETCHES_PER_JOB * UNIT / load->top_speedup;

	load->stretch = stretch < LONGEST_STRETCH_NS ? stretch : LONGEST_STRETCH_NS;
	load->opened = read_clock(CLOCK_MONOTONIC);
	load->remaining = work_ns ? work_ns : 1;
}

void load_cancel(struct load *load)
{
	load->cancelled = true;
}

/* Returns what @value was. */
static uint64_t raise_to(atomic_uint_least64_t *value, uint64_t least)
{
	uint64_t old = *value;

	while (old < least && !atomic_compare_exchange_weak(value, &old, least))
		;
	return old;
}

/* The work that one thread did by running from @start to @end. */
static uint64_t earn(struct load *load, uint64_t start, uint64_t end)
{
	const struct level *last = &load->levels[load->nr_levels - 1];
	uint64_t work = 0;

	for (struct level *level = load->levels; start < end; level++) {
		uint64_t paid = level == last ? start : raise_to(&level->paid_until, end);

		if (paid < start)
			paid = start;
		if (paid < end) {
			work += (end - paid) * level->step;
			end = paid;
		}
	}
	return work / UNIT;
}

/* Stretches shrink at the end, so that the job does not overshoot. */
static uint64_t next_stretch(const struct load *load, uint64_t remaining)
{
	uint64_t stretch = load->stretch;

	if (remaining < stretch * load->top_speedup / UNIT)
		stretch = remaining * UNIT / load->top_speedup;
	return stretch > SHORTEST_STRETCH_NS ? stretch : SHORTEST_STRETCH_NS;
}

bool load_work(struct load *load)
{
	uint64_t cpu = read_clock(CLOCK_THREAD_CPUTIME_ID);
	uint64_t start = read_clock(CLOCK_MONOTONIC);
	int64_t remaining;

	while ((remaining = load->remaining) > 0 && !load->cancelled) {
		uint64_t until = start + next_stretch(load, remaining);
		uint64_t cpu_before = cpu, begin = start, opened, end;
		int64_t work;

		while (read_clock(CLOCK_MONOTONIC) < until && load->remaining > 0)
			;
		/* A long wait for a CPU ends the spin, so the running came first. */
		cpu = read_clock(CLOCK_THREAD_CPUTIME_ID);
		start = read_clock(CLOCK_MONOTONIC);
		end = begin + cpu - cpu_before;
		opened = load->opened;
		work = earn(load, begin > opened ? begin : opened, end);

		remaining = atomic_fetch_sub(&load->remaining, work);
		if (remaining > 0 && remaining <= work)
			return true;
	}
	return false;
}
