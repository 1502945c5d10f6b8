// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * mgang exec: one program as one task.
 *
 * The tool stays, as the program's parent, to hold the task's descriptor. Left
 * to the program, the task would end as soon as that closed its files, or live on
 * in a daemon that it started.
 */
#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/tool.h"
#include "runner/admit.h"
#include "runner/launch.h"

static const char help[] =
	"Usage: mgang exec --wcet D --period D [OPTION]... -- COMMAND [ARG]...\n"
	"       mgang exec --wcet D --period D [OPTION]... --pid PID\n"
	"Run a program, with all its threads and children, as one task.\n"
	"\n"
	"  --wcet D         the work that it needs in each period, as time on one CPU\n"
	"  --period D       such as 20ms\n"
	"  --speedup LIST   its speedups on 1, 2, ... CPUs, such as 1,1.8; the default is 1\n"
	"  --name NAME      the default is the program's\n"
	"  --threads N      how many threads may be real-time at once\n"
	"  --jobs KIND      periodic or sporadic, if the program marks jobs with libmgang\n"
	"  --user USER      run the command as this user\n"
	"  --pid PID        attach a running process, until it or mgang ends\n"
	"\n"
	"These shape a new domain, and must agree with one that exists:\n"
	"  --cpus LIST, --policy NAME, --quantum D, --reserve P, --overhead D\n"
	"  --ignore-throttling  start even if the reserve is too small for this kernel\n"
	"\n"
	"Once the command has started, the exit status is the command's.";

/* Values of struct option, which index options[]. */
enum {
	OPT_FIRST = 256,
	OPT_LAST_OF_TASK = OPT_FIRST + 6,
	OPT_LAST_OF_DOMAIN = OPT_LAST_OF_TASK + 5,
	OPT_PID,
	OPT_IGNORE_THROTTLING,
};

static const struct option options[] = {
	{ "wcet", required_argument, NULL, OPT_FIRST },
	{ "period", required_argument, NULL, OPT_FIRST + 1 },
	{ "speedup", required_argument, NULL, OPT_FIRST + 2 },
	{ "name", required_argument, NULL, OPT_FIRST + 3 },
	{ "threads", required_argument, NULL, OPT_FIRST + 4 },
	{ "jobs", required_argument, NULL, OPT_FIRST + 5 },
	{ "user", required_argument, NULL, OPT_LAST_OF_TASK },
	{ "cpus", required_argument, NULL, OPT_LAST_OF_TASK + 1 },
	{ "policy", required_argument, NULL, OPT_LAST_OF_TASK + 2 },
	{ "quantum", required_argument, NULL, OPT_LAST_OF_TASK + 3 },
	{ "reserve", required_argument, NULL, OPT_LAST_OF_TASK + 4 },
	{ "overhead", required_argument, NULL, OPT_LAST_OF_DOMAIN },
	{ "pid", required_argument, NULL, OPT_PID },
	{ "ignore-throttling", no_argument, NULL, OPT_IGNORE_THROTTLING },
	{ "help", no_argument, NULL, 'h' },
	{},
};

/**
 * struct exec - the one task
 * @set: holds it
 * @spec: it
 * @pid: the process to attach, or 0
 * @admission: its handle
 */
struct exec {
	struct taskset set;
	struct task_spec *spec;
	pid_t pid;
	struct admission admission;
};

static int take_option(struct exec *exec, int option)
{
	const char *problem;
	__u32 pid;

	switch (option) {
	case OPT_FIRST ... OPT_LAST_OF_TASK:
		return task_option(exec->spec, options[option - OPT_FIRST].name, optarg);
	case OPT_LAST_OF_TASK + 1 ... OPT_LAST_OF_DOMAIN:
		return taskset_option(&exec->set, options[option - OPT_FIRST].name, optarg);
	case OPT_PID:
		problem = parse_count(optarg, &pid);
		if (problem || !pid || pid > INT_MAX)
			return fail(STATUS_BAD_INPUT, "--pid: \"%s\" is not a process ID", optarg);
		exec->pid = pid;
		return STATUS_OK;
	case OPT_IGNORE_THROTTLING:
		exec->admission.ignore_throttling = true;
		return STATUS_OK;
	default:
		return STATUS_BAD_INPUT;
	}
}

static int describe_task(struct exec *exec, char **command)
{
	char name[32];

	exec->admission.may_rename = !exec->spec->name[0];
	if (!exec->pid && !command[0])
		return usage_error("exec", "exec needs a command, or --pid");
	if (exec->pid && command[0])
		return usage_error("exec", "exec takes a command or --pid, not both");
	if (exec->pid && (exec->spec->user || exec->spec->jobs != MGANG_JOBS_NONE))
		return usage_error("exec", "--user and --jobs cannot apply to a running process");

	snprintf(name, sizeof(name), "pid-%d", exec->pid);
	task_set_command(exec->spec, exec->pid ? (char *[]){ name, NULL } : command);
	return taskset_finish(&exec->set);
}

static int admit(struct exec *exec)
{
	struct mgang_device *device;
	int status = taskset_pick_cpus(&exec->set);

	if (status)
		return status;
	status = mgang_open(&device);
	if (status)
		return not_ready(status);
	status = admit_set(device, &exec->set, &exec->admission);
	mgang_close(device);
	return status;
}

