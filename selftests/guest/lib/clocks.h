/* SPDX-License-Identifier: GPL-2.0 */
/* Clocks for the programs that stand for users' own, and know nothing of mgang. */
#ifndef GUEST_CLOCKS_H
#define GUEST_CLOCKS_H

#include <stdint.h>
#include <stdlib.h>
#include <time.h>

static inline uint64_t read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

/* A number of microseconds, in nanoseconds. */
static inline uint64_t microseconds(const char *text)
{
	return strtoull(text, NULL, 10) * 1000;
}

#endif
