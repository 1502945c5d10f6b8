/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Synthetic work that follows the model: it progresses at speedup j while j of
 * its threads really run, as they themselves observe. It needs only libc, and
 * works under any scheduler.
 */
#ifndef MGANG_LOAD_H
#define MGANG_LOAD_H

#include <stdbool.h>
#include <stdint.h>

struct load;

/*
 * For at most @nr_threads threads, whose speedups, in millionths, are the first
 * @nr_threads of @speedup. NULL if memory is short.
 */
struct load *load_new(const uint32_t *speedup, unsigned int nr_threads);
void load_free(struct load *load);

/* Opens a job of @work_ns at a speedup of 1. The one before must be done. */
void load_begin(struct load *load, uint64_t work_ns);
/*
 * Spins until the job is done. Threads may come in at any time, and none waits
 * for another. True in the one thread that did the last of the work.
 */
bool load_work(struct load *load);
/* Makes load_work() return false, now and for good. */
void load_cancel(struct load *load);

#endif
