// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "util.h"

#define THREAD_STACK_SIZE (64 * 1024)

static pid_t hogs[MAX_CPUS];

static void print_comment(const char *format, va_list args)
{
	char line[512];

	vsnprintf(line, sizeof(line), format, args);
	dprintf(STDOUT_FILENO, "# %s\n", line);
}

void note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_comment(format, args);
	va_end(args);
}

void die(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_comment(format, args);
	va_end(args);
	_exit(EXIT_FAILURE);
}

long must_succeed(long result, const char *text, const char *file, int line)
{
	if (result < 0)
		die("%s:%d: %s: %s", file, line, text, strerror(result == -1 ? errno : -result));
	return result;
}

static __u64 read_clock(clockid_t clock)
{
	struct timespec time;

	must(clock_gettime(clock, &time));
	return time.tv_sec * SECOND + time.tv_nsec;
}

__u64 now(void)
{
	return read_clock(CLOCK_MONOTONIC);
}

__u64 thread_time(void)
{
	return read_clock(CLOCK_THREAD_CPUTIME_ID);
}

__u64 process_time(pid_t pid)
{
	clockid_t clock;

	if (clock_getcpuclockid(pid, &clock))
		die("process %d has no clock", pid);
	return read_clock(clock);
}

void sleep_until(__u64 instant)
{
	struct timespec time = { instant / SECOND, instant % SECOND };

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) == EINTR)
		continue;
}

void sleep_for(__u64 duration)
{
	sleep_until(now() + duration);
}

void spin_briefly(void)
{
	/* Long blocks of plain instructions are what the emulator runs fastest. */
#pragma GCC unroll 1
	for (int i = 0; i < 20; i++)
		asm volatile(".rept 100\n nop\n .endr");
}

void burn(__u64 duration)
{
	__u64 end = thread_time() + duration;

	while (thread_time() < end)
		spin_briefly();
}

__u64 draw(__u64 *state, __u64 limit)
{
	unsigned short words[3] = { *state, *state >> 16, *state >> 32 };
	__u64 high = nrand48(words), low = nrand48(words);

	*state = words[0] | (__u64)words[1] << 16 | (__u64)words[2] << 32;
	return (high << 31 | low) % limit;
}

int nr_cpus(void)
{
	static int count;

	if (!count)
		count = sysconf(_SC_NPROCESSORS_CONF);
	return count;
}

unsigned int all_cpus(void)
{
	return (1U << nr_cpus()) - 1;
}

void set_affinity(pid_t tid, unsigned int cpus)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	for (int cpu = 0; cpu < MAX_CPUS; cpu++)
		if (cpus & 1U << cpu)
			CPU_SET(cpu, &set);
	must(sched_setaffinity(tid, sizeof(set), &set));
}

void set_policy(pid_t tid, int policy, int priority)
{
	struct sched_param param = { .sched_priority = priority };

	must(sched_setscheduler(tid, policy, &param));
}

void set_deadline(pid_t tid, __u64 runtime, __u64 period)
{
	/* The kernel's header for this structure clashes with the C library's <sched.h>. */
	struct {
		__u32 size, policy;
		__u64 flags;
		__u32 nice, priority;
		__u64 runtime, deadline, period;
	} attr = { sizeof(attr), SCHED_DEADLINE, .runtime = runtime, period, period };

	must(syscall(SYS_sched_setattr, tid, &attr, 0));
}

struct sched_state sched_state(pid_t tid)
{
	struct sched_state state = { .policy = must(sched_getscheduler(tid)) };
	struct sched_param param;
	cpu_set_t set;

	must(sched_getparam(tid, &param));
	must(sched_getaffinity(tid, sizeof(set), &set));
	state.priority = param.sched_priority;
	state.nice = getpriority(PRIO_PROCESS, tid);
	for (int cpu = 0; cpu < MAX_CPUS; cpu++)
		if (CPU_ISSET(cpu, &set))
			state.cpus |= 1U << cpu;
	return state;
}

void set_sched_state(pid_t tid, struct sched_state state)
{
	must(setpriority(PRIO_PROCESS, tid, state.nice));
	set_policy(tid, state.policy, state.priority);
	set_affinity(tid, state.cpus);
}

bool has_sched_state(pid_t tid, struct sched_state wanted)
{
	struct sched_state state = sched_state(tid);

	if (!memcmp(&state, &wanted, sizeof(state)))
		return true;
	note("thread %d has policy %#x, priority %d, nice %d, CPUs %#x; expected %#x, %d, %d, %#x",
	     tid, state.policy, state.priority, state.nice, state.cpus, wanted.policy,
	     wanted.priority, wanted.nice, wanted.cpus);
	return false;
}

