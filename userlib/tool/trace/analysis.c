// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Follows who owns each CPU, who runs there and who waits. account.c draws the conclusions. */
#include <search.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "analysis.h"
#include "base/units.h"
#include "plan/plan.h"

/* The kernel's fast reading of the clock, which tracers use, may lag a little. */
#define CLOCK_SLACK NS_PER_MS

/* In sched_switch. A thread that was preempted has only a higher bit. */
#define STATE_ASLEEP 0xff
#define STATE_EXITED 0x30

/* All that the trees hold starts with its key. */
static int by_key(const void *left, const void *right)
{
	__u64 a = *(const __u64 *)left, b = *(const __u64 *)right;

	return (a > b) - (a < b);
}

static void *look_up(void *const *tree, __u64 key)
{
	void **found = tfind(&key, tree, by_key);

	return found ? *found : NULL;
}

static void *look_up_or_add(void **tree, __u64 key, size_t size)
{
	__u64 *item = look_up(tree, key);

	if (!item) {
		item = xcalloc(1, size);
		*item = key;
		must(tsearch(item, tree, by_key));
	}
	return item;
}

static void forget(void **tree, __u64 key)
{
	void *item = look_up(tree, key);

	tdelete(&key, tree, by_key);
	free(item);
}

void analysis_problem(struct analysis *analysis, const char *format, ...)
{
	va_list args;
	char *text;

	if (analysis->nr_problems == MAX_PROBLEMS)
		return;
	va_start(args, format);
	text = xvasprintf(format, args);
	va_end(args);

	for (size_t i = 0; i < analysis->nr_problems; i++) {
		if (!strcmp(text, analysis->problems[i])) {
			free(text);
			return;
		}
	}
	analysis->problems[analysis->nr_problems++] = text;
}

static struct traced_cpu *get_cpu(struct analysis *analysis, __u32 number)
{
	if (!analysis->cpus[number]) {
		analysis->cpus[number] = xcalloc(1, sizeof(struct traced_cpu));
		analysis->cpus[number]->number = number;
		analysis->cpus[number]->since = analysis->now;
	}
	return analysis->cpus[number];
}

static struct traced_thread *get_thread(struct analysis *analysis, __u64 tid)
{
	return tid ? look_up_or_add(&analysis->threads_by_tid, tid, sizeof(struct traced_thread)) :
		     NULL;
}

/* Every change to a CPU, or to the task of its thread, lies between these two. */
static void begin_change(struct analysis *analysis, struct traced_cpu *cpu)
{
	struct observer *observer = analysis->observer;

	if (observer && observer->span && cpu->since < analysis->now)
		observer->span(observer, cpu, analysis->now);
	cpu->since = analysis->now;
	if (!cpu->owner)
		return;
	account_settle(cpu->owner, analysis->now);
	cpu->owner->nr_owned--;
	cpu->owner->nr_foreign -= cpu->foreign;
	LIST_REMOVE(cpu, link);
}

static void end_change(struct traced_cpu *cpu)
{
	if (!cpu->owner)
		return;
	cpu->foreign = cpu->switched && !(cpu->thread && cpu->thread->task == cpu->owner);
	cpu->owner->nr_owned++;
	cpu->owner->nr_foreign += cpu->foreign;
	LIST_INSERT_HEAD(&cpu->owner->cpus, cpu, link);
}

static void set_owner(struct analysis *analysis, struct traced_cpu *cpu, struct traced_task *task)
{
	if (task)
		account_settle(task, analysis->now);
	begin_change(analysis, cpu);
	cpu->owner = task;
	end_change(cpu);
}

static void count_waiting(struct analysis *analysis, const struct traced_thread *thread, int sign)
{
	if (thread->task && thread->runnable && !thread->cpu) {
		account_settle(thread->task, analysis->now);
		thread->task->nr_waiting += sign;
	}
}

static void set_state(struct analysis *analysis, struct traced_thread *thread, bool runnable,
		      struct traced_cpu *cpu)
{
	count_waiting(analysis, thread, -1);
	thread->runnable = runnable;
	thread->cpu = cpu;
	count_waiting(analysis, thread, 1);
}

