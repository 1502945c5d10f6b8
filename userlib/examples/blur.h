/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The image filter that blur.c and blur-omp.c share: a box blur of a noisy grey
 * picture, which also grows brighter with each frame. It knows nothing of mgang.
 */
#ifndef BLUR_H
#define BLUR_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define BOX 9

/**
 * struct blur - a run of the filter
 * @width: of the result; the source has a border of BOX - 1 more
 * @height: likewise
 * @frames: how many to make
 * @source: the picture
 * @result: the last frame
 * @frame: the number of the frame in hand, from 1
 * @late: frames that were not ready at their deadline
 * @worst_ns: the longest from a frame's release to its end
 * @cpu_ns: the process's CPU time when the first frame began
 */
struct blur {
	size_t width;
	size_t height;
	size_t frames;
	uint8_t *source;
	uint8_t *result;
	size_t frame;
	size_t late;
	uint64_t worst_ns;
	uint64_t cpu_ns;
};

#define BLUR_DEFAULTS                                    \
	{                                                \
		.width = 640, .height = 480, .frames = 1 \
	}

static inline uint64_t clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

static inline bool read_number(const char *text, size_t most, size_t *number)
{
	char *end;

	*number = strtoul(text, &end, 10);
	if (!*end && *number >= 1 && *number <= most)
		return true;
	fprintf(stderr, "\"%s\" is not a number from 1 to %zu\n", text, most);
	return false;
}

/* Takes -W WIDTH, -H HEIGHT or -n FRAMES. */
static inline bool blur_option(struct blur *blur, int option, const char *value)
{
	if (option == 'W' || option == 'H')
		return read_number(value, 16384, option == 'W' ? &blur->width : &blur->height);
	return option == 'n' && read_number(value, 1000000000, &blur->frames);
}

/* Touches every page, so that no frame has to. */
static inline void blur_init(struct blur *blur)
{
	size_t size = (blur->width + BOX - 1) * (blur->height + BOX - 1);
	uint32_t noise = 1;

	blur->source = malloc(size);
	blur->result = malloc(blur->width * blur->height);
	if (!blur->source || !blur->result) {
		perror("no room for the picture");
		exit(2);
	}
	for (size_t i = 0; i < size; i++) {
		noise = noise * 1664525 + 1013904223;
		blur->source[i] = noise >> 24;
	}
	memset(blur->result, 0xff, blur->width * blur->height);
}

static inline void blur_row(const struct blur *blur, size_t y)
{
	size_t width = blur->width, stride = width + BOX - 1;

	for (size_t x = 0; x < width; x++) {
		const uint8_t *corner = &blur->source[y * stride + x];
		unsigned int sum = 0;

		for (size_t down = 0; down < BOX; down++)
			for (size_t across = 0; across < BOX; across++)
				sum += corner[down * stride + across];
		blur->result[y * width + x] = sum / (BOX * BOX) + blur->frame;
	}
}

/* Checks the last frame by another, far cheaper, method: sliding sums. */
static inline bool blur_is_right(const struct blur *blur)
{
	size_t stride = blur->width + BOX - 1, wrong = 0;
	unsigned int *columns = calloc(stride, sizeof(*columns));
	const uint8_t *result = blur->result;

	if (!columns)
		return false;
	for (size_t y = 0; y < blur->height + BOX - 1; y++) {
		unsigned int sum = 0;

		for (size_t x = 0; x < stride; x++) {
			columns[x] += blur->source[y * stride + x];
			columns[x] -= y >= BOX ? blur->source[(y - BOX) * stride + x] : 0;
			sum += columns[x] - (x >= BOX ? columns[x - BOX] : 0);
			if (x >= BOX - 1 && y >= BOX - 1)
				wrong += *result++ != (uint8_t)(sum / (BOX * BOX) + blur->frame);
		}
	}
	free(columns);
	return !wrong;
}

static inline void blur_begin_frame(struct blur *blur)
{
	if (!blur->frame++)
		blur->cpu_ns = clock_ns(CLOCK_PROCESS_CPUTIME_ID);
}

/* A @deadline of 0 is none. */
static inline void blur_end_frame(struct blur *blur, uint64_t release, uint64_t deadline)
{
	uint64_t now = clock_ns(CLOCK_MONOTONIC);

	if (deadline && now > deadline)
		blur->late++;
	if (now - release > blur->worst_ns)
		blur->worst_ns = now - release;
}

/* Reports, frees the picture, and returns the exit status. */
static inline int blur_finish(struct blur *blur)
{
	uint64_t cpu_ns = clock_ns(CLOCK_PROCESS_CPUTIME_ID) - blur->cpu_ns;
	bool right = blur->frame && blur_is_right(blur);

	if (blur->frame)
		printf("frames=%zu late=%zu worst_us=%llu cpu_us=%llu picture=%s\n", blur->frame,
		       blur->late, (unsigned long long)blur->worst_ns / 1000,
		       (unsigned long long)cpu_ns / blur->frame / 1000, right ? "right" : "wrong");
	free(blur->source);
	free(blur->result);
	return !right || blur->late || blur->frame < blur->frames;
}

#endif
