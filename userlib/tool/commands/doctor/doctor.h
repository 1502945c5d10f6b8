/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The checks of "mgang doctor". They only read. */
#ifndef MGANG_DOCTOR_H
#define MGANG_DOCTOR_H

#include <mgang.h>

#include "base/cpus.h"
#include "base/tool.h"
#include "plan/plan.h"

enum level {
	LEVEL_OK,
	LEVEL_UNKNOWN,
	LEVEL_WARNING, /* deadlines are at risk */
	LEVEL_PROBLEM, /* no task can start, or the promise cannot hold */
};

struct finding {
	enum level level;
	char *what;
	char *fix; /* NULL only if all is well */
};

/**
 * struct machine - what the checks look at
 * @root: put before every path; "" but in tests
 * @cpus: the CPUs that tasks are to use
 * @open_error: the negative errno from opening the device, or 0
 * @info: the module's own account, if it could be opened
 * @high_res: the clock has high resolution
 * @busy: a domain exists
 * @domain: that one, or else the default
 * @throttling: the kernel's limits on real-time threads
 * @watch_ns: for how long to measure other real-time threads, if there are any
 */
struct machine {
	const char *root;
	struct cpu_list cpus;
	int open_error;
	struct mgang_info info;
	bool high_res;
	bool busy;
	struct mgang_plan_frame domain;
	struct mgang_throttling throttling;
	__u64 watch_ns;
};

/* Takes copies of @fix and of the formatted text. */
__printf(3, 4) struct finding found(enum level level, const char *fix, const char *format, ...);
void finding_free(struct finding *finding);

/* A file's text without the last newline, to be freed; "" if it cannot be read. */
__printf(2, 3) char *machine_read(const struct machine *machine, const char *format, ...);
/* Whether the file holds @text. */
__printf(3, 4) bool machine_has(const struct machine *machine, const char *text, const char *format,
				...);
/* The number that the file starts with, or @otherwise. */
__printf(3, 4) long long machine_number(const struct machine *machine, long long otherwise,
					const char *format, ...);
/* Whether the running kernel's configuration in /boot has CONFIG_@option=y. */
bool machine_configured(const struct machine *machine, const char *option);
bool may_admit(const struct machine *machine);

struct finding check_module(const struct machine *machine);
struct finding check_permissions(const struct machine *machine);
struct finding check_secure_boot(const struct machine *machine);
struct finding check_timers(const struct machine *machine);
struct finding check_preemption(const struct machine *machine);
struct finding check_system_calls(const struct machine *machine);
struct finding check_rt_throttling(const struct machine *machine);
struct finding check_fair_server(const struct machine *machine);
struct finding check_rt_threads(const struct machine *machine);

struct finding check_rt_groups(const struct machine *machine);
struct finding check_cpusets(const struct machine *machine);

struct finding check_isolation(const struct machine *machine);
struct finding check_smt(const struct machine *machine);
struct finding check_cores(const struct machine *machine);
struct finding check_governor(const struct machine *machine);

/**
 * struct probe - what slots lost at their start
 * @slots: how many were timed
 * @median: of the time that a spinning owner did not get
 * @worst: likewise
 * @edges: changes of owner, by the module's own count
 * @worst_edge: the longest that one of them took
 */
struct probe {
	size_t slots;
	__u64 median;
	__u64 worst;
	__u64 edges;
	__u64 worst_edge;
};

/* Both add to a zeroed @probe, and return 0 or a negative errno. */

/* Reads the module's counts for the domain that exists. */
int read_edges(struct mgang_device *device, struct probe *probe);
/* Runs tasks in a domain of their own, on the last two of @cpus, for @duration. */
int probe_overhead(struct mgang_device *device, const struct cpu_list *cpus, __u64 duration,
		   struct probe *probe);

#endif
