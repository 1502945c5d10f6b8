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
#include <sys/resource.h>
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
#define MAX_PROBES 3

struct loader {
	pthread_t thread;
	char *memory;
	atomic_bool stop;
	bool running;
};

struct bench {
	char *const *command;
	const struct cpu_list *cpus;
	struct cpu_list allowed; /* the process's own CPUs, and then the rest of @cpus */
	struct loader *loaders; /* one for each allowed CPU, or NULL */
	off_t input; /* where standard input starts if it is a file, or -1 */
	char **environment; /* as the user has it */
	bool rigid; /* the command gets the variables of a rigid task */
	struct probe probe;
	sigset_t awaited;
	sigset_t mask_before;
	int ended_by; /* a signal that was passed on to the command */
};

static void allowed_cpus(struct cpu_list *list)
{
	if (get_affinity(0, list))
		online_cpus(list);
}

void cpus_to_measure(struct cpu_list *list)
{
	struct cpu_list allowed, suitable;

	allowed_cpus(&allowed);
	suitable_cpus(&suitable, 1);
	list->nr = 0;
	for (__u32 i = 0; i < allowed.nr; i++)
		if (cpu_list_has(&suitable, allowed.cpu[i]))
			list->cpu[list->nr++] = allowed.cpu[i];
	if (!list->nr)
		*list = allowed;
}

