// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reaches the paper's verdict in rationals, and the machine's with the module's planner. */
#include <gmp.h>
#include <stdlib.h>

#include "base/tool.h"
#include "verdict.h"

/* mpz_set_ui() takes a long, which may have only 32 bits. */
static void set_product(mpz_t product, __u64 a, __u32 b)
{
	mpz_import(product, 1, 1, sizeof(a), 0, 0, &a);
	mpz_mul_ui(product, product, b);
}

/* With u = C/T, k is the largest j whose speedup is below u, and ell covers the rest. */
static void ideal_share(const struct task_spec *task, struct ideal_task *ideal, mpq_t ell)
{
	__u32 low = 0, high = task->nr_speedups, below;
	mpz_t need, supply;

	mpz_inits(need, supply, NULL);
	set_product(need, task->wcet, MGANG_UNIT);
	while (low < high) {
		__u32 middle = (low + high) / 2;

		set_product(supply, task->period, task->speedup[middle]);
		if (mpz_cmp(supply, need) < 0)
			low = middle + 1;
		else
			high = middle;
	}

	ideal->k = low;
	ideal->too_fast = low == task->nr_speedups;
	if (!ideal->too_fast) {
		below = low ? task->speedup[low - 1] : 0;
		set_product(supply, task->period, below);
		mpz_sub(mpq_numref(ell), need, supply);
		set_product(mpq_denref(ell), task->period, task->speedup[low] - below);
		mpq_canonicalize(ell);
	}
	mpz_clears(need, supply, NULL);
}

/* mpq_get_d() rounds toward zero, which would show 1/10 as 0.09999999999999999. */
static double nearest_double(const mpq_t value)
{
	double rough = mpq_get_d(value);
	mpq_t error;

	mpq_init(error);
	mpq_set_d(error, rough);
	mpq_sub(error, value, error);
	rough += mpq_get_d(error);
	mpq_clear(error);
	return rough;
}

/* Adds in pairs into @terms[0], so that few sums have a long denominator. */
static void add_up(mpq_t *terms, __u32 nr_terms)
{
	for (__u32 stride = 1; stride < nr_terms; stride *= 2)
		for (__u32 i = 0; i + stride < nr_terms; i += 2 * stride)
			mpq_add(terms[i], terms[i], terms[i + stride]);
}

static long ceiling(const mpq_t value)
{
	long result;
	mpz_t whole;

	mpz_init(whole);
	mpz_cdiv_q(whole, mpq_numref(value), mpq_denref(value));
	result = mpz_get_si(whole);
	mpz_clear(whole);
	return result;
}

static void add_whole(mpq_t sum, const mpq_t value, unsigned long whole)
{
	mpq_set(sum, value);
	mpz_addmul_ui(mpq_numref(sum), mpq_denref(sum), whole);
}

void ideal_reach(struct ideal *ideal, const struct taskset *set)
{
	mpq_t *ells = xcalloc(set->nr_tasks, sizeof(*ells)), sum;
	long wholes = 0, extra;

	*ideal = (struct ideal){ .tasks = xcalloc(set->nr_tasks, sizeof(*ideal->tasks)) };
	mpq_init(sum);
	for (__u32 i = 0; i < set->nr_tasks; i++) {
		struct ideal_task *task = &ideal->tasks[i];

		mpq_init(ells[i]);
		ideal_share(&set->tasks[i], task, ells[i]);
		task->ell = nearest_double(ells[i]);
		add_whole(sum, ells[i], task->k);
		task->lambda = nearest_double(sum);
		ideal->too_fast |= task->too_fast;
		wholes += task->k;
	}

	if (!ideal->too_fast) {
		add_up(ells, set->nr_tasks);
		add_whole(sum, ells[0], wholes);
		ideal->load = nearest_double(sum);
		ideal->min_cpus = ceiling(sum);
		ideal->feasible = ideal->min_cpus <= set->cpus.nr;

		/* ceil(2U' - 1) - m', where U' sums the ells and m' is m less the wholes */
		mpq_mul_2exp(sum, ells[0], 1);
		extra = ceiling(sum) - 1 - ((long)set->cpus.nr - wholes);
		ideal->edf_us_extra = extra > 0 ? extra : 0;
	}

	for (__u32 i = 0; i < set->nr_tasks; i++)
		mpq_clear(ells[i]);
	mpq_clear(sum);
	free(ells);
}

void ideal_free(struct ideal *ideal)
{
	free(ideal->tasks);
	ideal->tasks = NULL;
}

/* The planner knows nothing of how jobs are marked, so the module's rule is repeated here. */
static void require_jobs(struct verdict *verdict, const struct taskset *set)
{
	if (mgang_plan_policy_is_table(set->policy))
		return;
	for (__u32 i = 0; i < set->nr_tasks; i++) {
		if (set->tasks[i].jobs != MGANG_JOBS_NONE)
			continue;
		verdict->admitted = false;
		verdict->result = (struct mgang_plan_result){
			.refusal = { .reason = MGANG_REASON_NEEDS_JOBS, .task = i },
		};
		return;
	}
}

void verdict_reach(struct verdict *verdict, const struct taskset *set)
{
	struct mgang_plan_domain *domain = &verdict->domain;

	*verdict = (struct verdict){
		.domain.policy = set->policy,
		.domain.nr_cpus = set->cpus.nr,
		.domain.quantum = set->quantum,
		.domain.overhead = set->overhead,
		.tasks = xcalloc(set->nr_tasks, sizeof(*verdict->tasks)),
		.memory = xcalloc(mgang_plan_set_size(set->nr_tasks, set->cpus.nr), 1),
	};
	for (__u32 i = 0; i < set->nr_tasks; i++) {
		verdict->tasks[i].wcet = set->tasks[i].wcet;
		verdict->tasks[i].period = set->tasks[i].period;
		verdict->tasks[i].speedup = set->tasks[i].speedup;
		verdict->tasks[i].nr_speedups = set->tasks[i].nr_speedups;
		verdict->tasks[i].threads = set->tasks[i].threads;
	}

	if (set->quantum)
		mgang_plan_set_reserve(domain, &set->reserve);
	else
		mgang_plan_choose_quantum(domain, &set->reserve, set->longest_quantum,
					  verdict->tasks, set->nr_tasks);
	verdict->admitted = !mgang_plan_set(domain, verdict->tasks, set->nr_tasks, verdict->memory,
					    &verdict->result);
	require_jobs(verdict, set);
}

void verdict_free(struct verdict *verdict)
{
	free(verdict->tasks);
	free(verdict->memory);
	verdict->tasks = NULL;
	verdict->memory = NULL;
}