static void set_task(struct analysis *analysis, struct traced_thread *thread,
		     struct traced_task *task)
{
	struct traced_cpu *cpu = thread->cpu;

	count_waiting(analysis, thread, -1);
	if (cpu)
		begin_change(analysis, cpu);
	thread->task = task;
	if (cpu)
		end_change(cpu);
	count_waiting(analysis, thread, 1);
}

static void set_thread(struct analysis *analysis, struct traced_cpu *cpu,
		       struct traced_thread *thread)
{
	begin_change(analysis, cpu);
	if (cpu->thread)
		set_state(analysis, cpu->thread, false, NULL);
	cpu->thread = thread;
	cpu->switched = true;
	end_change(cpu);
}

/*
 * A thread that is not its process's leader takes the leader's id in execve(), so
 * the one that leaves a CPU need not be the one that was seen to arrive.
 */
static void on_switch(struct analysis *analysis, const struct event *event)
{
	struct traced_cpu *cpu = get_cpu(analysis, event->on_cpu);
	struct traced_thread *prev = get_thread(analysis, event->prev_tid);
	struct traced_thread *next = get_thread(analysis, event->tid);
	struct turn *turn = &cpu->turns[cpu->nr_turns % TURNS_KEPT];

	/* It may have started another program since it arrived. */
	if (prev)
		memcpy(turn->name, event->prev_name, COMM_SIZE);
	if (next && next->cpu)
		set_thread(analysis, next->cpu, NULL);
	set_thread(analysis, cpu, next);
	turn = &cpu->turns[++cpu->nr_turns % TURNS_KEPT];
	*turn = (struct turn){ .start = analysis->now, .tid = event->tid };
	snprintf(turn->name, COMM_SIZE, "%.*s", COMM_SIZE - 1, next ? event->name : "idle");
	if (next)
		set_state(analysis, next, true, cpu);

	/* Two CPUs can stamp a migration in the wrong order; the thread then runs on. */
	if (!prev || prev->cpu)
		return;
	set_state(analysis, prev, !(event->prev_state & STATE_ASLEEP), NULL);
	if (event->prev_state & STATE_EXITED)
		forget(&analysis->threads_by_tid, prev->tid);
}

static void on_domain(struct analysis *analysis, const struct event *event)
{
	if (!mgang_plan_policy_name(event->policy)) {
		analysis_problem(analysis, "policy %llu is newer than this tool", event->policy);
		return;
	}
	analysis->quantum = event->quantum;
	analysis->overhead = event->overhead;
	analysis->policy = event->policy;
	for (__u32 i = 0; i < event->nr_list; i++)
		if (event->list[i] <= MAX_CPU_NUMBER)
			get_cpu(analysis, event->list[i])->in_domain = true;
}

static struct traced_cluster *find_open_cluster(const struct analysis *analysis, __u64 id)
{
	for (size_t i = analysis->nr_clusters; i; i--)
		if (analysis->clusters[i - 1]->id == id)
			return analysis->clusters[i - 1]->cpus.nr ? analysis->clusters[i - 1] :
								    NULL;
	return NULL;
}

static struct traced_cluster *add_cluster(struct analysis *analysis, const struct event *event)
{
	struct traced_cluster *cluster = xcalloc(1, sizeof(*cluster));

	cluster->id = event->cluster;
	cluster->quantum = event->quantum;
	analysis->clusters = xreallocarray(analysis->clusters, analysis->nr_clusters + 1,
					   sizeof(struct traced_cluster *));
	analysis->clusters[analysis->nr_clusters++] = cluster;
	return cluster;
}

static void set_cluster(struct analysis *analysis, struct traced_cpu *cpu,
			const struct traced_cluster *cluster)
{
	begin_change(analysis, cpu);
	cpu->cluster = cluster;
	end_change(cpu);
}

static void add_to_list(struct cpu_list *list, __u32 cpu)
{
	__u32 place;

	if (cpu_list_has(list, cpu) || list->nr == ARRAY_SIZE(list->cpu))
		return;
	for (place = list->nr++; place && list->cpu[place - 1] > cpu; place--)
		list->cpu[place] = list->cpu[place - 1];
	list->cpu[place] = cpu;
}

