// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Checks the keys of a task or a domain against each other, and fills in the defaults. */
#include "base/units.h"
#include "setting.h"
#include "speedups.h"

static int lacks_key(const struct origin *at, const char *key, const char *example)
{
	if (at->path)
		return bad_input(at, "the key \"%s\" is missing; write, say, \"%s\": \"%s\"", key,
				 key, example);
	return bad_input(at, "--%s is missing; write, say, --%s %s", key, key, example);
}

static int bad_key(const struct origin *whole, const char *key, const char *problem)
{
	struct origin at = origin_of(whole, key);

	return bad_input(&at, "%s", problem);
}

static int check_members(const struct task_spec *task, const struct origin *at)
{
	if (task->nr_thread_ids && !task->pid)
		return bad_key(at, "thread-id",
			       at->path ? "it needs \"pid\", the thread's process" :
					  "it needs --pid, the thread's process");
	if (task->thread_names && task_is_synthetic(task))
		return bad_key(at, "thread-name", "it needs a command, a pid or \"process-of\"");
	if (*task->process_of && !task->thread_names)
		return bad_key(at, "process-of", "it needs \"thread-name\", to say which threads");
	return STATUS_OK;
}

/* A command line has its own words for these faults. */
static int check_program(const struct task_spec *task, const struct origin *at)
{
	if (!!task->command + !!task->pid + !!*task->process_of > 1)
		return bad_input(at, "give only one of \"command\", \"pid\" and \"process-of\"");
	if (task->user && !task->command)
		return bad_input(at, "user: \"%s\" has no command to run", safe_text(task->user).s);
	if (task->jobs_given && task->jobs == MGANG_JOBS_NONE && task_is_synthetic(task))
		return bad_input(at, "jobs: \"none\" needs a command; a synthetic load marks jobs");
	if (task->jobs != MGANG_JOBS_NONE && !task->command && !task_is_synthetic(task))
		return bad_key(at, "jobs",
			       "only a task's own command is handed the means to mark them");
	return STATUS_OK;
}

int finish_task(const struct taskset *set, struct task_spec *task, const struct origin *at)
{
	if (!*task->name)
		return lacks_key(at, "name", "camera");
	if (!task->wcet)
		return lacks_key(at, "wcet", "6ms");
	if (!task->period)
		return lacks_key(at, "period", "20ms");
	if (task->deadline > task->period) {
		struct origin there = origin_of(at, "deadline");

		return bad_input(&there, "%s is longer than the period of %s",
				 duration_text(task->deadline).s, duration_text(task->period).s);
	}
	if (check_members(task, at) || (at->path && check_program(task, at)))
		return STATUS_BAD_INPUT;

	if (!task->jobs_given && at->path)
		task->jobs = task_is_synthetic(task) ? MGANG_JOBS_PERIODIC : MGANG_JOBS_NONE;
	return finish_speedups(set, task, at);
}

static int check_room(const struct taskset *set, const struct origin *whole)
{
	struct mgang_plan_frame domain = {
		.policy = set->policy,
		.nr_cpus = set->cpus.nr,
		.quantum = set->quantum ? set->quantum : MGANG_MAX_QUANTUM_NS,
		.overhead = set->overhead,
	};
	struct origin at;
	struct mgang_refusal why;
	bool overhead_given = set->given & MGANG_DOMAIN_OVERHEAD;

	/* Options may describe a domain that exists, which has an overhead of its own. */
	if (!set->path && !overhead_given)
		domain.overhead = 0;
	mgang_plan_set_reserve(&domain, &set->reserve);
	if (!mgang_plan_check_frame(&domain, &why))
		return STATUS_OK;

	if (set->reserve.given && (why.reason == MGANG_REASON_RESERVE || !overhead_given)) {
		at = origin_of(whole, "reserve");
		return bad_input(&at, "%s leaves no room for a task in a quantum of %s",
				 set->reserve.ppm ? percent_text(set->reserve.ppm).s :
						    duration_text(set->reserve.ns).s,
				 duration_text(domain.quantum).s);
	}
	at = origin_of(whole, overhead_given ? "overhead" : "quantum");
	complain_at(&at, "an overhead of %s (%s) and the reserve leave no room in a quantum of %s",
		    duration_text(domain.overhead).s, overhead_origin(set).s,
		    duration_text(domain.quantum).s);
	hint("Lengthen the quantum, or state a smaller overhead; \"mgang doctor\" measures it.");
	return STATUS_BAD_INPUT;
}

int finish_domain(struct taskset *set, const struct origin *whole)
{
	return taskset_use_saved_overhead(set) ?: check_room(set, whole);
}

int taskset_finish(struct taskset *set)
{
	int status;

	if (!(set->given & MGANG_DOMAIN_CPUS))
		suitable_cpus(&set->cpus, 1);
	status = finish_domain(set, &(struct origin){});
	for (__u32 i = 0; !status && i < set->nr_tasks; i++)
		status = finish_task(set, &set->tasks[i], &(struct origin){});
	return status;
}
