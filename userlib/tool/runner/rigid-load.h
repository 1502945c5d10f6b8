/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Synthetic work for a rigid gang: it progresses only while all of its threads run. */
#ifndef MGANG_RIGID_LOAD_H
#define MGANG_RIGID_LOAD_H

#include <stdint.h>

struct rigid_load;

/* To be freed with free(). */
struct rigid_load *rigid_load_new(unsigned int width);
/* Opens a job of @time_ns at full width. The one before must be done. */
void rigid_load_begin(struct rigid_load *load, uint64_t time_ns);
/* Spins until @part is done. Each part below the width needs a thread of its own. */
void rigid_load_work(struct rigid_load *load, unsigned int part);
/* Makes rigid_load_work() return, now and for good. */
void rigid_load_cancel(struct rigid_load *load);

#endif