/* Of two clusters that pass a CPU between them, either may tell of it first. */
static void on_cluster(struct analysis *analysis, const struct event *event)
{
	struct traced_cluster *cluster = find_open_cluster(analysis, event->cluster);

	if (!cluster && !event->nr_list)
		return;
	if (!cluster)
		cluster = add_cluster(analysis, event);
	while (cluster->cpus.nr) {
		struct traced_cpu *cpu = analysis->cpus[cluster->cpus.cpu[--cluster->cpus.nr]];

		if (cpu->cluster == cluster)
			set_cluster(analysis, cpu, NULL);
	}
	for (__u32 i = 0; i < event->nr_list; i++) {
		if (event->list[i] > MAX_CPU_NUMBER)
			continue;
		set_cluster(analysis, get_cpu(analysis, event->list[i]), cluster);
		add_to_list(&cluster->cpus, event->list[i]);
		add_to_list(&cluster->all_cpus, event->list[i]);
	}
}

/* A task that cannot be judged unless the trace describes it later. */
static void note_stranger(struct analysis *analysis, __u64 id)
{
	if (analysis->now >= analysis->complete_from)
		look_up_or_add(&analysis->strangers, id, sizeof(id));
}

static struct traced_task *add_task(struct analysis *analysis, __u64 id)
{
	struct traced_task *task = look_up_or_add(&analysis->tasks_by_id, id, sizeof(*task));

	/* The room doubles whenever the count reaches a power of two. */
	if (!(analysis->nr_tasks & (analysis->nr_tasks - 1)))
		analysis->tasks = xreallocarray(analysis->tasks, 2 * analysis->nr_tasks,
						sizeof(struct traced_task *));
	task->index = analysis->nr_tasks;
	task->observer = analysis->observer;
	task->arrival = analysis->now;
	analysis->tasks[analysis->nr_tasks++] = task;
	forget(&analysis->strangers, id);
	return task;
}

static void on_admit(struct analysis *analysis, const struct event *event)
{
	static const __u32 sequential = MGANG_UNIT;
	struct traced_task *task = look_up(&analysis->tasks_by_id, event->task);
	__u64 from = max_u64(event->start, analysis->now);

	if (!analysis->quantum || !event->wcet || !event->period) {
		note_stranger(analysis, event->task);
		return;
	}
	if (task && task->active && task->start == event->start)
		return;
	if (task)
		account_close_terms(task, analysis->now);
	else
		task = add_task(analysis, event->task);

	task->quantum = event->quantum ?: analysis->quantum;
	task->cluster = find_open_cluster(analysis, event->cluster);
	/* The members and CPUs of a task that was running already are yet to be told. */
	task->replayed = event->start < analysis->first_time ||
			 event->start + task->quantum < analysis->now ||
			 analysis->now < analysis->complete_from;
	if (task->replayed)
		from += task->quantum;
	memcpy(task->name, event->name, sizeof(task->name));
	task->terms = (struct traced_terms){
		.wcet = event->wcet,
		.period = event->period,
		.deadline = event->relative_deadline ?: event->period,
		.width = event->width,
	};
	task->start = event->start;
	task->policy = analysis->policy;
	task->nr_speedups = event->nr_list ?: 1;
	task->speedup = xreallocarray(task->speedup, task->nr_speedups, sizeof(__u32));
	memcpy(task->speedup, event->nr_list ? event->list : &sequential,
	       task->nr_speedups * sizeof(__u32));
	task->settled = analysis->now;
	task->active = true;
	window_init(&task->window, from, task->terms.deadline);
	if (!analysis->first_promise)
		analysis->first_promise = from;
}

