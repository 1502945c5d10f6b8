// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Synthetic work for a rigid gang. Each thread has a fixed part, which it measures
 * on its own CPU clock, and spins for nothing while it is a step ahead of the
 * slowest. That is a program with close barriers, less what the barriers cost.
 */
#include <stdatomic.h>
#include <time.h>

#include "base/tool.h"
#include "base/units.h"
#include "rigid-load.h"

#define STEP_NS (40 * NS_PER_US)
#define CACHE_LINE 64

struct part {
	atomic_uint_least64_t done;
	char padding[CACHE_LINE];
};

struct rigid_load {
	atomic_uint_least64_t time;
	atomic_bool cancelled;
	unsigned int width;
	struct part parts[];
};

struct rigid_load *rigid_load_new(unsigned int width)
{
	struct rigid_load *load = xcalloc(1, sizeof(*load) + width * sizeof(struct part));

	load->width = width;
	return load;
}

void rigid_load_begin(struct rigid_load *load, uint64_t time_ns)
{
	for (unsigned int i = 0; i < load->width; i++)
		load->parts[i].done = 0;
	load->time = time_ns;
}

void rigid_load_cancel(struct rigid_load *load)
{
	load->cancelled = true;
}

static uint64_t cpu_time(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

/* How far @part may get before it has to wait. */
static uint64_t reach(const struct rigid_load *load, unsigned int part)
{
	uint64_t limit = load->time;

	for (unsigned int i = 0; i < load->width; i++) {
		uint64_t other = load->parts[i].done + STEP_NS;

		if (i != part && other < limit)
			limit = other;
	}
	return limit;
}

void rigid_load_work(struct rigid_load *load, unsigned int part)
{
	uint64_t before = cpu_time(), done = 0;

	while (done < load->time && !load->cancelled) {
		uint64_t now = cpu_time(), limit = reach(load, part);

		done = done + now - before < limit ? done + now - before : limit;
		load->parts[part].done = done;
		before = now;
	}
}
