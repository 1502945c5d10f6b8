// SPDX-License-Identifier: GPL-2.0
/*
 * Every way in which admission says no, with its exact errno and reason.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 quick cost=5
 */
#include <sys/resource.h>

#include "lib/harness.h"

#define T SLOW_QUANTUM
#define REFUSED(request, error, reason, task) \
	EXPECT_TRUE(is_refused(request, error, MGANG_REASON_##reason, task))

UNTIMED_FIXTURE(refusal);

/* A request that would be admitted; each test spoils its second task or its domain. */
static struct mgang_task_params *good_request(struct request *request)
{
	request_init(request, MGANG_POLICY_PINNED, T);
	request_add(request, "first", MS, T, MGANG_JOBS_PERIODIC);
	return request_add(request, "second", MS, T, MGANG_JOBS_PERIODIC);
}

/* A dry run and the real thing must agree, and neither may leave anything behind. */
static bool is_refused(struct request *request, int error, enum mgang_reason reason, __u32 task)
{
	const struct mgang_refusal *why = &request->admit.refusal;
	const struct mgang_admit original = request->admit;
	struct mgang_domain_status before = domain_status(), after;
	int files = nr_open_files();

	for (int dry = 1; dry >= 0; dry--) {
		int result;

		request->admit = original;
		request->admit.flags |= dry ? MGANG_DRY_RUN : 0;
		result = request_submit(request);
		if (result != -error || why->reason != reason || (reason && why->task != task)) {
			note("%s: %s, reason %u, task %d; expected %s, reason %u, task %d",
			     dry ? "dry run" : "admission", strerror(-result), why->reason,
			     (int)why->task, strerror(error), reason, (int)task);
			stop_task(0);
			return false;
		}
	}
	after = domain_status();
	if (after.nr_tasks != before.nr_tasks || after.nr_cpus != before.nr_cpus ||
	    after.booked_ppm != before.booked_ppm || nr_open_files() != files) {
		note("the refusal left %u tasks, %u CPUs and %d files; there were %u, %u and %d",
		     after.nr_tasks, after.nr_cpus, nr_open_files(), before.nr_tasks,
		     before.nr_cpus, files);
		return false;
	}
	return true;
}

static int dry_run(struct request *request)
{
	struct mgang_admit admit = request->admit;

	admit.flags |= MGANG_DRY_RUN;
	return call(device(), MGANG_IOC_ADMIT, &admit);
}

TEST_F(refusal, none_for_the_request_that_the_others_spoil)
{
	struct request request;

	good_request(&request);
	EXPECT_OK(request_submit(&request));
	EXPECT_EQ(MGANG_REASON_NONE, request.admit.refusal.reason);
}

TEST_F(refusal, capacity)
{
	struct request request;

	request_init(&request, MGANG_POLICY_PINNED, T);
	request_cpus(&request, 0x3);
	request_costs(&request, 0, 0);
	request_add(&request, "resident", T * 3 / 4, T, MGANG_JOBS_NONE);
	request_admit(&request);

	request_init(&request, MGANG_POLICY_PINNED, T);
	request_add(&request, "a", T * 3 / 4, T, MGANG_JOBS_NONE);
	request_add(&request, "b", T / 2, T, MGANG_JOBS_NONE);
	EXPECT_OK(dry_run(&request));
	request.tasks[1].terms.wcet_ns++;
	EXPECT_ERRNO(ENOSPC, dry_run(&request));

	request.tasks[1].terms.wcet_ns = T * 3 / 4;
	REFUSED(&request, ENOSPC, CAPACITY, MGANG_NO_TASK);
	EXPECT_EQ(3, request.admit.refusal.cpus_needed);
	EXPECT_EQ(1500000, request.admit.refusal.need_ppm);
	EXPECT_EQ(1250000, request.admit.refusal.free_ppm);
	EXPECT_EQ(2, request.admit.domain.nr_cpus);
}

TEST_F(refusal, too_fast_or_too_costly)
{
	static const __u32 curve[] = { 1000000, 1500000, 0 };
	struct request request;
	struct mgang_task_params *task = good_request(&request);

	set_curve(&task->terms, curve);
	task->terms.wcet_ns = T * 3 / 2 + 1;
	REFUSED(&request, ERANGE, TOO_FAST, 1);

	task = good_request(&request);
	set_curve(&task->terms, curve);
	task->terms.wcet_ns = T * 3 / 2;
	REFUSED(&request, ERANGE, COSTS, 1);
	request_costs(&request, 0, 0);
	EXPECT_OK(dry_run(&request));
}

TEST_F(refusal, period_shorter_than_the_quantum)
{
	struct request request;

	good_request(&request)->terms.period_ns = T - 1;
	REFUSED(&request, ERANGE, SHORT_PERIOD, 1);
}

TEST_F(refusal, job_level_policy_without_jobs)
{
	struct request request;

	for (int policy = MGANG_POLICY_EDF_US; policy <= MGANG_POLICY_PARTITIONED; policy++) {
		good_request(&request);
		request.admit.domain.policy = policy;
		EXPECT_OK(dry_run(&request));
		request.tasks[1].jobs = MGANG_JOBS_NONE;
		REFUSED(&request, EOPNOTSUPP, NEEDS_JOBS, 1);
	}
}

TEST_F(refusal, job_level_policy_with_a_rigid_task)
{
	struct request request;

	for (int policy = MGANG_POLICY_EDF_US; policy <= MGANG_POLICY_PARTITIONED; policy++) {
		good_request(&request)->width = 1;
		EXPECT_OK(dry_run(&request));
		request.admit.domain.policy = policy;
		REFUSED(&request, EOPNOTSUPP, NO_RIGID, 1);
	}
}

TEST_F(refusal, bad_width)
{
	static const __u32 curve[] = { 1000000, 1100000, 2900000, 0 };
	struct request request;
	struct mgang_task_params *task = good_request(&request);

	task->width = MGANG_MAX_CPUS + 1;
	REFUSED(&request, EINVAL, WIDTH, 1);

	/* A rigid task's curve need not be concave, but must reach its width. */
	task = good_request(&request);
	set_curve(&task->terms, curve);
	task->width = 3;
	EXPECT_OK(dry_run(&request));
	task->width = 4;
	REFUSED(&request, EINVAL, WIDTH, 1);

	good_request(&request)->width = nr_cpus() + 1;
	REFUSED(&request, ENOSPC, CAPACITY, MGANG_NO_TASK);
	EXPECT_EQ(nr_cpus() + 1, request.admit.refusal.cpus_needed);
}

TEST_F(refusal, bad_deadline)
{
	static const __u64 deadlines[] = { 1, MGANG_MIN_PERIOD_NS - 1, T + 1, 1ULL << 32 };
	struct request request;

	for (size_t i = 0; i < ARRAY_SIZE(deadlines); i++) {
		good_request(&request)->deadline_ns = deadlines[i];
		REFUSED(&request, EINVAL, DEADLINE, 1);
	}
	good_request(&request)->deadline_ns = T;
	EXPECT_OK(dry_run(&request));
	request.tasks[1].deadline_ns = MS - 1;
	REFUSED(&request, ERANGE, TOO_FAST, 1);
}

TEST_F(refusal, different_domain)
{
	const __u32 all = MGANG_DOMAIN_CPUS | MGANG_DOMAIN_POLICY | MGANG_DOMAIN_QUANTUM |
			  MGANG_DOMAIN_RESERVE | MGANG_DOMAIN_OVERHEAD;
	struct request request;

	admit_slow("resident", MS, MGANG_JOBS_NONE, 0);
	for (__u32 match = 0; match <= all; match++) {
		good_request(&request);
		request_cpus(&request, 0x6);
		request_costs(&request, 3 * MS, 7 * US);
		request.admit.domain.policy = MGANG_POLICY_CANONICAL;
		request.admit.domain.quantum_ns = T / 2;
		request.admit.domain.match = match;
		if (!match) {
			EXPECT_OK(dry_run(&request));
			continue;
		}
		REFUSED(&request, EBUSY, MISMATCH, MGANG_NO_TASK);
		EXPECT_EQ(match, request.admit.refusal.step);
	}

	good_request(&request);
	request_cpus(&request, all_cpus());
	request_costs(&request, domain_status().reserve_ns, domain_status().overhead_ns);
	request.admit.domain.match = all;
	EXPECT_OK(dry_run(&request));
}

TEST_F(refusal, name_taken)
{
	struct request request;

	strcpy(good_request(&request)->name, "first");
	REFUSED(&request, EEXIST, NAME_TAKEN, 1);

	admit_slow("second", MS, MGANG_JOBS_NONE, 0);
	good_request(&request);
	REFUSED(&request, EEXIST, NAME_TAKEN, 1);
}

TEST_F(refusal, bad_name)
{
	static const char *const names[] = { "", "two\nlines", "\033[2J", "tab\t", "del\177" };
	struct request request;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		strcpy(good_request(&request)->name, names[i]);
		REFUSED(&request, EINVAL, NAME, 1);
	}
	memset(good_request(&request)->name, 'x', MGANG_NAME_SIZE);
	REFUSED(&request, EINVAL, NAME, 1);
	request.tasks[1].name[MGANG_NAME_SIZE - 1] = '\0';
	EXPECT_OK(dry_run(&request));
	strcpy(good_request(&request)->name, "τ₂ <\"%s\">");
	EXPECT_OK(dry_run(&request));
}

TEST_F(refusal, too_many_tasks)
{
	struct request request;

	good_request(&request);
	request.admit.nr_tasks = MGANG_MAX_TASKS + 1;
	REFUSED(&request, E2BIG, TOO_MANY, MGANG_NO_TASK);
	request.admit.nr_tasks = UINT32_MAX;
	REFUSED(&request, E2BIG, TOO_MANY, MGANG_NO_TASK);
}

TEST_F(refusal, terms_out_of_range)
{
	static const struct {
		struct mgang_terms terms;
		enum mgang_reason reason;
	} cases[] = {
		{ { .wcet_ns = 0, .period_ns = T }, MGANG_REASON_WCET },
		{ { .wcet_ns = MGANG_MAX_WCET_NS + 1, .period_ns = T }, MGANG_REASON_WCET },
		{ { .wcet_ns = UINT64_MAX, .period_ns = T }, MGANG_REASON_WCET },
		{ { .wcet_ns = 1, .period_ns = 0 }, MGANG_REASON_PERIOD },
		{ { .wcet_ns = 1, .period_ns = MGANG_MIN_PERIOD_NS - 1 }, MGANG_REASON_PERIOD },
		{ { .wcet_ns = 1, .period_ns = MGANG_MAX_PERIOD_NS + 1 }, MGANG_REASON_PERIOD },
		{ { .wcet_ns = 1, .period_ns = T, .threads = MGANG_MAX_THREADS + 1 },
		  MGANG_REASON_THREADS },
	};
	struct request request;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		good_request(&request)->terms = cases[i].terms;
		EXPECT_THAT(is_refused(&request, EINVAL, cases[i].reason, 1), "case %zu", i);
	}
}

