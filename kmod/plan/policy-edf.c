// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Global EDF, admitted if U <= m - (m - 1) * u_max. */
#include "policy.h"

static __u64 edf_cpus_needed(struct mgang_demand *demand)
{
	return mgang_max(1, mgang_div_up(demand->total - demand->largest,
					 MGANG_SHARE_UNIT - demand->largest));
}

static __u64 edf_priority(const struct mgang_job_terms *job)
{
	return job->deadline;
}

const struct mgang_policy_ops mgang_policy_edf = {
	.name = "edf",
	.cpus_needed = edf_cpus_needed,
	.priority = edf_priority,
};
