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
	if (mgang_get_info(opened, &info) || info.abi_version < MGANG_ABI_VERSION) {
		mgang_close(opened);
		return -EPROTO;
	}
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
	return call(device->fd, MGANG_IOC_DOMAIN, domain);
}

int mgang_get_speedups(struct mgang_device *device, uint64_t id, uint32_t *speedup, size_t capacity)
{
	struct mgang_list list = {
		.kind = MGANG_LIST_SPEEDUPS,
		.item_size = sizeof(*speedup),
		.items = (uintptr_t)speedup,
		.id = id,
		.capacity = capacity < MGANG_MAX_SPEEDUPS ? capacity : MGANG_MAX_SPEEDUPS,
	};
	int err = call(device->fd, MGANG_IOC_LIST, &list);

	return err ? err : (int)list.count;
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
