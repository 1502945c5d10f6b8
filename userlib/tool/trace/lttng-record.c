// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Records through LTTng's own commands, so that the tool links with no part of it. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <mgang.h>

#include "recording.h"

#define CHANNEL "--channel=mgang"
#define SUBBUFFERS 4
#define DAEMON_PATIENCE_S 60
#define NOT_FOUND 127

#define WORDS(...) ((const char *[]){ __VA_ARGS__, NULL })
#define lttng(...) run_or_complain(WORDS("lttng", "--no-sessiond", __VA_ARGS__))

static struct {
	const char *folder;
	char *name;
	/* The session daemon, if we started it. */
	pid_t daemon;
} session;

/* In a process group of its own, so that Ctrl-C at the terminal ends only the traced command. */
static pid_t spawn(const char *const *argv, bool quiet)
{
	pid_t child = fork();
	sigset_t none;
	int null;

	if (child)
		return child;
	setsid();
	prctl(PR_SET_PDEATHSIG, SIGTERM);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	null = open("/dev/null", O_RDWR | O_CLOEXEC);
	dup2(null, STDIN_FILENO);
	dup2(null, STDOUT_FILENO);
	if (quiet)
		dup2(null, STDERR_FILENO);
	/* "lttng create" would otherwise replace the user's current session. */
	if (session.folder && !strcmp(argv[0], "lttng"))
		setenv("LTTNG_HOME", session.folder, 1);
	execvp(argv[0], (char *const *)argv);
	_exit(NOT_FOUND);
}

/* Returns the exit status, or -1. */
static int run(const char *const *argv, bool quiet)
{
	pid_t child = spawn(argv, quiet);
	int status;

	if (child < 0 || waitpid(child, &status, 0) < 0 || !WIFEXITED(status))
		return -1;
	return WEXITSTATUS(status);
}

static int run_or_complain(const char *const *argv)
{
	if (run(argv, false))
		return fail(STATUS_NOT_READY, "\"lttng %s\" failed", argv[2]);
	return STATUS_OK;
}

/* @module is as in /sys/module, with underscores. */
static bool load(const char *module)
{
	char *path = xasprintf("/sys/module/%s", module);
	bool loaded = !access(path, F_OK) || !run(WORDS("modprobe", module), true);

	free(path);
	return loaded;
}

static const char *why_unusable(void)
{
	if (run(WORDS("lttng", "--version"), true))
		return "the lttng command is missing; install lttng-tools";
	if (load("lttng_probe_mgang") && load("lttng_probe_sched"))
		return NULL;
	if (geteuid())
		return "loading LTTng's modules needs root; use sudo";
	return "lttng-probe-mgang.ko does not load; install lttng-modules, then \"make install\"";
}

static void stop_daemon(void)
{
	if (session.daemon > 0 && !kill(session.daemon, SIGTERM))
		waitpid(session.daemon, NULL, 0);
	session.daemon = 0;
}

static int start_daemon(void)
{
	const struct timespec second = { .tv_sec = 1 };
	sigset_t ready;

	sigemptyset(&ready);
	sigaddset(&ready, SIGUSR1);
	sigprocmask(SIG_BLOCK, &ready, NULL);
	session.daemon =
		spawn(WORDS("lttng-sessiond", "--sig-parent", "--kmod-probes=sched,mgang"), false);
	for (int waited = 0; session.daemon > 0 && waited < DAEMON_PATIENCE_S; waited++) {
		if (sigtimedwait(&ready, NULL, &second) == SIGUSR1)
			return STATUS_OK;
		if (waitpid(session.daemon, NULL, WNOHANG))
			session.daemon = 0;
	}
	stop_daemon();
	return fail(STATUS_NOT_READY, "lttng-sessiond did not start");
}

static int enable_events(const struct recording *recording, const char *name)
{
	char *size = xasprintf("--subbuf-size=%uk", recording->buffer_kib / SUBBUFFERS);
	char *count = xasprintf("--num-subbuf=%d", SUBBUFFERS);
	int status = lttng("enable-channel", "--kernel", name, size, count, "mgang");

	if (!status)
		status = lttng("enable-event", "--kernel", name, CHANNEL,
			       "mgang_*,sched_switch,sched_wakeup,sched_wakeup_new");
	if (!status && recording->ust)
		status = lttng("enable-event", "--userspace", name, "mgang_ust:*");
	if (!status && recording->ust)
		status = lttng("add-context", "--userspace", name, "--type=vtid");
	free(count);
	free(size);
	return status;
}

static int start_recording(struct recording *recording)
{
	char *output = xasprintf("--output=%s/lttng", recording->path);
	int status = STATUS_OK;
	char *name;

	session.folder = recording->path;
	session.name = xasprintf("mgang-%d-%llu", getpid(), (__u64)mgang_now());
	name = xasprintf("--session=%s", session.name);
	if (run(WORDS("lttng", "--no-sessiond", "list"), true))
		status = start_daemon();
	status = status ?: lttng("create", session.name, output);
	if (!status) {
		status = enable_events(recording, name) ?: lttng("start", session.name);
		if (status)
			lttng("destroy", session.name);
	}
	if (status)
		stop_daemon();
	free(name);
	free(output);
	return status;
}

/* The trace itself tells of lost events. */
static int stop_recording(struct recording *recording)
{
	int status = lttng("destroy", session.name);

	stop_daemon();
	free(session.name);
	return status;
}

const struct tracer lttng_tracer = {
	.name = "lttng",
	.missing = why_unusable,
	.start = start_recording,
	.stop = stop_recording,
};