TEST_F(refusal, bad_curve)
{
	static const struct {
		__u32 speedup[5];
		__u32 length;
		enum mgang_reason reason;
	} cases[] = {
		{ { 0 }, 1, MGANG_REASON_CURVE_FLAT },
		{ { 1000000, 1000000 }, 2, MGANG_REASON_CURVE_FLAT },
		{ { 1000000, 1500000, 1400000 }, 3, MGANG_REASON_CURVE_FLAT },
		{ { 1000000, 2000001 }, 2, MGANG_REASON_CURVE_STEP },
		{ { 1000000, 1100000, 1200000, 1300000, 4900000 }, 5, MGANG_REASON_CURVE_STEP },
	};
	static __u32 linear[MGANG_MAX_SPEEDUPS + 2];
	struct mgang_terms *terms;
	struct request request;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		terms = &good_request(&request)->terms;
		terms->speedup = user_pointer(cases[i].speedup);
		terms->nr_speedups = cases[i].length;
		EXPECT_THAT(is_refused(&request, EINVAL, cases[i].reason, 1), "case %zu", i);
		EXPECT_EQ(cases[i].length, request.admit.refusal.step);
	}

	for (int i = 0; i <= MGANG_MAX_SPEEDUPS; i++)
		linear[i] = (i + 1) * MGANG_UNIT;
	terms = &good_request(&request)->terms;
	set_curve(terms, linear);
	REFUSED(&request, EINVAL, CURVE_LENGTH, 1);
	terms->nr_speedups--;
	EXPECT_OK(dry_run(&request));
}

