/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The two verdicts on a task set: the paper's, and the machine's. */
#ifndef MGANG_VERDICT_H
#define MGANG_VERDICT_H

#include "ideal.h"

/**
 * struct verdict - what the module would say to a set on an empty machine
 * @admitted: otherwise @result.refusal says why not
 * @domain: with the quantum that was chosen, and the reserve that goes with it
 * @tasks: in the order of the set; their curves belong to the set
 * @result: a slot's CPU is an index into &taskset.cpus, and its task is
 *	number (slot->task - @tasks) of the set
 * @memory: what @result points into
 */
struct verdict {
	bool admitted;
	struct mgang_plan_domain domain;
	struct mgang_plan_task *tasks;
	struct mgang_plan_result result;
	void *memory;
};

void verdict_reach(struct verdict *verdict, const struct taskset *set);
void verdict_free(struct verdict *verdict);

#endif
