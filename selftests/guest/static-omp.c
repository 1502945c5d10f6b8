// SPDX-License-Identifier: GPL-2.0
/* An OpenMP loop of SIZE rows, which are dealt out to the threads in advance. */
#include "frames.h"

#define STEPS_IN_ROW 10000

static void frame(int rows)
{
#pragma omp parallel for schedule(static)
	for (int row = 0; row < rows; row++)
		for (volatile int step = 0; step < STEPS_IN_ROW; step++)
			;
}

int main(int argc, char **argv)
{
	return run_frames(argc, argv, frame);
}
