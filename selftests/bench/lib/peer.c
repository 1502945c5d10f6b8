// SPDX-License-Identifier: GPL-2.0
/* Threads that mgang does not schedule: ordinary ones, and SCHED_DEADLINE's. */
#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runner/admit.h"
#include "scene.h"

/* The threads of the run before hold their bandwidth for a while after they have gone. */
#define PATIENCE_NS (500 * NS_PER_MS)
#define RETRY_NS (20 * NS_PER_MS)

/* The kernel's struct sched_attr, whose header clashes with the C library's. */
struct deadline_attr {
	__u32 size;
	__u32 policy;
	__u64 flags;
	__s32 nice;
	__u32 priority;
	__u64 runtime;
	__u64 deadline;
	__u64 period;
};

/* The "peer" script makes these. CPUs that have none are what is left of the root's. */
static void enter_partition(const char *cpus)
{
	char *path = xasprintf("/sys/fs/cgroup/mgang-bench-%s/cgroup.threads", cpus);
	FILE *file = access(path, F_OK) ? NULL : must(fopen(path, "w"));

	free(path);
	if (!file)
		return;
	fprintf(file, "%d\n", gettid());
	require(fclose(file) ? -errno : 0, "enter a partition");
}

static void pin(const char *cpus)
{
	cpu_set_t mask[(MAX_CPU_NUMBER + 1) / CPU_SETSIZE] = {};
	struct cpu_list list;

	require(parse_cpu_list(cpus, &list) ? -EINVAL : 0, "read a list of CPUs");
	while (list.nr--)
		CPU_SET_S(list.cpu[list.nr], sizeof(mask), mask);
	require(sched_setaffinity(0, sizeof(mask), mask) ? -errno : 0, "set an affinity");
}

void peer_enter(struct thread *thread)
{
	const struct task *task = thread->task;
	struct deadline_attr attr = {
		.size = sizeof(attr),
		.policy = SCHED_DEADLINE,
		.runtime = task->runtime,
		.deadline = task->spec.period_ns,
		.period = task->spec.period_ns,
	};
	__u64 patience = mgang_now() + PATIENCE_NS;

	if (task->partition)
		enter_partition(task->partition);
	pin(task->cpus);
	while (task->runtime && !thread->refused && syscall(SYS_sched_setattr, 0, &attr, 0)) {
		require(errno == EBUSY ? 0 : -errno, "enter SCHED_DEADLINE");
		thread->refused = mgang_now() > patience;
		sleep_until(mgang_now() + RETRY_NS);
	}
}
