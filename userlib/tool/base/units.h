/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Durations, shares and speedups, read exactly and printed so that they read back.
 *
 * A parser returns NULL, or a phrase that follows the quoted value in a message:
 *	fail(STATUS_BAD_INPUT, "--duration: \"%s\" %s", optarg, problem);
 */
#ifndef MGANG_UNITS_H
#define MGANG_UNITS_H

#include <linux/types.h>

#include "text.h"

#define NS_PER_US 1000ULL
#define NS_PER_MS 1000000ULL
#define NS_PER_S 1000000000ULL

/* "6ms", "6 ms", "6000us", "1/30s", rounded down; either mu serves for the u. */
const char *parse_duration(const char *string, __u64 *ns);
/* The same rounded up, for time that is used or lost. */
const char *parse_cost(const char *string, __u64 *ns);
/* A duration or a rate, as "30Hz" or "30000/1001 fps", rounded down. */
const char *parse_period(const char *string, __u64 *ns);
/* "7%" or "7.25 %", in millionths, rounded up. It may be above 100%. */
const char *parse_percent(const char *string, __u32 *ppm);
/* "1.5", in millionths. Further decimals are dropped. */
const char *parse_speedup(const char *string, __u32 *ppm);
/* A whole number, which the caller checks against its own range. */
const char *parse_count(const char *string, __u32 *count);

/* Exact: "33.333ms" */
struct text duration_text(__u64 ns);
/* To about four digits, for measurements: "33.33ms" */
struct text rough_duration_text(__u64 ns);
/* Exact: "7.25%" */
struct text percent_text(__u64 ppm);
/* Exact: "1.5", for speedups and for shares of CPUs */
struct text millionths_text(__u64 ppm);
/* "[1, 1.5, 1.8]", to be freed */
char *curve_string(const __u32 *speedup, __u32 nr_speedups);

#endif
