/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What would get a refused set admitted. Every change offered has been tried. */
#ifndef MGANG_ADVICE_H
#define MGANG_ADVICE_H

#include "live.h"
#include "verdict.h"

#define LIFT_RT_LIMIT "sysctl kernel.sched_rt_runtime_us=-1"
#define LIFT_FAIR_SERVER "echo 0 | tee /sys/kernel/debug/sched/fair_server/cpu*/runtime"

struct advice {
	char **lines;
	size_t nr_lines;
};

/* For an empty machine, by planning again. */
void advise(struct advice *advice, const struct taskset *set, const struct verdict *verdict);
/* For the domain that exists, whose settings cannot change, by dry runs. */
void advise_live(struct advice *advice, const struct taskset *set, const struct live *live,
		 const struct mgang_refusal *why);
void advice_free(struct advice *advice);

#endif
