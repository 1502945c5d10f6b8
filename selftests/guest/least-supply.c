// SPDX-License-Identifier: GPL-2.0
/*
 * least-supply WINDOW_US RUN_US
 *
 * Spins, and prints the least CPU time that it got in any window, by its own clocks.
 */
#include <stdio.h>
#include <sys/mman.h>

#include "lib/clocks.h"

/* A window is credited up to its last sample, so the answer can be this much too low. */
#define SPACING_NS 4000

struct sample {
	uint64_t time;
	uint64_t used;
};

int main(int argc, char **argv)
{
	uint64_t window, length, end, least = UINT64_MAX;
	struct sample *samples;
	size_t count = 0;

	if (argc != 3)
		return 2;
	window = microseconds(argv[1]);
	length = microseconds(argv[2]);
	samples = mmap(NULL, (length / SPACING_NS + 3) * sizeof(*samples), PROT_READ | PROT_WRITE,
		       MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
	if (samples == MAP_FAILED || window >= length)
		return 2;

	end = read_clock(CLOCK_MONOTONIC) + length;
	do {
		uint64_t now = read_clock(CLOCK_MONOTONIC);

		if (!count || now >= samples[count - 1].time + SPACING_NS)
			samples[count++] =
				(struct sample){ now, read_clock(CLOCK_THREAD_CPUTIME_ID) };
	} while (samples[count - 1].time < end);

	for (size_t first = 0, last = 0; samples[first].time + window < end; first++) {
		while (samples[last + 1].time <= samples[first].time + window)
			last++;
		if (samples[last].used - samples[first].used < least)
			least = samples[last].used - samples[first].used;
	}
	printf("least_us=%llu\n", (unsigned long long)least / 1000);
	return 0;
}
