/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef MGANG_INTERNAL_H
#define MGANG_INTERNAL_H

#include <errno.h>
#include <sched.h>
#include <stdbool.h>
#include <sys/ioctl.h>

#include <mgang.h>

#define MGANG_HIDDEN __attribute__((__visibility__("hidden")))

struct mgang_device {
	int fd;
	uint64_t features;
};

/**
 * struct mgang_task - a handle on a task
 * @fd: its descriptor
 * @id: its id
 * @page: NULL until the width is first read
 * @job: the last job that a wait returned
 * @job_open: @job has not been completed through this handle
 */
struct mgang_task {
	int fd;
	uint64_t id;
	const struct mgang_page *page;
	struct mgang_job job;
	bool job_open;
};

static inline int call(int fd, unsigned long command, void *arg)
{
	return ioctl(fd, command, arg) < 0 ? -errno : 0;
}

/* Room for the highest number that Linux gives a CPU. */
#define MASK_CPUS 8192

struct cpu_mask {
	cpu_set_t sets[MASK_CPUS / CPU_SETSIZE];
};

static inline bool mask_has(const struct cpu_mask *mask, uint32_t cpu)
{
	return CPU_ISSET_S(cpu, sizeof(*mask), mask->sets);
}

/* Reads a file that holds a list such as "0-3,8". */
MGANG_HIDDEN bool mgang_read_cpus(const char *path, struct cpu_mask *mask);

/* -EXDEV if a cpuset lacks a CPU of the domain. What cannot be read passes. */
MGANG_HIDDEN int mgang_check_cpuset(pid_t tid, bool whole_process);

/* Checks a spec's reserved fields, and points @terms at its curve. */
MGANG_HIDDEN int mgang_spec_terms(const struct mgang_task_spec *spec, struct mgang_terms *terms);

/* The MGANG_FEATURE_* bits that a task with these terms needs. */
static inline uint32_t features_of(uint32_t width, uint64_t deadline_ns, uint64_t period_ns)
{
	return (width ? MGANG_FEATURE_RIGID : 0) |
	       (deadline_ns && deadline_ns != period_ns ? MGANG_FEATURE_DEADLINES : 0);
}

/* NULL if there are none. */
MGANG_HIDDEN const struct mgang_hooks *mgang_current_hooks(void);

#endif
