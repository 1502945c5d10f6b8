// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Checks the value of each key, and then the keys against each other. */
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "curve.h"
#include "jsonfile.h"
#include "setting.h"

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

struct origin origin_of(const struct origin *at, const char *key)
{
	struct origin other = *at;

	other.key = key;
	if (at->object && jsonfile_line(at->object, key))
		other.line = jsonfile_line(at->object, key);
	return other;
}

void complain_at(const struct origin *at, const char *format, ...)
{
	char *task = at->task ? xasprintf("task \"%s\": ", at->task) : xstrdup("");
	const char *key = at->key ? at->key : "", *colon = at->key ? ": " : "";
	va_list args;
	char *what;

	va_start(args, format);
	what = xvasprintf(format, args);
	va_end(args);

	if (at->path)
		complain("%s:%u: %s%s%s%s", at->path, at->line, task, key, colon, what);
	else
		complain("%s%s%s%s", at->key ? "--" : "", key, colon, what);
	free(what);
	free(task);
}

#define bad_value(at, value, format, ...) \
	bad_input(at, "\"%s\" " format, safe_text(value).s, ##__VA_ARGS__)

static int unless_problem(const struct origin *at, const char *value, const char *problem)
{
	return problem ? bad_value(at, value, "%s", problem) : STATUS_OK;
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
	task->thread_names = xreallocarray(task->thread_names, count + 2, sizeof(char *));
	task->thread_names[count] = xstrdup(value);
	task->thread_names[count + 1] = NULL;
	return STATUS_OK;
}

static int bad_curve(const struct task_spec *task, const struct origin *at,
		     const struct mgang_refusal *why)
{
	__u32 cpus = why->step, *fitted = xcalloc(task->nr_speedups, sizeof(*fitted));
	__u32 here = task->speedup[cpus - 1];
	__u32 before = cpus > 1 ? task->speedup[cpus - 2] : 0;
	__u32 earlier = cpus > 2 ? task->speedup[cpus - 3] : 0;
	__u32 length = fit_curve(task->speedup, task->nr_speedups, fitted);

	if (why->reason == MGANG_REASON_CURVE_FLAT)
		complain_at(at, "the step to %u CPU%s, from %s to %s, does not rise", cpus,
			    plural(cpus), millionths_text(before).s, millionths_text(here).s);
	else
		complain_at(at,
			    "the step to %u CPUs, from %s to %s, is larger than the %s before it",
			    cpus, millionths_text(before).s, millionths_text(here).s,
			    millionths_text(before - earlier).s);
	if (length) {
		char *lower = curve_string(fitted, length);

		hint("Each CPU must add something, and no more than the one before it.");
		hint("This lower curve passes: %s", lower);
		free(lower);
	}
	free(fitted);
	return STATUS_BAD_INPUT;
}

int set_curve(struct task_spec *task, const struct origin *at, const char *const *values,
	      size_t nr_values)
{
	if (!nr_values)
		return bad_input(at, "the list is empty; a sequential task has [1]");
	if (nr_values > MGANG_MAX_SPEEDUPS)
		return bad_input(at, "%zu values are more than the limit of %d", nr_values,
				 MGANG_MAX_SPEEDUPS);

	task->speedup = xreallocarray(task->speedup, nr_values, sizeof(*task->speedup));
	task->nr_speedups = nr_values;
	for (size_t i = 0; i < nr_values; i++)
		if (unless_problem(at, values[i], parse_speedup(values[i], &task->speedup[i])))
			return STATUS_BAD_INPUT;
	task->speedup_given = true;
	return STATUS_OK;
}

/* "1,1.5", or "[1, 1.5]" as messages and profiles print it */
static int read_curve(struct task_spec *task, const struct origin *at, const char *value)
{
	bool bracketed = value[0] == '[' && value[strlen(value) - 1] == ']';
	char *copy = must(strndup(value + bracketed, strlen(value) - 2 * bracketed)), *rest = copy;
	const char **values = xcalloc(strlen(copy) + 1, sizeof(*values));
	size_t nr_values = 0;
	int status;

	while (rest)
		values[nr_values++] = strsep(&rest, ",");
	status = set_curve(task, at, values, nr_values);
	free(values);
	free(copy);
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

static int lacks_key(const struct origin *at, const char *key, const char *example)
{
	if (at->path)
		return bad_input(at, "the key \"%s\" is missing; write, say, \"%s\": \"%s\"", key,
				 key, example);
	return bad_input(at, "--%s is missing; write, say, --%s %s", key, key, example);
}

#define bad_key(at, name, ...)                             \
	({                                                 \
		struct origin there = origin_of(at, name); \
		bad_input(&there, __VA_ARGS__);            \
	})

static int finish_curve(struct task_spec *task, const struct origin *whole)
{
	struct origin at = origin_of(whole, "speedup");
	struct mgang_refusal why;

	if (!task->nr_speedups) {
		task->speedup = xcalloc(1, sizeof(*task->speedup));
		task->speedup[task->nr_speedups++] = MGANG_UNIT;
	}
	if (!task->width && mgang_plan_check_curve(task->speedup, task->nr_speedups, &why))
		return bad_curve(task, &at, &why);
	if (!task->width || !task->speedup_given)
		return STATUS_OK;
	if (task->nr_speedups < task->width)
		return bad_input(&at, "it ends at %u CPU%s, and the width is %u", task->nr_speedups,
				 plural(task->nr_speedups), task->width);
	if (!task->speedup[task->width - 1] || rigid_time(task) > MGANG_MAX_WCET_NS)
		return bad_input(&at, "at %s on %u CPU%s, a job never ends",
				 millionths_text(task->speedup[task->width - 1]).s, task->width,
				 plural(task->width));
	return STATUS_OK;
}

static int check_members(const struct task_spec *task, const struct origin *at)
{
	if (task->nr_thread_ids && !task->pid)
		return bad_key(at, "thread-id", "it needs %s, the process that has the thread",
			       at->path ? "\"pid\"" : "--pid");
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

int finish_task(struct task_spec *task, const struct origin *at)
{
	if (!*task->name)
		return lacks_key(at, "name", "camera");
	if (!task->wcet)
		return lacks_key(at, "wcet", "6ms");
	if (!task->period)
		return lacks_key(at, "period", "20ms");
	if (task->deadline > task->period)
		return bad_key(at, "deadline", "%s is longer than the period of %s",
			       duration_text(task->deadline).s, duration_text(task->period).s);
	if (check_members(task, at) || (at->path && check_program(task, at)))
		return STATUS_BAD_INPUT;

	if (!task->jobs_given && at->path)
		task->jobs = task_is_synthetic(task) ? MGANG_JOBS_PERIODIC : MGANG_JOBS_NONE;
	return finish_curve(task, at);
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
