/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The raw ioctls. Functions that return int give 0 or a negative errno, unless
 * they say otherwise; the rest end the test when they fail.
 */
#ifndef SELFTESTS_ABI_H
#define SELFTESTS_ABI_H

#include <linux/mgang.h>
#include <stdint.h>

#include "util.h"

#define WATCHDOG_MS "/sys/module/mgang/parameters/watchdog_ms"

/* A frame that even the debug kernel, under plain emulation, keeps up with. */
#define SLOW_QUANTUM (20 * MS)
#define REQUEST_TASKS 8

#define user_pointer(pointer) ((__u64)(uintptr_t)(pointer))

/* An admission with the arrays that it points to. */
struct request {
	struct mgang_admit admit;
	struct mgang_task_params tasks[REQUEST_TASKS];
	__u32 cpus[MAX_CPUS];
};

int call(int fd, unsigned long command, void *arg);
/* This process's descriptor of the device. */
int device(void);
void device_close(void);

/* An empty request; a @quantum of 0 leaves the choice to the module. */
void request_init(struct request *request, enum mgang_policy policy, __u64 quantum);
void request_cpus(struct request *request, unsigned int cpus);
void request_costs(struct request *request, __u64 reserve, __u64 overhead);
struct mgang_task_params *request_add(struct request *request, const char *name, __u64 wcet,
				      __u64 period, enum mgang_jobs jobs);
int request_submit(struct request *request);
/* Submits the request, which must be admitted, and waits until its guarantee starts. */
void request_admit(struct request *request);
/* @speedup ends with a 0. */
void set_curve(struct mgang_terms *terms, const __u32 *speedup);

/* Admits a sequential task, with SLOW_QUANTUM as its period, and returns its descriptor. */
int admit_slow(const char *name, __u64 wcet, enum mgang_jobs jobs, __u32 flags);
/* Likewise a periodic one, in a domain of its own. */
int admit_alone(enum mgang_policy policy, __u64 quantum, unsigned int cpus, __u64 wcet,
		__u64 period);

/* Adds a task without threads to the domain that exists, or to a default one. */
int admit_visitor(const char *name, __u64 wcet, __u64 period, __u32 width);

struct mgang_info module_info(void);
struct mgang_domain_status domain_status(void);
struct mgang_task_status task_status(int task);
/* These two return how many there are, which must fit. */
__u32 list_items(enum mgang_list_kind kind, __u64 id, void *items, __u32 item_size, __u32 room);
__u32 list_slots(struct mgang_slot *slots, __u32 room);
#define list_array(kind, id, items) \
	list_items(kind, id, items, sizeof((items)[0]), sizeof(items) / sizeof((items)[0]))
/* The CPUs on which the task has slots. */
unsigned int task_cpus(int task);
/* The CPUs of the task's cluster. */
unsigned int cluster_cpus(int task);
/* The CPUs that are listed for a rigid task. */
unsigned int rigid_cpus(int task);
const struct mgang_page *map_page(int task);
/* The events that poll() gives within @patience_ms, of those asked for. */
int task_poll(int task, int events, int patience_ms);

/* Whether the thread has the policy and priority of a member whose task owns a CPU. */
bool is_promoted(pid_t tid);

int stop_task(__u64 id);
int join(int task, pid_t tid, __u32 flags);
int leave(int task, pid_t tid, __u32 flags);
int change_terms(int task, __u64 wcet, __u64 period);
/* These three return the instant that the module settled on. */
__u64 start_at(int task, __u64 instant);
__u64 start_aligned(int task, __u64 instant);
__u64 release_at(int task, __u64 instant);
struct mgang_job job_wait(int task);
struct mgang_job job_done(int task);

void print_table(void);
void print_counters(int task);

#endif