/* Threads and children inherit the affinity of the thread that starts them. */
static int move_to(const __u32 *cpus, __u32 nr_cpus)
{
	if (!set_affinity(0, cpus, nr_cpus))
		return STATUS_OK;
	return fail(STATUS_NOT_READY, "cannot run on CPU %u: %s", cpus[0],
		    errno == EINVAL ? "it is offline, or outside this process's cpuset" :
				      strerror(errno));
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

static __u64 timeval_ns(struct timeval time)
{
	return time.tv_sec * NS_PER_S + time.tv_usec * NS_PER_US;
}

static int await(struct bench *bench, pid_t pid, __u64 *cpu_time)
{
	struct rusage usage = {};
	int result = 0;

	while (!wait4(pid, &result, WNOHANG, &usage)) {
		int signal = sigwaitinfo(&bench->awaited, NULL);

		if (signal > 0 && signal != SIGCHLD) {
			bench->ended_by = signal;
			kill(pid, signal);
		}
	}
	*cpu_time = timeval_ns(usage.ru_utime) + timeval_ns(usage.ru_stime);
	return result;
}

static void clear_progress(void)
{
	if (isatty(STDERR_FILENO))
		fputs("\r\033[K", stderr);
}

static int time_command(struct bench *bench, __u32 width, void (*watch)(struct probe *),
			struct usage *usage)
{
	const char *name = bench->command[0];
	__u64 start = mgang_now();
	int result = 0, err;
	pid_t pid;

	err = spawn(bench, &pid);
	if (!err && watch) {
		bench->probe.pid = pid;
		set_affinity(0, bench->allowed.cpu, bench->allowed.nr);
		watch(&bench->probe);
	}
	if (!err)
		result = await(bench, pid, &usage->cpu);
	usage->elapsed = mgang_now() - start;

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

/* The variables of a task give way to those that are set, so each run starts from the user's. */
static void restore_environment(const struct bench *bench)
{
	clearenv();
	for (char **variable = bench->environment; *variable; variable++)
		if (strchr(*variable, '=') && putenv(*variable))
			must(NULL);
}

static int run_once(struct bench *bench, __u32 width, void (*watch)(struct probe *),
		    struct usage *usage)
{
	int status = start_load(bench, width);

	if (bench->rigid)
		rigid_environment(width);
	else
		gang_environment(width);
	if (!status)
		status = move_to(bench->cpus->cpu, width);
	if (!status)
		status = time_command(bench, width, watch, usage);
	stop_load(bench);
	restore_environment(bench);
	return status;
}

/* A bar on a terminal; in a log, a line for each round. */
static void show_progress(__u32 round, __u32 rounds, __u32 width, __u32 least, __u32 most)
{
	size_t widths = most - least + 1, done = round * widths + width - least;
	char bar[BAR_WIDTH + 1] = {};

	if (!isatty(STDERR_FILENO)) {
		if (width == least)
			fprintf(stderr, "Round %u of %u\n", round + 1, rounds);
		return;
	}
	memset(bar, '#', done * BAR_WIDTH / (rounds * widths));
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

/* Until two runs agree. If none do, it is not known to be malleable. */
static int find_kind(struct bench *bench, const struct usage *plain, enum finding *finding)
{
	bool seen[NR_FINDINGS] = {};
	enum finding gravest = FOUND_NOTHING;

	for (int run = 0; run < MAX_PROBES; run++) {
		struct usage usage;
		int status;

		bench->probe = (struct probe){
			.cpus = bench->cpus,
			.interrupts = bench->awaited,
			.plain = *plain,
		};
		sigdelset(&bench->probe.interrupts, SIGCHLD);
		status = run_once(bench, bench->cpus->nr, hold_threads, &usage);
		if (status)
			return status;
		*finding = judge_probe(&bench->probe, &usage);
		if (seen[*finding])
			return STATUS_OK;
		seen[*finding] = true;
		gravest = *finding > gravest ? *finding : gravest;
	}
	*finding = gravest;
	return STATUS_OK;
}

/* A program may start the same threads on any number of CPUs, and those that spin need one each. */
static int find_least_width(struct bench *bench, enum finding finding, __u32 *least)
{
	struct usage usage;
	int status = run_once(bench, 1, count_threads, &usage);

	if (status) {
		hint("If it needs a certain number of CPUs, give that as --width.");
		return status;
	}
	*least = bench->probe.threads;
	if (*least <= bench->cpus->nr)
		return STATUS_OK;
	*least = bench->cpus->nr;
	if (finding != FOUND_SPINNING)
		return STATUS_OK;
	complain("\"%s\" has more spinning threads than the %u CPUs, so there is no profile",
		 bench->command[0], bench->cpus->nr);
	hint("Each needs a CPU of its own. Name more with --cpus, or start fewer threads.");
	return STATUS_BAD_INPUT;
}

static int run_rounds(struct bench *bench, struct measurement *measurement)
{
	__u32 most = measurement->width ?: bench->cpus->nr, least = measurement->width ?: 1;
	enum finding *finding = &measurement->finding;
	struct usage usage;
	int status;

	measurement->nr_timings = most;
	bench->rigid = measurement->width;
	/* Not counted: it reads the program and its input from the disk. */
	status = run_once(bench, most, NULL, &usage);
	if (!status && least < most)
		status = run_once(bench, most, NULL, &usage) ?: find_kind(bench, &usage, finding);
	bench->rigid |= *finding >= FOUND_STATIC;
	if (!status && *finding >= FOUND_SPINNING)
		status = find_least_width(bench, *finding, &least);

	/* Round by round, so that a slow spell of the machine is spread over the widths. */
	for (__u32 round = 0; !status && round < measurement->runs; round++) {
		for (__u32 width = least; !status && width <= most; width++) {
			show_progress(round, measurement->runs, width, least, most);
			status = run_once(bench, width, NULL, &usage);
			if (!status)
				timing_add(&measurement->timings[width - 1], usage.elapsed);
		}
	}
	return status;
}

/* Children inherit it. A real-time policy that the user chose stays. */
static bool become_real_time(void)
{
	const struct sched_param lowest = { .sched_priority = 1 };
	int policy = sched_getscheduler(0);

	return policy == SCHED_FIFO || policy == SCHED_RR ||
	       !sched_setscheduler(0, SCHED_RR, &lowest);
}

/* Among isolated CPUs, Linux moves real-time threads only. */
static void spread_on_isolated(const struct cpu_list *cpus)
{
	struct cpu_list isolated;

	isolated_cpus(&isolated);
	if (mgang_cpus_straddle_isolation(cpus->cpu, cpus->nr)) {
		warning("only some of CPUs %s are isolated, and Linux moves no thread between the two kinds",
			cpu_list_text(cpus).s);
		hint("Unless the program pins its threads, name CPUs of one kind.");
	} else if (cpus->nr > 1 && cpu_list_has(&isolated, cpus->cpu[0]) && !become_real_time()) {
		warning("CPUs %s are isolated, so Linux leaves ordinary threads on one of them",
			cpu_list_text(cpus).s);
		hint("Unless the program pins its threads, use sudo: it then runs as a real-time process.");
	}
}

/* A process may move to CPUs that it does not have yet, as the isolated ones. */
static int take_cpus(struct bench *bench)
{
	struct cpu_list *allowed = &bench->allowed;

	allowed_cpus(allowed);
	for (__u32 i = 0; i < bench->cpus->nr; i++) {
		const __u32 *cpu = &bench->cpus->cpu[i];

		if (cpu_list_has(allowed, *cpu))
			continue;
		if (move_to(cpu, 1))
			return STATUS_NOT_READY;
		if (allowed->nr < MGANG_MAX_CPUS)
			allowed->cpu[allowed->nr++] = *cpu;
	}
	spread_on_isolated(bench->cpus);
	return STATUS_OK;
}

int measure(char *const *command, const struct cpu_list *cpus, struct measurement *measurement)
{
	struct bench bench = { .command = command, .cpus = cpus, .input = -1 };
	size_t nr_variables = 0;
	int status = take_cpus(&bench);
	struct stat input;

	if (status)
		return status;
	if (!fstat(STDIN_FILENO, &input) && S_ISREG(input.st_mode))
		bench.input = lseek(STDIN_FILENO, 0, SEEK_CUR);
	if (measurement->loaded)
		bench.loaders = xcalloc(bench.allowed.nr, sizeof(*bench.loaders));
	while (environ[nr_variables])
		nr_variables++;
	bench.environment = xcalloc(nr_variables + 1, sizeof(*environ));
	memcpy(bench.environment, environ, nr_variables * sizeof(*environ));

	block_signals(&bench);
	status = run_rounds(&bench, measurement);
	if (bench.ended_by)
		raise(bench.ended_by);
	sigprocmask(SIG_SETMASK, &bench.mask_before, NULL);

	for (__u32 i = 0; bench.loaders && i < bench.allowed.nr; i++)
		free(bench.loaders[i].memory);
	free(bench.loaders);
	free(bench.environment);
	return status;
}