static void on_grant(struct analysis *analysis, struct traced_task *task, const struct event *event)
{
	struct traced_cpu *cpu = get_cpu(analysis, event->cpu);
	__u64 late = elapsed(event->planned, event->actual);

	/* Told again, for the sake of another tracer. */
	if (cpu->owner == task)
		return;
	set_owner(analysis, cpu, task);
	cpu->granted = true;
	/* This one only tells what the task had already. */
	if (task->replayed && event->planned == event->actual)
		return;
	task->grants++;
	task->migrations += !!event->migrated;
	add_duration(&task->lateness, late);
	if (late > analysis->overhead) {
		task->late_edges++;
		account_late_grant(task, cpu, event->planned, analysis->now);
	}
}

static void on_release(struct analysis *analysis, struct traced_task *task,
		       const struct event *event)
{
	bool delayed = task->job.number &&
		       (!task->job.completion || task->job.completion > event->release);

	account_close_job(task);
	task->releases++;
	task->job = (struct traced_job){
		.number = event->job,
		.release = event->release,
		.deadline = event->deadline,
		.delayed = delayed,
	};
	if (!analysis->first_release)
		analysis->first_release = event->release;
}

static void on_job_event(struct analysis *analysis, struct traced_task *task,
			 const struct event *event)
{
	struct traced_job earlier = {};
	struct traced_job *job = event->job == task->job.number ? &task->job : &earlier;

	account_settle(task, analysis->now);
	if (event->type == EVENT_RELEASE) {
		on_release(analysis, task, event);
	} else if (event->type == EVENT_COMPLETE) {
		task->jobs++;
		job->completion = event->actual;
		add_duration(&task->response, elapsed(event->release, event->actual));
	} else if (event->type == EVENT_MISS) {
		task->misses++;
		job->missed = true;
		analysis->first_miss = analysis->first_miss ?: event->deadline;
	} else {
		task->overruns++;
		job->overran = true;
	}
}

static void on_task_event(struct analysis *analysis, const struct event *event)
{
	struct traced_task *task = look_up(&analysis->tasks_by_id, event->task);
	struct traced_thread *thread;

	if (!task) {
		note_stranger(analysis, event->task);
		return;
	}
	if (task->observer && task->observer->event)
		task->observer->event(task->observer, task, event);

	switch (event->type) {
	case EVENT_END:
		task->ended_by_watchdog |= event->reason == MGANG_END_WATCHDOG;
		account_close_terms(task, analysis->now);
		break;
	case EVENT_GRANT:
		on_grant(analysis, task, event);
		break;
	case EVENT_WITHDRAW:
		task->preemptions += event->reason == MGANG_WITHDRAW_PREEMPT;
		if (get_cpu(analysis, event->cpu)->owner == task)
			set_owner(analysis, analysis->cpus[event->cpu], NULL);
		break;
	case EVENT_JOIN:
	case EVENT_LEAVE:
		thread = event->type == EVENT_JOIN ? get_thread(analysis, event->tid) :
						     look_up(&analysis->threads_by_tid, event->tid);
		if (thread && (event->type == EVENT_JOIN || thread->task == task))
			set_task(analysis, thread, event->type == EVENT_JOIN ? task : NULL);
		break;
	case EVENT_TRESPASS:
		task->trespasses++;
		break;
	default:
		on_job_event(analysis, task, event);
	}
}

/* Takes an event whose @time is when it took effect. */
static void on_event(struct analysis *analysis, const struct event *event)
{
	struct traced_thread *thread;

	analysis->now = max_u64(analysis->now, event->time);

	switch (event->type) {
	case EVENT_SWITCH:
		on_switch(analysis, event);
		break;
	case EVENT_WAKEUP:
	case EVENT_WAKEUP_NEW:
		thread = get_thread(analysis, event->tid);
		if (thread)
			set_state(analysis, thread, true, thread->cpu);
		break;
	case EVENT_DOMAIN:
		on_domain(analysis, event);
		break;
	case EVENT_CLUSTER:
		on_cluster(analysis, event);
		break;
	case EVENT_ADMIT:
		on_admit(analysis, event);
		break;
	case EVENT_REFUSE:
		analysis->refusals++;
		break;
	case EVENT_TABLE:
		analysis->tables++;
		break;
	case EVENT_FALLBACK:
		analysis->fallbacks++;
		analysis->fallback_cpu = event->cpu;
		analysis->fallback_stalled = event->stalled;
		break;
	default:
		on_task_event(analysis, event);
	}
}

