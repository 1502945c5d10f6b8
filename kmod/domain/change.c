// SPDX-License-Identifier: GPL-2.0
#include <linux/delay.h>
#include <linux/slab.h>

#include "base/module.h"
#include "base/trace.h"
#include "domain/change.h"
#include "domain/machine.h"
#include "gang/enforce.h"
#include "sched/dispatch.h"

/* From choosing a table's first frame to publishing it. */
#define LEAD_NS (100 * NSEC_PER_USEC)

static struct mgang_booking *booking_of(struct mgang_plan_task *task)
{
	return container_of(task, struct mgang_booking, plan);
}

static int alloc_layout(struct mgang_change_state *change)
{
	struct mgang_domain *domain = change->domain;
	u32 max_tasks = domain->nr_bookings + change->set->nr_bookings;

	change->memory = kvmalloc(mgang_layout_size(max_tasks, domain->plan.nr_cpus), GFP_KERNEL);
	if (!change->memory)
		return -ENOMEM;
	mgang_layout_init(&change->layout, &domain->plan, domain->plan_cpus, max_tasks,
			  change->memory);
	return 0;
}

static int alloc_tables(struct mgang_change_state *change)
{
	u32 nr_cpus = change->domain->plan.nr_cpus, i;
	u32 nr_tasks = change->layout.nr_tasks;
	u32 max_slots = mgang_layout_max_slots(nr_tasks, nr_cpus);

	change->slots = kvmalloc_array(max_slots, sizeof(*change->slots), GFP_KERNEL);
	change->servers = kvmalloc_array(nr_tasks, sizeof(*change->servers), GFP_KERNEL);
	change->tables[0] = mgang_table_alloc(max_slots, nr_cpus);
	change->tables[1] = mgang_table_alloc(max_slots, nr_cpus);
	if (!change->slots || !change->servers || !change->tables[0] || !change->tables[1])
		return -ENOMEM;

	for (i = 0; i < change->set->nr_bookings; i++) {
		struct mgang_booking *booking = change->set->bookings[i];

		booking->seats =
			kcalloc(booking->plan.seats, sizeof(*booking->seats), GFP_KERNEL_ACCOUNT);
		if (!booking->seats)
			return -ENOMEM;
	}
	return 0;
}

void mgang_change_free(struct mgang_change_state *change)
{
	mgang_table_free(change->tables[0]);
	mgang_table_free(change->tables[1]);
	kvfree(change->servers);
	kvfree(change->slots);
	kvfree(change->memory);
}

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

enum {
	IN_PLACE = 1,
	WITH_LINGERING = 2
};

static bool fits(struct mgang_change_state *change, unsigned int how)
{
	struct mgang_layout *layout = &change->layout;
	struct mgang_change_set *set = change->set;
	struct mgang_booking *booking;
	u32 i = set->nr_bookings;

	layout->nr_tasks = 0;
	list_for_each_entry(booking, &change->domain->bookings, link) {
		if (!booking->leaving || (how & WITH_LINGERING && lingers(change->domain, booking)))
			layout->tasks[layout->nr_tasks++] = &booking->plan;
		else if (how & IN_PLACE && booking == set->replaced)
			layout->tasks[layout->nr_tasks++] = &set->bookings[--i]->plan;
	}
	/* Last task first, as in Algorithm 1. */
	while (i--)
		layout->tasks[layout->nr_tasks++] = &set->bookings[i]->plan;

	return mgang_layout_fit(layout) && !layout->delays;
}

static int judge(struct mgang_change_state *change)
{
	struct mgang_change_set *set = change->set;
	bool table = !change->domain->engine_cpus;
	u64 need_ppm = 0;
	u32 i;

	if (table && set->replaced && fits(change, IN_PLACE))
		return 0;
	if (!table && !set->dry_run && fits(change, WITH_LINGERING))
		return 0;
	if (fits(change, 0))
		return table || set->dry_run ? 0 : -EAGAIN;

	for (i = 0; i < set->nr_bookings; i++)
		need_ppm += set->bookings[i]->plan.booked_ppm;
	return mgang_layout_refuse(&change->layout, need_ppm, &set->refusal);
}

static void fill_table(struct mgang_table *table, u32 nr_cpus, const struct mgang_plan_slot *slots,
		       u32 nr_slots)
{
	u32 cpu, i = 0;

	mgang_table_clear(table);
	for (cpu = 0; cpu <= nr_cpus; cpu++) {
		table->first[cpu] = i;
		for (; i < nr_slots && slots[i].cpu == cpu; i++)
			table->turns[i] = (struct mgang_turn){
				.gang = mgang_gang_get(booking_of(slots[i].task)->task->gang),
				.start = slots[i].start,
				.end = slots[i].end,
				.whole = slots[i].whole,
			};
	}
	table->nr_turns = nr_slots;
}

/* Tells each gang where it goes after a time without a CPU. */
static void give_hints(struct mgang_change_state *change, u32 nr_slots)
{
	const struct mgang_layout *layout = &change->layout;
	u32 i;

	for (i = 0; i < layout->nr_tasks; i++)
		mgang_gang_forget_slots(booking_of(layout->tasks[i])->task->gang);
	for (i = 0; i < nr_slots; i++) {
		const struct mgang_plan_slot *slot = &change->slots[i];

		if (!slot->start || !slot->task->wholes)
			mgang_gang_note_slot(booking_of(slot->task)->task->gang,
					     change->domain->cpus[slot->cpu], !slot->start);
	}
}

