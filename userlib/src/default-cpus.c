// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The CPUs of a domain that names none: ones that the caller may use, and that are alike. */
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "machine.h"

/* Cores of one kind differ by a few percent in their highest clock. */
#define SAME_SPEED_PERCENT 92

/* Narrows the list to the CPUs that are, or are not, in @mask, unless that leaves too few. */
static bool narrow(uint32_t *cpus, size_t *count, const struct cpu_mask *mask, bool inside,
		   size_t least)
{
	size_t kept = 0;

	for (size_t i = 0; i < *count; i++)
		kept += mask_has(mask, cpus[i]) == inside;
	if (kept < least)
		return false;
	kept = 0;
	for (size_t i = 0; i < *count; i++)
		if (mask_has(mask, cpus[i]) == inside)
			cpus[kept++] = cpus[i];
	*count = kept;
	return true;
}

static bool is_like(long long speed, long long top)
{
	return speed <= top && speed * 100 >= top * SAME_SPEED_PERCENT;
}

/* Whether @file gives every CPU a speed, and shows more than one kind. */
static bool read_speeds(const uint32_t *cpus, size_t count, const char *file, long long *speeds)
{
	long long top = 0;

	for (size_t i = 0; i < count; i++) {
		char path[sizeof(CPU_FOLDER) + 64];

		snprintf(path, sizeof(path), CPU_FOLDER "/cpu%u/%s", cpus[i], file);
		if (!mgang_read_number(path, &speeds[i]))
			return false;
		top = speeds[i] > top ? speeds[i] : top;
	}
	for (size_t i = 0; i < count; i++)
		if (!is_like(speeds[i], top))
			return true;
	return false;
}

/* Not simply the fastest kind, of which a phone's processor has a single core. */
static void keep_one_kind(uint32_t *cpus, size_t *count, size_t least)
{
	long long speeds[MGANG_MAX_CPUS], most = 0;
	struct cpu_mask best = {};

	if (!read_speeds(cpus, *count, "cpu_capacity", speeds) &&
	    !read_speeds(cpus, *count, "cpufreq/cpuinfo_max_freq", speeds))
		return;
	for (size_t top = 0; top < *count; top++) {
		struct cpu_mask kind = {};
		long long capacity = 0;
		size_t members = 0;

		for (size_t i = 0; i < *count; i++) {
			if (!is_like(speeds[i], speeds[top]))
				continue;
			CPU_SET_S(cpus[i], sizeof(kind), kind.sets);
			capacity += speeds[i];
			members++;
		}
		if (members >= least && capacity > most) {
			most = capacity;
			best = kind;
		}
	}
	narrow(cpus, count, &best, true, least);
}

static size_t list_online(uint32_t *cpus)
{
	struct cpu_mask online;
	bool known = mgang_read_cpus(CPU_FOLDER "/online", &online);
	long end = known ? MASK_CPUS : sysconf(_SC_NPROCESSORS_ONLN);
	size_t count = 0;

	for (long cpu = 0; cpu < end && count < MGANG_MAX_CPUS; cpu++)
		if (!known || mask_has(&online, cpu))
			cpus[count++] = cpu;
	return count;
}

int mgang_choose_cpus(uint32_t *cpus, size_t least)
{
	size_t count = list_online(cpus);
	struct cpu_mask mask;

	least = least ? least : 1;
	if (mgang_read_cpuset(syscall(SYS_gettid), &mask))
		narrow(cpus, &count, &mask, true, least);
	if (mgang_read_cpus(CPU_FOLDER "/isolated", &mask) &&
	    !narrow(cpus, &count, &mask, false, least))
		narrow(cpus, &count, &mask, true, least);
	keep_one_kind(cpus, &count, least);
	return count;
}
