/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A stable sort in linear time. */
#ifndef MGANG_PLAN_SORT_H
#define MGANG_PLAN_SORT_H

#include "base.h"

struct mgang_sort_item {
	__u64 key;
	__u32 value;
};

/* @items has room for twice @count. Returns the half that is sorted, smallest key first. */
struct mgang_sort_item *mgang_sort(struct mgang_sort_item *items, __u32 count);

#endif