static void update_engine(struct mgang_change_state *change)
{
	const struct mgang_layout *layout = &change->layout;
	u32 i;

	for (i = 0; i < layout->nr_tasks; i++)
		change->servers[i] = &booking_of(layout->tasks[i])->budget.server;
	mgang_budgets_update(change->domain->plan_cpus, change->servers, layout->nr_tasks);
}

/* A trace must know of a task before its first grant. */
static void announce(struct mgang_change_state *change, u64 frame)
{
	struct mgang_change_set *set = change->set;
	u32 i;

	/* With no reserve, nobody has paid for the first hand-over of a whole. */
	set->start = frame;
	for (i = 0; i < set->nr_bookings && !change->domain->plan.reserve; i++)
		set->start = max(set->start, frame + set->bookings[i]->plan.overhead);
	for (i = 0; i < set->nr_bookings; i++)
		mgang_booking_trace(set->bookings[i], set->start);
}

/* Returns once every CPU has begun the table's first frame. */
static void install(struct mgang_change_state *change, struct mgang_table *table, bool final)
{
	const struct mgang_domain *domain = change->domain;
	u64 lead = LEAD_NS;
	ktime_t start;
	u32 i;

	do {
		table->start = mgang_schedule_frame_after(ktime_get_ns() + lead);
		if (final)
			announce(change, table->start);
		lead *= 2;
	} while (!mgang_schedule_publish(table));
	trace_mgang_table(mgang_domain_next_generation(), table->start, table->nr_turns, final);

	start = table->start;
	while (ktime_get() < start) {
		set_current_state(TASK_IDLE);
		schedule_hrtimeout(&start, HRTIMER_MODE_ABS);
	}
	for (i = 0; i < domain->plan.nr_cpus; i++)
		while (!mgang_dispatch_follows(domain->cpus[i], table))
			usleep_range(50, 100);
}

static void install_all(struct mgang_change_state *change)
{
	struct mgang_domain *domain = change->domain;
	struct mgang_table **table;
	unsigned int step = 0;
	u32 nr_slots;
	bool final;

	do {
		table = &change->tables[step++ % 2];
		final = mgang_layout_next(&change->layout, change->slots, &nr_slots);
		fill_table(*table, domain->plan.nr_cpus, change->slots, nr_slots);
		if (domain->engine_cpus)
			update_engine(change);
		else
			give_hints(change, nr_slots);
		install(change, *table, final);
	} while (!final);
	swap(domain->table, *table);
}

static void install_work(struct work_struct *work)
{
	install_all(container_of(work, struct mgang_change_state, work));
}

/* The domain's bookings become those of the layout. */
static void commit(struct mgang_change_state *change)
{
	struct mgang_domain *domain = change->domain;
	struct mgang_booking *booking, *next;
	LIST_HEAD(dropped);
	u32 i;

	list_splice_init(&domain->bookings, &dropped);
	for (i = 0; i < change->layout.nr_tasks; i++)
		list_move_tail(&booking_of(change->layout.tasks[i])->link, &domain->bookings);
	domain->nr_bookings = change->layout.nr_tasks;

	for (i = 0; i < change->set->nr_bookings; i++)
		mgang_booking_start(change->set->bookings[i], change->set->start);
	list_for_each_entry_safe(booking, next, &dropped, link)
		mgang_booking_free(booking);
	mgang_machine_update(domain);
}

void mgang_change_apply(struct mgang_change_state *change)
{
	struct mgang_change_set *set = change->set;
	u32 i;

	if (set->replaced)
		trace_mgang_end(set->replaced->task->gang->id, MGANG_END_NONE);
	for (i = 0; i < set->nr_bookings; i++) {
		struct mgang_booking *booking = set->bookings[i];
		struct mgang_gang *gang = booking->task->gang;

		mgang_gang_set_terms(gang, booking->plan.period, change->domain->plan.quantum,
				     booking->plan.overhead);
		mgang_enforce_seats(gang, booking->seats, booking->plan.seats);
		booking->seats = NULL;
	}

	/* The caller may be a member that has no slot until the last step. */
	INIT_WORK_ONSTACK(&change->work, install_work);
	queue_work(mgang_wq, &change->work);
	flush_work(&change->work);
	destroy_work_on_stack(&change->work);

	commit(change);
}

int mgang_change_prepare(struct mgang_change_state *change, struct mgang_domain *domain,
			 struct mgang_change_set *set)
{
	int err;

	*change = (struct mgang_change_state){ .domain = domain, .set = set };
	mark_leavers(domain, set->replaced);
	err = alloc_layout(change);
	if (!err)
		err = judge(change);
	if (!err && !set->dry_run)
		err = alloc_tables(change);
	return err;
}

bool mgang_change_tidy(struct mgang_domain *domain)
{
	struct mgang_change_set nothing = {};
	struct mgang_change_state change = { .domain = domain, .set = &nothing };
	bool can_go = false, must_stay = false;
	struct mgang_booking *booking;

	mark_leavers(domain, NULL);
	list_for_each_entry(booking, &domain->bookings, link) {
		if (booking->leaving && lingers(domain, booking))
			must_stay = true;
		else if (booking->leaving)
			can_go = true;
	}
	if (!can_go)
		return !must_stay;

	/* With fewer tasks nobody is later, and the rest still fit. */
	if (alloc_layout(&change) || WARN_ON_ONCE(!fits(&change, WITH_LINGERING)) ||
	    alloc_tables(&change)) {
		must_stay = true;
	} else {
		install_all(&change);
		commit(&change);
	}
	mgang_change_free(&change);
	return !must_stay;
}
