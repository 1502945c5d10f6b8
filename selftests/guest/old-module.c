// SPDX-License-Identifier: GPL-2.0
/* The library on the first release's module, which selftests/abi/released.sh loads. */
#include <mgang.h>

#include "kselftest_harness.h"

#define MS 1000000ULL

static const struct mgang_task_spec plain = {
	.name = "plain",
	.wcet_ns = MS,
	.period_ns = 10 * MS,
	.deadline_ns = 10 * MS,
	.jobs = MGANG_JOBS_PERIODIC,
	.flags = MGANG_TASK_HELD,
};

TEST(what_it_lacks_is_named)
{
	struct mgang_task_spec rigid = plain, urgent = plain;
	struct mgang_refusal why;
	struct mgang_task *task;

	rigid.width = 2;
	urgent.deadline_ns = 5 * MS;
	EXPECT_EQ(-EPROTO, mgang_task_admit(&rigid, &task, &why));
	EXPECT_EQ(MGANG_REASON_OLD_MODULE, why.reason);
	EXPECT_EQ(MGANG_FEATURE_RIGID, why.step);

	ASSERT_EQ(0, mgang_task_admit(&plain, &task, NULL));
	EXPECT_EQ(0, mgang_task_change(task, &plain, 0, NULL, NULL));
	EXPECT_EQ(-EPROTO, mgang_task_change(task, &urgent, 0, NULL, &why));
	EXPECT_EQ(MGANG_REASON_OLD_MODULE, why.reason);
	EXPECT_EQ(MGANG_FEATURE_DEADLINES, why.step);
	EXPECT_EQ(-EPROTO, mgang_task_start_aligned(&task, 1, NULL));
	EXPECT_EQ(0, mgang_task_start(&task, 1, NULL));
	mgang_task_close(task);
}

TEST(its_domain_reads_as_one_cluster)
{
	struct mgang_snapshot *snapshot;
	struct mgang_device *device;
	struct mgang_task *task;
	uint64_t quantum;

	ASSERT_EQ(0, mgang_open(&device));
	ASSERT_EQ(0, mgang_task_admit(&plain, &task, NULL));
	ASSERT_EQ(0, mgang_snapshot_take(device, &snapshot));
	quantum = mgang_snapshot_domain(snapshot)->quantum_ns;
	EXPECT_EQ(1, mgang_snapshot_domain(snapshot)->nr_clusters);
	EXPECT_EQ(10 * MS, mgang_snapshot_task(snapshot, 0)->deadline_ns);
	EXPECT_EQ(quantum, mgang_snapshot_task(snapshot, 0)->quantum_ns);
	EXPECT_EQ(quantum, mgang_snapshot_cpu(snapshot, 0)->quantum_ns);
	EXPECT_EQ(quantum, mgang_snapshot_slot(snapshot, 0)->quantum_ns);
	EXPECT_EQ(0, mgang_get_task_cpus(device, mgang_task_id(task), NULL, 0));
	mgang_snapshot_free(snapshot);
	mgang_task_close(task);
	mgang_close(device);
}

TEST_HARNESS_MAIN
