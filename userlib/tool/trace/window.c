// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Slides a window over a supply, and keeps the least that it has held.
 *
 * The sum is linear in time until either end of the window meets a change of rate,
 * so its least value lies at such a meeting. Each is visited once.
 */
#include <stdlib.h>
#include <string.h>

#include "window.h"

static struct rate_change *change(const struct window *window, size_t index)
{
	return &window->changes[(window->first + index) & (window->capacity - 1)];
}

static void append(struct window *window, __u32 rate)
{
	if (window->count == window->capacity) {
		window->changes = xreallocarray(window->changes, 2 * window->capacity,
						sizeof(*window->changes));
		memcpy(window->changes + window->capacity, window->changes,
		       window->first * sizeof(*window->changes));
		window->capacity *= 2;
	}
	*change(window, window->count++) = (struct rate_change){ window->now, rate };
}

void window_init(struct window *window, __u64 from, __u64 length)
{
	*window = (struct window){ .from = from, .length = length, .now = from, .capacity = 4 };
	window->changes = xcalloc(window->capacity, sizeof(*window->changes));
	append(window, 0);
}

void window_free(struct window *window)
{
	free(window->changes);
	window->changes = NULL;
}

/* @duration times @rate can pass 64 bits, so the two parts of @duration go apart. */
static void add(struct window *window, __u64 duration, __s64 rate)
{
	__s64 rest = window->millionths + (__s64)(duration % MGANG_UNIT) * rate;
	__s64 carry = rest / MGANG_UNIT - (rest % MGANG_UNIT < 0);

	window->sum += duration / MGANG_UNIT * rate + carry;
	window->millionths = rest - carry * MGANG_UNIT;
	window->now += duration;
}

void window_advance(struct window *window, __u64 time, __u32 rate)
{
	if (time > window->now && rate != change(window, window->count - 1)->rate)
		append(window, rate);

	while (window->now < time) {
		__u64 step = time - window->now;
		__u64 age = window->now - window->from;

		if (age < window->length) {
			add(window, min_u64(step, window->length - age), rate);
			if (step < window->length - age)
				break;
		} else {
			__u64 start = window->now - window->length;

			while (window->count > 1 && change(window, 1)->time <= start) {
				window->first = (window->first + 1) & (window->capacity - 1);
				window->count--;
			}
			if (window->count > 1)
				step = min_u64(step, change(window, 1)->time - start);
			add(window, step, (__s64)rate - change(window, 0)->rate);
		}

		if (!window->measured || window->sum < window->least) {
			window->measured = true;
			window->least = window->sum;
			window->least_start = window->now - window->length;
		}
	}
}
