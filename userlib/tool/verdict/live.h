/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The domain as it is now. */
#ifndef MGANG_LIVE_H
#define MGANG_LIVE_H

#include <mgang.h>

#include "base/cpus.h"
#include "plan/plan.h"

struct live {
	struct mgang_device *device;
	struct mgang_snapshot *snapshot;
	const struct mgang_domain_status *domain; /* with no CPUs if there is none */
	struct cpu_list cpus;
};

/* Returns 0, or a negative errno for not_ready(). It may be closed either way. */
int live_open(struct live *live);
void live_close(struct live *live);

/* The place in the snapshot of the task @id, or the number of tasks if there is none. */
__u32 live_task_index(const struct live *live, __u64 id);
/* The frames of the cluster with the longest quantum. */
struct mgang_plan_frame live_plan_domain(const struct live *live);
/* Never NULL, though a later module may have policies that this tool lacks. */
const char *live_policy_name(const struct live *live);

#endif
