// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang trace record and state: runs a command under a tracer, and describes running tasks. */
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <mgang.h>

#include "base/units.h"
#include "trace.h"
#include "trace/recording.h"

#define COMMAND "trace record"
#define UST_LIBRARY "libmgang-ust.so.1"
#define DEFAULT_BUFFER_KIB 4096
#define LEAST_BUFFER_KIB 16
#define MOST_BUFFER_KIB (1024 * 1024)
#define DRAIN_INTERVAL_NS (100 * NS_PER_MS)

static const char usage[] =
	"Usage: mgang trace record [OPTION]... -- COMMAND [ARG]...\n"
	"Record mgang's events, context switches and wake-ups while COMMAND runs.\n\n"
	"  -o, --output FOLDER  a new or empty folder for the trace (" DEFAULT_TRACE ")\n"
	"      --tracer NAME    lttng or ftrace; by default LTTng where its modules load\n"
	"      --buffer KIB     the kernel's buffer for each CPU (4096)\n"
	"      --ust            also record libmgang's jobs and chunks, through LTTng-UST\n\n"
	"Once COMMAND has started and the trace is saved, the exit status is COMMAND's.";

static const char state_usage[] =
	"Usage: mgang trace state\n"
	"Describe the running tasks to a tracer that was started after them.";

static int choose_tracer(const struct recording *recording, const struct tracer **tracer)
{
	const char *no_lttng = NULL, *no_ftrace = NULL;
	const char *name = recording->ust ? lttng_tracer.name : recording->tracer;

	if (!name && !can_read_lttng)
		no_lttng = "this mgang was built without libbabeltrace2";
	else if (!name || !strcmp(name, lttng_tracer.name))
		no_lttng = lttng_tracer.missing();
	*tracer = &lttng_tracer;
	if (name ? !strcmp(name, ftrace_tracer.name) : !!no_lttng) {
		*tracer = &ftrace_tracer;
		no_ftrace = ftrace_tracer.missing();
	}
	if (*tracer == &lttng_tracer ? !no_lttng : !no_ftrace)
		return STATUS_OK;

	complain("cannot record a trace");
	if (no_lttng)
		hint("LTTng: %s.", no_lttng);
	if (no_ftrace)
		hint("ftrace: %s.", no_ftrace);
	return STATUS_NOT_READY;
}

/* Tried in a child, since loading the library starts threads and calls on the daemon. */
static bool ust_library_loads(void)
{
	pid_t child = fork();
	int status;

	if (!child)
		_exit(!dlopen(UST_LIBRARY, RTLD_LAZY));
	return child > 0 && waitpid(child, &status, 0) == child && !status;
}

static void preload_ust_library(void)
{
	char *list = xasprintf(UST_LIBRARY " %s", getenv("LD_PRELOAD") ?: "");

	setenv("LD_PRELOAD", list, 1);
	free(list);
}

static int make_folder(const char *path, bool *made)
{
	struct dirent *entry;
	int entries = 0;
	DIR *folder;

	*made = !mkdir(path, 0777);
	folder = *made || errno == EEXIST ? opendir(path) : NULL;
	if (!folder)
		return fail(STATUS_BAD_INPUT, "cannot make the folder %s: %s", path,
			    strerror(errno));
	while ((entry = readdir(folder)))
		entries += strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
	closedir(folder);
	if (!entries)
		return STATUS_OK;
	complain("%s is not empty", path);
	hint("Remove it, or name another folder with --output.");
	return STATUS_BAD_INPUT;
}

/* Without a domain there is nothing to tell, and so no need for the privilege. */
static int replay_state(struct mgang_device *device)
{
	struct mgang_domain_status domain;
	int err = mgang_get_domain(device, &domain);

	if (!err && domain.nr_cpus)
		err = mgang_trace_state(device);
	return err ? not_ready(err) : STATUS_OK;
}

static int start_command(char *const *command, const sigset_t *mask, pid_t *child)
{
	posix_spawnattr_t attributes;
	int err;

	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, mask);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
	err = posix_spawnp(child, command[0], NULL, &attributes, command, environ);
	posix_spawnattr_destroy(&attributes);
	if (err)
		return fail(STATUS_BAD_INPUT, "cannot run %s: %s", command[0], strerror(err));
	return STATUS_OK;
}

