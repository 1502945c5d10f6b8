// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The domain and its lists, read again until all are of one generation. */
#include <stdlib.h>

#include "internal.h"

#define MAX_TRIES 100

static const size_t item_sizes[] = {
	[MGANG_LIST_TASKS] = sizeof(struct mgang_task_status),
	[MGANG_LIST_CPUS] = sizeof(struct mgang_cpu_status),
	[MGANG_LIST_SLOTS] = sizeof(struct mgang_slot),
};

#define NR_LISTS (sizeof(item_sizes) / sizeof(item_sizes[0]))

struct list {
	char *items;
	uint32_t capacity;
	uint32_t count;
};

struct mgang_snapshot {
	struct mgang_domain_status domain;
	struct list lists[NR_LISTS];
};

/* Returns -EAGAIN if the list belongs to another generation. */
static int read_list(struct mgang_device *device, uint32_t kind, uint64_t generation,
		     struct list *list)
{
	for (;;) {
		struct mgang_list arg = {
			.kind = kind,
			.item_size = item_sizes[kind],
			.items = (uintptr_t)list->items,
			.capacity = list->capacity,
		};
		int err = call(device->fd, MGANG_IOC_LIST, &arg);

		if (err)
			return err;
		if (arg.generation != generation)
			return -EAGAIN;
		list->count = arg.count;
		if (arg.count <= list->capacity)
			return 0;

		free(list->items);
		list->items = calloc(arg.count, item_sizes[kind]);
		if (!list->items)
			return -ENOMEM;
		list->capacity = arg.count;
	}
}

static void *item(const struct mgang_snapshot *snapshot, uint32_t kind, size_t index)
{
	const struct list *list = &snapshot->lists[kind];

	if (index >= list->count)
		return NULL;
	return list->items + index * item_sizes[kind];
}

/* A module without clusters has one, and says nothing of it. */
static void fill_in_cluster(struct mgang_snapshot *snapshot)
{
	const struct mgang_domain_status *domain = &snapshot->domain;
	struct mgang_task_status *task;
	struct mgang_cpu_status *cpu;
	struct mgang_slot *slot;

	for (size_t i = 0; (task = item(snapshot, MGANG_LIST_TASKS, i)); i++) {
		task->cluster = 1;
		task->deadline_ns = task->period_ns;
		task->quantum_ns = domain->quantum_ns;
		task->reserve_ns = domain->reserve_ns;
	}
	for (size_t i = 0; (cpu = item(snapshot, MGANG_LIST_CPUS, i)); i++) {
		cpu->cluster = 1;
		cpu->epoch_ns = domain->epoch_ns;
		cpu->quantum_ns = domain->quantum_ns;
		cpu->reserve_ns = domain->reserve_ns;
	}
	for (size_t i = 0; (slot = item(snapshot, MGANG_LIST_SLOTS, i)); i++) {
		slot->cluster = 1;
		slot->quantum_ns = domain->quantum_ns;
		slot->reserve_ns = domain->reserve_ns;
	}
}

int mgang_snapshot_take(struct mgang_device *device, struct mgang_snapshot **snapshot)
{
	struct mgang_snapshot *taken = calloc(1, sizeof(*taken));
	int err = -EAGAIN;

	if (!taken)
		return -ENOMEM;
	for (int tries = 0; tries < MAX_TRIES && err == -EAGAIN; tries++) {
		err = mgang_get_domain(device, &taken->domain);
		for (uint32_t kind = 0; kind < NR_LISTS && !err; kind++)
			err = read_list(device, kind, taken->domain.generation,
					&taken->lists[kind]);
	}
	if (err) {
		mgang_snapshot_free(taken);
		return err;
	}
	if (!(device->features & MGANG_FEATURE_CLUSTERS))
		fill_in_cluster(taken);
	*snapshot = taken;
	return 0;
}

void mgang_snapshot_free(struct mgang_snapshot *snapshot)
{
	if (!snapshot)
		return;
	for (size_t kind = 0; kind < NR_LISTS; kind++)
		free(snapshot->lists[kind].items);
	free(snapshot);
}

const struct mgang_domain_status *mgang_snapshot_domain(const struct mgang_snapshot *snapshot)
{
	return &snapshot->domain;
}

const struct mgang_task_status *mgang_snapshot_task(const struct mgang_snapshot *snapshot,
						    size_t index)
{
	return item(snapshot, MGANG_LIST_TASKS, index);
}

const struct mgang_cpu_status *mgang_snapshot_cpu(const struct mgang_snapshot *snapshot,
						  size_t index)
{
	return item(snapshot, MGANG_LIST_CPUS, index);
}

const struct mgang_slot *mgang_snapshot_slot(const struct mgang_snapshot *snapshot, size_t index)
{
	return item(snapshot, MGANG_LIST_SLOTS, index);
}
