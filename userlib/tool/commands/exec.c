// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * mgang exec: one program as one task.
 *
 * The tool stays, as the program's parent, to hold the task's descriptor. Left
 * to the program, the task would end as soon as that closed its files, or live on
 * in a daemon that it started.
 */
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/tool.h"
#include "runner/admit.h"
#include "runner/attach.h"
#include "runner/launch.h"
#include "runner/remarks.h"

static const char help[] =
	"Usage: mgang exec --wcet D --period D [OPTION]... -- COMMAND [ARG]...\n"
	"       mgang exec --wcet D --period D [OPTION]... --pid PID\n"
	"Run a program, with all its threads and children, as one task.\n"
	"\n"
	"  --wcet D         the work that it needs in each period, as time on one CPU\n"
	"  --period D       such as 20ms, 30Hz or 1/30s\n"
	"  --deadline D     it gets that work in every D; the default is the period\n"
	"  --width W        a rigid gang, on W CPUs at once; wcet is then elapsed time\n"
	"  --speedup LIST   its speedups on 1, 2, ... CPUs, such as 1,1.8; the default is 1\n"
	"  --name NAME      the default is the program's\n"
	"  --threads N      how many threads may be real-time at once\n"
	"  --jobs KIND      periodic or sporadic, if the program marks jobs with libmgang\n"
	"  --user USER      run the command as this user\n"
	"  --pid PID        attach a running process, until it or mgang ends\n"
	"  --thread-name P  only threads whose name matches the shell pattern; may be repeated\n"
	"  --thread-id TID  only this thread of the process PID; likewise\n"
	"\n"
	"These shape a new domain, and must agree with one that exists:\n"
	"  --cpus LIST, --policy NAME, --quantum D, --reserve P, --overhead D\n"
	"  --ignore-throttling  start even if the reserve is too small for this kernel\n"
	"\n"
	"Once the command has started, the exit status is the command's.";

/* Values of struct option. The first two kinds are keys of a task-set file, by index. */
enum {
	OPT_TASK = 256,
	OPT_DOMAIN = OPT_TASK + 12,
	OPT_IGNORE_THROTTLING = OPT_DOMAIN + 5,
};

static const struct option options[] = {
	{ "wcet", required_argument, NULL, OPT_TASK },
	{ "period", required_argument, NULL, OPT_TASK + 1 },
	{ "deadline", required_argument, NULL, OPT_TASK + 2 },
	{ "width", required_argument, NULL, OPT_TASK + 3 },
	{ "speedup", required_argument, NULL, OPT_TASK + 4 },
	{ "name", required_argument, NULL, OPT_TASK + 5 },
	{ "threads", required_argument, NULL, OPT_TASK + 6 },
	{ "jobs", required_argument, NULL, OPT_TASK + 7 },
	{ "user", required_argument, NULL, OPT_TASK + 8 },
	{ "pid", required_argument, NULL, OPT_TASK + 9 },
	{ "thread-name", required_argument, NULL, OPT_TASK + 10 },
	{ "thread-id", required_argument, NULL, OPT_TASK + 11 },
	{ "cpus", required_argument, NULL, OPT_DOMAIN },
	{ "policy", required_argument, NULL, OPT_DOMAIN + 1 },
	{ "quantum", required_argument, NULL, OPT_DOMAIN + 2 },
	{ "reserve", required_argument, NULL, OPT_DOMAIN + 3 },
	{ "overhead", required_argument, NULL, OPT_DOMAIN + 4 },
	{ "ignore-throttling", no_argument, NULL, OPT_IGNORE_THROTTLING },
	{ "help", no_argument, NULL, 'h' },
	{},
};

/**
 * struct exec - the one task
 * @set: holds it
 * @spec: it
 * @admission: its handle
 * @chooser: follows its threads, if only some are members
 */
struct exec {
	struct taskset set;
	struct task_spec *spec;
	struct admission admission;
	struct chooser *chooser;
};

