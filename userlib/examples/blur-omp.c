// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * An image filter in plain OpenMP, which has never heard of mgang. It keeps its
 * own time, and exits with 1 if a frame is late or the picture is wrong.
 *
 *	mgang profile --period 20ms -- ./blur-omp
 *	sudo mgang exec --wcet 30ms --period 20ms --speedup 1,1.9 -- ./blur-omp -n 500 -p 20000
 */
#include <errno.h>
#include <unistd.h>

#include "blur.h"

static void sleep_until(uint64_t instant)
{
	struct timespec until = { instant / 1000000000, instant % 1000000000 };

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
		;
}

/* A dynamic schedule is what makes the loop malleable. */
static void blur_frame(const struct blur *blur, size_t rows)
{
#pragma omp parallel for schedule(dynamic)
	for (size_t y = 0; y < rows; y++)
		blur_row(blur, y);
}

int main(int argc, char **argv)
{
	struct blur blur = BLUR_DEFAULTS;
	uint64_t period, release;
	size_t period_us = 0;
	bool usable = true;
	int option;

	while (usable && (option = getopt(argc, argv, "W:H:n:p:")) != -1)
		usable = option == 'p' ? read_number(optarg, 1000000000, &period_us) :
					 blur_option(&blur, option, optarg);
	if (!usable || optind < argc) {
		fputs("usage: blur-omp [-W WIDTH] [-H HEIGHT] [-n FRAMES] [-p PERIOD_US]\n",
		      stderr);
		return 2;
	}
	period = period_us * 1000ULL;
	blur_init(&blur);
	/* The first loop starts OpenMP's threads. */
	blur_frame(&blur, 1);

	release = clock_ns(CLOCK_MONOTONIC) + period;
	while (blur.frame < blur.frames) {
		uint64_t now;

		sleep_until(release);
		blur_begin_frame(&blur);
		blur_frame(&blur, blur.height);
		blur_end_frame(&blur, release, period ? release + period : 0);

		/* After a late frame, go on from now rather than rush to catch up. */
		now = clock_ns(CLOCK_MONOTONIC);
		release = release + period > now ? release + period : now;
	}
	return blur_finish(&blur);
}
