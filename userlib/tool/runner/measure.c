// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Runs a command on more and more CPUs, and times it. */
#include <errno.h>
#include <fcntl.h>
#include <mgang.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/tool.h"
#include "base/units.h"
#include "launch.h"
#include "measure.h"

/* For each loaded CPU: more than its share of any cache. */
#define LOAD_BYTES (32 << 20)
#define LOAD_STEP (64 << 10)
#define BAR_WIDTH 30

struct cpu_mask {
	cpu_set_t sets[(MAX_CPU_NUMBER + 1) / CPU_SETSIZE];
};

struct loader {
	pthread_t thread;
	char *memory;
	atomic_bool stop;
	bool running;
};

struct bench {
	char *const *command;
	const struct cpu_list *cpus;
	struct cpu_list allowed;
	struct loader *loaders; /* one for each allowed CPU, or NULL */
	off_t input; /* where standard input starts if it is a file, or -1 */
	bool own_threads; /* the user has set OMP_NUM_THREADS */
	sigset_t awaited;
	sigset_t mask_before;
	int ended_by; /* a signal that was passed on to the command */
};

void timing_add(struct timing *timing, __u64 ns)
{
	if (!timing->runs++ || ns < timing->best)
		timing->best = ns;
	if (ns > timing->worst)
		timing->worst = ns;
}

void allowed_cpus(struct cpu_list *list)
{
	struct cpu_mask mask;

	if (sched_getaffinity(0, sizeof(mask), mask.sets)) {
		online_cpus(list);
		return;
	}
	list->nr = 0;
	for (__u32 cpu = 0; cpu <= MAX_CPU_NUMBER && list->nr < MGANG_MAX_CPUS; cpu++)
		if (CPU_ISSET_S(cpu, sizeof(mask), mask.sets))
			list->cpu[list->nr++] = cpu;
}

/* Threads and children inherit the affinity of the thread that starts them. */
static int move_to(const __u32 *cpus, __u32 nr_cpus)
{
	struct cpu_mask mask = {};

	for (__u32 i = 0; i < nr_cpus; i++)
		CPU_SET_S(cpus[i], sizeof(mask), mask.sets);
	if (sched_setaffinity(0, sizeof(mask), mask.sets))
		return fail(STATUS_NOT_READY, "cannot run on CPU %u: %s", cpus[0], strerror(errno));
	return STATUS_OK;
}

static void *stream(void *arg)
{
	struct loader *loader = arg;

	/* Under chrt, only the command is to be real-time. */
	pthread_setschedparam(pthread_self(), SCHED_OTHER, &(struct sched_param){});
	for (size_t at = 0; !atomic_load(&loader->stop); at = (at + LOAD_STEP) % LOAD_BYTES)
		memcpy(loader->memory + at, loader->memory + (at + LOAD_BYTES / 2) % LOAD_BYTES,
		       LOAD_STEP);
	return NULL;
}

/* On every allowed CPU but the first @width of those that are measured. */
static int start_load(struct bench *bench, __u32 width)
{
	for (__u32 i = 0; bench->loaders && i < bench->allowed.nr; i++) {
		struct loader *loader = &bench->loaders[i];
		__u32 cpu = bench->allowed.cpu[i];
		int err;

		if (cpu_list_has(bench->cpus, cpu) && cpu <= bench->cpus->cpu[width - 1])
			continue;
		if (move_to(&cpu, 1))
			return STATUS_NOT_READY;
		if (!loader->memory)
			loader->memory = memset(must(malloc(LOAD_BYTES)), 1, LOAD_BYTES);
		atomic_store(&loader->stop, false);
		err = pthread_create(&loader->thread, NULL, stream, loader);
		if (err)
			return fail(STATUS_NOT_READY, "cannot start the load: %s", strerror(err));
		loader->running = true;
	}
	return STATUS_OK;
}

static void stop_load(struct bench *bench)
{
	for (__u32 i = 0; bench->loaders && i < bench->allowed.nr; i++) {
		atomic_store(&bench->loaders[i].stop, true);
		if (bench->loaders[i].running)
			pthread_join(bench->loaders[i].thread, NULL);
		bench->loaders[i].running = false;
	}
}

static int spawn(const struct bench *bench, pid_t *pid)
{
	posix_spawn_file_actions_t files;
	posix_spawnattr_t attributes;
	int err;

	if (posix_spawn_file_actions_init(&files) || posix_spawnattr_init(&attributes) ||
	    posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0))
		must(NULL);
	if (bench->input >= 0)
		lseek(STDIN_FILENO, bench->input, SEEK_SET);
	else if (posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0))
		must(NULL);
	posix_spawnattr_setsigmask(&attributes, &bench->mask_before);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);

	err = posix_spawnp(pid, bench->command[0], &files, &attributes, bench->command, environ);
	posix_spawnattr_destroy(&attributes);
	posix_spawn_file_actions_destroy(&files);
	return err;
}

static int await(struct bench *bench, pid_t pid)
{
	int result = 0;

	while (!waitpid(pid, &result, WNOHANG)) {
		int signal = sigwaitinfo(&bench->awaited, NULL);

		if (signal > 0 && signal != SIGCHLD) {
			bench->ended_by = signal;
			kill(pid, signal);
		}
	}
	return result;
}

