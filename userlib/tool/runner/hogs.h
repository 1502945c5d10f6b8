/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Ordinary threads that want all of every CPU. */
#ifndef MGANG_HOGS_H
#define MGANG_HOGS_H

#include "base/cpus.h"

struct hogs;

/* Pins a sleeping thread to each of @cpus. Returns 0 or a negative errno. */
int hogs_new(const struct cpu_list *cpus, struct hogs **hogs);
/* They spin from @start until they are freed. */
void hogs_schedule(struct hogs *hogs, __u64 start);
void hogs_free(struct hogs *hogs);

#endif