void *shared_memory(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);

	if (memory == MAP_FAILED)
		die("cannot map %zu bytes: %m", size);
	return memory;
}

pid_t spawn(int (*run)(void *), void *arg)
{
	pid_t pid = must(fork());

	if (!pid)
		_exit(run(arg));
	return pid;
}

void spawn_thread(void *(*run)(void *), void *arg)
{
	pthread_attr_t attr;
	pthread_t thread;
	int error;

	pthread_attr_init(&attr);
	pthread_attr_setstacksize(&attr, THREAD_STACK_SIZE);
	pthread_attr_setdetachstate(&attr, PTHREAD_CREATE_DETACHED);
	error = pthread_create(&thread, &attr, run, arg);
	if (error)
		die("cannot start a thread: %s", strerror(error));
	pthread_attr_destroy(&attr);
}

int reap(pid_t pid)
{
	int status;

	must(waitpid(pid, &status, 0));
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

void kill_and_reap(pid_t pid)
{
	must(kill(pid, SIGKILL));
	reap(pid);
}

int sleep_forever(void *unused)
{
	for (;;)
		pause();
}

int spin_forever(void *unused)
{
	for (;;)
		spin_briefly();
}

struct greeting {
	sem_t given;
	pid_t tid;
};

static void *greet_and_sleep(void *arg)
{
	struct greeting *greeting = arg;

	greeting->tid = gettid();
	sem_post(&greeting->given);
	sleep_forever(NULL);
}

pid_t sleeping_thread(void)
{
	struct greeting greeting;

	sem_init(&greeting.given, 0, 0);
	spawn_thread(greet_and_sleep, &greeting);
	must(sem_wait(&greeting.given));
	return greeting.tid;
}

void drop_privileges(void)
{
	must(setgroups(0, NULL));
	must(setgid(UNPRIVILEGED_ID));
	must(setuid(UNPRIVILEGED_ID));
}

int nr_open_files(void)
{
	DIR *folder = opendir("/proc/self/fd");
	int count = 0;

	if (!folder)
		die("/proc/self/fd: %m");
	while (readdir(folder))
		count++;
	closedir(folder);
	/* Not ".", ".." and the folder itself. */
	return count - 3;
}

void hogs_start(void)
{
	must(setpriority(PRIO_PROCESS, 0, -20));
	for (int cpu = 0; cpu < nr_cpus(); cpu++) {
		hogs[cpu] = spawn(spin_forever, NULL);
		set_sched_state(hogs[cpu], (struct sched_state){ .cpus = 1U << cpu });
	}
}

void hogs_stop(void)
{
	for (int cpu = 0; cpu < nr_cpus(); cpu++)
		kill_and_reap(hogs[cpu]);
}

__u64 hog_time(int cpu)
{
	return process_time(hogs[cpu]);
}

int write_file(const char *path, const char *format, ...)
{
	int fd = open(path, O_WRONLY), length, error;
	char text[128];
	va_list args;

	if (fd < 0)
		return -errno;
	va_start(args, format);
	length = vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	error = write(fd, text, length) < 0 ? -errno : 0;
	close(fd);
	return error;
}

int set_cpu_online(int cpu, bool online)
{
	char path[64];

	snprintf(path, sizeof(path), "/sys/devices/system/cpu/cpu%d/online", cpu);
	return write_file(path, "%d", online);
}

long read_number(const char *path)
{
	int fd = open(path, O_RDONLY);
	char text[32] = "";

	if (fd < 0 || read(fd, text, sizeof(text) - 1) <= 0)
		die("%s: %m", path);
	close(fd);
	return strtol(text, NULL, 0);
}

int kernel_log_open(void)
{
	int log = must(open("/dev/kmsg", O_RDONLY | O_NONBLOCK));

	lseek(log, 0, SEEK_END);
	return log;
}

int kernel_log_count(int log, const char *text)
{
	char record[8192];
	int count = 0;

	for (;;) {
		ssize_t length = read(log, record, sizeof(record) - 1);

		if (length < 0 && errno == EAGAIN)
			return count;
		record[must(length)] = '\0';
		if (strstr(record, text)) {
			note("the kernel said: %.*s", (int)strcspn(record, "\n"), record);
			count++;
		}
	}
}
