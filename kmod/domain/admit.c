// SPDX-License-Identifier: GPL-2.0
#include <linux/capability.h>
#include <linux/delay.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/sort.h>

#include "domain/admit.h"
#include "domain/lifecycle.h"
#include "domain/machine.h"

/* How often to look whether the share of a task that has left is free. */
#define RETRY_MS 2

static int refuse_task(struct mgang_change_set *set, u32 index, enum mgang_reason reason)
{
	int err = mgang_plan_refuse(&set->refusal, reason, 0);

	set->refusal.task = index;
	return err;
}

static struct mgang_plan_reserve reserve_of(const struct mgang_domain_params *params)
{
	return (struct mgang_plan_reserve){
		.given = params->given & MGANG_DOMAIN_RESERVE,
		.ns = params->reserve_ns,
		.ppm = params->reserve_ppm,
	};
}

static int check_match(struct mgang_domain *domain, const struct mgang_domain_params *params,
		       const u32 *cpus, struct mgang_refusal *why)
{
	const struct mgang_plan_rules *rules = &domain->plan.rules;
	struct mgang_plan_reserve reserve = reserve_of(params);
	struct mgang_booking *booking;
	u32 differ = 0;

	if (cpus && (params->nr_cpus != rules->nr_cpus ||
		     memcmp(cpus, domain->cpus, params->nr_cpus * sizeof(*cpus))))
		differ |= MGANG_DOMAIN_CPUS;
	if (params->policy != rules->policy)
		differ |= MGANG_DOMAIN_POLICY;
	if (params->overhead_ns != rules->overhead)
		differ |= MGANG_DOMAIN_OVERHEAD;

	mgang_for_each_current(booking, domain) {
		const struct mgang_plan_frame *frame = &booking->schedule->frame;
		struct mgang_plan_frame asked = *frame;

		mgang_plan_set_reserve(&asked, &reserve);
		if (params->quantum_ns != frame->quantum)
			differ |= MGANG_DOMAIN_QUANTUM;
		if (asked.reserve != frame->reserve)
			differ |= MGANG_DOMAIN_RESERVE;
	}

	differ &= params->match;
	return differ ? mgang_plan_refuse(why, MGANG_REASON_MISMATCH, differ) : 0;
}

static int make_rules(struct mgang_plan_rules *rules, const struct mgang_domain_params *params,
		      const u32 *cpus, struct mgang_refusal *why)
{
	struct mgang_plan_frame frame;
	u32 given = params->given, i;
	int err;

	rules->policy = given & MGANG_DOMAIN_POLICY ? params->policy : MGANG_POLICY_PINNED;
	rules->quantum = given & MGANG_DOMAIN_QUANTUM ? params->quantum_ns : 0;
	rules->reserve = reserve_of(params);
	rules->overhead = given & MGANG_DOMAIN_OVERHEAD ? params->overhead_ns :
							  MGANG_DEFAULT_OVERHEAD_NS;

	/* Rules that the longest quantum does not suit are suited by none. */
	frame = mgang_plan_frame_of(rules, given & MGANG_DOMAIN_QUANTUM ? params->quantum_ns :
									  MGANG_MAX_QUANTUM_NS);
	err = mgang_plan_check_frame(&frame, why);
	if (err)
		return err;

	for (i = 0; i < rules->nr_cpus; i++)
		if (!mgang_machine_has_cpu(cpus[i]))
			return mgang_plan_refuse(why, MGANG_REASON_CPU_OFFLINE, cpus[i]);
	rules->straddles = mgang_machine_straddles(cpus, rules->nr_cpus);
	return 0;
}

static struct mgang_domain *new_domain(const struct mgang_domain_params *params, const u32 *cpus,
				       struct mgang_refusal *why)
{
	struct mgang_plan_rules rules = { .nr_cpus = params->nr_cpus };
	struct mgang_domain *domain = NULL;
	u32 *chosen = NULL;
	int err;

	if (!cpus) {
		chosen = mgang_machine_default_cpus(&rules.nr_cpus);
		if (!chosen)
			return ERR_PTR(-ENOMEM);
		cpus = chosen;
	}

	err = make_rules(&rules, params, cpus, why);
	if (!err)
		domain = mgang_domain_alloc(&rules, cpus);
	kfree(chosen);
	return domain ?: ERR_PTR(err ?: -ENOMEM);
}

struct name {
	const char *text;
	/* In the request, counted from 1; 0 for a task that is admitted. */
	u32 place;
};

static int compare_names(const void *first, const void *second)
{
	const struct name *a = first, *b = second;

	return strcmp(a->text, b->text) ?: (int)a->place - (int)b->place;
}

static int check_names(struct mgang_domain *domain, struct mgang_change_set *set)
{
	struct mgang_booking *booking;
	struct name *names;
	u32 count = 0, i;
	int err = 0;

	names = kvmalloc_array(domain->nr_bookings + set->nr_bookings, sizeof(*names), GFP_KERNEL);
	if (!names)
		return -ENOMEM;
	mgang_for_each_current(booking, domain)
		names[count++] = (struct name){ booking->task->name, 0 };
	for (i = 0; i < set->nr_bookings; i++)
		names[count++] = (struct name){ set->bookings[i]->task->name, i + 1 };

	if (count > MGANG_MAX_TASKS)
		err = mgang_plan_refuse(&set->refusal, MGANG_REASON_TOO_MANY, 0);
	else
		sort(names, count, sizeof(*names), compare_names, NULL);
	for (i = 1; i < count && !err; i++)
		if (!strcmp(names[i - 1].text, names[i].text))
			err = refuse_task(set, names[i].place - 1, MGANG_REASON_NAME_TAKEN);
	kvfree(names);
	return err;
}

