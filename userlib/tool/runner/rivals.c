// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Other real-time threads on the CPUs of a domain. Those above the members take
 * their time. Those below run in the reserve, so that the kernel sees a CPU which
 * real-time threads never leave, and stops them all, the members too.
 */
#include <glob.h>
#include <linux/sched.h>
#include <sched.h>
#include <stdlib.h>
#include <time.h>

#include "base/units.h"
#include "procfs.h"
#include "rivals.h"
#include "verdict/advice.h"

#define THREADS_NAMED 3
#define PF_KTHREAD 0x00200000
#define BUSY_KTHREAD_PPM 5000
/* Fields of /proc/PID/stat, numbered as in proc(5). */
#define FIELD_STATE 3
#define FIELD_FLAGS 9
#define FIELD_CPU 39
#define FIELD_PRIORITY 40
#define FIELD_POLICY 41

struct thread {
	const char *folder;
	char name[32];
	long tid;
	unsigned long cpu; /* the one that it last ran on */
	unsigned long policy;
	unsigned long priority;
	bool in_kernel;
	bool above;
	__u64 used_ns;
	__u64 use_ppm;
};

static bool read_thread(const char *folder, struct thread *thread)
{
	char *stat = procfs_read("%s/stat", folder);
	/* A name may hold spaces and brackets of its own. */
	char *name = strchr(stat, '('), *rest = strrchr(stat, ')');
	unsigned long fields[FIELD_POLICY + 1] = {};
	bool exists = name && rest && rest[1];

	if (exists) {
		*rest = '\0';
		rest += 2;
		for (int i = FIELD_STATE; i <= FIELD_POLICY && rest; i++)
			fields[i] = strtoul(strsep(&rest, " "), NULL, 10);
		*thread = (struct thread){
			.folder = folder,
			.tid = strtol(stat, NULL, 10),
			.cpu = fields[FIELD_CPU],
			.policy = fields[FIELD_POLICY],
			.priority = fields[FIELD_PRIORITY],
			.in_kernel = fields[FIELD_FLAGS] & PF_KTHREAD,
		};
		snprintf(thread->name, sizeof(thread->name), "%s", name + 1);
	}
	free(stat);
	return exists;
}

static bool may_use_cpus(const struct thread *thread, const struct cpu_list *cpus)
{
	char *status = procfs_read("%s/status", thread->folder);
	char *list = status_field(status, "Cpus_allowed_list");
	struct cpu_list allowed;
	bool may = false;

	if (!parse_cpu_list(list, &allowed))
		for (__u32 i = 0; i < cpus->nr && !may; i++)
			may = cpu_list_has(&allowed, cpus->cpu[i]);
	free(list);
	free(status);
	return may;
}

/* A stranger can look the same. Only members that asked for a priority rank above the rest. */
static bool looks_like_member(const struct rival_search *search, const struct thread *thread)
{
	if (!search->members_exist || thread->policy != SCHED_FIFO || !thread->above)
		return false;
	return thread->priority == search->priority ||
	       sched_getscheduler(thread->tid) == (SCHED_FIFO | SCHED_RESET_ON_FORK);
}

static bool is_rival(const struct rival_search *search, struct thread *thread)
{
	if (thread->policy != SCHED_FIFO && thread->policy != SCHED_RR &&
	    thread->policy != SCHED_DEADLINE)
		return false;
	thread->above = thread->policy == SCHED_DEADLINE || thread->priority >= search->priority;
	/* The kernel's most urgent threads are brief, and users cannot move them. */
	if (thread->in_kernel && (thread->above || !search->watch_ns))
		return false;
	return !looks_like_member(search, thread) && may_use_cpus(thread, search->cpus);
}

static __u64 time_used(const struct thread *thread)
{
	char *text = procfs_read("%s/schedstat", thread->folder);
	__u64 used = strtoull(text, NULL, 10);

	free(text);
	return used;
}

