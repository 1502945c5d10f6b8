// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The run itself. This thread is an ordinary one and sleeps throughout: the tasks
 * stop by themselves at the end, so it wakes even if they fill every CPU.
 */
#include <errno.h>
#include <sched.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/tool.h"
#include "run.h"
#include "runner/hogs.h"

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
	struct mgang_device *device;
	int status = mgang_open(&device);

	if (status)
		return not_ready(status);
	run->admission.hold = true;
	status = admit_set(device, &run->set, &run->admission);
	mgang_close(device);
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
	return launch_fork(&run->launch);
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
			.work = (double)task->spec->wcet * task->demand / MGANG_UNIT,
			.seed = (__u64)run->seed * MGANG_MAX_TASKS + (task - run->tasks),
		};

		if (!task->child)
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

/* Returns the instant of the first periodic releases. */
static __u64 start_jobs(struct run *run)
{
	__u64 start = mgang_now() + LEAD_NS + run->set.nr_tasks * LEAD_PER_TASK_NS;

	for (struct run_task *task = run->tasks; task < past_last(run); task++) {
		uint64_t time = start;

		if (task->synthetic)
			synthetic_schedule(task->synthetic, start, end_of(run, start));
		/* This fails only for a task that was stopped, which the report says. */
		if (task->handle && task->spec->jobs == MGANG_JOBS_PERIODIC)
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

/* It is not reaped, so that its process group keeps its number. */
static bool has_exited(const struct child *child, int *exit_status)
{
	siginfo_t info = {};

	if (waitid(P_PID, child->pid, &info, WEXITED | WNOHANG | WNOWAIT) || !info.si_pid)
		return false;
	*exit_status = info.si_code == CLD_EXITED ? info.si_status : 128 + info.si_status;
	return true;
}

/* Ends the tasks whose commands have ended, and says whether the run is over. */
static bool collect(struct run *run)
{
	bool commands = false, loads = false;

	for (struct run_task *task = run->tasks; task < past_last(run); task++) {
		if (task->synthetic) {
			loads |= !synthetic_was_ended(task->synthetic);
			continue;
		}
		if (!task->exited && has_exited(task->child, &task->exit_status)) {
			task->exited = true;
			count(task);
			if (task->handle)
				mgang_task_end(task->handle);
		}
		commands |= !task->exited;
	}
	return run->launch.nr_children ? !commands : !loads;
}

/* Returns one of @signals, or 0 once @end has come. */
static int await(const sigset_t *signals, __u64 end)
{
	for (__u64 now = mgang_now(); now < end; now = mgang_now()) {
		struct timespec timeout = to_timespec(end - now);
		int signal = sigtimedwait(signals, NULL, end == FOR_EVER ? NULL : &timeout);

		if (signal > 0)
			return signal;
	}
	return 0;
}

static void supervise(struct run *run, const sigset_t *signals, __u64 start)
{
	__u64 end = end_of(run, start), now;
	int signal;

	do
		signal = await(signals, end);
	while (!collect(run) && signal == SIGCHLD);
	run->signal = signal == SIGCHLD ? 0 : signal;
	now = mgang_now();
	if (now > start)
		run->elapsed = (now < end ? now : end) - start;
}

static void end_commands(struct launch *launch, const sigset_t *signals)
{
	__u64 deadline = mgang_now() + GRACE_NS;
	int unused;

	for (size_t i = 0; i < launch->nr_children; i++) {
		if (!launch->children[i].pid)
			return;
		kill(-launch->children[i].pid, SIGTERM);
		kill(-launch->children[i].pid, SIGCONT);
	}
	/* A second interrupt cuts the grace short. */
	for (size_t i = 0; i < launch->nr_children; i++)
		while (deadline && !has_exited(&launch->children[i], &unused))
			if (await(signals, deadline) != SIGCHLD)
				deadline = 0;
	launch_kill(launch);
}

/* Count first: a job that is abandoned below must not show as a miss. */
static void finish(struct run *run, struct hogs *hogs, const sigset_t *signals)
{
	struct run_task *task;

	for (task = run->tasks; task < past_last(run); task++)
		count(task);
	for (task = run->tasks; task < past_last(run); task++)
		if (task->synthetic)
			synthetic_stop(task->synthetic);
	hogs_free(hogs);
	for (task = run->tasks; task < past_last(run); task++)
		if (task->handle)
			mgang_task_end(task->handle);
	for (task = run->tasks; task < past_last(run); task++)
		if (task->synthetic)
			synthetic_free(task->synthetic, &task->status.counters);
	admission_end(&run->admission);
	end_commands(&run->launch, signals);
}

/* A signal that was ignored, as under nohup, stays so. */
static void choose_signals(sigset_t *signals)
{
	static const int interrupts[] = { SIGHUP, SIGINT, SIGQUIT, SIGTERM };
	struct sigaction action;

	sigemptyset(signals);
	sigaddset(signals, SIGCHLD);
	for (size_t i = 0; i < ARRAY_SIZE(interrupts); i++)
		if (!sigaction(interrupts[i], NULL, &action) && action.sa_handler != SIG_IGN)
			sigaddset(signals, interrupts[i]);
}

int run_tasks(struct run *run)
{
	struct hogs *hogs = NULL;
	sigset_t signals;
	int status, err;

	choose_signals(&signals);
	launch_shield(&run->launch, &signals);
	status = run->no_module ? confine(&run->set.cpus) : admit(run);
	if (status)
		return status;

	status = fork_commands(run);
	if (!status)
		status = start_synthetic_threads(run);
	if (!status && run->hogs) {
		err = hogs_new(&run->set.cpus, &hogs);
		if (err)
			status = fail(STATUS_NOT_READY, "cannot start a hog: %s", strerror(-err));
	}
	if (!status) {
		sleep_until(run->admission.start);
		status = launch_release(&run->launch);
	}
	if (status) {
		launch_kill(&run->launch);
	} else {
		__u64 start = start_jobs(run);

		if (hogs)
			hogs_schedule(hogs, start);
		supervise(run, &signals, start);
	}
	finish(run, hogs, &signals);
	return status;
}