TEST_F(refusal, bad_cpus)
{
	static const __u32 lengths[] = { 0, MGANG_MAX_CPUS + 1, UINT32_MAX };
	struct request request;

	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		good_request(&request);
		request_cpus(&request, 0x3);
		request.admit.domain.nr_cpus = lengths[i];
		REFUSED(&request, EINVAL, CPUS, MGANG_NO_TASK);
	}
	for (__u32 first = 1; first <= 2; first++) {
		good_request(&request);
		request_cpus(&request, 0x3);
		request.cpus[0] = first;
		REFUSED(&request, EINVAL, CPUS, MGANG_NO_TASK);
	}
}

TEST_F(refusal, cpu_not_online)
{
	const __u32 absent[] = { nr_cpus() - 1, nr_cpus(), 100000, UINT32_MAX };
	struct request request;

	must(set_cpu_online(nr_cpus() - 1, false));
	for (size_t i = 0; i < ARRAY_SIZE(absent); i++) {
		good_request(&request);
		request_cpus(&request, 0x3);
		request.cpus[1] = absent[i];
		REFUSED(&request, ENODEV, CPU_OFFLINE, MGANG_NO_TASK);
		EXPECT_EQ(absent[i], request.admit.refusal.step);
	}
}

TEST_F(refusal, bad_domain)
{
	static const struct {
		struct mgang_domain_params domain;
		enum mgang_reason reason;
	} cases[] = {
		{ { .quantum_ns = T, .policy = MGANG_POLICY_PARTITIONED + 1 },
		  MGANG_REASON_POLICY },
		{ { .quantum_ns = T, .policy = UINT32_MAX }, MGANG_REASON_POLICY },
		{ { .quantum_ns = 0 }, MGANG_REASON_QUANTUM },
		{ { .quantum_ns = MGANG_MIN_QUANTUM_NS - 1 }, MGANG_REASON_QUANTUM },
		{ { .quantum_ns = MGANG_MAX_QUANTUM_NS + 1 }, MGANG_REASON_QUANTUM },
		{ { .quantum_ns = T, .reserve_ns = T }, MGANG_REASON_RESERVE },
		{ { .quantum_ns = T, .reserve_ppm = MGANG_UNIT }, MGANG_REASON_RESERVE },
		{ { .quantum_ns = T, .reserve_ns = UINT64_MAX, .reserve_ppm = 1000 },
		  MGANG_REASON_RESERVE },
		{ { .quantum_ns = T, .reserve_ns = MS, .overhead_ns = T - MS },
		  MGANG_REASON_OVERHEAD },
		{ { .quantum_ns = T, .reserve_ns = MS, .overhead_ns = UINT64_MAX },
		  MGANG_REASON_OVERHEAD },
	};
	struct request request;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		good_request(&request);
		request.admit.domain = cases[i].domain;
		request.admit.domain.given = MGANG_DOMAIN_POLICY | MGANG_DOMAIN_QUANTUM |
					     MGANG_DOMAIN_RESERVE | MGANG_DOMAIN_OVERHEAD;
		EXPECT_THAT(is_refused(&request, EINVAL, cases[i].reason, MGANG_NO_TASK),
			    "case %zu", i);
	}
}

