// SPDX-License-Identifier: GPL-2.0
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include "base/module.h"
#include "domain/change.h"
#include "domain/lifecycle.h"
#include "domain/machine.h"
#include "sched/dispatch.h"
#include "sched/guard.h"

/* How far off the first table is due; about what it takes to get it ready. */
#define START_LEAD_NS NSEC_PER_MSEC
/* When to try again after a want of memory, or for a share that is not yet free. */
#define TIDY_RETRY_MS 10

static struct mgang_domain *the_domain;

void mgang_domain_start(struct mgang_domain *domain, const struct mgang_plan_frame *longest)
{
	u32 i;

	if (!preempt_model_preemptible())
		pr_notice_once(
			"deadlines need preempt=full or PREEMPT_RT, and this kernel runs with neither\n");

	domain->origin = ktime_get_ns() + START_LEAD_NS;
	mgang_for_each_cpu(i, domain)
		mgang_dispatch_reset_counters(domain->cpus[i]);

	the_domain = domain;
	mgang_domain_trace_start(domain, longest);
	mgang_machine_start();
}

static void end_domain(struct mgang_domain *domain)
{
	struct mgang_cluster *cluster;

	mgang_machine_stop(domain);
	mgang_for_each_cluster(cluster, domain)
		mgang_cluster_trace(domain, cluster);
	mgang_domain_trace(domain, false);
	mgang_domain_free(domain);
	mgang_domain_next_generation();
}

struct mgang_domain *mgang_domain_current(void)
{
	lockdep_assert_held(&mgang_domain_mutex);

	if (the_domain && !mgang_tasks_exist()) {
		end_domain(the_domain);
		the_domain = NULL;
	}
	return the_domain;
}

void mgang_domain_read_status(struct mgang_domain_status *status)
{
	struct mgang_domain *domain = mgang_domain_current();
	u64 generation = mgang_domain_generation();

	if (domain)
		mgang_domain_describe(domain, status);
	else
		memset(status, 0, sizeof(*status));
	status->generation = generation;
	status->fallbacks = mgang_guard_fallbacks();
}

static void tidy(struct work_struct *work)
{
	struct mgang_domain *domain;

	mutex_lock(&mgang_domain_mutex);
	domain = mgang_domain_current();
	if (domain && !mgang_change_tidy(domain))
		queue_delayed_work(mgang_wq, to_delayed_work(work),
				   msecs_to_jiffies(TIDY_RETRY_MS));
	mutex_unlock(&mgang_domain_mutex);
}

static DECLARE_DELAYED_WORK(tidy_work, tidy);

void mgang_domain_tidy_later(void)
{
	mgang_domain_next_generation();
	mod_delayed_work(mgang_wq, &tidy_work, 0);
}

void mgang_domain_await_end(void)
{
	if (mgang_tasks_exist())
		return;
	mutex_lock(&mgang_domain_mutex);
	mgang_domain_current();
	mutex_unlock(&mgang_domain_mutex);
	mgang_machine_sync();
}

void mgang_domain_exit(void)
{
	cancel_delayed_work_sync(&tidy_work);
	mgang_domain_await_end();
}
