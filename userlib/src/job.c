// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Jobs: their start, release, completion and misses. */
#include <poll.h>

#include "internal.h"

/* How far ahead a common start must lie, beyond the calls that set it. */
#define START_SLACK_NS 1000000

static int set_instant(struct mgang_task *task, unsigned long command, uint32_t flags,
		       uint64_t *time_ns)
{
	struct mgang_instant instant = { .time_ns = time_ns ? *time_ns : 0, .flags = flags };
	int err = call(task->fd, command, &instant);

	if (time_ns && !err)
		*time_ns = instant.time_ns;
	return err;
}

static int start_tasks(struct mgang_task *const *tasks, size_t nr_tasks, uint32_t flags,
		       uint64_t *time_ns)
{
	uint64_t start = time_ns ? *time_ns : 0, before = mgang_now(), now;
	struct mgang_task_status status = { 0 };
	int err;

	/* Look at all before starting any: a start cannot be taken back. */
	for (size_t i = 0; i < nr_tasks; i++) {
		err = mgang_task_get_status(tasks[i], &status);
		if (err)
			return err;
		if (status.end != MGANG_END_NONE)
			return -ESHUTDOWN;
		if (!(status.flags & MGANG_TASK_HELD))
			return -EALREADY;
		if (status.start_ns > start)
			start = status.start_ns;
	}

	/* The second round of calls takes about as long as the first did. */
	now = mgang_now();
	if (start < now + 4 * (now - before) + START_SLACK_NS)
		start = now + 4 * (now - before) + START_SLACK_NS;
	for (size_t i = 0; i < nr_tasks; i++) {
		uint64_t given = start;

		err = set_instant(tasks[i], MGANG_IOC_START, flags, &given);
		if (err)
			return err;
	}
	if (time_ns)
		*time_ns = start;
	return 0;
}

int mgang_task_start(struct mgang_task *const *tasks, size_t nr_tasks, uint64_t *time_ns)
{
	return start_tasks(tasks, nr_tasks, 0, time_ns);
}

int mgang_task_start_aligned(struct mgang_task *const *tasks, size_t nr_tasks, uint64_t *time_ns)
{
	int err = start_tasks(tasks, nr_tasks, MGANG_START_ALIGNED, time_ns);

	/* The flag is all that the module can have found invalid. */
	return err == -EINVAL ? -EPROTO : err;
}

int mgang_task_poll_miss(struct mgang_task *task, int timeout_ms, struct mgang_task_status *status)
{
	struct pollfd fd = { .fd = task->fd, .events = POLLPRI };
	struct mgang_task_status unwanted;
	int err;

	if (poll(&fd, 1, timeout_ms) < 0)
		return -errno;
	if (!(fd.revents & POLLPRI))
		return fd.revents ? -ESHUTDOWN : 0;
	err = mgang_task_get_status(task, status ? status : &unwanted);
	return err ? err : 1;
}

static void end_open_job(struct mgang_task *task)
{
	const struct mgang_hooks *hooks = mgang_current_hooks();

	if (task->job_open && hooks && hooks->job_end)
		hooks->job_end(task->id, &task->job);
	task->job_open = false;
}

static int next_job(struct mgang_task *task, uint32_t flags, struct mgang_job *job)
{
	struct mgang_job next = { .flags = flags };
	const struct mgang_hooks *hooks;
	int err;

	end_open_job(task);
	err = call(task->fd, MGANG_IOC_JOB_WAIT, &next);
	if (err)
		return err;
	task->job = next;
	task->job_open = true;
	hooks = mgang_current_hooks();
	if (hooks && hooks->job_begin)
		hooks->job_begin(task->id, &next);
	if (job)
		*job = next;
	return 0;
}

int mgang_job_wait(struct mgang_task *task, struct mgang_job *job)
{
	return next_job(task, 0, job);
}

int mgang_job_try_wait(struct mgang_task *task, struct mgang_job *job)
{
	return next_job(task, MGANG_JOB_NONBLOCK, job);
}

int mgang_job_done(struct mgang_task *task, struct mgang_job *job)
{
	struct mgang_job done = { 0 };
	int err;

	end_open_job(task);
	err = call(task->fd, MGANG_IOC_JOB_DONE, &done);
	if (job && !err)
		*job = done;
	return err;
}

int mgang_job_release(struct mgang_task *task, uint64_t *time_ns)
{
	int saved_errno = errno; /* for a signal handler */
	int err = set_instant(task, MGANG_IOC_JOB_RELEASE, 0, time_ns);

	errno = saved_errno;
	return err;
}
