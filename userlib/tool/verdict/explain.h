/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Why a set was refused, and what would help. */
#ifndef MGANG_EXPLAIN_H
#define MGANG_EXPLAIN_H

#include "verdict.h"

/* One sentence, to be freed, on why @set was refused in @domain. */
char *refusal_string(const struct taskset *set, const struct mgang_plan_domain *domain,
		     const struct mgang_refusal *why);

/* Complains of a refused verdict, says what would help, and returns STATUS_REFUSED. */
int report_verdict(const struct taskset *set, const struct verdict *verdict);

/*
 * Complains that the module answered @set with the negative errno @err and with
 * @why. Says what would help and who holds the capacity, and returns the exit
 * status. It covers every errno of an admission, EPERM included.
 */
int report_refusal(const struct taskset *set, int err, const struct mgang_refusal *why);

#endif
