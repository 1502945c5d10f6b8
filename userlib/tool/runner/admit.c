// SPDX-License-Identifier: GPL-2.0 OR MIT
/* From a task set to admitted tasks, with a message for every way to fail. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "admit.h"
#include "base/tool.h"
#include "base/units.h"
#include "remarks.h"
#include "verdict/explain.h"
#include "verdict/live.h"

static int describe_domain(struct mgang_request *request, const struct taskset *set, __u64 quantum)
{
	if (set->given & MGANG_DOMAIN_QUANTUM)
		quantum = set->quantum;
	if (quantum)
		mgang_request_set_quantum(request, quantum);
	if (set->given & MGANG_DOMAIN_POLICY)
		mgang_request_set_policy(request, set->policy);
	if (set->given & MGANG_DOMAIN_RESERVE)
		mgang_request_set_reserve(request, set->reserve.ns, set->reserve.ppm);
	/* What was not given only shapes a new domain. */
	mgang_request_set_overhead(request, set->overhead);
	mgang_request_set_match(request, set->given);
	return mgang_request_set_cpus(request, set->cpus.cpu, set->cpus.nr);
}

static int add_task(struct mgang_request *request, const struct task_spec *task, bool hold)
{
	struct mgang_task_spec spec = task_to_admit(task);
	int index;

	if (hold && task->jobs == MGANG_JOBS_PERIODIC)
		spec.flags |= MGANG_TASK_HELD;
	index = mgang_request_add(request, &spec);
	return index < 0 ? index : 0;
}

static void warn_of_machine(const struct admission *admission)
{
	struct mgang_info info;
	struct live live;

	if (!live_open(&live) && !mgang_get_info(live.device, &info)) {
		if (admission->opened)
			warn_of_kernel(&info);
		if (!admission->ignore_throttling)
			warn_of_rivals(&info, &live.cpus);
	}
	live_close(&live);
}

/* *@request is left for the caller to read and free. */
static int submit(struct mgang_device *device, const struct taskset *set,
		  const struct admission *admission, struct mgang_request **request)
{
	unsigned int flags = admission->ignore_throttling ? MGANG_IGNORE_THROTTLING : 0;
	bool clusters = admission->features & MGANG_FEATURE_CLUSTERS;
	int err;

	if (admission->planned_quantum && clusters)
		flags |= MGANG_CLOSED_SET;
	if (mgang_request_new(request))
		must(NULL);
	err = describe_domain(*request, set, clusters ? 0 : admission->planned_quantum);
	for (__u32 i = 0; i < set->nr_tasks && !err; i++)
		err = add_task(*request, &set->tasks[i], admission->hold);
	return err ? err : mgang_request_submit(device, *request, flags);
}

static void add_pid_to_name(char *name)
{
	size_t length = strnlen(name, MGANG_NAME_SIZE - sizeof("-4194304"));

	/* Do not cut a UTF-8 character in two. */
	while (length && (name[length] & 0xc0) == 0x80)
		length--;
	snprintf(name + length, MGANG_NAME_SIZE - length, "-%d", getpid());
}

int admit_set(struct taskset *set, struct admission *admission)
{
	struct mgang_domain_status before = {};
	struct mgang_request *request = NULL;
	struct mgang_device *device = NULL;
	struct mgang_info info = {};
	int err, status = STATUS_OK;

	err = mgang_open(&device)			?:
		      mgang_get_domain(device, &before) ?:
							  mgang_get_info(device, &info);
	if (err) {
		mgang_close(device);
		return not_ready(err);
	}
	admission->features = info.features;
	err = submit(device, set, admission, &request);
	if (err == -EEXIST && admission->may_rename) {
		mgang_request_free(request);
		add_pid_to_name(set->tasks[0].name);
		err = submit(device, set, admission, &request);
	}

	if (err) {
		status = report_request(set, err, request);
	} else {
		admission->tasks = xcalloc(set->nr_tasks, sizeof(struct mgang_task *));
		admission->nr_tasks = set->nr_tasks;
		for (__u32 i = 0; i < set->nr_tasks; i++)
			admission->tasks[i] = mgang_request_take(request, i);
		admission->domain = *mgang_request_domain(request);
		admission->start = mgang_request_start(request);
		admission->opened = !before.nr_cpus;
		warn_of_machine(admission);
	}
	mgang_request_free(request);
	mgang_close(device);
	return status;
}

void admission_end(struct admission *admission)
{
	/* A set lies on the tape last task first, so in this order no other has to move. */
	for (__u32 i = 0; i < admission->nr_tasks; i++) {
		mgang_task_end(admission->tasks[i]);
		mgang_task_close(admission->tasks[i]);
	}
	free(admission->tasks);
	admission->tasks = NULL;
	admission->nr_tasks = 0;
}

int report_join_error(const char *who, int err)
{
	switch (-err) {
	case ESRCH:
		return fail(STATUS_BAD_INPUT, "there is no %s", who);
	case EBUSY:
		complain("%s already belongs to another task", who);
		hint("Tasks do not nest: all that a member starts is in the member's task.");
		return STATUS_REFUSED;
	case EINVAL:
		return fail(STATUS_BAD_INPUT, "%s is a kernel thread or uses SCHED_DEADLINE", who);
	case EXDEV:
		complain("the cpuset of %s lacks a CPU of the domain", who);
		hint("Widen its cpuset.cpus, or choose the domain's CPUs from within it.");
		return STATUS_NOT_READY;
	case EAGAIN:
		complain("there are no threads left for %s", who);
		hint("Raise \"ulimit -u\", kernel.threads-max or the control group's pids.max.");
		return STATUS_NOT_READY;
	case ESHUTDOWN:
		return fail(STATUS_REFUSED, "the task was stopped before %s joined it", who);
	default:
		return fail(STATUS_NOT_READY, "cannot start %s: %s", who, strerror(-err));
	}
}

unsigned int gang_size(struct mgang_task *task)
{
	struct mgang_task_status status;

	if (mgang_task_get_status(task, &status))
		return 1;
	return status.rigid_width ? status.rigid_width : status.k + 1;
}

void sleep_until(__u64 instant)
{
	struct timespec until = to_timespec(instant);

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
		;
}
