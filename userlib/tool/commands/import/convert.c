// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Makes tasks of an rt-app workload's threads, and lists what they lose on the way. */
#include <stdlib.h>

#include "base/units.h"
#include "import.h"
#include "verdict/verdict.h"

/* The list on standard error, whose heading comes with its first line. */
struct losses {
	const char *path;
	bool begun;
};

static __printf(2, 3) void lose(struct losses *losses, const char *format, ...)
{
	va_list args;
	char *line;

	if (!losses->begun)
		warning("%s: not carried over:", losses->path);
	losses->begun = true;
	va_start(args, format);
	line = xvasprintf(format, args);
	va_end(args);
	hint("%s", line);
	free(line);
}

/* The one other thread that wakes @sleeper, if each does its part once in a pass. */
static const struct thread *find_waker(const struct workload *workload,
				       const struct thread *sleeper)
{
	const struct thread *waker = NULL;

	if ((sleeper->suspends ?: sleeper->waits) != 1)
		return NULL;
	for (size_t i = 0; i < workload->nr_threads; i++) {
		const struct thread *other = &workload->threads[i];

		for (size_t j = 0; other != sleeper && j < other->nr_wakes; j++) {
			const struct wake *wake = &other->wakes[j];

			if (wake->resumes != (sleeper->suspends > 0) ||
			    strcmp(wake->ref, sleeper->awaited) != 0)
				continue;
			if (waker || wake->count != 1 || other->instances != 1 || other->endless)
				return NULL;
			waker = other;
		}
	}
	return waker;
}

/* The thread with a timer at the start of @thread's chain of wakers, or NULL. */
static const struct thread *find_pacer(const struct workload *workload,
				       const struct thread *const *wakers,
				       const struct thread *thread)
{
	for (size_t links = 0; thread && links < workload->nr_threads; links++) {
		if (thread->pass)
			return thread;
		thread = wakers[thread - workload->threads];
	}
	return NULL;
}

/* Returns NULL, or why the thread has no jobs. */
static const char *find_jobs(const struct thread *thread, const struct thread *pacer,
			     struct jobs *jobs)
{
	bool blocks = thread->suspends || thread->waits;

	if (thread->reservation.work)
		*jobs = thread->reservation;
	else if (!thread->work)
		return "it does no work";
	else if (thread->pass)
		*jobs = thread->timed;
	else if (pacer)
		*jobs = (struct jobs){ .work = thread->work, .period = pacer->pass };
	else if (blocks)
		return "other threads wake it, at no steady rate that can be seen";
	else if (thread->sleepy.work)
		*jobs = thread->sleepy;
	else
		return "it has neither a timer nor a sleep, and so no period";

	if (!jobs->work || jobs->work > MGANG_MAX_WCET_NS / NS_PER_US)
		return "its work never ends";
	if (jobs->period < MGANG_MIN_PERIOD_NS / NS_PER_US ||
	    jobs->period > MGANG_MAX_PERIOD_NS / NS_PER_US)
		return "its period is outside the range of 100us to 3600s";
	if (thread->deadline && thread->deadline < MGANG_MIN_PERIOD_NS / NS_PER_US)
		return "its deadline is below 100us";
	return thread->instances ? NULL : "it has no instance";
}

/* Instances are numbered, and so is a name that is taken. */
static void name_task(const struct taskset *set, struct task_spec *task,
		      const struct thread *thread, __u32 *number)
{
	char name[MGANG_NAME_SIZE];

	clean_name(name, sizeof(name), thread->name);
	if (thread->instances > 1 || taskset_find(set, name)) {
		char stem[MGANG_NAME_SIZE - sizeof("-65535") + 1];

		clean_name(stem, sizeof(stem), thread->name);
		do
			snprintf(name, sizeof(name), "%s-%hu", stem, (unsigned short)(*number)++);
		while (taskset_find(set, name));
	}
	memcpy(task->name, name, sizeof(name));
}