/* Returns the command's status, as a shell would give it. */
static int follow_command(pid_t child, const sigset_t *signals, const struct tracer *tracer)
{
	const struct timespec interval = { .tv_nsec = DRAIN_INTERVAL_NS };
	siginfo_t signal;
	int status = 0;

	/* Only now, so that the command keeps the limit that it had. */
	allow_file_per_cpu();
	while (!waitpid(child, &status, WNOHANG)) {
		/* What the terminal sends reaches the command without our help. */
		if (sigtimedwait(signals, &signal, tracer->drain ? &interval : NULL) > 0 &&
		    signal.si_signo != SIGCHLD && signal.si_code != SI_KERNEL)
			kill(child, signal.si_signo);
		if (tracer->drain)
			tracer->drain();
	}
	return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

/* @result is set only if the command has run. */
static int record(struct recording *recording, const struct tracer *tracer,
		  struct mgang_device *device, int *result)
{
	static const int handled[] = { SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM };
	sigset_t signals, before;
	int status, stopped;
	pid_t child;

	sigemptyset(&signals);
	for (size_t i = 0; i < ARRAY_SIZE(handled); i++)
		sigaddset(&signals, handled[i]);
	sigprocmask(SIG_BLOCK, &signals, &before);

	status = recording_write_manifest(recording, false) ?: tracer->start(recording);
	if (status)
		return status;
	status = replay_state(device);
	recording->start = mgang_now();
	if (recording->ust)
		preload_ust_library();
	status = status ?: start_command(recording->command, &before, &child);
	if (recording->ust)
		unsetenv("LD_PRELOAD");
	if (!status)
		*result = follow_command(child, &signals, tracer);
	stopped = tracer->stop(recording);
	return status ?: stopped ?: recording_write_manifest(recording, true);
}

static int record_to(const char *output, struct recording *recording, struct mgang_device *device)
{
	const struct tracer *tracer;
	int status, result = -1;
	bool made;

	status = choose_tracer(recording, &tracer);
	if (!status && recording->ust && !ust_library_loads()) {
		status = fail(STATUS_NOT_READY, UST_LIBRARY " does not load");
		hint("Install liblttng-ust-dev, then build and install mgang again.");
	}
	status = status ?: make_folder(output, &made);
	if (status)
		return status;

	recording->tracer = tracer->name;
	recording->path = realpath(output, NULL);
	if (!recording->path)
		return fail(STATUS_BAD_INPUT, "cannot use %s: %s", output, strerror(errno));
	status = record(recording, tracer, device, &result);
	if (result < 0) {
		recording_clear(recording);
		if (made)
			rmdir(recording->path);
	} else if (recording->lost_events) {
		warning("%llu events were lost, so the trace can prove nothing",
			recording->lost_events);
		hint("Record again with a larger --buffer.");
	} else if (!status) {
		complain("recorded with %s; see \"mgang trace report %s\"", tracer->name, output);
	}
	free(recording->path);
	return status ?: result;
}

int trace_record(int argc, char **argv)
{
	static const struct option options[] = {
		{ "output", required_argument, NULL, 'o' },
		{ "tracer", required_argument, NULL, 't' },
		{ "buffer", required_argument, NULL, 'b' },
		{ "ust", no_argument, NULL, 'u' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	struct recording recording = { .buffer_kib = DEFAULT_BUFFER_KIB };
	const char *output = DEFAULT_TRACE;
	struct mgang_device *device;
	int option, status;

	while ((option = next_option(COMMAND, argc, argv, "+o:h", options)) != -1) {
		switch (option) {
		case 'o':
			output = optarg;
			break;
		case 't':
			if (strcasecmp(optarg, "lttng") != 0 && strcasecmp(optarg, "ftrace") != 0)
				return usage_error(
					COMMAND, "--tracer: \"%s\" is not lttng or ftrace", optarg);
			recording.tracer = strcasecmp(optarg, "lttng") ? "ftrace" : "lttng";
			break;
		case 'b':
			if (parse_count(optarg, &recording.buffer_kib) ||
			    recording.buffer_kib < LEAST_BUFFER_KIB ||
			    recording.buffer_kib > MOST_BUFFER_KIB)
				return usage_error(COMMAND,
						   "--buffer: \"%s\" is not a number from %d to %d",
						   optarg, LEAST_BUFFER_KIB, MOST_BUFFER_KIB);
			break;
		case 'u':
			recording.ust = true;
			break;
		default:
			return help_or_error(option, usage);
		}
	}
	if (optind == argc)
		return usage_error(COMMAND, "name a command to record, after --");
	if (recording.ust && recording.tracer && !strcmp(recording.tracer, "ftrace"))
		return usage_error(COMMAND, "--ust needs LTTng, not ftrace");
	recording.command = argv + optind;

	/* With SIGCHLD ignored, there would be no child to wait for. */
	signal(SIGCHLD, SIG_DFL);
	status = mgang_open(&device);
	if (status)
		return not_ready(status);
	status = record_to(output, &recording, device);
	mgang_close(device);
	return status;
}

int trace_state(int argc, char **argv)
{
	static const struct option options[] = { { "help", no_argument, NULL, 'h' }, {} };
	int option = next_option("trace state", argc, argv, "h", options);
	struct mgang_device *device;
	int status;

	if (option != -1)
		return help_or_error(option, state_usage);
	if (optind < argc)
		return usage_error("trace state", "\"%s\" is one argument too many", argv[optind]);

	status = mgang_open(&device);
	if (status)
		return not_ready(status);
	status = replay_state(device);
	mgang_close(device);
	return status;
}