static int take_option(struct exec *exec, int option)
{
	switch (option) {
	case OPT_TASK ... OPT_DOMAIN - 1:
		return task_option(exec->spec, options[option - OPT_TASK].name, optarg);
	case OPT_DOMAIN ... OPT_IGNORE_THROTTLING - 1:
		return taskset_option(&exec->set, options[option - OPT_TASK].name, optarg);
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
	if (!exec->spec->pid && !command[0])
		return usage_error("exec", "exec needs a command, or --pid");
	if (exec->spec->pid && command[0])
		return usage_error("exec", "exec takes a command or --pid, not both");
	if (exec->spec->pid && (exec->spec->user || exec->spec->jobs != MGANG_JOBS_NONE))
		return usage_error("exec", "--user and --jobs cannot apply to a running process");

	snprintf(name, sizeof(name), "pid-%d", exec->spec->pid);
	task_set_command(exec->spec, exec->spec->pid ? (char *[]){ name, NULL } : command);
	return taskset_finish(&exec->set);
}

/* Returns once the guarantee has started. */
static int admit(struct exec *exec)
{
	int status = taskset_pick_cpus(&exec->set);

	if (!status)
		status = admit_set(&exec->set, &exec->admission);
	if (status)
		return status;
	if (exec->admission.opened && exec->set.overhead_file)
		complain("using an overhead of %s, %s", duration_text(exec->set.overhead).s,
			 overhead_origin(&exec->set).s);
	sleep_until(exec->admission.start);
	return STATUS_OK;
}

/* @signal ended @process, or is 0. */
static void warn_if_cut_short(struct mgang_task *task, pid_t process, int signal)
{
	struct mgang_task_status status;

	if (mgang_task_get_status(task, &status))
		return;
	if (status.end == MGANG_END_WATCHDOG)
		warning("the watchdog ended task \"%s\"; the kernel's log says why", status.name);
	if (signal)
		warn_of_rttime(&status, process, signal);
	warn_of_losses(&status);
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

/* Passes signals on until the child ends, and says how it did. It is not reaped. */
static siginfo_t supervise(pid_t child, const sigset_t *signals)
{
	for (;;) {
		siginfo_t info;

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
		if (child_has_ended(child, &info))
			return info;
		/* Job control must see us stop. Who sends SIGSTOP will wake only the child. */
		if (!waitid(P_PID, child, &info, WSTOPPED | WNOHANG) && info.si_pid &&
		    info.si_status != SIGSTOP)
			raise(SIGSTOP);
	}
}

/* So that a shell can tell an interrupt from a failure. */
static int die_of(int number)
{
	sigset_t fatal;

	prctl(PR_SET_DUMPABLE, 0);
	signal(number, SIG_DFL);
	sigemptyset(&fatal);
	sigaddset(&fatal, number);
	raise(number);
	sigprocmask(SIG_UNBLOCK, &fatal, NULL);
	return 128 + number;
}

static void end_task(struct exec *exec)
{
	chooser_free(exec->chooser);
	exec->chooser = NULL;
	admission_end(&exec->admission);
}

static int run_command(struct exec *exec, struct launch *launch)
{
	struct child *child = &launch->children[0];
	sigset_t signals;
	siginfo_t end;
	int status;

	/* Until here a signal may simply end the tool, and the task with it. */
	status = admit(exec);
	if (status)
		return status;
	sigfillset(&signals);
	launch_shield(launch, &signals);

	child->task = exec->admission.tasks[0];
	child->threads = gang_size(child->task);
	status = launch_fork(launch);
	if (!status)
		status = launch_release(launch);
	if (!status && task_chooses_threads(exec->spec))
		chooser_add(exec->chooser, exec->spec, child->task, child->pid);
	if (!status)
		status = chooser_start(exec->chooser);
	if (status) {
		launch_kill(launch);
		return status;
	}

	/* A pipe's other end must see it close when the program closes it. */
	if (!freopen("/dev/null", "r", stdin) || !freopen("/dev/null", "w", stdout))
		warning("cannot open /dev/null: %s", strerror(errno));
	end = supervise(child->pid, &signals);
	warn_if_cut_short(child->task, child->pid, end.si_code == CLD_EXITED ? 0 : end.si_status);
	waitpid(child->pid, NULL, 0);
	end_task(exec);
	return end.si_code == CLD_EXITED ? end.si_status : die_of(end.si_status);
}

/* Until the process or the task ends, or an interrupt comes, which is returned. */
static int stay_attached(struct mgang_task *task, int pidfd, const sigset_t *interrupts)
{
	struct pollfd fds[] = {
		{ .fd = signalfd(-1, interrupts, SFD_CLOEXEC), .events = POLLIN },
		{ .fd = pidfd, .events = POLLIN },
		{ .fd = mgang_task_fd(task) },
	};
	int signal;

	if (fds[0].fd < 0)
		sigprocmask(SIG_UNBLOCK, interrupts, NULL);
	while (poll(fds, ARRAY_SIZE(fds), -1) < 0 && errno == EINTR)
		;
	if (fds[0].fd >= 0)
		close(fds[0].fd);
	signal = sigtimedwait(interrupts, NULL, &(struct timespec){});
	return signal > 0 ? signal : 0;
}

/* Any other signal that ends the tool closes the descriptor, which is all that it takes. */
static int attach(struct exec *exec)
{
	int pidfd = -1, signal = 0, status = process_open(exec->spec, &pidfd);
	sigset_t interrupts;

	if (!status)
		status = admit(exec);
	find_interrupts(&interrupts);
	sigprocmask(SIG_BLOCK, &interrupts, NULL);
	if (!status)
		status = process_attach(exec->spec, pidfd, exec->admission.tasks[0], exec->chooser);
	if (!status)
		status = chooser_start(exec->chooser);
	if (!status) {
		signal = stay_attached(exec->admission.tasks[0], pidfd, &interrupts);
		warn_if_cut_short(exec->admission.tasks[0], 0, 0);
	}
	if (pidfd >= 0)
		close(pidfd);
	end_task(exec);
	return signal ? die_of(signal) : status;
}

int cmd_exec(int argc, char **argv)
{
	struct launch launch = {};
	struct exec exec = { .chooser = chooser_new() };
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
		if (!status && !exec.spec->pid)
			status = launch_init(&launch, &exec.set);
		if (!status)
			status = exec.spec->pid ? attach(&exec) : run_command(&exec, &launch);
	}
	end_task(&exec);
	launch_free(&launch);
	taskset_free(&exec.set);
	return status;
}
