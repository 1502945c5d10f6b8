/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The main loop of a program that has never heard of mgang, and keeps its own time:
 *
 *	PROGRAM SIZE [FRAMES [PERIOD_US]]
 *
 * It prints "frames=N late=N worst_us=N", and exits with 1 if a frame was late.
 */
#ifndef MGANG_TEST_FRAMES_H
#define MGANG_TEST_FRAMES_H

#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static inline uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

static inline int run_frames(int argc, char **argv, void (*frame)(int size))
{
	int size = argc > 1 ? atoi(argv[1]) : 0, frames = argc > 2 ? atoi(argv[2]) : 1, late = 0;
	uint64_t period = argc > 3 ? atoi(argv[3]) * 1000ULL : 0, release, worst = 0;

	if (size < 1 || frames < 1 || argc > 4) {
		fprintf(stderr, "usage: %s SIZE [FRAMES [PERIOD_US]]\n", argv[0]);
		return 2;
	}
	/* Threads start, and pages come in, before the first deadline. */
	if (period)
		frame(size);

	release = now_ns() + period;
	for (int i = 0; i < frames; i++) {
		struct timespec until = { release / 1000000000, release % 1000000000 };
		uint64_t response;

		while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
			;
		frame(size);
		response = now_ns() - release;
		worst = response > worst ? response : worst;
		late += period && response > period;
		release += response > period ? response : period;
	}
	printf("frames=%d late=%d worst_us=%llu\n", frames, late, (unsigned long long)worst / 1000);
	return late > 0;
}

#endif