static void measure_use(struct thread *threads, size_t count, __u64 watch_ns)
{
	struct timespec nap = { watch_ns / NS_PER_S, watch_ns % NS_PER_S };
	__u64 start = mgang_now();

	for (size_t i = 0; i < count; i++)
		threads[i].used_ns = time_used(&threads[i]);
	nanosleep(&nap, NULL);
	for (size_t i = 0; i < count; i++) {
		__u64 used = time_used(&threads[i]);

		if (used > threads[i].used_ns)
			threads[i].use_ppm =
				(used - threads[i].used_ns) * MGANG_UNIT / (mgang_now() - start);
	}
}

static int busiest_first(const void *a, const void *b)
{
	const struct thread *first = a, *second = b;

	if (first->use_ppm != second->use_ppm)
		return first->use_ppm < second->use_ppm ? 1 : -1;
	return (first->tid > second->tid) - (first->tid < second->tid);
}

static void add_name(struct rivals *rivals, const struct thread *thread)
{
	size_t used = strlen(rivals->names.s), room = sizeof(rivals->names.s) - used;
	const char *comma = used ? ", " : "";
	char *end = rivals->names.s + used;

	if (rivals->count > THREADS_NAMED)
		return;
	if (rivals->count == THREADS_NAMED)
		snprintf(end, room, " and more");
	else if (thread->policy == SCHED_DEADLINE)
		snprintf(end, room, "%s%s (%ld, SCHED_DEADLINE)", comma, thread->name, thread->tid);
	else
		snprintf(end, room, "%s%s (%ld, priority %lu)", comma, thread->name, thread->tid,
			 thread->priority);
}

static void sum_up(const struct rival_search *search, const struct thread *threads, size_t count,
		   bool above, struct rivals *rivals)
{
	__u64 *use = xcalloc(MAX_CPU_NUMBER + 1, sizeof(*use));

	*rivals = (struct rivals){};
	for (const struct thread *thread = threads; thread < threads + count; thread++) {
		if (thread->above != above ||
		    (thread->in_kernel && thread->use_ppm < BUSY_KTHREAD_PPM))
			continue;
		add_name(rivals, thread);
		rivals->count++;
		if (!cpu_list_has(search->cpus, thread->cpu))
			continue;
		use[thread->cpu] += thread->use_ppm;
		if (use[thread->cpu] > rivals->use_ppm)
			rivals->use_ppm = use[thread->cpu];
	}
	free(use);
}

void find_rivals(const struct rival_search *search, struct rivals *above, struct rivals *below)
{
	char *pattern = xasprintf("%s/proc/[0-9]*/task/[0-9]*", search->root);
	struct thread *threads;
	bool any_below = false;
	glob_t folders = {};
	size_t count = 0;

	glob(pattern, GLOB_NOSORT, NULL, &folders);
	threads = xcalloc(folders.gl_pathc + 1, sizeof(*threads));
	for (size_t i = 0; i < folders.gl_pathc; i++)
		count += read_thread(folders.gl_pathv[i], &threads[count]) &&
			 is_rival(search, &threads[count]);
	for (size_t i = 0; i < count; i++)
		any_below |= !threads[i].above;
	if (any_below && search->watch_ns)
		measure_use(threads, count, search->watch_ns);
	qsort(threads, count, sizeof(*threads), busiest_first);
	sum_up(search, threads, count, true, above);
	sum_up(search, threads, count, false, below);
	free(threads);
	globfree(&folders);
	free(pattern);
}

char *rivals_fix(const struct mgang_throttling *throttling)
{
	return xasprintf(
		"Move them to other CPUs with \"taskset -p\", or lift the limits as root: %s%s%s",
		throttling->rt_ppm ? LIFT_RT_LIMIT : "",
		throttling->rt_ppm && throttling->fair_ppm ? "; " : "",
		throttling->fair_ppm ? LIFT_FAIR_SERVER : "");
}
