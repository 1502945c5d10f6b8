/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* One task set under every policy. */
#ifndef MGANG_COMPARE_H
#define MGANG_COMPARE_H

#include "base/output.h"
#include "verdict.h"

void print_comparison(const struct taskset *set, const struct ideal *ideal);
void put_comparison(struct json_object *document, const struct taskset *set,
		    const struct ideal *ideal);

#endif