static void warn_if_cut_short(struct mgang_task *task)
{
	struct mgang_task_status status;

	if (mgang_task_get_status(task, &status))
		return;
	if (status.end == MGANG_END_WATCHDOG)
		warning("the watchdog ended task \"%s\"; the kernel's log says why", status.name);
	if (status.barred || status.counters.trespasses)
		warning("task \"%s\" set its own affinity or policy, and was put back",
			status.name);
	if (status.counters.misses)
		warning("task \"%s\" missed %llu deadline%s: %llu by overrun, %llu by shortfall",
			status.name, status.counters.misses, plural(status.counters.misses),
			status.counters.overruns, status.counters.shortfalls);
}

/*
 * The terminal signals the whole process group, and so the program itself, but
 * sends a hang-up to a session's leader alone.
 */
static bool should_pass_on(const siginfo_t *info, pid_t child)
{
	if (info->si_code > 0)
		return info->si_signo == SIGALRM ||
		       (info->si_signo == SIGHUP && getsid(0) == getpid());
	return info->si_pid != child && info->si_pid != getpid();
}

/* Passes signals on until the child ends, and returns its wait status. */
static int supervise(pid_t child, const sigset_t *signals)
{
	for (;;) {
		siginfo_t info;
		int status;

		if (sigwaitinfo(signals, &info) < 0)
			continue;
		if (info.si_signo != SIGCHLD) {
			if (!should_pass_on(&info, child))
				continue;
			if (info.si_code == SI_QUEUE)
				sigqueue(child, info.si_signo, info.si_value);
			else
				kill(child, info.si_signo);
			continue;
		}
		if (waitpid(child, &status, WNOHANG | WUNTRACED) != child)
			continue;
		if (!WIFSTOPPED(status))
			return status;
		/* Job control must see us stop. Who sends SIGSTOP will wake only the child. */
		if (WSTOPSIG(status) != SIGSTOP)
			raise(SIGSTOP);
	}
}

/* Ends as the child did, so that a shell can tell an interrupt from a failure. */
static int mirror(int wait_status)
{
	sigset_t fatal;

	if (WIFEXITED(wait_status))
		return WEXITSTATUS(wait_status);
	prctl(PR_SET_DUMPABLE, 0);
	signal(WTERMSIG(wait_status), SIG_DFL);
	sigemptyset(&fatal);
	sigaddset(&fatal, WTERMSIG(wait_status));
	raise(WTERMSIG(wait_status));
	sigprocmask(SIG_UNBLOCK, &fatal, NULL);
	return 128 + WTERMSIG(wait_status);
}

static int run_command(struct exec *exec, struct launch *launch)
{
	struct child *child = &launch->children[0];
	int status, wait_status;
	sigset_t signals;

	/* Until here a signal may simply end the tool, and the task with it. */
	status = admit(exec);
	if (status)
		return status;
	sleep_until(exec->admission.start);
	sigfillset(&signals);
	launch_shield(launch, &signals);

	child->task = exec->admission.tasks[0];
	child->threads = gang_size(child->task);
	status = launch_fork(launch);
	if (!status)
		status = launch_release(launch);
	if (status)
		return status;

	/* A pipe's other end must see it close when the program closes it. */
	if (!freopen("/dev/null", "r", stdin) || !freopen("/dev/null", "w", stdout))
		warning("cannot open /dev/null: %s", strerror(errno));
	wait_status = supervise(child->pid, &signals);
	warn_if_cut_short(child->task);
	admission_end(&exec->admission);
	return mirror(wait_status);
}

/* Any signal that ends the tool closes the descriptor, which is all that it takes. */
static int attach(struct exec *exec)
{
	struct pollfd fds[2] = { { .events = POLLIN } };
	struct mgang_task *task;
	char who[32];
	int status;

	snprintf(who, sizeof(who), "process %d", exec->pid);
	fds[0].fd = syscall(SYS_pidfd_open, exec->pid, 0);
	if (fds[0].fd < 0)
		return report_join_error(who, errno == EINVAL || errno == ENOENT ? -ESRCH : -errno);
	status = admit(exec);
	if (status)
		goto out;

	task = exec->admission.tasks[0];
	sleep_until(exec->admission.start);
	/* Once it has exited, its number may be another's. */
	status = poll(fds, 1, 0) ? -ESRCH : mgang_task_join(task, exec->pid, MGANG_MEMBER_PROCESS);
	if (status) {
		status = report_join_error(who, status);
		goto out;
	}
	fds[1].fd = mgang_task_fd(task);
	while (poll(fds, ARRAY_SIZE(fds), -1) < 0 && errno == EINTR)
		;
	warn_if_cut_short(task);
out:
	close(fds[0].fd);
	return status;
}

int cmd_exec(int argc, char **argv)
{
	struct launch launch = {};
	struct exec exec = {};
	int option = 0, status = STATUS_OK;

	taskset_init(&exec.set);
	exec.spec = taskset_add_task(&exec.set);
	while (!status && (option = next_option("exec", argc, argv, "+h", options)) != -1 &&
	       option != 'h')
		status = take_option(&exec, option);

	if (option == 'h') {
		puts(help);
	} else {
		if (!status)
			status = describe_task(&exec, argv + optind);
		if (!status && !exec.pid)
			status = launch_init(&launch, &exec.set);
		if (!status)
			status = exec.pid ? attach(&exec) : run_command(&exec, &launch);
	}
	admission_end(&exec.admission);
	launch_free(&launch);
	taskset_free(&exec.set);
	return status;
}
