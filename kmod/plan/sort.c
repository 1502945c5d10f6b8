// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A radix sort, lowest digit first. */
#include "sort.h"

#define DIGIT_BITS 6
#define DIGITS (1U << DIGIT_BITS)

struct mgang_sort_item *mgang_sort(struct mgang_sort_item *items, __u32 count)
{
	struct mgang_sort_item *from = items, *to = items + count;
	__u64 differing = 0;
	__u32 shift, i;

	for (i = 1; i < count; i++)
		differing |= items[i].key ^ items[0].key;

	for (shift = 0; differing; shift += DIGIT_BITS, differing >>= DIGIT_BITS) {
		struct mgang_sort_item *sorted = to;
		__u32 next[DIGITS + 1] = { 0 };

		for (i = 0; i < count; i++)
			next[(from[i].key >> shift & (DIGITS - 1)) + 1]++;
		for (i = 1; i < DIGITS; i++)
			next[i] += next[i - 1];
		for (i = 0; i < count; i++)
			to[next[from[i].key >> shift & (DIGITS - 1)]++] = from[i];
		to = from;
		from = sorted;
	}
	return from;
}
