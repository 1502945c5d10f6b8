/* SPDX-License-Identifier: GPL-2.0 */
/* The one domain, from the first admission to the last end. */
#ifndef MGANG_LIFECYCLE_H
#define MGANG_LIFECYCLE_H

#include "domain/domain.h"

/* Under the mutex. A domain whose last task has ended goes here and now. */
struct mgang_domain *mgang_domain_current(void);
/*
 * Makes @domain the current one. It must get tasks before the mutex is dropped, and
 * @longest is the longest frame of their clusters.
 */
void mgang_domain_start(struct mgang_domain *domain, const struct mgang_plan_frame *longest);
void mgang_domain_read_status(struct mgang_domain_status *status);

/* A task has ended: has the others close up, or the domain end. */
void mgang_domain_tidy_later(void);
/* If no task is left, waits until the domain is gone. */
void mgang_domain_await_end(void);
void mgang_domain_exit(void);

#endif
