// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Checks and stores the value of each key. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "setting.h"
#include "speedups.h"

#define MAX_POLICIES 32
#define THREAD_NAME_LENGTH 15

static const char *const job_kinds[] = {
	[MGANG_JOBS_NONE] = "none",
	[MGANG_JOBS_PERIODIC] = "periodic",
	[MGANG_JOBS_SPORADIC] = "sporadic",
	NULL,
};

const char *jobs_name(__u32 jobs)
{
	return jobs < ARRAY_SIZE(job_kinds) ? job_kinds[jobs] : NULL;
}

static int read_time(const struct origin *at, const char *value,
		     const char *(*parse)(const char *, __u64 *), __u64 least, __u64 most,
		     __u64 *ns)
{
	if (unless_problem(at, value, parse(value, ns)))
		return STATUS_BAD_INPUT;
	if (*ns < least || *ns > most)
		return bad_value(at, value, "is outside the range of %s to %s",
				 duration_text(least).s, duration_text(most).s);
	return STATUS_OK;
}

/* Where @value starts, and its @length, without the spaces around it. */
static const char *trim(const char *value, size_t *length)
{
	value += strspn(value, " ");
	*length = strlen(value);
	while (*length && value[*length - 1] == ' ')
		--*length;
	return value;
}

static int read_choice(const struct origin *at, const char *value, const char *const *words,
		       __u32 *choice)
{
	size_t length;
	const char *word = trim(value, &length), *meant;

	for (__u32 i = 0; words[i]; i++) {
		if (strlen(words[i]) == length && !strncasecmp(word, words[i], length)) {
			*choice = i;
			return STATUS_OK;
		}
	}

	complain_at(at, "\"%s\" is not one of %s", safe_text(value).s, choices_text(words).s);
	meant = closest_word(value, words);
	if (meant)
		hint("Did you mean \"%s\"?", meant);
	return STATUS_BAD_INPUT;
}

static int read_policy(const struct origin *at, const char *value, __u32 *policy)
{
	const char *names[MAX_POLICIES + 1] = {};

	for (__u32 i = 0; i < MAX_POLICIES && mgang_plan_policy_name(i); i++)
		names[i] = mgang_plan_policy_name(i);
	return read_choice(at, value, names, policy);
}

static int read_reserve(const struct origin *at, const char *value,
			struct mgang_plan_reserve *reserve)
{
	__u32 number;

	*reserve = (struct mgang_plan_reserve){ .given = true };
	if (!parse_speedup(value, &number))
		return bad_value(at, value, "needs a unit: %%, ns, us, ms or s");
	if (!strchr(value, '%'))
		return read_time(at, value, parse_cost, 0, MGANG_MAX_QUANTUM_NS - 1, &reserve->ns);
	if (unless_problem(at, value, parse_percent(value, &reserve->ppm)))
		return STATUS_BAD_INPUT;
	return reserve->ppm < MGANG_UNIT ? STATUS_OK : bad_value(at, value, "is not below 100%%");
}

int set_domain_key(struct taskset *set, const struct origin *at, const char *value)
{
	if (!strcmp(at->key, "cpus")) {
		set->given |= MGANG_DOMAIN_CPUS;
		return unless_problem(at, value, parse_cpu_list(value, &set->cpus));
	}
	if (!strcmp(at->key, "policy")) {
		set->given |= MGANG_DOMAIN_POLICY;
		return read_policy(at, value, &set->policy);
	}
	if (!strcmp(at->key, "quantum")) {
		set->given |= MGANG_DOMAIN_QUANTUM;
		return read_time(at, value, parse_duration, MGANG_MIN_QUANTUM_NS,
				 MGANG_MAX_QUANTUM_NS, &set->quantum);
	}
	if (!strcmp(at->key, "reserve")) {
		set->given |= MGANG_DOMAIN_RESERVE;
		return read_reserve(at, value, &set->reserve);
	}
	if (!strcmp(at->key, "overhead")) {
		set->given |= MGANG_DOMAIN_OVERHEAD;
		return read_time(at, value, parse_cost, 0, MGANG_MAX_QUANTUM_NS - 1,
				 &set->overhead);
	}
	return bad_input(at, "there is no such setting");
}

static int check_word(const struct origin *at, const char *value)
{
	if (!value[strspn(value, " ")])
		return bad_value(at, value, "is empty");
	if (!text_is_utf8(value))
		return bad_value(at, value, "is not UTF-8%s",
				 at->path ? "; save the file as UTF-8" : "");
	return text_is_clean(value) ? STATUS_OK : bad_value(at, value, "holds a control character");
}

