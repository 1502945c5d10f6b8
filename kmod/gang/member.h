/* SPDX-License-Identifier: GPL-2.0 */
/* How threads become members of a gang, and cease to be. */
#ifndef MGANG_MEMBER_H
#define MGANG_MEMBER_H

#include "gang/gang.h"
#include "gang/record.h"

struct mgang_gang *mgang_gang_create(u64 id);
/* Has a worker do for the members what cannot be done here. Not under a run queue's lock. */
void mgang_gang_settle_later(struct mgang_gang *gang);

/*
 * Makes @p a member, marked with @call. -EEXIST: it has a record. -EINVAL: it is a
 * SCHED_DEADLINE thread. Or -ESRCH, -ESHUTDOWN or -ENOMEM.
 */
int mgang_member_add(struct mgang_gang *gang, struct task_struct *p, unsigned int call);

/* From the probes. */
void mgang_member_forked(struct mgang_member_record *parent, struct task_struct *child);
void mgang_member_died(struct mgang_member_record *member);

/*
 * Restores members: one, or all that @pick picks. Returns whether there was any. Those
 * that another caller is restoring do not count, but are waited for.
 */
bool mgang_member_release(struct mgang_member_record *member);
bool mgang_member_release_all(struct mgang_gang *gang,
			      bool (*pick)(const struct mgang_member_record *, const void *),
			      const void *arg);

/*
 * Restores every member, and gives up the gang's CPUs for good. With @force it waits
 * for no dispatcher and no member: they have their own policies when it returns, and
 * a worker does the rest.
 */
void mgang_member_dissolve(struct mgang_gang *gang, bool force);

/* Emits a join event for each member. */
void mgang_member_trace_all(struct mgang_gang *gang);

#endif
