// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Stops one thread of a command, and sees whether the others take over its work.
 *
 * Run times cannot tell. With fewer CPUs than threads, the fair scheduler evens out a
 * static partition that a gang's real-time threads would run one after the other. And
 * ptrace is the only way that an ordinary user has to take the CPU from a single thread.
 */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <mgang.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/tool.h"
#include "base/units.h"
#include "plan/plan.h"
#include "probe.h"

#define MAX_PROCESSES 1024
#define NAP_US 100
/* The part of a job that may be left for one thread, in percent: about the default margin. */
#define MOST_LEFT 15
/* Less extra CPU time than this is noise. */
#define LEAST_SPIN_NS (5 * NS_PER_MS)
/* Spinning threads crawl on one CPU, so they are only kept there for this long. */
#define CROWDED_NS (20 * NS_PER_MS)

/**
 * struct look - the threads of a command and its children, at one moment
 * @apart: a thread that is not counted with the rest, or 0
 * @widen: if not NULL, the CPUs to give each thread
 * @apart_busy: out: @apart is running or waiting for a CPU
 * @busy: out: how many of the rest are
 * @newest: out: the youngest of those, but for the command's first thread
 * @time: out: the middle of the look
 */
struct look {
	pid_t apart;
	const struct cpu_list *widen;
	bool apart_busy;
	__u32 busy;
	pid_t newest;
	__u64 time;
};

struct processes {
	pid_t pids[MAX_PROCESSES];
	size_t count;
};

static void read_thread_file(DIR *threads, pid_t tid, const char *name, char *text, size_t size)
{
	char path[32];
	ssize_t length = -1;
	int fd;

	snprintf(path, sizeof(path), "%d/%s", tid, name);
	fd = openat(dirfd(threads), path, O_RDONLY | O_CLOEXEC);
	if (fd >= 0) {
		length = read(fd, text, size - 1);
		close(fd);
	}
	text[length > 0 ? length : 0] = '\0';
}

static bool is_busy(DIR *threads, pid_t tid)
{
	char stat[128];
	const char *name_end;

	read_thread_file(threads, tid, "stat", stat, sizeof(stat));
	name_end = strrchr(stat, ')');
	return name_end && (!strncmp(name_end, ") R", 3) || !strncmp(name_end, ") D", 3));
}

static void add_children(struct processes *processes, DIR *threads, pid_t tid)
{
	char list[4096], *end;

	read_thread_file(threads, tid, "children", list, sizeof(list));
	for (const char *at = list; processes->count < MAX_PROCESSES; at = end) {
		pid_t child = strtol(at, &end, 10);

		if (*end != ' ' || child <= 0)
			break;
		processes->pids[processes->count++] = child;
	}
}

static void look_at_process(struct look *look, struct processes *processes, pid_t pid)
{
	const struct dirent *entry;
	char path[32];
	DIR *threads;

	snprintf(path, sizeof(path), "/proc/%d/task", pid);
	threads = opendir(path);
	if (!threads)
		return;
	while ((entry = readdir(threads))) {
		pid_t tid = strtol(entry->d_name, NULL, 10);

		if (!tid)
			continue;
		add_children(processes, threads, tid);
		if (look->widen)
			set_affinity(tid, look->widen->cpu, look->widen->nr);
		if (!is_busy(threads, tid))
			continue;
		look->apart_busy |= tid == look->apart;
		look->busy += tid != look->apart;
		if (tid != look->apart && tid != processes->pids[0])
			look->newest = tid;
	}
	closedir(threads);
}

static struct look look_at(const struct probe *probe, struct look look)
{
	__u64 start = mgang_now();
	struct processes processes;

	processes.pids[0] = probe->pid;
	processes.count = 1;
	for (size_t i = 0; i < processes.count; i++)
		look_at_process(&look, &processes, processes.pids[i]);
	look.time = start + (mgang_now() - start) / 2;
	return look;
}

static bool is_over(const struct probe *probe)
{
	siginfo_t info = {};
	sigset_t pending;

	sigpending(&pending);
	sigandset(&pending, &pending, &probe->interrupts);
	return !sigisemptyset(&pending) ||
	       waitid(P_PID, probe->pid, &info, WEXITED | WNOHANG | WNOWAIT) || info.si_pid;
}

/* A thread can only be let go once it has stopped. One that has died is reaped. */
static void let_go(pid_t tid)
{
	for (;; usleep(NAP_US)) {
		int status;
		pid_t changed = waitpid(tid, &status, __WALL | WNOHANG);
		unsigned long signal;

		if (!changed)
			continue;
		if (changed < 0 || !WIFSTOPPED(status))
			return;
		/* If a signal stopped it before we did, the signal is still due. */
		signal = status >> 16 ? 0 : WSTOPSIG(status);
		if (!ptrace(PTRACE_DETACH, tid, NULL, signal))
			return;
	}
}