static int read_name(const struct origin *at, const char *value, char *name)
{
	size_t length;
	const char *trimmed = trim(value, &length);

	if (check_word(at, value))
		return STATUS_BAD_INPUT;
	if (length >= MGANG_NAME_SIZE)
		return bad_value(at, value, "is longer than the limit of %d bytes",
				 MGANG_NAME_SIZE - 1);
	memset(name, 0, MGANG_NAME_SIZE);
	memcpy(name, trimmed, length);
	return STATUS_OK;
}

static int read_count(const struct origin *at, const char *value, __u32 most, __u32 *count)
{
	if (unless_problem(at, value, parse_count(value, count)))
		return STATUS_BAD_INPUT;
	if (!*count || *count > most)
		return bad_value(at, value, "is outside the range of 1 to %u", most);
	return STATUS_OK;
}

static int read_id(const struct origin *at, const char *value, const char *kind, pid_t *id)
{
	__u32 number;

	if (parse_count(value, &number) || !number || number > INT_MAX)
		return bad_value(at, value, "is not a %s ID", kind);
	*id = number;
	return STATUS_OK;
}

static int add_thread_id(struct task_spec *task, const struct origin *at, const char *value)
{
	if (task->nr_thread_ids == MGANG_MAX_THREADS)
		return bad_input(at, "there are more than the limit of %d", MGANG_MAX_THREADS);
	task->thread_ids = xreallocarray(task->thread_ids, task->nr_thread_ids + 1, sizeof(pid_t));
	return read_id(at, value, "thread", &task->thread_ids[task->nr_thread_ids++]);
}

static int add_thread_name(struct task_spec *task, const struct origin *at, const char *value)
{
	size_t count = 0;

	if (check_word(at, value))
		return STATUS_BAD_INPUT;
	if (strlen(value) > THREAD_NAME_LENGTH && !strpbrk(value, "*[\\"))
		return bad_value(at, value, "can never match: Linux keeps %d bytes of a name",
				 THREAD_NAME_LENGTH);
	while (task->thread_names && task->thread_names[count])
		count++;
	if (count == MAX_THREAD_NAMES)
		return bad_input(at, "there are more patterns than the limit of %d",
				 MAX_THREAD_NAMES);
	task->thread_names = xreallocarray(task->thread_names, count + 2, sizeof(char *));
	task->thread_names[count] = xstrdup(value);
	task->thread_names[count + 1] = NULL;
	return STATUS_OK;
}

static int read_curve(struct task_spec *task, const struct origin *at, const char *value)
{
	struct series series = {};
	int status = series_split(&series, at, value) ?: set_speedups(task, at, &series);

	series_free(&series);
	return status;
}

int set_task_key(struct task_spec *task, const struct origin *at, const char *value)
{
	if (!strcmp(at->key, "name"))
		return read_name(at, value, task->name);
	if (!strcmp(at->key, "wcet"))
		return read_time(at, value, parse_cost, 1, MGANG_MAX_WCET_NS, &task->wcet);
	if (!strcmp(at->key, "period"))
		return read_time(at, value, parse_period, MGANG_MIN_PERIOD_NS, MGANG_MAX_PERIOD_NS,
				 &task->period);
	if (!strcmp(at->key, "speedup"))
		return read_curve(task, at, value);
	if (!strcmp(at->key, "threads"))
		return read_count(at, value, MGANG_MAX_THREADS, &task->threads);
	if (!strcmp(at->key, "deadline"))
		return read_time(at, value, parse_duration, MGANG_MIN_PERIOD_NS,
				 MGANG_MAX_PERIOD_NS, &task->deadline);
	if (!strcmp(at->key, "width"))
		return read_count(at, value, MGANG_MAX_CPUS, &task->width);
	if (!strcmp(at->key, "pid"))
		return read_id(at, value, "process", &task->pid);
	if (!strcmp(at->key, "process-of"))
		return read_name(at, value, task->process_of);
	if (!strcmp(at->key, "thread-name"))
		return add_thread_name(task, at, value);
	if (!strcmp(at->key, "thread-id"))
		return add_thread_id(task, at, value);
	if (!strcmp(at->key, "jobs")) {
		task->jobs_given = true;
		return read_choice(at, value, job_kinds, &task->jobs);
	}
	if (!strcmp(at->key, "user")) {
		free(task->user);
		task->user = xstrdup(value);
		return check_word(at, value);
	}
	return bad_input(at, "there is no such setting");
}

int taskset_option(struct taskset *set, const char *key, const char *value)
{
	return set_domain_key(set, &(struct origin){ .key = key }, value);
}

int task_option(struct task_spec *task, const char *key, const char *value)
{
	return set_task_key(task, &(struct origin){ .key = key }, value);
}
