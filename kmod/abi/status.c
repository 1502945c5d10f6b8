// SPDX-License-Identifier: GPL-2.0
/*
 * What the domain tells of itself. Lists are taken under its mutex and copied
 * out after: a page fault can take as long as the caller likes.
 */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "abi/status.h"
#include "domain/lifecycle.h"
#include "gang/member.h"
#include "sched/dispatch.h"
#include "task/task.h"

struct snapshot {
	void *items;
	size_t item_size;
	u32 capacity;
	u32 count;
};

long mgang_ioctl_domain(void __user *arg)
{
	struct mgang_domain_status status;

	if (mutex_lock_killable(&mgang_domain_mutex))
		return -EINTR;
	mgang_domain_read_status(&status);
	mutex_unlock(&mgang_domain_mutex);
	return copy_to_user(arg, &status, sizeof(status)) ? -EFAULT : 0;
}

static int make_room(struct snapshot *snapshot, u32 at_most, size_t item_size)
{
	snapshot->item_size = item_size;
	snapshot->capacity = min(snapshot->capacity, at_most);
	snapshot->items = kvcalloc(snapshot->capacity, item_size, GFP_KERNEL_ACCOUNT);
	return snapshot->items ? 0 : -ENOMEM;
}

/* Counts an item, and returns where it goes, or NULL if there is no room. */
static void *next_item(struct snapshot *snapshot)
{
	u32 index = snapshot->count++;

	if (index >= snapshot->capacity)
		return NULL;
	return snapshot->items + index * snapshot->item_size;
}

static int list_tasks(struct mgang_domain *domain, struct snapshot *snapshot)
{
	struct mgang_task_status *status;
	struct mgang_booking *booking;

	if (make_room(snapshot, domain->nr_bookings, sizeof(*status)))
		return -ENOMEM;
	mgang_for_each_current(booking, domain) {
		status = next_item(snapshot);
		if (status)
			mgang_task_read_status(booking->task, status, false);
	}
	return 0;
}

static int list_cpus(struct mgang_domain *domain, struct snapshot *snapshot)
{
	struct mgang_cpu_status *status;
	u32 i;

	if (make_room(snapshot, domain->plan.nr_cpus, sizeof(*status)))
		return -ENOMEM;
	for (i = 0; i < domain->plan.nr_cpus; i++) {
		status = next_item(snapshot);
		if (!status)
			continue;
		mgang_dispatch_read_status(domain->cpus[i], status);
		if (!domain->plan_cpus[i].offline)
			status->flags |= MGANG_CPU_ONLINE;
	}
	return 0;
}

static int list_slots(struct mgang_domain *domain, struct snapshot *snapshot)
{
	const struct mgang_table *table = domain->table;
	struct mgang_slot *slot;
	u32 cpu = 0, i;

	if (make_room(snapshot, table->nr_turns, sizeof(*slot)))
		return -ENOMEM;
	for (i = 0; i < table->nr_turns; i++) {
		const struct mgang_turn *turn = &table->turns[i];

		while (table->first[cpu + 1] <= i)
			cpu++;
		slot = mgang_gang_is_closed(turn->gang) ? NULL : next_item(snapshot);
		if (!slot)
			continue;
		slot->task = turn->gang->id;
		slot->start_ns = turn->start;
		slot->end_ns = turn->end;
		slot->cpu = domain->cpus[cpu];
	}
	return 0;
}

static int list_speedups(struct mgang_domain *domain, u64 id, struct snapshot *snapshot)
{
	struct mgang_booking *booking;

	mgang_for_each_current(booking, domain) {
		if (booking->task->gang->id != id)
			continue;
		snapshot->count = booking->plan.nr_speedups;
		if (make_room(snapshot, snapshot->count, sizeof(u32)))
			return -ENOMEM;
		if (snapshot->capacity)
			memcpy(snapshot->items, booking->speedup, snapshot->capacity * sizeof(u32));
		return 0;
	}
	return -ESRCH;
}

static int take_snapshot(const struct mgang_list *list, struct snapshot *snapshot)
{
	struct mgang_domain *domain = mgang_domain_current();

	if (!domain)
		return list->kind == MGANG_LIST_SPEEDUPS ? -ESRCH : 0;

	switch (list->kind) {
	case MGANG_LIST_TASKS:
		return list_tasks(domain, snapshot);
	case MGANG_LIST_CPUS:
		return list_cpus(domain, snapshot);
	case MGANG_LIST_SLOTS:
		return list_slots(domain, snapshot);
	default:
		return list_speedups(domain, list->id, snapshot);
	}
}

static int copy_items(const struct mgang_list *list, const struct snapshot *snapshot)
{
	size_t known = min_t(size_t, list->item_size, snapshot->item_size);
	u32 count = min(snapshot->count, snapshot->capacity), i;
	void __user *to = u64_to_user_ptr(list->items);

	for (i = 0; i < count; i++, to += list->item_size)
		if (copy_to_user(to, snapshot->items + i * snapshot->item_size, known) ||
		    clear_user(to + known, list->item_size - known))
			return -EFAULT;
	return 0;
}

long mgang_ioctl_list(void __user *arg)
{
	struct snapshot snapshot = {};
	struct mgang_list list;
	int err;

	if (copy_from_user(&list, arg, sizeof(list)))
		return -EFAULT;
	if (list.kind > MGANG_LIST_SPEEDUPS || !list.item_size ||
	    list.item_size > MGANG_MAX_ITEM_SIZE || (list.id && list.kind != MGANG_LIST_SPEEDUPS))
		return -EINVAL;

	if (mutex_lock_killable(&mgang_domain_mutex))
		return -EINTR;
	snapshot.capacity = list.capacity;
	list.generation = mgang_domain_generation();
	err = take_snapshot(&list, &snapshot);
	mutex_unlock(&mgang_domain_mutex);

	list.count = snapshot.count;
	if (!err)
		err = copy_items(&list, &snapshot);
	if (!err && copy_to_user(arg, &list, sizeof(list)))
		err = -EFAULT;
	kvfree(snapshot.items);
	return err;
}

long mgang_trace_state(void)
{
	struct mgang_booking *booking;
	struct mgang_domain *domain;
	u32 i;

	if (mutex_lock_killable(&mgang_domain_mutex))
		return -EINTR;
	domain = mgang_domain_current();
	if (domain) {
		mgang_domain_trace(domain, true);
		mgang_for_each_current(booking, domain) {
			mgang_booking_trace(booking, booking->task->start);
			mgang_member_trace_all(booking->task->gang);
		}
		for (i = 0; i < domain->plan.nr_cpus; i++)
			mgang_dispatch_trace_owner(domain->cpus[i]);
	}
	mutex_unlock(&mgang_domain_mutex);
	return 0;
}