static int check_jobs(const struct mgang_domain *domain, struct mgang_change_set *set)
{
	u32 i;

	for (i = 0; i < set->nr_bookings && domain->engine_cpus; i++)
		if (set->bookings[i]->task->jobs.mode == MGANG_JOBS_NONE)
			return refuse_task(set, i, MGANG_REASON_NEEDS_JOBS);
	return 0;
}

/* Adds all of @set or nothing, and starts @domain if it is new. */
static int add_set(struct mgang_domain *domain, struct mgang_change_set *set)
{
	struct mgang_change_state change;
	int err = mgang_change_prepare(&change, domain, set);

	if (!err && !set->dry_run) {
		if (!domain->origin)
			mgang_domain_start(domain, &set->frame);
		mgang_change_apply(&change);
		/* The booking that was replaced, or its successor, may be nobody's. */
		if (set->replaced)
			mgang_domain_tidy_later();
	}
	mgang_change_free(&change);
	return err;
}

/* The frames that a verdict rests on if the planner has no say in it. */
static struct mgang_plan_frame present_frame(struct mgang_domain *domain)
{
	struct mgang_domain_status status;

	mgang_domain_describe(domain, &status);
	return mgang_plan_frame_of(&domain->plan.rules,
				   status.quantum_ns ?: domain->plan.rules.quantum);
}

static int try_tasks(const struct mgang_domain_params *params, const u32 *cpus,
		     struct mgang_change_set *set)
{
	struct mgang_domain *domain = mgang_domain_current();
	int err = 0;

	if (domain)
		err = check_match(domain, params, cpus, &set->refusal);
	else
		domain = new_domain(params, cpus, &set->refusal);
	if (IS_ERR(domain))
		return PTR_ERR(domain);

	if (!err)
		err = check_names(domain, set);
	if (!err)
		err = check_jobs(domain, set);
	if (err)
		set->frame = present_frame(domain);
	else
		err = add_set(domain, set);
	if (!domain->origin)
		mgang_domain_free(domain);
	return err;
}

/* Returns true if the caller should try again, and otherwise settles *@err. */
static bool again(int *err)
{
	if (*err != -EAGAIN)
		return false;
	msleep_interruptible(RETRY_MS);
	if (signal_pending(current))
		*err = -EINTR;
	return *err == -EAGAIN;
}

int mgang_admit_tasks(struct mgang_domain_params *params, const u32 *cpus,
		      struct mgang_change_set *set)
{
	const struct mgang_plan_frame *frame = &set->frame;
	int err;

	do {
		if (mutex_lock_killable(&mgang_domain_mutex))
			return -EINTR;
		err = try_tasks(params, cpus, set);
		mutex_unlock(&mgang_domain_mutex);
	} while (again(&err));

	if (frame->nr_cpus) {
		params->nr_cpus = frame->nr_cpus;
		params->policy = frame->policy;
		params->quantum_ns = frame->quantum;
		params->reserve_ns = frame->reserve;
		params->reserve_ppm = 0;
		params->overhead_ns = frame->overhead;
	}
	if (!err && !set->dry_run)
		mgang_machine_sync();
	return err;
}

static bool is_larger(const struct mgang_plan_task *new, const struct mgang_plan_task *old)
{
	if (new->booked_ppm > old->booked_ppm || new->seats > old->seats)
		return true;
	/* By less than a millionth, too. */
	return new->booked_ppm == old->booked_ppm &&
	       (new->share ? new->share > old->share : new->rest > old->rest);
}

static int try_terms(struct mgang_task *task, struct mgang_change_set *set)
{
	struct mgang_domain *domain = mgang_domain_current();
	struct mgang_plan_task *terms = &set->bookings[0]->plan;
	int err;

	/* Should the task end from here on, its bookings stay until we are done. */
	set->replaced = READ_ONCE(task->booking);
	if (!domain || !set->replaced)
		return -ESHUTDOWN;

	err = mgang_plan_size_task(&set->replaced->schedule->frame, terms, &set->refusal);
	if (err) {
		set->refusal.task = 0;
		return err;
	}
	if (is_larger(terms, &set->replaced->plan) && !capable(CAP_SYS_NICE))
		return -EPERM;
	return add_set(domain, set);
}

int mgang_admit_terms(struct mgang_change_set *set)
{
	struct mgang_task *task = set->bookings[0]->task;
	int err = set->dry_run ? 0 : mgang_jobs_freeze(&task->jobs);

	if (err)
		return err;
	do {
		err = mutex_lock_killable(&mgang_domain_mutex);
		if (err)
			break;
		err = try_terms(task, set);
		mutex_unlock(&mgang_domain_mutex);
	} while (again(&err));

	if (!set->dry_run) {
		mgang_jobs_thaw(&task->jobs);
		mgang_machine_sync();
	}
	return err;
}
