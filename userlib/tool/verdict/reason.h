/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Why a set was refused, in one sentence. */
#ifndef MGANG_REASON_H
#define MGANG_REASON_H

#include "verdict.h"

/**
 * struct grounds - a refusal, and what it rests on
 * @why: from the planner or the module
 * @frame: the frames that the set, or the task at fault, was tried in
 * @clustered: the CPUs are shared out among several clusters, or would be
 * @rigid: the domain already has a rigid task
 * @running: the refusal is that of a running domain, whose settings cannot change
 */
struct grounds {
	const struct mgang_refusal *why;
	struct mgang_plan_frame frame;
	bool clustered;
	bool rigid;
	bool running;
};

/* Each returns a string to be freed. */
char *refusal_reason(const struct taskset *set, const struct grounds *grounds);
char *verdict_reason(const struct taskset *set, const struct verdict *verdict);

#endif
