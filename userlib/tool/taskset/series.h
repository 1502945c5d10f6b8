/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Values by number of CPUs, as they were written: speedups, or run times. */
#ifndef MGANG_SERIES_H
#define MGANG_SERIES_H

#include "origin.h"

/**
 * struct series - a value for some numbers of CPUs
 * @values: that for n CPUs is at n - 1, and is NULL in a gap
 * @length: the highest such number
 * @named: some value names its number of CPUs
 */
struct series {
	char **values;
	__u32 length;
	bool named;
};

/* Each fills a zeroed @series or complains. Free it either way. */

/* "a,b,c", "[a, b, c]" or "1=a,2=b,8=c" */
int series_split(struct series *series, const struct origin *at, const char *list);
/* [a, b, c] or {"1": a, "2": b, "8": c} */
int series_read(struct series *series, const struct origin *at, const struct node *node);
void series_free(struct series *series);

/* Reads a number of CPUs that a value may name, or complains. */
int read_cpu_number(const struct origin *at, const char *text, __u32 *cpus);

#endif
