// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The device: what anyone may ask, and what an administrator may do. */
#include <fcntl.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "internal.h"

uint64_t mgang_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

int mgang_open(struct mgang_device **device)
{
	struct mgang_device *opened = malloc(sizeof(*opened));
	struct mgang_info info = { 0 };
	int err;

	if (!opened)
		return -ENOMEM;
	opened->fd = open(MGANG_DEVICE, O_RDWR | O_CLOEXEC);
	if (opened->fd < 0) {
		/* A static /dev keeps the node while the module is out. */
		err = errno == ENODEV || errno == ENXIO ? -ENOENT : -errno;
		free(opened);
		return err;
	}
	if (mgang_get_info(opened, &info) || !info.abi_version) {
		mgang_close(opened);
		return -EPROTO;
	}
	opened->features = info.features;
	*device = opened;
	return 0;
}

void mgang_close(struct mgang_device *device)
{
	if (!device)
		return;
	close(device->fd);
	free(device);
}

int mgang_get_info(struct mgang_device *device, struct mgang_info *info)
{
	return call(device->fd, MGANG_IOC_INFO, info);
}

int mgang_get_domain(struct mgang_device *device, struct mgang_domain_status *domain)
{
	int err = call(device->fd, MGANG_IOC_DOMAIN, domain);

	if (!err && domain->nr_cpus && !(device->features & MGANG_FEATURE_CLUSTERS))
		domain->nr_clusters = 1;
	return err;
}

static int list_numbers(struct mgang_device *device, uint32_t kind, uint64_t id, uint32_t *numbers,
			size_t capacity)
{
	struct mgang_list list = {
		.kind = kind,
		.item_size = sizeof(*numbers),
		.items = (uintptr_t)numbers,
		.id = id,
		.capacity = capacity < UINT32_MAX ? capacity : UINT32_MAX,
	};
	int err = call(device->fd, MGANG_IOC_LIST, &list);

	return err ? err : (int)list.count;
}

int mgang_get_speedups(struct mgang_device *device, uint64_t id, uint32_t *speedup, size_t capacity)
{
	return list_numbers(device, MGANG_LIST_SPEEDUPS, id, speedup, capacity);
}

int mgang_get_task_cpus(struct mgang_device *device, uint64_t id, uint32_t *cpus, size_t capacity)
{
	if (device->features & MGANG_FEATURE_RIGID)
		return list_numbers(device, MGANG_LIST_TASK_CPUS, id, cpus, capacity);

	/* Such a module has no rigid task, but the task may not exist. */
	return mgang_get_speedups(device, id, NULL, 0) < 0 ? -ESRCH : 0;
}

int mgang_stop_task(struct mgang_device *device, uint64_t id)
{
	struct mgang_stop stop = { .id = id };

	/* To the module, 0 would mean every task. */
	return id ? call(device->fd, MGANG_IOC_STOP, &stop) : -ESRCH;
}

int mgang_stop_all(struct mgang_device *device)
{
	struct mgang_stop stop = { 0 };

	return call(device->fd, MGANG_IOC_STOP, &stop);
}

int mgang_trace_state(struct mgang_device *device)
{
	return call(device->fd, MGANG_IOC_TRACE_STATE, NULL);
}
