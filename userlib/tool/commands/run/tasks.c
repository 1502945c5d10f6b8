// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The run itself. This thread is an ordinary one and sleeps throughout: the tasks
 * stop by themselves at the end, so it wakes even if they fill every CPU.
 */
#include <errno.h>
#include <poll.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/tool.h"
#include "run.h"
#include "runner/attach.h"
#include "runner/hogs.h"
#include "runner/remarks.h"
#include "runner/service.h"

#define FOR_EVER UINT64_MAX
/* From choosing the start to the start: time to tell each task, and to sleep. */
#define LEAD_NS (5 * NS_PER_MS)
#define LEAD_PER_TASK_NS (50 * NS_PER_US)
/* Between SIGTERM and SIGKILL. */
#define GRACE_NS (2 * NS_PER_S)

static struct run_task *past_last(const struct run *run)
{
	return run->tasks + run->set.nr_tasks;
}

static int admit(struct run *run)
{
	int status = admit_set(&run->set, &run->admission);

	if (!(run->admission.features & MGANG_FEATURE_ALIGNED))
		run->together = true;
	for (__u32 i = 0; i < run->admission.nr_tasks; i++) {
		run->tasks[i].handle = run->admission.tasks[i];
		run->tasks[i].threads = gang_size(run->admission.tasks[i]);
	}
	return status;
}

/* All that the run starts inherits this. */
static int confine(const struct cpu_list *cpus)
{
	cpu_set_t mask[(MAX_CPU_NUMBER + 1) / CPU_SETSIZE] = {};

	for (__u32 i = 0; i < cpus->nr; i++)
		CPU_SET_S(cpus->cpu[i], sizeof(mask), mask);
	if (sched_setaffinity(0, sizeof(mask), mask))
		return fail(STATUS_NOT_READY, "cannot run on CPUs %s: %s", cpu_list_text(cpus).s,
			    strerror(errno));
	return STATUS_OK;
}

static int open_processes(struct run *run)
{
	int status = STATUS_OK;

	for (struct run_task *task = run->tasks; task < past_last(run) && !status; task++)
		if (task->spec->pid)
			status = process_open(task->spec, &task->pidfd);
	return status;
}

static int fork_commands(struct run *run)
{
	run->launch.apart = true;
	run->launch.quiet = run->json;
	for (size_t i = 0; i < run->launch.nr_children; i++) {
		struct child *child = &run->launch.children[i];
		struct run_task *task = &run->tasks[child->spec - run->set.tasks];

		task->child = child;
		child->task = task->handle;
		child->threads = task->threads;
	}
	for (struct run_task *task = run->tasks; task < past_last(run); task++) {
		const char *other = task->spec->process_of;

		if (*other)
			task->child =
				run->tasks[taskset_find(&run->set, other) - run->set.tasks].child;
	}
	return launch_fork(&run->launch);
}

/* The members that launch_fork() has not joined. */
static int join_threads(struct run *run)
{
	int status = STATUS_OK;

	run->chooser = chooser_new();
	for (struct run_task *task = run->tasks; task < past_last(run) && !status; task++) {
		if (task->spec->pid)
			status =
				process_attach(task->spec, task->pidfd, task->handle, run->chooser);
		else if (task_chooses_threads(task->spec))
			chooser_add(run->chooser, task->spec, task->handle, task->child->pid);
	}
	return status ? status : chooser_start(run->chooser);
}

static bool is_aligned(const struct run *run, const struct run_task *task)
{
	return task->handle && task->spec->jobs == MGANG_JOBS_PERIODIC && !run->together;
}

static int start_synthetic_threads(struct run *run)
{
	struct run_task *task;

	/* Not MCL_FUTURE: under RLIMIT_MEMLOCK that would make the stacks fail. */
	mlockall(MCL_CURRENT);
	for (task = run->tasks; task < past_last(run); task++) {
		struct synthetic_params params = {
			.spec = task->spec,
			.task = task->handle,
			.threads = task->threads,
			.demand = task->demand,
			.aligned = is_aligned(run, task),
			.seed = (__u64)run->seed * MGANG_MAX_TASKS + (task - run->tasks),
		};

		if (task_is_synthetic(task->spec))
			task->synthetic = synthetic_new(&params);
	}
	for (task = run->tasks; task < past_last(run); task++) {
		int err = task->synthetic ? synthetic_ready(task->synthetic) : 0;

		if (err)
			return report_join_error("the synthetic load", err);
	}
	return STATUS_OK;
}

