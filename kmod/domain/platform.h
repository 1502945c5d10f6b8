/* SPDX-License-Identifier: GPL-2.0 */
/* The domain and the machine: CPU hotplug, suspend, and idle states. */
#ifndef MGANG_PLATFORM_H
#define MGANG_PLATFORM_H

#include "domain/domain.h"

int mgang_platform_init(void);
void mgang_platform_exit(void);

/* Under the domain's mutex, with which CPUs do not come or go. */
bool mgang_platform_has_cpu(u32 cpu);
u32 *mgang_platform_list_cpus(u32 *nr_cpus);
void mgang_platform_start(const struct mgang_domain *domain);
/* After each change of the table. */
void mgang_platform_update(const struct mgang_domain *domain);
void mgang_platform_stop(const struct mgang_domain *domain);

/* Without the mutex: waits until sysfs knows which CPUs are needed. */
void mgang_platform_sync(void);

#endif
