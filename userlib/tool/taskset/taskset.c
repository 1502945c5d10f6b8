// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A task set in memory: building it, asking about it, and handing it to the library. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "base/tool.h"
#include "taskset.h"

void taskset_init(struct taskset *set)
{
	*set = (struct taskset){
		.policy = MGANG_POLICY_PINNED,
		.overhead = MGANG_DEFAULT_OVERHEAD_NS,
	};
}

static void free_words(char **words)
{
	for (char **word = words; word && *word; word++)
		free(*word);
	free(words);
}

void taskset_free(struct taskset *set)
{
	for (__u32 i = 0; i < set->nr_tasks; i++) {
		free(set->tasks[i].command);
		free_words(set->tasks[i].thread_names);
		free(set->tasks[i].thread_ids);
		free(set->tasks[i].speedup);
		free(set->tasks[i].user);
	}
	free(set->tasks);
	set->tasks = NULL;
	set->nr_tasks = 0;
}

struct task_spec *taskset_add_task(struct taskset *set)
{
	/* The room doubles whenever the count reaches a power of two. */
	if (!(set->nr_tasks & (set->nr_tasks - 1)))
		set->tasks = xreallocarray(set->tasks, 2 * set->nr_tasks, sizeof(*set->tasks));
	set->tasks[set->nr_tasks] = (struct task_spec){};
	return &set->tasks[set->nr_tasks++];
}

void clean_name(char *name, size_t size, const char *text)
{
	size_t used = 0;

	text += strspn(text, " ");
	for (const char *at = *text ? text : "task"; *at;) {
		unsigned int character;
		size_t length = utf8_decode(at, &character);
		bool clean = length && !is_control(character);

		if (used + (clean ? length : 1) >= size)
			break;
		memcpy(name + used, clean ? at : "_", clean ? length : 1);
		used += clean ? length : 1;
		at += length ? length : 1;
	}
	while (used && name[used - 1] == ' ')
		used--;
	name[used] = '\0';
}

void task_name_after(struct task_spec *task, const char *program)
{
	clean_name(task->name, sizeof(task->name), basename(program));
}

/* In one allocation, since a file may hold millions of short words. */
void task_copy_command(struct task_spec *task, const char *const *argv)
{
	size_t count = 0, size = 0;
	char *end;

	while (argv[count])
		size += strlen(argv[count++]) + 1;
	free(task->command);
	task->command = xcalloc((count + 1) * sizeof(char *) + size, 1);
	end = (char *)(task->command + count + 1);
	for (size_t i = 0; i < count; i++) {
		task->command[i] = end;
		end = stpcpy(end, argv[i]) + 1;
	}
}

void task_set_command(struct task_spec *task, char *const *argv)
{
	task_copy_command(task, (const char *const *)argv);
	if (*argv && !*task->name)
		task_name_after(task, argv[0]);
}

int taskset_use_saved_overhead(struct taskset *set)
{
	struct mgang_overhead saved;
	int found;

	set->overhead_file = NULL;
	if (set->given & MGANG_DOMAIN_OVERHEAD)
		return STATUS_OK;
	found = mgang_overhead_read(&saved);
	if (found > 0) {
		set->overhead = saved.overhead_ns;
		set->overhead_file = saved.path;
	}
	if (found >= 0)
		return STATUS_OK;

	if (found != -EBADMSG)
		complain("cannot read %s: %s", saved.path, strerror(-found));
	else if (saved.line)
		complain("%s:%u: %s", saved.path, saved.line, saved.problem);
	else
		complain("%s: %s", saved.path, saved.problem);
	hint("It keeps this machine's overhead. Remove it, or run \"mgang doctor --save\" again.");
	return STATUS_BAD_INPUT;
}

struct text overhead_origin(const struct taskset *set)
{
	struct text text = { "the default" };

	if (set->given & MGANG_DOMAIN_OVERHEAD)
		return (struct text){ "given" };
	if (set->overhead_file)
		snprintf(text.s, sizeof(text.s), "from %.256s", safe_text(set->overhead_file).s);
	return text;
}

int taskset_pick_cpus(struct taskset *set)
{
	struct cpu_list online, suitable;

	online_cpus(&online);
	if (set->cpus_counted) {
		suitable_cpus(&suitable, set->cpus.nr);
		if (set->cpus.nr > suitable.nr)
			return fail(STATUS_NOT_READY,
				    "the set asks for %u CPUs, and this machine has %u online",
				    set->cpus.nr, online.nr);
		memcpy(set->cpus.cpu, suitable.cpu + suitable.nr - set->cpus.nr,
		       set->cpus.nr * sizeof(*suitable.cpu));
	}

	for (__u32 i = 0; i < set->cpus.nr; i++)
		if (!cpu_list_has(&online, set->cpus.cpu[i]))
			return fail(STATUS_NOT_READY, "CPU %u is not online; this machine has %s",
				    set->cpus.cpu[i], cpu_list_text(&online).s);
	return STATUS_OK;
}

__u64 task_deadline(const struct task_spec *task)
{
	return task->deadline ? task->deadline : task->period;
}

__u64 rigid_time(const struct task_spec *task)
{
	__u64 speedup = task->speedup_given ? task->speedup[task->width - 1] : MGANG_UNIT;
	__u64 whole = task->wcet / speedup;

	if (whole > MGANG_MAX_WCET_NS / MGANG_UNIT)
		return MGANG_MAX_WCET_NS + 1;
	return whole * MGANG_UNIT + mgang_div_up(task->wcet % speedup * MGANG_UNIT, speedup);
}

bool task_is_synthetic(const struct task_spec *task)
{
	return !task->command && !task->pid && !*task->process_of;
}

bool task_chooses_threads(const struct task_spec *task)
{
	return task->thread_names || task->nr_thread_ids;
}

struct task_spec *taskset_find(const struct taskset *set, const char *name)
{
	for (__u32 i = 0; i < set->nr_tasks; i++)
		if (!strcmp(set->tasks[i].name, name))
			return &set->tasks[i];
	return NULL;
}

struct mgang_task_spec task_to_admit(const struct task_spec *task)
{
	return (struct mgang_task_spec){
		.name = task->name,
		.wcet_ns = task->wcet,
		.period_ns = task->period,
		.deadline_ns = task->deadline,
		.width = task->width,
		.speedup = task->speedup,
		.nr_speedups = task->nr_speedups,
		.threads = task->threads,
		.jobs = task->jobs,
	};
}
