// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "base/module.h"
#include "base/trace.h"
#include "domain/change.h"
#include "gang/enforce.h"

/* Tasks can end at any moment, and one change must see one state. */
static void mark_leavers(struct mgang_domain *domain, const struct mgang_booking *replaced)
{
	struct mgang_booking *booking;

	list_for_each_entry(booking, &domain->bookings, link)
		booking->leaving = booking == replaced || !mgang_booking_is_current(booking);
}

/* A booking that has left, but whose share is not yet safe to use again. */
static bool lingers(const struct mgang_domain *domain, const struct mgang_booking *booking)
{
	return domain->engine_cpus && !mgang_budget_has_left(&booking->budget);
}

static u32 max_tasks(const struct mgang_change_state *change)
{
	return change->domain->nr_bookings + change->set->nr_bookings;
}

static int fit(struct mgang_change_state *change, bool with_lingering)
{
	struct mgang_planner *planner = &change->planner;
	struct mgang_change_set *set = change->set;
	struct mgang_domain *domain = change->domain;
	struct mgang_booking *booking;
	u32 added = 0;
	int err;

	mgang_planner_init(planner, &domain->plan, max_tasks(change), change->memory);
	planner->closed = set->closed;
	list_for_each_entry(booking, &domain->bookings, link) {
		if (!booking->leaving || (with_lingering && lingers(domain, booking)))
			mgang_planner_keep(planner, &booking->plan);
		else if (booking == set->replaced)
			mgang_planner_replace(planner, &booking->plan,
					      &set->bookings[added++]->plan);
	}
	while (added < set->nr_bookings)
		mgang_planner_add(planner, &set->bookings[added++]->plan);

	set->refusal = (struct mgang_refusal){ .task = MGANG_NO_TASK };
	err = mgang_planner_fit(planner, &set->refusal);
	set->frame = planner->frame;
	return err;
}

static int judge(struct mgang_change_state *change)
{
	u32 nr_cpus = change->domain->plan.rules.nr_cpus;

	change->memory = kvmalloc(mgang_planner_size(max_tasks(change), nr_cpus), GFP_KERNEL);
	if (!change->memory)
		return -ENOMEM;
	if (!change->domain->engine_cpus || change->set->dry_run)
		return fit(change, false);
	if (!fit(change, true))
		return 0;
	return fit(change, false) ?: -EAGAIN;
}

static int alloc_seats(struct mgang_change_set *set)
{
	u32 i;

	for (i = 0; i < set->nr_bookings; i++) {
		struct mgang_booking *booking = set->bookings[i];

		booking->seats =
			kcalloc(booking->plan.seats, sizeof(*booking->seats), GFP_KERNEL_ACCOUNT);
		if (!booking->seats)
			return -ENOMEM;
	}
	return 0;
}

int mgang_change_prepare(struct mgang_change_state *change, struct mgang_domain *domain,
			 struct mgang_change_set *set)
{
	int err;

	*change = (struct mgang_change_state){ .domain = domain, .set = set };
	mark_leavers(domain, set->replaced);
	err = judge(change);
	if (err || set->dry_run)
		return err;
	return mgang_installer_alloc(&change->installer, domain, &change->planner) ?:
										     alloc_seats(set);
}

void mgang_change_free(struct mgang_change_state *change)
{
	mgang_installer_free(&change->installer);
	kvfree(change->memory);
}

/* The domain's bookings become those of the plan. */
static void commit(struct mgang_change_state *change)
{
	const struct mgang_planner *planner = &change->planner;
	struct mgang_change_set *set = change->set;
	struct mgang_domain *domain = change->domain;
	struct mgang_booking *booking, *next;
	LIST_HEAD(dropped);
	u32 i;

	list_splice_init(&domain->bookings, &dropped);
	for (i = 0; i < planner->nr_tasks; i++)
		list_move_tail(&mgang_booking_of(planner->tasks[i])->link, &domain->bookings);
	domain->nr_bookings = planner->nr_tasks;

	for (i = 0; i < set->nr_bookings; i++) {
		mgang_booking_start(set->bookings[i]);
		set->start = max(set->start, set->bookings[i]->start);
	}
	list_for_each_entry_safe(booking, next, &dropped, link)
		mgang_booking_free(booking);
}

static void install_work(struct work_struct *work)
{
	mgang_install_tables(&container_of(work, struct mgang_change_state, work)->installer);
}

void mgang_change_apply(struct mgang_change_state *change)
{
	struct mgang_change_set *set = change->set;
	u32 i;

	if (set->replaced)
		trace_mgang_end(set->replaced->task->gang->id, MGANG_END_NONE);
	for (i = 0; i < set->nr_bookings; i++) {
		struct mgang_booking *booking = set->bookings[i];
		const struct mgang_plan_task *plan = &booking->plan;
		struct mgang_gang *gang = booking->task->gang;

		mgang_gang_set_terms(gang, mgang_plan_deadline(plan),
				     change->planner.clusters[plan->cluster].frame.quantum,
				     plan->overhead);
		mgang_enforce_seats(gang, booking->seats, plan->seats);
		booking->seats = NULL;
	}

	/* The caller may be a member that has no slot until the last step. */
	INIT_WORK_ONSTACK(&change->work, install_work);
	queue_work(mgang_wq, &change->work);
	flush_work(&change->work);
	destroy_work_on_stack(&change->work);

	commit(change);
}

bool mgang_change_tidy(struct mgang_domain *domain)
{
	bool can_go = false, must_stay = false;
	struct mgang_change_set nothing = {};
	struct mgang_change_state change;
	struct mgang_booking *booking;

	list_for_each_entry(booking, &domain->bookings, link) {
		if (mgang_booking_is_current(booking))
			continue;
		if (lingers(domain, booking))
			must_stay = true;
		else
			can_go = true;
	}
	if (!can_go)
		return !must_stay;

	/* With no newcomer, only memory can be wanting. */
	if (mgang_change_prepare(&change, domain, &nothing)) {
		must_stay = true;
	} else {
		mgang_install_tables(&change.installer);
		commit(&change);
	}
	mgang_change_free(&change);
	return !must_stay;
}
