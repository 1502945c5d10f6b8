// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Whether the chosen CPUs are alike, independent and steady, as the model takes them to be. */
#include <stdlib.h>

#include "doctor.h"

#define CPU_FOLDER "/sys/devices/system/cpu"
/* Cores of one kind differ by a few percent in their highest clock. */
#define SAME_SPEED_PERCENT 92

static void add_cpu(struct cpu_list *list, __u32 cpu)
{
	list->cpu[list->nr++] = cpu;
}

/* Frees @text. What is not a list counts as an empty one. */
static void take_list(char *text, struct cpu_list *list)
{
	if (parse_cpu_list(text, list))
		list->nr = 0;
	free(text);
}

struct finding check_isolation(const struct machine *machine)
{
	struct cpu_list isolated, chosen = {};

	take_list(machine_read(machine, CPU_FOLDER "/isolated"), &isolated);
	for (__u32 i = 0; i < isolated.nr; i++)
		if (cpu_list_has(&machine->cpus, isolated.cpu[i]))
			add_cpu(&chosen, isolated.cpu[i]);
	if (!chosen.nr || chosen.nr == machine->cpus.nr)
		return found(LEVEL_OK, NULL, "isolcpus does not split the CPUs");
	return found(
		LEVEL_WARNING,
		"Choose CPUs that are all isolated or all not; a task needs no isolation to own a CPU.",
		"isolcpus holds CPU%s %s, and not the others, so a task that needs several CPUs at once is refused",
		plural(chosen.nr), cpu_list_text(&chosen).s);
}

struct finding check_smt(const struct machine *machine)
{
	struct cpu_list siblings, shared = {};

	for (__u32 i = 0; i < machine->cpus.nr; i++) {
		__u32 cpu = machine->cpus.cpu[i];

		take_list(machine_read(machine, CPU_FOLDER "/cpu%u/topology/thread_siblings_list",
				       cpu),
			  &siblings);
		if (siblings.nr > 1)
			add_cpu(&shared, cpu);
	}
	if (!shared.nr)
		return found(LEVEL_OK, NULL, "each CPU has a core to itself");
	return found(LEVEL_WARNING,
		     "Turn SMT off (echo off >" CPU_FOLDER
		     "/smt/control), or profile with --load and a wide margin.",
		     "a sibling on the same core can slow CPU%s %s", plural(shared.nr),
		     cpu_list_text(&shared).s);
}

/* Sorts the CPUs by a file that measures speed. Those that lack it count as fast. */
static void sort_by_speed(const struct machine *machine, const char *file, struct cpu_list *fast,
			  struct cpu_list *slow)
{
	long long *speeds = xcalloc(machine->cpus.nr, sizeof(*speeds)), top = 0;

	for (__u32 i = 0; i < machine->cpus.nr; i++) {
		speeds[i] = machine_number(machine, 0, CPU_FOLDER "/cpu%u/%s", machine->cpus.cpu[i],
					   file);
		top = speeds[i] > top ? speeds[i] : top;
	}
	fast->nr = 0;
	slow->nr = 0;
	for (__u32 i = 0; i < machine->cpus.nr; i++)
		add_cpu(speeds[i] && speeds[i] * 100 < top * SAME_SPEED_PERCENT ? slow : fast,
			machine->cpus.cpu[i]);
	free(speeds);
}

struct finding check_cores(const struct machine *machine)
{
	struct cpu_list fast, slow;
	struct finding finding;

	sort_by_speed(machine, "cpu_capacity", &fast, &slow);
	if (!slow.nr)
		sort_by_speed(machine, "cpufreq/cpuinfo_max_freq", &fast, &slow);
	if (!slow.nr)
		return found(LEVEL_OK, NULL, "no CPU is known to be slower than the others");

	finding = found(LEVEL_WARNING, NULL, "the CPUs are unequal: %s slower than %s",
			cpu_list_text(&slow).s, cpu_list_text(&fast).s);
	finding.fix = xasprintf("Use one kind (--cpus %s), or profile on the slowest.",
				cpu_list_text(&fast).s);
	return finding;
}

struct finding check_governor(const struct machine *machine)
{
	struct cpu_list varying = {};
	struct text first = {};

	for (__u32 i = 0; i < machine->cpus.nr; i++) {
		char *governor = machine_read(machine, CPU_FOLDER "/cpu%u/cpufreq/scaling_governor",
					      machine->cpus.cpu[i]);

		if (*governor && strcmp(governor, "performance") != 0) {
			if (!varying.nr)
				first = safe_text(governor);
			add_cpu(&varying, machine->cpus.cpu[i]);
		}
		free(governor);
	}
	if (!varying.nr)
		return found(LEVEL_OK, NULL, "no governor lowers the CPUs' frequency");
	return found(LEVEL_WARNING,
		     "Run as root: echo performance | tee " CPU_FOLDER
		     "/cpu*/cpufreq/scaling_governor",
		     "the governor \"%s\" may slow CPU%s %s", first.s, plural(varying.nr),
		     cpu_list_text(&varying).s);
}
