/* SPDX-License-Identifier: GPL-2.0 */
/* How threads become members of a gang, and cease to be. */
#ifndef MGANG_MEMBER_H
#define MGANG_MEMBER_H

#include "gang/gang.h"
#include "gang/record.h"

struct mgang_gang *mgang_gang_create(u64 id);
/* Has a worker bring the members up to date. For any context but a probe's. */
void mgang_gang_settle_later(struct mgang_gang *gang);

/*
 * Adds a record whose thread is filled in, or returns -EEXIST if the thread has
 * one, or -ESHUTDOWN. Children are taken even by a gang that has ended, since
 * they too must be restored.
 */
int mgang_member_add(struct mgang_gang *gang, struct mgang_member_record *member, bool child);

/* From the probes. */
void mgang_member_forked(struct mgang_member_record *parent, struct task_struct *child);
void mgang_member_died(struct mgang_member_record *member);

/*
 * Restores members: one, or all that @pick picks. Returns whether there was any.
 * @force does not wait for the gang's mutex, which a stalled dispatcher may hold.
 */
bool mgang_member_release(struct mgang_member_record *member, bool force);
bool mgang_member_release_all(struct mgang_gang *gang,
			      bool (*pick)(const struct mgang_member_record *, const void *),
			      const void *arg, bool force);

/* Restores every member, and gives up the gang's CPUs for good. */
void mgang_member_dissolve(struct mgang_gang *gang, bool force);

/* Emits a join event for each member. */
void mgang_member_trace_all(struct mgang_gang *gang);

#endif