static __u64 end_of(const struct run *run, __u64 start)
{
	return run->duration ? start + run->duration : FOR_EVER;
}

/* Returns the instant from which periodic jobs are released. */
static __u64 start_jobs(struct run *run)
{
	__u64 start = mgang_now() + LEAD_NS + run->set.nr_tasks * LEAD_PER_TASK_NS;

	for (struct run_task *task = run->tasks; task < past_last(run); task++) {
		uint64_t time = start;

		if (task->synthetic)
			synthetic_schedule(task->synthetic, start, end_of(run, start));
		/* This fails only for a task that was stopped, which the report says. */
		if (is_aligned(run, task))
			mgang_task_start_aligned(&task->handle, 1, &time);
		else if (task->handle && task->spec->jobs == MGANG_JOBS_PERIODIC)
			mgang_task_start(&task->handle, 1, &time);
	}
	return start;
}

static void count(struct run_task *task)
{
	if (task->handle && !task->counted)
		mgang_task_get_status(task->handle, &task->status);
	task->counted = true;
}

/* A command is not reaped, so that its process group keeps its number. */
static bool has_exited(struct run_task *task)
{
	siginfo_t end;

	if (!task->child)
		return process_has_ended(task->pidfd);
	if (!child_has_ended(task->child->pid, &end))
		return false;
	if (!task->spec->command)
		return true;
	task->exit_status = end.si_code == CLD_EXITED ? end.si_status : 128 + end.si_status;
	count(task);
	if (task->handle && end.si_code != CLD_EXITED)
		warn_of_rttime(&task->status, task->child->pid, end.si_status);
	return true;
}

static bool was_ended(const struct run_task *task)
{
	struct pollfd fd = { .fd = task->handle ? mgang_task_fd(task->handle) : -1 };

	return poll(&fd, 1, 0) > 0;
}

/* Ends the tasks whose programs have ended, and says whether the run is over. */
static bool collect(struct run *run)
{
	bool any_program = false, programs = false, loads = false, failed = false;

	for (struct run_task *task = run->tasks; task < past_last(run); task++) {
		task->ended |= !task->exited && was_ended(task);
		failed |= task->ended;
		if (task->synthetic) {
			loads |= !task->ended;
			continue;
		}
		if (!task->exited && has_exited(task)) {
			task->exited = true;
			count(task);
			if (task->handle)
				mgang_task_end(task->handle);
		}
		any_program = true;
		failed |= task->exit_status != 0;
		/* A command goes on without its task, but an attached process is not ours. */
		programs |= !task->exited && (task->child || !task->ended);
	}
	return (run->service && failed) || (any_program ? !programs : !loads);
}

/* Returns a signal from the signalfd @fds[0], SIGCHLD if another is ready, or 0 at @end. */
static int await(struct pollfd *fds, size_t nr_fds, __u64 end)
{
	for (__u64 now = mgang_now(); now < end; now = mgang_now()) {
		struct timespec timeout = to_timespec(end - now);
		struct signalfd_siginfo info;

		if (ppoll(fds, nr_fds, end == FOR_EVER ? NULL : &timeout, NULL) <= 0)
			continue;
		return read(fds[0].fd, &info, sizeof(info)) > 0 ? (int)info.ssi_signo : SIGCHLD;
	}
	return 0;
}

/* What shows the end of a task or of its process, where no SIGCHLD does. Returns how many. */
static size_t list_descriptors(const struct run *run, struct pollfd *fds)
{
	size_t count = 0;

	for (const struct run_task *task = run->tasks; task < past_last(run); task++) {
		if (task->exited || task->synthetic || task->ended)
			continue;
		if (task->spec->pid)
			fds[count++] = (struct pollfd){ .fd = task->pidfd, .events = POLLIN };
		if (task->handle && (task->spec->pid || run->service))
			fds[count++] = (struct pollfd){ .fd = mgang_task_fd(task->handle) };
	}
	return count;
}

/* How long after the start a synthetic load may have its first release. */
static __u64 longest_wait_for_slot(const struct run *run)
{
	for (const struct run_task *task = run->tasks; task < past_last(run); task++)
		if (task->synthetic && is_aligned(run, task))
			return run->admission.domain.quantum_ns;
	return 0;
}

