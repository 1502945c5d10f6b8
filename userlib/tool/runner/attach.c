// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Tasks whose program is running already. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "admit.h"
#include "attach.h"
#include "base/tool.h"
#include "remarks.h"

static int report_process(const struct task_spec *spec, int err)
{
	char who[32];

	snprintf(who, sizeof(who), "process %d", spec->pid);
	return report_join_error(who, err);
}

int process_open(const struct task_spec *spec, int *pidfd)
{
	*pidfd = syscall(SYS_pidfd_open, spec->pid, 0);
	if (*pidfd < 0)
		return report_process(spec, errno == EINVAL || errno == ENOENT ? -ESRCH : -errno);
	for (__u32 i = 0; i < spec->nr_thread_ids; i++)
		if (tgkill(spec->pid, spec->thread_ids[i], 0) && errno == ESRCH)
			return fail(STATUS_BAD_INPUT, "process %d has no thread %d", spec->pid,
				    spec->thread_ids[i]);
	return STATUS_OK;
}

bool process_has_ended(int pidfd)
{
	return poll(&(struct pollfd){ .fd = pidfd, .events = POLLIN }, 1, 0) > 0;
}

int process_attach(const struct task_spec *spec, int pidfd, struct mgang_task *task,
		   struct chooser *chooser)
{
	struct mgang_task_status status;
	int err = 0;

	if (!mgang_task_get_status(task, &status))
		warn_of_rttime(&status, spec->pid, 0);
	/* Once it has exited, its number may be another's. */
	if (process_has_ended(pidfd))
		err = -ESRCH;
	else if (task_chooses_threads(spec))
		chooser_add(chooser, spec, task, spec->pid);
	else
		err = mgang_task_join(task, spec->pid, MGANG_MEMBER_PROCESS);
	return err ? report_process(spec, err) : STATUS_OK;
}
