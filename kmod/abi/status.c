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

	if (make_room(snapshot, domain->plan.rules.nr_cpus, sizeof(*status)))
		return -ENOMEM;
	mgang_for_each_cpu(i, domain) {
		status = next_item(snapshot);
		if (!status)
			continue;
		mgang_dispatch_read_status(domain->cpus[i], status);
		if (!domain->plan.cpus[i].offline)
			status->flags |= MGANG_CPU_ONLINE;
		if (domain->cluster_of[i])
			mgang_cluster_describe(domain->cluster_of[i], status);
	}
	return 0;
}

static void list_slots_of_cpu(struct mgang_domain *domain, u32 index, struct snapshot *snapshot)
{
	const struct mgang_cluster *cluster = domain->cluster_of[index];
	const struct mgang_table *table = cluster->table;
	struct mgang_slot *slot;
	u32 i;

	for (i = table->first[index]; i < table->first[index + 1]; i++) {
		const struct mgang_turn *turn = &table->turns[i];

		slot = mgang_gang_is_closed(turn->gang) ? NULL : next_item(snapshot);
		if (!slot)
			continue;
		slot->task = turn->gang->id;
		slot->start_ns = turn->start;
		slot->end_ns = turn->end;
		slot->cpu = domain->cpus[index];
		slot->cluster = cluster->id;
		slot->quantum_ns = cluster->schedule.frame.quantum;
		slot->reserve_ns = cluster->schedule.frame.reserve;
	}
}

static int list_slots(struct mgang_domain *domain, struct snapshot *snapshot)
{
	struct mgang_cluster *cluster;
	u32 nr_turns = 0, i;

	mgang_for_each_cluster(cluster, domain)
		nr_turns += cluster->table->nr_turns;
	if (make_room(snapshot, nr_turns, sizeof(struct mgang_slot)))
		return -ENOMEM;
	mgang_for_each_cpu(i, domain)
		if (domain->cluster_of[i])
			list_slots_of_cpu(domain, i, snapshot);
	return 0;
}

static int list_speedups(const struct mgang_plan_task *task, struct snapshot *snapshot)
{
	snapshot->count = task->nr_speedups;
	if (make_room(snapshot, snapshot->count, sizeof(u32)))
		return -ENOMEM;
	if (snapshot->capacity)
		memcpy(snapshot->items, task->speedup, snapshot->capacity * sizeof(u32));
	return 0;
}

static int list_task_cpus(const struct mgang_domain *domain, const struct mgang_plan_task *task,
			  struct snapshot *snapshot)
{
	u32 index, *cpu;

	if (!task->width)
		return 0;
	if (make_room(snapshot, task->width, sizeof(*cpu)))
		return -ENOMEM;
	mgang_place_for_each_cpu(index, &task->place) {
		cpu = next_item(snapshot);
		if (cpu)
			*cpu = domain->cpus[index];
	}
	return 0;
}

static bool is_of_one_task(const struct mgang_list *list)
{
	return list->kind == MGANG_LIST_SPEEDUPS || list->kind == MGANG_LIST_TASK_CPUS;
}

static int list_of_one_task(struct mgang_domain *domain, const struct mgang_list *list,
			    struct snapshot *snapshot)
{
	struct mgang_booking *booking;

	mgang_for_each_current(booking, domain) {
		if (booking->task->gang->id != list->id)
			continue;
		if (list->kind == MGANG_LIST_SPEEDUPS)
			return list_speedups(&booking->plan, snapshot);
		return list_task_cpus(domain, &booking->plan, snapshot);
	}
	return -ESRCH;
}

static int take_snapshot(const struct mgang_list *list, struct snapshot *snapshot)
{
	struct mgang_domain *domain = mgang_domain_current();

	if (!domain)
		return is_of_one_task(list) ? -ESRCH : 0;

	switch (list->kind) {
	case MGANG_LIST_TASKS:
		return list_tasks(domain, snapshot);
	case MGANG_LIST_CPUS:
		return list_cpus(domain, snapshot);
	case MGANG_LIST_SLOTS:
		return list_slots(domain, snapshot);
	default:
		return list_of_one_task(domain, list, snapshot);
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
	if (list.kind > MGANG_LIST_TASK_CPUS || !list.item_size ||
	    list.item_size > MGANG_MAX_ITEM_SIZE || (list.id && !is_of_one_task(&list)))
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
	struct mgang_cluster *cluster;
	struct mgang_domain *domain;
	u32 i;

	if (mutex_lock_killable(&mgang_domain_mutex))
		return -EINTR;
	domain = mgang_domain_current();
	if (domain) {
		mgang_domain_trace(domain, true);
		mgang_for_each_cluster(cluster, domain)
			mgang_cluster_trace(domain, cluster);
		mgang_for_each_current(booking, domain) {
			mgang_booking_trace(booking);
			mgang_member_trace_all(booking->task->gang);
		}
		mgang_for_each_cpu(i, domain)
			mgang_dispatch_trace_owner(domain->cpus[i]);
	}
	mutex_unlock(&mgang_domain_mutex);
	return 0;
}