static void add_tasks(struct taskset *set, const struct thread *thread, const struct jobs *jobs)
{
	__u32 number = 0;

	for (__u64 i = 0; i < thread->instances; i++) {
		struct task_spec *task = taskset_add_task(set);

		name_task(set, task, thread, &number);
		task->wcet = jobs->work * NS_PER_US;
		task->period = jobs->period * NS_PER_US;
		if (thread->deadline < jobs->period)
			task->deadline = thread->deadline * NS_PER_US;
	}
}

static void list_losses(struct losses *losses, const struct thread *thread,
			const struct thread *pacer, const struct jobs *jobs)
{
	struct text name = safe_text(thread->name);

	if (thread->reservation.work && (thread->work || thread->pass))
		lose(losses, "\"%s\": its events; the task has its SCHED_DEADLINE reservation",
		     name.s);
	else if (pacer && pacer != thread)
		lose(losses,
		     "\"%s\": its place in a chain of wake-ups; the task has the period of \"%s\"",
		     name.s, safe_text(pacer->name).s);
	if (jobs->vary)
		lose(losses,
		     "\"%s\": the differences between its jobs; the task has the longest work and the shortest period",
		     name.s);
	if (thread->deadline > jobs->period)
		lose(losses, "\"%s\": its deadline of %s, which is past its period", name.s,
		     duration_text(thread->deadline * NS_PER_US).s);
	if (thread->dropped.text)
		lose(losses, "\"%s\": %s", name.s, thread->dropped.text);
}

/* Adds the thread's CPUs to @all, which becomes NULL once a thread may run anywhere. */
static void join_cpus(char **all, const struct thread *thread)
{
	char *longer = NULL;

	if (*all && thread->cpus && !thread->roams)
		longer = xasprintf("%s%s%s", *all, **all ? "," : "", thread->cpus);
	free(*all);
	*all = longer;
}

/* The fewest that admit the set. If none do, one for each task. */
static void count_cpus(struct taskset *set)
{
	struct verdict verdict;

	set->cpus_counted = true;
	for (set->cpus.nr = 0; set->cpus.nr < mgang_min(set->nr_tasks, MGANG_MAX_CPUS);
	     set->cpus.nr++)
		set->cpus.cpu[set->cpus.nr] = set->cpus.nr;
	verdict_reach(&verdict, set);
	verdict_free(&verdict);
	if (verdict.admitted)
		set->cpus.nr = verdict.result.cpus_needed;
}

static int convert(const struct workload *workload, const struct thread *const *wakers,
		   struct taskset *set, char **cpus)
{
	struct losses *losses = &(struct losses){ .path = workload->path };

	for (size_t i = 0; i < workload->nr_threads; i++) {
		const struct thread *thread = &workload->threads[i];
		const struct thread *pacer = find_pacer(workload, wakers, thread);
		struct jobs jobs;
		const char *lack = find_jobs(thread, pacer, &jobs);

		if (lack) {
			lose(losses, "\"%s\": the whole thread: %s", safe_text(thread->name).s,
			     lack);
			continue;
		}
		if (thread->instances > MGANG_MAX_TASKS - set->nr_tasks)
			return fail(STATUS_BAD_INPUT,
				    "%s: its instances are more than the limit of %d tasks",
				    workload->path, MGANG_MAX_TASKS);
		add_tasks(set, thread, &jobs);
		list_losses(losses, thread, pacer, &jobs);
		join_cpus(cpus, thread);
	}
	if (workload->dropped.text)
		lose(losses, "the workload's %s", workload->dropped.text);
	return set->nr_tasks ? STATUS_OK :
			       fail(STATUS_BAD_INPUT, "%s: no thread has both work and a period",
				    workload->path);
}

int workload_to_set(const struct workload *workload, struct taskset *set)
{
	const struct thread **wakers = xcalloc(workload->nr_threads, sizeof(const struct thread *));
	char *cpus = xstrdup("");
	int status;

	taskset_init(set);
	set->closed = true;
	for (size_t i = 0; i < workload->nr_threads; i++)
		wakers[i] = find_waker(workload, &workload->threads[i]);
	status = convert(workload, wakers, set, &cpus);
	if (!status && cpus)
		status = taskset_option(set, "cpus", cpus);
	if (!status)
		status = taskset_finish(set);
	if (!status && !cpus)
		count_cpus(set);
	free(cpus);
	free(wakers);
	return status;
}
