// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A leftist heap. */
#include "heap.h"

static __u32 depth_of(const struct mgang_heap_node *node)
{
	return node ? node->depth : 0;
}

/* Restores the shape of @node; returns false if its depth stays the same. */
static bool reshape(struct mgang_heap_node *node)
{
	struct mgang_heap_node *left = node->left;
	__u32 before = node->depth;

	if (depth_of(left) < depth_of(node->right)) {
		node->left = node->right;
		node->right = left;
	}
	node->depth = depth_of(node->right) + 1;
	return node->depth != before;
}

/* Merges @a and @b into *@link, which belongs to @parent. */
static void merge(struct mgang_heap_node **link, struct mgang_heap_node *parent,
		  struct mgang_heap_node *a, struct mgang_heap_node *b)
{
	struct mgang_heap_node *node = parent, *first;

	while (a && b) {
		first = b->key < a->key ? b : a;
		b = first == a ? b : a;
		a = first->right;
		first->parent = node;
		*link = first;
		link = &first->right;
		node = first;
	}
	*link = a ? a : b;
	if (*link)
		(*link)->parent = node;

	for (; node != parent; node = node->parent)
		reshape(node);
	while (node && reshape(node))
		node = node->parent;
}

void mgang_heap_add(struct mgang_heap *heap, struct mgang_heap_node *node)
{
	*node = (struct mgang_heap_node){ .key = node->key, .depth = 1 };
	merge(&heap->top, NULL, heap->top, node);
}

void mgang_heap_remove(struct mgang_heap *heap, struct mgang_heap_node *node)
{
	struct mgang_heap_node *parent = node->parent, **link = &heap->top;

	if (parent)
		link = parent->left == node ? &parent->left : &parent->right;
	merge(link, parent, node->left, node->right);
}
