/* SPDX-License-Identifier: GPL-2.0 */
/* The records of members: their memory, and finding one by its thread. */
#ifndef MGANG_REGISTRY_H
#define MGANG_REGISTRY_H

#include "gang/record.h"

extern atomic_t mgang_registered;

/* A zeroed record with one reference, which mgang_registry_add() takes over. */
struct mgang_member_record *mgang_registry_alloc(gfp_t gfp);
void mgang_registry_free(struct mgang_member_record *member);

/*
 * A fork is seen where nothing can be allocated, so records are kept spare.
 * *@running_out says that the worker is not keeping up with their use.
 */
struct mgang_member_record *mgang_registry_take_spare(bool *running_out);
int mgang_registry_refill(gfp_t gfp, unsigned int at_most);

/* Returns false if the thread has a record. */
bool mgang_registry_add(struct mgang_member_record *member);
/* Drops the registry's reference, if it still has one. Safe in any context. */
void mgang_registry_remove(struct mgang_member_record *member);

/* The caller is in an RCU read section, or has preemption disabled. */
struct mgang_member_record *mgang_registry_find(const struct task_struct *p);
/* The same with a reference, and no such need. */
struct mgang_member_record *mgang_registry_get(const struct task_struct *p);

void mgang_registry_free_later(struct mgang_member_record *member);

static inline void mgang_member_put(struct mgang_member_record *member)
{
	if (refcount_dec_and_test(&member->refs))
		mgang_registry_free_later(member);
}

void mgang_registry_exit(void);

#endif