static void take_earliest(struct analysis *analysis)
{
	struct event *event = reorder_pop(&analysis->queue);

	on_event(analysis, event);
	free(event->list);
}

void analysis_feed(struct analysis *analysis, const struct event *event)
{
	if (event->on_cpu > MAX_CPU_NUMBER || event->cpu > MAX_CPU_NUMBER) {
		analysis_problem(analysis, "an event names a CPU that cannot exist");
		free(event->list);
		return;
	}
	if (elapsed(event->time, event->actual) > CLOCK_SLACK)
		analysis_problem(analysis, "the trace is not on the monotonic clock");
	if (!analysis->nr_events++)
		analysis->first_time = event->time;

	if (analysis->queue.count == REORDER_DEPTH)
		take_earliest(analysis);
	reorder_push(&analysis->queue, event);
}

static int by_id(const void *left, const void *right)
{
	return by_key(*(void *const *)left, *(void *const *)right);
}

void analysis_finish(struct analysis *analysis)
{
	bool judged;

	while (analysis->queue.count)
		take_earliest(analysis);
	for (__u32 i = 0; i <= MAX_CPU_NUMBER; i++) {
		struct traced_cpu *cpu = analysis->cpus[i];

		if (cpu)
			set_owner(analysis, cpu, NULL);
		if (cpu && cpu->granted && !cpu->switched)
			analysis_problem(analysis, "the trace never shows what ran on CPU %u", i);
	}

	/* The module tells of a batch in the order of its tables, and numbers it as it was given. */
	if (analysis->nr_tasks)
		qsort(analysis->tasks, analysis->nr_tasks, sizeof(struct traced_task *), by_id);
	judged = analysis->fallbacks;
	for (size_t i = 0; i < analysis->nr_tasks; i++) {
		account_close_terms(analysis->tasks[i], analysis->now);
		thieves_sort(&analysis->tasks[i]->thieves);
		thieves_rename(&analysis->tasks[i]->thieves, &analysis->tasks[i]->worst.culprit);
		judged |= task_promise(analysis->tasks[i]) != PROMISE_UNKNOWN;
	}

	if (analysis->strangers)
		analysis_problem(
			analysis,
			"a task's admission is missing; a late tracer needs \"mgang trace state\"");
	else if (!analysis->nr_tasks && !analysis->nr_problems)
		analysis_problem(analysis, "no task was admitted while the trace was recorded");
	else if (!judged && !analysis->nr_problems)
		analysis_problem(analysis, "the trace holds no whole period of any task");
}

enum promise analysis_promise(const struct analysis *analysis)
{
	if (analysis->nr_problems)
		return PROMISE_UNKNOWN;
	for (size_t i = 0; i < analysis->nr_tasks; i++)
		if (task_promise(analysis->tasks[i]) == PROMISE_BROKEN)
			return PROMISE_BROKEN;
	return analysis->fallbacks ? PROMISE_BROKEN : PROMISE_KEPT;
}

struct analysis *analysis_new(struct observer *observer)
{
	struct analysis *analysis = xcalloc(1, sizeof(*analysis));

	analysis->observer = observer;
	return analysis;
}

static void free_task(void *item)
{
	struct traced_task *task = item;

	window_free(&task->window);
	free(task->thieves.list);
	free(task->speedup);
	free(task);
}

void analysis_free(struct analysis *analysis)
{
	for (size_t i = 0; i < CPU_NUMBERS; i++)
		free(analysis->cpus[i]);
	for (size_t i = 0; i < analysis->nr_problems; i++)
		free(analysis->problems[i]);
	for (size_t i = 0; i < analysis->nr_clusters; i++)
		free(analysis->clusters[i]);
	free(analysis->clusters);
	tdestroy(analysis->tasks_by_id, free_task);
	tdestroy(analysis->threads_by_tid, free);
	tdestroy(analysis->strangers, free);
	free(analysis->tasks);
	free(analysis);
}
