// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Other real-time threads on the chosen CPUs. */
#include <glob.h>
#include <linux/sched.h>
#include <stdlib.h>

#include "doctor.h"

#define THREADS_NAMED 3
#define PF_KTHREAD 0x00200000
/* Fields of /proc/PID/stat, numbered as in proc(5). */
#define FIELD_STATE 3
#define FIELD_FLAGS 9
#define FIELD_PRIORITY 40
#define FIELD_POLICY 41

struct rivals {
	unsigned int count;
	struct text names;
};

static bool may_use_cpus(const struct machine *machine, const char *thread)
{
	char *status = machine_read(machine, "%s/status", thread);
	char *list = status_field(status, "Cpus_allowed_list");
	struct cpu_list allowed;
	bool may = false;

	if (!parse_cpu_list(list, &allowed))
		for (__u32 i = 0; i < machine->cpus.nr && !may; i++)
			may = cpu_list_has(&allowed, machine->cpus.cpu[i]);
	free(list);
	free(status);
	return may;
}

static bool is_rival(const struct machine *machine, const unsigned long *fields)
{
	unsigned long policy = fields[FIELD_POLICY], priority = fields[FIELD_PRIORITY];

	/* The kernel's own threads are brief, and users cannot move most of them. */
	if (fields[FIELD_FLAGS] & PF_KTHREAD)
		return false;
	if (policy != SCHED_FIFO && policy != SCHED_RR)
		return policy == SCHED_DEADLINE;
	/* Nothing in /proc tells a member from a stranger of the same priority. */
	return !(machine->busy && policy == SCHED_FIFO && priority == machine->info.priority);
}

static void name_rival(struct rivals *rivals, const char *name, long tid,
		       const unsigned long *fields)
{
	size_t used = strlen(rivals->names.s), room = sizeof(rivals->names.s) - used;
	const char *comma = used ? ", " : "";

	if (rivals->count++ >= THREADS_NAMED)
		return;
	if (fields[FIELD_POLICY] == SCHED_DEADLINE)
		snprintf(rivals->names.s + used, room, "%s%s (%ld, SCHED_DEADLINE)", comma, name,
			 tid);
	else
		snprintf(rivals->names.s + used, room, "%s%s (%ld, priority %lu)", comma, name, tid,
			 fields[FIELD_PRIORITY]);
}

static void look_at(const struct machine *machine, const char *thread, struct rivals *above,
		    struct rivals *below)
{
	char *stat = machine_read(machine, "%s/stat", thread);
	/* A name may hold spaces and brackets of its own. */
	char *name = strchr(stat, '('), *rest = strrchr(stat, ')');
	unsigned long fields[FIELD_POLICY + 1] = {};

	if (name && rest && rest[1]) {
		*rest = '\0';
		rest += 2;
		for (int i = FIELD_STATE; i <= FIELD_POLICY && rest; i++)
			fields[i] = strtoul(strsep(&rest, " "), NULL, 10);
		if (is_rival(machine, fields) && may_use_cpus(machine, thread))
			name_rival(fields[FIELD_POLICY] == SCHED_DEADLINE ||
						   fields[FIELD_PRIORITY] >=
							   machine->info.priority ?
					   above :
					   below,
				   name + 1, strtol(stat, NULL, 10), fields);
	}
	free(stat);
}

struct finding check_rt_threads(const struct machine *machine)
{
	static const char fix[] =
		"Move them to other CPUs with \"taskset -p\", or leave their CPUs out of --cpus.";
	char *pattern = xasprintf("%s/proc/[0-9]*/task/[0-9]*", machine->root);
	struct rivals above = {}, below = {};
	const struct rivals *shown;
	glob_t threads;

	if (!glob(pattern, 0, NULL, &threads)) {
		for (size_t i = 0; i < threads.gl_pathc; i++)
			look_at(machine, threads.gl_pathv[i] + strlen(machine->root), &above,
				&below);
		globfree(&threads);
	}
	free(pattern);

	shown = above.count ? &above : &below;
	if (!shown->count)
		return found(LEVEL_OK, NULL, "no other program has real-time threads on the CPUs");
	return found(LEVEL_WARNING, fix, "%u real-time thread%s %s: %s%s", shown->count,
		     plural(shown->count),
		     above.count ? "can take time from tasks" : "would have to wait for tasks",
		     shown->names.s, shown->count > THREADS_NAMED ? " and more" : "");
}
