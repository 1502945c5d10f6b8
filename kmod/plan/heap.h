/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A leftist heap whose nodes live in their owners: O(log n) at worst for every
 * operation, and nothing to allocate. Smaller keys come first.
 */
#ifndef MGANG_PLAN_HEAP_H
#define MGANG_PLAN_HEAP_H

#include "base.h"

struct mgang_heap_node {
	struct mgang_heap_node *parent;
	struct mgang_heap_node *left;
	struct mgang_heap_node *right;
	__u64 key;
	__u32 depth; /* of the path down the right side, which is the shortest */
};

struct mgang_heap {
	struct mgang_heap_node *top;
};

void mgang_heap_add(struct mgang_heap *heap, struct mgang_heap_node *node);
void mgang_heap_remove(struct mgang_heap *heap, struct mgang_heap_node *node);

#endif
