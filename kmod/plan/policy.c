// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The list of policies. */
#include "policy.h"

/* One for each bit of &mgang_info.policies. */
#define MAX_POLICIES 32

static const struct mgang_policy_ops pinned = { .name = "pinned" };

static const struct mgang_policy_ops canonical = {
	.name = "canonical",
	.woven = true,
};

static const struct mgang_policy_ops *const policies[MAX_POLICIES] = {
	[MGANG_POLICY_PINNED] = &pinned,
	[MGANG_POLICY_CANONICAL] = &canonical,
	[MGANG_POLICY_EDF_US] = &mgang_policy_edf_us,
	[MGANG_POLICY_EDF] = &mgang_policy_edf,
	[MGANG_POLICY_RM] = &mgang_policy_rm,
	[MGANG_POLICY_PARTITIONED] = &mgang_policy_partitioned,
};

const struct mgang_policy_ops *mgang_policy_get(__u32 policy)
{
	return policy < MAX_POLICIES ? policies[policy] : NULL;
}

const char *mgang_plan_policy_name(__u32 policy)
{
	const struct mgang_policy_ops *ops = mgang_policy_get(policy);

	return ops ? ops->name : NULL;
}

bool mgang_plan_policy_is_table(__u32 policy)
{
	const struct mgang_policy_ops *ops = mgang_policy_get(policy);

	return ops && !ops->priority;
}
