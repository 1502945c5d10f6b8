// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The control groups of this process, which the programs that it starts inherit. */
#include <stdlib.h>

#include "doctor.h"

#define CGROUPS "/sys/fs/cgroup"

static bool has_word(const char *list, const char *word, const char *separators)
{
	while (*list) {
		size_t length = strcspn(list, separators);

		if (length == strlen(word) && !strncmp(list, word, length))
			return true;
		list += length + !!list[length];
	}
	return false;
}

/* Its group for a @controller of version 1, or with "" for version 2. To be freed, or NULL. */
static char *own_group(const struct machine *machine, const char *controller)
{
	char *text = machine_read(machine, "/proc/self/cgroup"), *lines = text, *group = NULL;

	while (lines && !group) {
		char *path = strsep(&lines, "\n");
		const char *controllers;

		strsep(&path, ":");
		controllers = strsep(&path, ":");
		if (path && (*controller ? has_word(controllers, controller, ",") : !*controllers))
			group = xstrdup(path);
	}
	free(text);
	return group;
}

static struct finding rt_group_v1(const struct machine *machine, const char *group)
{
	long long runtime = machine_number(machine, -1, CGROUPS "/cpu%s/cpu.rt_runtime_us", group);
	long long period = machine_number(machine, 0, CGROUPS "/cpu%s/cpu.rt_period_us", group);
	double needed = 1 - (double)machine->domain.reserve / machine->domain.quantum;
	const char *fix =
		"Raise the group's cpu.rt_runtime_us, or move to the root group: echo $$ >" CGROUPS
		"/cpu/cgroup.procs";

	if (!runtime)
		return found(LEVEL_PROBLEM, fix, "the control group %s may run no real-time thread",
			     group);
	if (runtime > 0 && (double)runtime < needed * (double)period && strcmp(group, "/") != 0)
		return found(
			LEVEL_WARNING, fix,
			"the control group %s may run real-time threads for only %lldus in %lldus",
			group, runtime, period);
	return found(LEVEL_OK, NULL, "no control group limits real-time threads");
}

/* Version 2 has no way to give a group real-time time. */
static struct finding rt_group_v2(const struct machine *machine, const char *group)
{
	char *controllers = machine_read(machine, CGROUPS "/cgroup.subtree_control");
	bool limited = group && strcmp(group, "/") != 0 && has_word(controllers, "cpu", " ") &&
		       machine_configured(machine, "RT_GROUP_SCHED") &&
		       !machine_has(machine, "rt_group_sched=0", "/proc/cmdline");

	free(controllers);
	if (limited)
		return found(LEVEL_PROBLEM,
			     "Move to the root group (echo $$ >" CGROUPS
			     "/cgroup.procs), or boot a kernel without CONFIG_RT_GROUP_SCHED.",
			     "the control group %s may run no real-time thread", group);
	return found(LEVEL_OK, NULL, "no control group limits real-time threads");
}

struct finding check_rt_groups(const struct machine *machine)
{
	char *old = own_group(machine, "cpu"), *unified = own_group(machine, "");
	struct finding finding = old ? rt_group_v1(machine, old) : rt_group_v2(machine, unified);

	free(old);
	free(unified);
	return finding;
}

/* A group without the controller is bound by the nearest one above it that has it. */
static bool find_cpuset(const struct machine *machine, bool old, char *group, struct cpu_list *cpus)
{
	for (char *cut = strchr(group, '\0'); cut; cut = strrchr(group, '/')) {
		char *list;
		bool exists;

		*cut = '\0';
		list = old ? machine_read(machine, CGROUPS "/cpuset%s/cpuset.effective_cpus",
					  group) :
			     machine_read(machine, CGROUPS "%s/cpuset.cpus.effective", group);
		exists = !parse_cpu_list(list, cpus);
		free(list);
		if (exists)
			return true;
	}
	return false;
}

struct finding check_cpusets(const struct machine *machine)
{
	char *old = own_group(machine, "cpuset"), *group = old ? old : own_group(machine, "");
	struct cpu_list cpuset, lacking = {};
	struct finding finding;

	if (group && find_cpuset(machine, old, group, &cpuset))
		for (__u32 i = 0; i < machine->cpus.nr; i++)
			if (!cpu_list_has(&cpuset, machine->cpus.cpu[i]))
				lacking.cpu[lacking.nr++] = machine->cpus.cpu[i];

	if (lacking.nr) {
		finding = found(LEVEL_PROBLEM, NULL,
				"the cpuset %s lacks CPU%s %s, so its threads cannot join a task",
				*group ? group : "/", plural(lacking.nr),
				cpu_list_text(&lacking).s);
		finding.fix =
			xasprintf("Widen its cpuset.cpus, or keep the domain within it: --cpus %s",
				  cpu_list_text(&cpuset).s);
	} else {
		finding = found(LEVEL_OK, NULL, "no cpuset keeps this process off the CPUs");
	}
	free(group);
	return finding;
}
