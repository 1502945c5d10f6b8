// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reaches the paper's verdict, in exact rationals. */
#include <gmp.h>
#include <stdlib.h>

#include "base/tool.h"
#include "ideal.h"

/* What tasks need of the CPUs: whole ones, and a fraction for each task. */
struct demand {
	long wholes;
	mpq_t *fractions;
};

static void *allocate(size_t size)
{
	return must(malloc(size));
}

static void *reallocate(void *old, size_t old_size, size_t size)
{
	return must(realloc(old, size));
}

/* mpz_set_ui() takes a long, which may have only 32 bits. */
static void set_product(mpz_t product, __u64 a, __u32 b)
{
	mpz_import(product, 1, 1, sizeof(a), 0, 0, &a);
	mpz_mul_ui(product, product, b);
}

/* With u = C/@window, k is the largest j whose speedup is below u, and ell covers the rest. */
static bool malleable_share(const struct task_spec *task, __u64 window, __u32 *k, mpq_t ell)
{
	__u32 low = 0, high = task->nr_speedups, below;
	mpz_t need, supply;

	mpz_inits(need, supply, NULL);
	set_product(need, task->wcet, MGANG_UNIT);
	while (low < high) {
		__u32 middle = (low + high) / 2;

		set_product(supply, window, task->speedup[middle]);
		if (mpz_cmp(supply, need) < 0)
			low = middle + 1;
		else
			high = middle;
	}

	*k = low;
	if (low < task->nr_speedups) {
		below = low ? task->speedup[low - 1] : 0;
		set_product(supply, window, below);
		mpz_sub(mpq_numref(ell), need, supply);
		set_product(mpq_denref(ell), window, task->speedup[low] - below);
		mpq_canonicalize(ell);
	}
	mpz_clears(need, supply, NULL);
	return low < task->nr_speedups;
}

/* The part of @window for which a rigid task runs. */
static bool rigid_share(const struct task_spec *task, __u64 window, mpq_t ell)
{
	set_product(mpq_numref(ell), task->wcet, MGANG_UNIT);
	set_product(mpq_denref(ell), window,
		    task->speedup_given ? task->speedup[task->width - 1] : MGANG_UNIT);
	mpq_canonicalize(ell);
	return mpq_cmp_ui(ell, 1, 1) <= 0;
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

/* Enters task @index with a job in each @window. Returns false if it is too fast for that. */
static bool add_task(struct demand *demand, const struct taskset *set, __u32 index, __u64 window,
		     struct ideal_task *ideal)
{
	const struct task_spec *task = &set->tasks[index];
	mpq_ptr fraction = demand->fractions[index];
	mpq_t lambda;

	*ideal = (struct ideal_task){};
	ideal->too_fast = task->width ? !rigid_share(task, window, fraction) :
					!malleable_share(task, window, &ideal->k, fraction);
	if (ideal->too_fast)
		return false;

	ideal->ell = nearest_double(fraction);
	if (task->width) {
		mpz_mul_ui(mpq_numref(fraction), mpq_numref(fraction), task->width);
		mpq_canonicalize(fraction);
	}
	mpq_init(lambda);
	add_whole(lambda, fraction, ideal->k);
	ideal->lambda = nearest_double(lambda);
	mpq_clear(lambda);
	demand->wholes += ideal->k;
	return true;
}

/* Leaves the sum of the fractions in the first, and returns the whole load rounded up. */
static __u32 total(struct demand *demand, __u32 nr_tasks, double *load)
{
	__u32 cpus;
	mpq_t sum;

	mpq_init(sum);
	add_up(demand->fractions, nr_tasks);
	add_whole(sum, demand->fractions[0], demand->wholes);
	*load = nearest_double(sum);
	cpus = ceiling(sum);
	mpq_clear(sum);
	return cpus;
}

/* ceil(2U' - 1) - m', where U' sums the ells and m' is m less the wholes */
static __u32 edf_us_extra(struct demand *demand, __u32 nr_cpus)
{
	long extra;

	mpq_mul_2exp(demand->fractions[0], demand->fractions[0], 1);
	extra = ceiling(demand->fractions[0]) - 1 - ((long)nr_cpus - demand->wholes);
	return extra > 0 ? extra : 0;
}

/*
 * No schedule does with fewer CPUs than the load, or than one job needs at once. Malleable
 * tasks do with as many as they would need if each deadline were the period.
 */
static void judge(struct ideal *ideal, const struct taskset *set, struct demand *by_period,
		  struct demand *by_deadline)
{
	bool rigid = false, early = false;
	__u32 enough;

	for (__u32 i = 0; i < set->nr_tasks; i++) {
		const struct task_spec *task = &set->tasks[i];
		struct ideal_task *values = &ideal->tasks[i];

		rigid |= task->width;
		early |= task_deadline(task) < task->period;
		if (!add_task(by_deadline, set, i, task_deadline(task), values)) {
			ideal->too_fast = true;
			continue;
		}
		ideal->widest = mgang_max(ideal->widest, task->width ? task->width : values->k + 1);
		add_task(by_period, set, i, task->period, values);
	}

	ideal->exact = !rigid && !early;
	if (ideal->too_fast)
		return;
	ideal->min_cpus = total(by_period, set->nr_tasks, &ideal->load);
	ideal->min_cpus = mgang_max(ideal->min_cpus, ideal->widest);
	ideal->edf_us_extra = edf_us_extra(by_period, set->cpus.nr);
	ideal->feasible = ideal->min_cpus <= set->cpus.nr;

	ideal->density = ideal->load;
	enough = early ? total(by_deadline, set->nr_tasks, &ideal->density) : ideal->min_cpus;
	ideal->proven = ideal->feasible && !rigid && enough <= set->cpus.nr;
}

void ideal_reach(struct ideal *ideal, const struct taskset *set)
{
	size_t count = 2 * (size_t)set->nr_tasks;
	mpq_t *fractions = xcalloc(count, sizeof(*fractions));
	struct demand by_period = { .fractions = fractions };
	struct demand by_deadline = { .fractions = fractions + set->nr_tasks };

	/* With its own, GMP aborts when memory runs out. */
	mp_set_memory_functions(allocate, reallocate, NULL);
	*ideal = (struct ideal){ .tasks = xcalloc(set->nr_tasks, sizeof(*ideal->tasks)) };
	for (size_t i = 0; i < count; i++)
		mpq_init(fractions[i]);
	judge(ideal, set, &by_period, &by_deadline);
	for (size_t i = 0; i < count; i++)
		mpq_clear(fractions[i]);
	free(fractions);
}

void ideal_free(struct ideal *ideal)
{
	free(ideal->tasks);
	ideal->tasks = NULL;
}
