// SPDX-License-Identifier: GPL-2.0
/*
 * A task changes its own terms between jobs.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 cost=15
 */
#include "lib/harness.h"
#include "lib/set.h"

#define T (10 * MS)

POLICY_FIXTURE(change);
ADD_VARIANT(change, pinned, MGANG_POLICY_PINNED);
ADD_VARIANT(change, canonical, MGANG_POLICY_CANONICAL);
ADD_VARIANT(change, edf_us, MGANG_POLICY_EDF_US);

static const __u32 curve[] = { 1000000, 1900000, 2700000, 0 };

TEST_F(change, new_terms_start_when_it_says)
{
	struct mgang_change change = { .terms = { 3 * T, 2 * T } };
	int task = admit_alone(variant->policy, QUANTUM, all_cpus(), MS, T);
	__u64 id = task_status(task).id, asked;
	struct mgang_task_status status;
	struct mgang_job job;
	__u32 listed[4] = {};

	set_curve(&change.terms, curve);
	job_wait(task);
	EXPECT_ERRNO(EBUSY, call(task, MGANG_IOC_CHANGE, &change));
	job_done(task);
	asked = now();
	EXPECT_OK(call(task, MGANG_IOC_CHANGE, &change));
	EXPECT_BETWEEN(change.start_ns, asked, asked + 5 * T);

	status = task_status(task);
	EXPECT_EQ(id, status.id);
	EXPECT_EQ(3 * T, status.wcet_ns);
	EXPECT_EQ(2 * T, status.period_ns);
	EXPECT_EQ(1, status.k);
	EXPECT_EQ(change.start_ns, status.start_ns);
	EXPECT_EQ(1, status.counters.jobs);
	list_array(MGANG_LIST_SPEEDUPS, id, listed);
	EXPECT_EQ(0, memcmp(listed, curve, sizeof(curve)));

	job = job_wait(task);
	EXPECT_GE(job.release_ns, change.start_ns);
	EXPECT_EQ(job.release_ns + 2 * T, job.deadline_ns);
	EXPECT_EQ(job.deadline_ns, job_wait(task).release_ns);
}

TEST_F(change, refusal_and_dry_run_keep_the_old_terms)
{
	static const struct {
		struct mgang_terms terms;
		int error;
		enum mgang_reason reason;
	} cases[] = {
		{ { 2 * T, T }, ENOSPC, MGANG_REASON_CAPACITY },
		{ { 3 * T, T }, ERANGE, MGANG_REASON_TOO_FAST },
		{ { T * 27 / 10, T }, ERANGE, MGANG_REASON_COSTS },
		{ { 0, T }, EINVAL, MGANG_REASON_WCET },
		{ { MS, 0 }, EINVAL, MGANG_REASON_PERIOD },
		{ { MS, T, .threads = MGANG_MAX_THREADS + 1 }, EINVAL, MGANG_REASON_THREADS },
	};
	struct mgang_change change = { MGANG_DRY_RUN, .terms = { 2 * MS, T } };
	int task = admit_alone(variant->policy, QUANTUM, 0x6, MS, T);
	struct mgang_domain_status before = domain_status(), after;
	__u64 release = job_wait(task).release_ns;

	job_done(task);
	EXPECT_OK(call(task, MGANG_IOC_CHANGE, &change));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		change = (struct mgang_change){ .terms = cases[i].terms };
		set_curve(&change.terms, curve);
		EXPECT_ERRNO(cases[i].error, call(task, MGANG_IOC_CHANGE, &change));
		EXPECT_EQ(cases[i].reason, change.refusal.reason);
	}
	after = domain_status();
	EXPECT_EQ(0, memcmp(&before, &after, sizeof(before)));
	EXPECT_EQ(MS, task_status(task).wcet_ns);
	EXPECT_EQ(release + T, job_wait(task).release_ns);
}

TEST_F(change, every_job_is_on_time_under_its_own_terms)
{
	static const struct load neighbours[] = {
		{ "wide", 10500 * US, T, { 1000000, 1800000 }, MGANG_JOBS_PERIODIC },
		{ "narrow", 1500 * US, 4031 * US, {}, MGANG_JOBS_PERIODIC },
		{}
	};
	static const struct mgang_terms terms[] = {
		{ 6 * MS, T }, { 500 * US, T },	  { 2 * MS, 4 * MS }, { MS, 4 * MS },
		{ 4 * MS, T }, { 4 * MS, T + 1 }, { 4 * MS, T * 2 },  { MS, 6 * MS },
	};
	int task = admit_alone(variant->policy, QUANTUM, all_cpus(), MS, T);
	struct request request;
	struct set set;

	request_init(&request, variant->policy, QUANTUM);
	set_create(&set, &request, neighbours, 2 * SECOND);
	set_start(&set);
	must(join(task, 0, 0));
	for (size_t i = 0; i < ARRAY_SIZE(terms); i++) {
		struct mgang_job job;

		must(change_terms(task, terms[i].wcet_ns, terms[i].period_ns));
		job = job_wait(task);
		burn(terms[i].wcet_ns * 9 / 10);
		EXPECT_THAT(now() <= job.deadline_ns, "the job after change %zu is %llu us late", i,
			    (now() - job.deadline_ns) / US);
		job_done(task);
	}
	must(leave(task, 0, 0));
	set_stop(&set);
	set_wait(&set);
	EXPECT_TRUE(all_got_their_due(&set));
}

TEST_HARNESS_MAIN
