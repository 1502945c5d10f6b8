/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Clocks, processes and files. Helpers that return nothing end the test, with
 * the cause, when they fail. Times are nanoseconds.
 */
#ifndef SELFTESTS_UTIL_H
#define SELFTESTS_UTIL_H

#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

#define US 1000ULL
#define MS 1000000ULL
#define SECOND 1000000000ULL

/* The most CPUs that a guest has. A set of them is a mask in an unsigned int. */
#define MAX_CPUS 16
#define UNPRIVILEGED_ID 1000

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

#ifndef __printf
#define __printf(a, b) __attribute__((format(printf, a, b)))
#endif

__printf(1, 2) void note(const char *format, ...);
__printf(1, 2) _Noreturn void die(const char *format, ...);

/* Ends the test if @call gives -1 with errno set, or a negative errno. */
#define must(call) must_succeed(call, #call, __FILE__, __LINE__)
long must_succeed(long result, const char *text, const char *file, int line);

/* Whether @condition comes true within @patience. */
#define eventually(condition, patience)             \
	({                                          \
		__u64 give_up = now() + (patience); \
		bool met;                           \
		for (;;) {                          \
			met = (condition);          \
			if (met || now() > give_up) \
				break;              \
			sleep_for(500 * US);        \
		}                                   \
		met;                                \
	})

__u64 now(void);
__u64 thread_time(void);
__u64 process_time(pid_t pid);
void sleep_until(__u64 instant);
void sleep_for(__u64 duration);
/* A few thousand instructions, none of which yields the lockstep guest's turn. */
void spin_briefly(void);
/* Uses this much of the calling thread's CPU time. */
void burn(__u64 duration);
/* A number below @limit, from the sequence that @state seeds. */
__u64 draw(__u64 *state, __u64 limit);

int nr_cpus(void);
unsigned int all_cpus(void);
void set_affinity(pid_t tid, unsigned int cpus);
void set_policy(pid_t tid, int policy, int priority);
void set_deadline(pid_t tid, __u64 runtime, __u64 period);

/* What a thread's owner can choose, and must get back. */
struct sched_state {
	int policy;
	int priority;
	int nice;
	unsigned int cpus;
};

struct sched_state sched_state(pid_t tid);
void set_sched_state(pid_t tid, struct sched_state state);
/* Prints both states if they differ. */
bool has_sched_state(pid_t tid, struct sched_state wanted);

/* Zeroed, resident, and shared with the processes forked later. */
void *shared_memory(size_t size);
/* Runs @run in a child, which exits with its result. */
pid_t spawn(int (*run)(void *), void *arg);
void spawn_thread(void *(*run)(void *), void *arg);
/* The exit status, or 128 plus the signal. */
int reap(pid_t pid);
void kill_and_reap(pid_t pid);
/* Bodies for spawn(). */
_Noreturn int sleep_forever(void *unused);
_Noreturn int spin_forever(void *unused);
/* Starts a thread that only sleeps, and returns its id. */
pid_t sleeping_thread(void);
void drop_privileges(void);
int nr_open_files(void);

/* An ordinary spinning process on every CPU. The caller is reniced to get past them. */
void hogs_start(void);
void hogs_stop(void);
/* The CPU time that the hog of @cpu has had. */
__u64 hog_time(int cpu);

/* These two give 0 or a negative errno. */
__printf(2, 3) int write_file(const char *path, const char *format, ...);
int set_cpu_online(int cpu, bool online);
long read_number(const char *path);

/* A reader of the kernel's messages from now on, and how many of them hold @text. */
int kernel_log_open(void);
int kernel_log_count(int log, const char *text);

#endif
