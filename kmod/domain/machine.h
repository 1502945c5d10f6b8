/* SPDX-License-Identifier: GPL-2.0 */
/* The domain and the machine: which CPUs there are, and which follow a schedule. */
#ifndef MGANG_MACHINE_H
#define MGANG_MACHINE_H

#include "domain/domain.h"

/* Under the domain's mutex, with which CPUs do not come or go. */
bool mgang_machine_has_cpu(u32 cpu);
bool mgang_machine_needs_cpu(u32 cpu);
/* Whether some of these online CPUs are in isolcpus, and some are not. */
bool mgang_machine_straddles(const u32 *cpus, u32 nr_cpus);
/* The CPUs of a domain that names none, for the caller to free. */
u32 *mgang_machine_default_cpus(u32 *nr_cpus);

void mgang_machine_start(void);
/* CPU @index follows @cluster from now on, and stays online; with NULL it is spare. */
void mgang_machine_assign_cpu(struct mgang_domain *domain, u32 index,
			      struct mgang_cluster *cluster);
void mgang_machine_stop(struct mgang_domain *domain);
/* For these two, @domain may be NULL. */
void mgang_machine_set_online(struct mgang_domain *domain, unsigned int cpu, bool is_online);
void mgang_machine_set_suspended(struct mgang_domain *domain, bool suspend);

/* Without the mutex: waits until sysfs knows which CPUs are needed. */
void mgang_machine_sync(void);

#endif
