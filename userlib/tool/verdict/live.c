// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reads the state of the running domain. */
#include "live.h"

int live_open(struct live *live)
{
	int err;

	*live = (struct live){};
	err = mgang_open(&live->device);
	if (!err)
		err = mgang_snapshot_take(live->device, &live->snapshot);
	if (err) {
		live_close(live);
		return err;
	}

	live->domain = mgang_snapshot_domain(live->snapshot);
	for (; live->cpus.nr < live->domain->nr_cpus; live->cpus.nr++)
		live->cpus.cpu[live->cpus.nr] =
			mgang_snapshot_cpu(live->snapshot, live->cpus.nr)->cpu;
	return 0;
}

void live_close(struct live *live)
{
	mgang_snapshot_free(live->snapshot);
	mgang_close(live->device);
	*live = (struct live){};
}

__u32 live_task_index(const struct live *live, __u64 id)
{
	__u32 index = 0;

	while (index < live->domain->nr_tasks &&
	       mgang_snapshot_task(live->snapshot, index)->id != id)
		index++;
	return index;
}

struct mgang_plan_frame live_plan_domain(const struct live *live)
{
	return (struct mgang_plan_frame){
		.policy = live->domain->policy,
		.nr_cpus = live->domain->nr_cpus,
		.quantum = live->domain->quantum_ns,
		.reserve = live->domain->reserve_ns,
		.overhead = live->domain->overhead_ns,
	};
}

const char *live_policy_name(const struct live *live)
{
	const char *name = mgang_plan_policy_name(live->domain->policy);

	return name ? name : "unknown";
}
