/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Why a set was refused, and what would help. */
#ifndef MGANG_EXPLAIN_H
#define MGANG_EXPLAIN_H

#include "verdict.h"

/* Complains of a refused verdict, says what would help, and returns STATUS_REFUSED. */
int report_verdict(const struct taskset *set, const struct verdict *verdict);

/*
 * Complains that the module answered @request, which was made from @set, with the
 * negative errno @err. Says what would help and who holds the capacity, and returns
 * the exit status. It covers every errno of an admission, EPERM included.
 */
int report_request(const struct taskset *set, int err, const struct mgang_request *request);

#endif
