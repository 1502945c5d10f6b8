// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Global rate-monotonic, admitted if U <= (m / 2) * (1 - u_max) + u_max. */
#include "policy.h"

static __u64 rm_cpus_needed(struct mgang_demand *demand)
{
	__u64 others = demand->total - demand->largest;

	return mgang_max(1, mgang_div_up(2 * others, MGANG_SHARE_UNIT - demand->largest));
}

static __u64 rm_priority(const struct mgang_job_terms *job)
{
	return job->window;
}

const struct mgang_policy_ops mgang_policy_rm = {
	.name = "rm",
	.cpus_needed = rm_cpus_needed,
	.priority = rm_priority,
};