TEST_F(refusal, malformed)
{
	struct request request;
	struct mgang_admit *admit = &request.admit;
	const struct {
		__u32 *field;
		__u32 value;
	} cases[] = {
		{ &admit->flags, MGANG_CLOSED_SET << 1 },
		{ &admit->nr_tasks, 0 },
		{ &admit->task_size, 0 },
		{ &admit->task_size, sizeof(struct mgang_task_params) - 1 },
		{ &admit->task_size, 4097 },
		{ &admit->pad, 1 },
		{ (__u32 *)&admit->reserved[0], 1 },
		{ (__u32 *)&admit->reserved[1] + 1, 1 },
		{ &admit->domain.given, MGANG_DOMAIN_OVERHEAD << 1 },
		{ &admit->domain.match, MGANG_DOMAIN_CPUS },
		{ &admit->domain.reserved[0], 1 },
		{ &admit->domain.reserved[2], 1 },
		{ &request.tasks[1].jobs, MGANG_JOBS_SPORADIC + 1 },
		{ &request.tasks[1].flags, MGANG_TASK_HELD << 1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		good_request(&request);
		memcpy(cases[i].field, &cases[i].value, sizeof(__u32));
		EXPECT_THAT(is_refused(&request, EINVAL, MGANG_REASON_NONE, 0), "case %zu", i);
	}
}

TEST_F(refusal, fields_from_a_later_release)
{
	struct {
		struct mgang_task_params known;
		char unknown[24];
	} tasks[2] = {};
	struct request request;

	good_request(&request);
	tasks[0].known = request.tasks[0];
	tasks[1].known = request.tasks[1];
	request.admit.tasks = user_pointer(tasks);
	request.admit.task_size = sizeof(tasks[0]);
	tasks[1].unknown[23] = 1;
	REFUSED(&request, E2BIG, NONE, 0);

	tasks[1].unknown[23] = 0;
	request_admit(&request);
	EXPECT_STREQ("second", task_status(tasks[1].known.fd).name);
}

TEST_F(refusal, bad_pointers)
{
	struct request *locked = shared_memory(sizeof(*locked)), request;
	int files;

	good_request(&request);
	request.admit.tasks = 8;
	REFUSED(&request, EFAULT, NONE, 0);

	good_request(&request)->terms.nr_speedups = 2;
	REFUSED(&request, EFAULT, NONE, 0);

	good_request(&request);
	request_cpus(&request, 0x3);
	request.admit.domain.cpus = 0;
	REFUSED(&request, EFAULT, NONE, 0);

	/* Only the answer cannot be written, by when the tasks have been made. */
	good_request(locked);
	good_request(&request);
	locked->admit.tasks = user_pointer(request.tasks);
	request.admit.tasks = user_pointer(locked->tasks);
	must(mprotect(locked, sizeof(*locked), PROT_READ));
	files = nr_open_files();
	EXPECT_ERRNO(EFAULT, request_submit(&request));
	EXPECT_ERRNO(EFAULT, request_submit(locked));
	EXPECT_EQ(0, domain_status().nr_cpus);
	EXPECT_EQ(files, nr_open_files());
}

TEST_F(refusal, room_for_only_one_descriptor)
{
	int next = must(dup(device())), files;
	struct rlimit limit = { next + 1, next + 1 };
	struct request request;

	close(next);
	files = nr_open_files();
	must(setrlimit(RLIMIT_NOFILE, &limit));
	good_request(&request);
	EXPECT_ERRNO(EMFILE, request_submit(&request));
	EXPECT_EQ(0, domain_status().nr_cpus);
	EXPECT_EQ(files, nr_open_files());
}

TEST_HARNESS_MAIN
