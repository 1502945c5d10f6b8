/* SPDX-License-Identifier: GPL-2.0 */
/* Puts the tables of a change in force, one by one. Under the domain's mutex. */
#ifndef MGANG_INSTALL_H
#define MGANG_INSTALL_H

#include "domain/domain.h"

/**
 * struct mgang_installer - what it takes to carry a plan out
 * @domain: the domain
 * @planner: has found that the tasks fit
 * @slots: the planner's table of the moment
 * @servers: room for the engine's list
 * @fixed_cpus: room for a rigid task's mask
 * @spare: tables that are not in force, with room for any of this change
 * @nr_spare: how many
 *
 * All memory is taken first: once a table has been published, there is no way back.
 */
struct mgang_installer {
	struct mgang_domain *domain;
	struct mgang_planner *planner;
	struct mgang_plan_slot *slots;
	struct mgang_server **servers;
	struct cpumask *fixed_cpus;
	struct mgang_table *spare[MGANG_MAX_CLUSTERS + 1];
	u32 nr_spare;
};

/* @installer is zeroed before, and freed whatever the outcome. */
int mgang_installer_alloc(struct mgang_installer *installer, struct mgang_domain *domain,
			  struct mgang_planner *planner);
void mgang_installer_free(struct mgang_installer *installer);

/* Opens, resizes and ends clusters, and tells each new booking its cluster and its start. */
void mgang_install_tables(struct mgang_installer *installer);

#endif
