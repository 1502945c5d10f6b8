// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The module's masks override a member's cpuset. So the library keeps a thread
 * from joining a domain that its cpuset does not cover.
 */
#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "machine.h"

#define CGROUPS "/sys/fs/cgroup"

bool mgang_read_cpus(const char *path, struct cpu_mask *mask)
{
	FILE *file = fopen(path, "re");
	char *range = NULL, *end;
	size_t size = 0;

	if (!file)
		return false;
	memset(mask, 0, sizeof(*mask));
	while (getdelim(&range, &size, ',', file) > 0) {
		unsigned long cpu = strtoul(range, &end, 10);
		unsigned long last = *end == '-' ? strtoul(end + 1, NULL, 10) : cpu;

		for (; end != range && cpu <= last && cpu < MASK_CPUS; cpu++)
			CPU_SET_S(cpu, sizeof(*mask), mask->sets);
	}
	free(range);
	fclose(file);
	return true;
}

/* A group without the cpuset controller is bound by the nearest above it that has one. */
static bool read_unified_cpuset(pid_t tid, struct cpu_mask *mask)
{
	char *line = NULL, *end, path[PATH_MAX + 64];
	bool found = false;
	size_t size = 0;
	FILE *file;

	snprintf(path, sizeof(path), "/proc/%d/cgroup", tid);
	file = fopen(path, "re");
	if (!file)
		return false;
	while (!found && getline(&line, &size, file) > 0) {
		if (strncmp(line, "0::", 3) != 0)
			continue;
		for (end = strchrnul(line, '\n'); end && !found; end = strrchr(line, '/')) {
			*end = '\0';
			snprintf(path, sizeof(path), CGROUPS "%s/cpuset.cpus.effective", line + 3);
			found = mgang_read_cpus(path, mask);
		}
	}
	free(line);
	fclose(file);
	return found;
}

bool mgang_read_cpuset(pid_t tid, struct cpu_mask *mask)
{
	char *group = NULL, path[PATH_MAX + 64];
	bool found = false;
	size_t size = 0;
	FILE *file;

	snprintf(path, sizeof(path), "/proc/%d/cpuset", tid);
	file = fopen(path, "re");
	/* Kernels without the first version of cpusets may lack that file. */
	if (!file)
		return read_unified_cpuset(tid, mask);
	if (getline(&group, &size, file) > 0) {
		group[strcspn(group, "\n")] = '\0';
		snprintf(path, sizeof(path), CGROUPS "/cpuset%s/cpuset.effective_cpus", group);
		found = mgang_read_cpus(path, mask);
		snprintf(path, sizeof(path), CGROUPS "%s/cpuset.cpus.effective", group);
		found = found || mgang_read_cpus(path, mask);
	}
	free(group);
	fclose(file);
	return found;
}

static int check_thread(pid_t tid, const struct mgang_cpu_status *cpus, int nr_cpus)
{
	struct cpu_mask allowed;

	if (!mgang_read_cpuset(tid, &allowed))
		return 0;
	for (int i = 0; i < nr_cpus; i++)
		if ((cpus[i].flags & MGANG_CPU_ONLINE) && !mask_has(&allowed, cpus[i].cpu))
			return -EXDEV;
	return 0;
}

static int check_process(pid_t tid, const struct mgang_cpu_status *cpus, int nr_cpus)
{
	const struct dirent *entry;
	char path[32];
	DIR *threads;
	int err = 0;

	snprintf(path, sizeof(path), "/proc/%d/task", tid);
	threads = opendir(path);
	if (!threads)
		return 0;
	while (!err && (entry = readdir(threads)))
		if (entry->d_name[0] != '.')
			err = check_thread(strtol(entry->d_name, NULL, 10), cpus, nr_cpus);
	closedir(threads);
	return err;
}

int mgang_check_cpuset(pid_t tid, bool whole_process)
{
	struct mgang_cpu_status *cpus = NULL;
	struct mgang_list list = { .kind = MGANG_LIST_CPUS, .item_size = sizeof(*cpus) };
	struct mgang_device *device;
	int err = 0;

	if (mgang_open(&device))
		return 0;
	if (!call(device->fd, MGANG_IOC_LIST, &list) && list.count) {
		cpus = calloc(list.count, sizeof(*cpus));
		err = cpus ? 0 : -ENOMEM;
	}
	list.items = (uintptr_t)cpus;
	list.capacity = list.count;
	list.count = 0;
	list.generation = 0;
	if (cpus && !call(device->fd, MGANG_IOC_LIST, &list)) {
		tid = tid ? tid : syscall(SYS_gettid);
		err = (whole_process ? check_process : check_thread)(tid, cpus, list.capacity);
	}
	free(cpus);
	mgang_close(device);
	return err;
}