static void clear_progress(void)
{
	if (isatty(STDERR_FILENO))
		fputs("\r\033[K", stderr);
}

static int time_command(struct bench *bench, __u32 width, __u64 *ns)
{
	const char *name = bench->command[0];
	__u64 start = mgang_now();
	int result = 0, err;
	pid_t pid;

	err = spawn(bench, &pid);
	if (!err)
		result = await(bench, pid);
	*ns = mgang_now() - start;

	clear_progress();
	if (err)
		return fail(STATUS_BAD_INPUT, "cannot run \"%s\": %s", name, strerror(err));
	if (bench->ended_by)
		return fail(STATUS_BAD_INPUT, "interrupted, so there is no profile");
	if (WIFSIGNALED(result))
		return fail(STATUS_BAD_INPUT,
			    "\"%s\" was killed on %u CPU%s (%s), so there is no profile", name,
			    width, plural(width), strsignal(WTERMSIG(result)));
	if (WEXITSTATUS(result))
		return fail(STATUS_BAD_INPUT,
			    "\"%s\" exited with status %d on %u CPU%s, so there is no profile",
			    name, WEXITSTATUS(result), width, plural(width));
	return STATUS_OK;
}

static int run_once(struct bench *bench, __u32 width, __u64 *ns)
{
	int status = start_load(bench, width);

	if (!bench->own_threads)
		unsetenv("OMP_NUM_THREADS");
	gang_environment(width);
	if (!status)
		status = move_to(bench->cpus->cpu, width);
	if (!status)
		status = time_command(bench, width, ns);
	stop_load(bench);
	return status;
}

/* A bar on a terminal; in a log, a line for each round. */
static void show_progress(__u32 round, __u32 rounds, __u32 width, __u32 widths)
{
	size_t done = (size_t)round * widths + width - 1;
	char bar[BAR_WIDTH + 1] = {};

	if (!isatty(STDERR_FILENO)) {
		if (width == 1)
			fprintf(stderr, "Round %u of %u\n", round + 1, rounds);
		return;
	}
	memset(bar, '#', done * BAR_WIDTH / ((size_t)rounds * widths));
	fprintf(stderr, "[%-*s] round %u of %u, on %u CPU%s ", BAR_WIDTH, bar, round + 1, rounds,
		width, plural(width));
}

static void block_signals(struct bench *bench)
{
	static const int passed_on[] = { SIGHUP, SIGINT, SIGTERM };
	struct sigaction action;

	signal(SIGCHLD, SIG_DFL);
	sigemptyset(&bench->awaited);
	sigaddset(&bench->awaited, SIGCHLD);
	for (size_t i = 0; i < ARRAY_SIZE(passed_on); i++)
		if (!sigaction(passed_on[i], NULL, &action) && action.sa_handler != SIG_IGN)
			sigaddset(&bench->awaited, passed_on[i]);
	sigprocmask(SIG_BLOCK, &bench->awaited, &bench->mask_before);
}

static int run_rounds(struct bench *bench, __u32 runs, struct timing *timings)
{
	__u32 widths = bench->cpus->nr;
	__u64 ns;
	/* Not counted: it reads the program and its input from the disk. */
	int status = run_once(bench, widths, &ns);

	/* Round by round, so that a slow spell of the machine is spread over the widths. */
	for (__u32 round = 0; !status && round < runs; round++) {
		for (__u32 width = 1; !status && width <= widths; width++) {
			show_progress(round, runs, width, widths);
			status = run_once(bench, width, &ns);
			if (!status)
				timing_add(&timings[width - 1], ns);
		}
	}
	return status;
}

int measure(char *const *command, const struct cpu_list *cpus, __u32 runs, bool loaded,
	    struct timing *timings)
{
	struct bench bench = { .command = command, .cpus = cpus, .input = -1 };
	struct stat input;
	int status;

	allowed_cpus(&bench.allowed);
	for (__u32 i = 0; i < cpus->nr; i++)
		if (!cpu_list_has(&bench.allowed, cpus->cpu[i]))
			return fail(STATUS_NOT_READY,
				    "CPU %u is not among those that this process may use, %s",
				    cpus->cpu[i], cpu_list_text(&bench.allowed).s);

	if (!fstat(STDIN_FILENO, &input) && S_ISREG(input.st_mode))
		bench.input = lseek(STDIN_FILENO, 0, SEEK_CUR);
	if (loaded)
		bench.loaders = xcalloc(bench.allowed.nr, sizeof(*bench.loaders));
	bench.own_threads = getenv("OMP_NUM_THREADS");

	block_signals(&bench);
	status = run_rounds(&bench, runs, timings);
	if (bench.ended_by)
		raise(bench.ended_by);
	sigprocmask(SIG_SETMASK, &bench.mask_before, NULL);

	for (__u32 i = 0; loaded && i < bench.allowed.nr; i++)
		free(bench.loaders[i].memory);
	free(bench.loaders);
	return status;
}
