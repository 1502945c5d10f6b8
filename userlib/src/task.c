// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A task's handle: its members, terms and width. */
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "internal.h"

int mgang_spec_terms(const struct mgang_task_spec *spec, struct mgang_terms *terms)
{
	for (size_t i = 0; i < sizeof(spec->reserved) / sizeof(uint64_t); i++)
		if (spec->reserved[i])
			return -EINVAL;
	if (spec->pad || (spec->nr_speedups && !spec->speedup))
		return -EINVAL;
	*terms = (struct mgang_terms){
		.wcet_ns = spec->wcet_ns,
		.period_ns = spec->period_ns,
		.speedup = spec->nr_speedups ? (uintptr_t)spec->speedup : 0,
		.nr_speedups = spec->nr_speedups,
		.threads = spec->threads,
	};
	return 0;
}

int mgang_task_from_fd(int fd, struct mgang_task **task)
{
	struct mgang_task_status status = { 0 };
	struct mgang_task *handle;
	int err;

	err = call(fd, MGANG_IOC_STATUS, &status);
	if (err == -ENOMEM || err == -EINTR)
		return err;
	if (err || !status.id)
		return -EBADF;
	handle = calloc(1, sizeof(*handle));
	if (!handle)
		return -ENOMEM;
	handle->id = status.id;
	handle->fd = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	if (handle->fd < 0) {
		err = -errno;
		free(handle);
		return err;
	}
	*task = handle;
	return 0;
}

int mgang_task_inherit(struct mgang_task **task)
{
	const char *text = secure_getenv(MGANG_TASK_FD_ENV);
	char *end;
	long fd;

	if (!text)
		return -ENOENT;
	fd = strtol(text, &end, 10);
	if (end == text || *end || fd < 0 || fd >= INT_MAX)
		return -EBADF;
	return mgang_task_from_fd(fd, task);
}

void mgang_task_close(struct mgang_task *task)
{
	if (!task)
		return;
	/* The mapping would keep the task alive. */
	if (task->page)
		munmap((void *)task->page, sizeof(*task->page));
	if (task->fd >= 0)
		close(task->fd);
	free(task);
}

int mgang_task_fd(const struct mgang_task *task)
{
	return task->fd;
}

uint64_t mgang_task_id(const struct mgang_task *task)
{
	return task->id;
}

int mgang_task_get_status(struct mgang_task *task, struct mgang_task_status *status)
{
	int err = call(task->fd, MGANG_IOC_STATUS, status);

	/* From a module without deadlines. */
	if (!err && !status->deadline_ns)
		status->deadline_ns = status->period_ns;
	return err;
}

int mgang_task_join(struct mgang_task *task, pid_t tid, unsigned int flags)
{
	struct mgang_member member = { .tid = tid, .flags = flags };
	int err = mgang_check_cpuset(tid, flags & MGANG_MEMBER_PROCESS);

	return err ? err : call(task->fd, MGANG_IOC_JOIN, &member);
}

int mgang_task_leave(struct mgang_task *task, pid_t tid, unsigned int flags)
{
	struct mgang_member member = { .tid = tid, .flags = flags };

	return call(task->fd, MGANG_IOC_LEAVE, &member);
}

int mgang_task_end(struct mgang_task *task)
{
	return call(task->fd, MGANG_IOC_END, NULL);
}

static int change_terms(struct mgang_task *task, struct mgang_change_terms *args)
{
	struct mgang_change *change = &args->change;
	int err = call(task->fd, MGANG_IOC_CHANGE_TERMS, args);
	uint32_t lacking;

	if (err != -ENOTTY)
		return err;
	lacking = features_of(args->width, args->deadline_ns, change->terms.period_ns);
	if (!lacking)
		return call(task->fd, MGANG_IOC_CHANGE, change);
	change->refusal.reason = MGANG_REASON_OLD_MODULE;
	change->refusal.step = lacking;
	return -EPROTO;
}

int mgang_task_change(struct mgang_task *task, const struct mgang_task_spec *spec,
		      unsigned int flags, uint64_t *start_ns, struct mgang_refusal *refusal)
{
	struct mgang_change_terms args = {
		.change.flags = flags,
		.deadline_ns = spec->deadline_ns,
		.width = spec->width,
	};
	struct mgang_change *change = &args.change;
	int err = mgang_spec_terms(spec, &change->terms);

	if (!err)
		err = change_terms(task, &args);
	if (change->refusal.reason == MGANG_REASON_NONE)
		change->refusal.task = MGANG_NO_TASK;
	if (refusal)
		*refusal = change->refusal;
	if (start_ns && !err)
		*start_ns = change->start_ns;
	return err;
}

int mgang_task_width(struct mgang_task *task)
{
	const struct mgang_page *page, *mapped;

	page = __atomic_load_n(&task->page, __ATOMIC_ACQUIRE);
	if (!page) {
		mapped = mmap(NULL, sizeof(*mapped), PROT_READ, MAP_SHARED, task->fd, 0);
		if (mapped == MAP_FAILED)
			return -errno;
		if (__atomic_compare_exchange_n(&task->page, &page, mapped, false, __ATOMIC_ACQ_REL,
						__ATOMIC_ACQUIRE))
			page = mapped;
		else
			munmap((void *)mapped, sizeof(*mapped));
	}
	return __atomic_load_n(&page->width, __ATOMIC_RELAXED);
}
