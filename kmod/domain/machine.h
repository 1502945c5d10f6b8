/* SPDX-License-Identifier: GPL-2.0 */
/* The domain and the machine: CPU hotplug, suspend, and idle states. */
#ifndef MGANG_MACHINE_H
#define MGANG_MACHINE_H

#include "domain/domain.h"

/* Under the domain's mutex, with which CPUs do not come or go. */
bool mgang_machine_has_cpu(u32 cpu);
bool mgang_machine_needs_cpu(u32 cpu);
u32 *mgang_machine_list_cpus(u32 *nr_cpus);
void mgang_machine_start(const struct mgang_domain *domain);
/* After each change of the table. */
void mgang_machine_update(const struct mgang_domain *domain);
void mgang_machine_stop(const struct mgang_domain *domain);
/* For these two, @domain may be NULL. */
void mgang_machine_set_online(struct mgang_domain *domain, unsigned int cpu, bool is_online);
void mgang_machine_set_suspended(struct mgang_domain *domain, bool suspend);

/* Without the mutex: waits until sysfs knows which CPUs are needed. */
void mgang_machine_sync(void);

#endif