static void supervise(struct run *run, int signals, __u64 start)
{
	__u64 end = end_of(run, start), last = end_of(run, start + longest_wait_for_slot(run)), now;
	struct pollfd *fds = xcalloc(1 + 2 * run->set.nr_tasks, sizeof(*fds));
	int signal;

	fds[0] = (struct pollfd){ .fd = signals, .events = POLLIN };
	do
		signal = await(fds, 1 + list_descriptors(run, fds + 1), last);
	while (!collect(run) && signal == SIGCHLD);
	free(fds);
	run->signal = signal == SIGCHLD ? 0 : signal;
	now = mgang_now();
	if (now > start)
		run->elapsed = (now < end ? now : end) - start;
}

static void end_commands(struct launch *launch, int signals)
{
	struct pollfd fd = { .fd = signals, .events = POLLIN };
	__u64 deadline = mgang_now() + GRACE_NS;
	siginfo_t unused;

	for (size_t i = 0; i < launch->nr_children; i++) {
		if (!launch->children[i].pid)
			return;
		kill(-launch->children[i].pid, SIGTERM);
		kill(-launch->children[i].pid, SIGCONT);
	}
	/* A second interrupt cuts the grace short. */
	for (size_t i = 0; i < launch->nr_children; i++)
		while (deadline && !child_has_ended(launch->children[i].pid, &unused))
			if (await(&fd, 1, deadline) != SIGCHLD)
				deadline = 0;
	launch_kill(launch);
}

/* Count first: a job that is abandoned below must not show as a miss. */
static void finish(struct run *run, struct hogs *hogs, int signals)
{
	struct run_task *task;

	for (task = run->tasks; task < past_last(run); task++)
		count(task);
	for (task = run->tasks; task < past_last(run); task++)
		if (task->synthetic)
			synthetic_stop(task->synthetic);
	hogs_free(hogs);
	chooser_free(run->chooser);
	for (task = run->tasks; task < past_last(run); task++)
		if (task->handle)
			mgang_task_end(task->handle);
	for (task = run->tasks; task < past_last(run); task++)
		if (task->synthetic)
			synthetic_free(task->synthetic, &task->status.counters);
	admission_end(&run->admission);
	end_commands(&run->launch, signals);
}

/* Up to the first instruction of each command. */
static int start_programs(struct run *run, struct hogs **hogs)
{
	int err, status = fork_commands(run);

	if (!status)
		status = start_synthetic_threads(run);
	if (status)
		return status;
	err = run->hogs ? hogs_new(&run->set.cpus, hogs) : 0;
	if (err)
		return fail(STATUS_NOT_READY, "cannot start a hog: %s", strerror(-err));
	sleep_until(run->admission.start);
	status = launch_release(&run->launch);
	return status || run->no_module ? status : join_threads(run);
}

static int run_admitted(struct run *run, int signals)
{
	struct hogs *hogs = NULL;
	int status = start_programs(run, &hogs);

	if (status) {
		launch_kill(&run->launch);
	} else {
		__u64 start = start_jobs(run);

		if (hogs)
			hogs_schedule(hogs, start);
		service_notify("READY=1\nSTATUS=Running %u task%s", run->set.nr_tasks,
			       plural(run->set.nr_tasks));
		supervise(run, signals, start);
		service_notify("STOPPING=1");
	}
	finish(run, hogs, signals);
	return status;
}

int run_tasks(struct run *run)
{
	int signals, status;
	sigset_t awaited;

	find_interrupts(&awaited);
	sigaddset(&awaited, SIGCHLD);
	launch_shield(&run->launch, &awaited);
	signals = signalfd(-1, &awaited, SFD_CLOEXEC | SFD_NONBLOCK);
	if (signals < 0)
		return fail(STATUS_NOT_READY, "cannot wait for signals: %s", strerror(errno));

	status = open_processes(run);
	if (!status)
		status = run->no_module ? confine(&run->set.cpus) : admit(run);
	if (!status)
		status = run_admitted(run, signals);
	for (const struct run_task *task = run->tasks; task < past_last(run); task++)
		if (task->pidfd >= 0)
			close(task->pidfd);
	close(signals);
	return status;
}