/* Until the others have nothing to do, or long after they could have done the whole job. */
static __u64 hold(struct probe *probe, pid_t tid)
{
	__u64 limit = 3 * mgang_max(probe->plain.cpu, probe->plain.elapsed) + 2 * LEAST_SPIN_NS;
	__u64 start = mgang_now();
	struct look look;

	ptrace(PTRACE_INTERRUPT, tid, NULL, NULL);
	do
		look = look_at(probe, (struct look){ .apart = tid });
	while (look.busy && look.time - start < limit && !is_over(probe));
	let_go(tid);
	probe->tireless = look.busy && look.time - start >= limit;
	return look.time - start;
}

/* For how long @tid works by itself. */
static __u64 time_alone(const struct probe *probe, pid_t tid)
{
	__u64 start = mgang_now(), last = start;

	for (;;) {
		struct look look = look_at(probe, (struct look){ .apart = tid });

		if (!look.apart_busy || look.busy || is_over(probe))
			return last - start + (look.time - last) / 2;
		last = look.time;
	}
}

static bool has_pinned_itself(const struct probe *probe, pid_t tid)
{
	struct cpu_list cpus;

	return !get_affinity(tid, &cpus) && cpus.nr < probe->cpus->nr;
}

/* This never sleeps: once every CPU were busy, it would wake too late for a short job. */
void hold_threads(struct probe *probe)
{
	__u64 share = 0, held, alone;
	pid_t last = 0;

	while (!probe->tireless && !is_over(probe)) {
		struct look look = look_at(probe, (struct look){});

		if (look.busy < 2)
			continue;
		probe->pinned = has_pinned_itself(probe, look.newest);
		if (probe->pinned)
			return;
		if (ptrace(PTRACE_SEIZE, look.newest, NULL, NULL)) {
			probe->refusals += errno != ESRCH;
			usleep(NAP_US);
			continue;
		}

		held = hold(probe, look.newest);
		probe->holds++;
		probe->held += held;
		/* What it does beyond twice the time of the others is a serial part of the job. */
		share = (look.newest == last ? share : 0) + 2 * held;
		alone = time_alone(probe, look.newest);
		alone = mgang_min(alone, share);
		share -= alone;
		probe->left += alone;
		last = look.newest;
	}
}

enum finding judge_probe(const struct probe *probe, const struct usage *usage)
{
	const struct usage *plain = &probe->plain;
	bool parallel = plain->cpu > plain->elapsed + plain->elapsed / 5;
	__u64 most_left = plain->elapsed * MOST_LEFT / 100;
	/* The bounds keep out what other work on the machine adds. */
	__u64 extra = usage->cpu - mgang_min(usage->cpu, plain->cpu);
	__u64 spun = mgang_min(extra, probe->held * (probe->cpus->nr - 1));
	__u64 left = mgang_min(probe->left, plain->cpu / 2);

	if (probe->pinned)
		return FOUND_PINNED;
	if (!probe->holds)
		return parallel || probe->refusals > 1 ? FOUND_UNKNOWN : FOUND_SEQUENTIAL;
	if (probe->tireless || (spun > plain->cpu / 2 && spun > LEAST_SPIN_NS))
		return FOUND_SPINNING;
	if (left > most_left)
		return FOUND_STATIC;
	if (!parallel && probe->held <= most_left)
		return FOUND_SEQUENTIAL;
	return left > probe->held / 2 ? FOUND_STATIC : FOUND_MALLEABLE;
}

/* The most threads that are busy in a quarter of the looks that find any. */
void count_threads(struct probe *probe)
{
	__u32 most = probe->cpus->nr + 1, looks = 0, with_more = 0;
	__u32 *seen = xcalloc(most + 1, sizeof(*seen));
	__u64 roomy = mgang_now();
	bool crowded = false;

	for (; !is_over(probe); usleep(NAP_US)) {
		struct look look =
			look_at(probe, (struct look){ .widen = crowded ? probe->cpus : NULL });

		seen[mgang_min(look.busy, most)]++;
		looks += look.busy > 0;
		if (look.busy < 2)
			roomy = look.time;
		crowded |= look.time - roomy > CROWDED_NS;
	}
	for (probe->threads = most; probe->threads > 1; probe->threads--) {
		with_more += seen[probe->threads];
		if (with_more > looks / 4)
			break;
	}
	free(seen);
}
