// SPDX-License-Identifier: GPL-2.0 OR MIT
/* From the JSON of a task-set file to the settings that it holds. */
#include <json-c/json.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "setting.h"
#include "speedups.h"

#define MAX_KEYS 16
#define MAX_ARGUMENTS 8192

static const char *const set_keys[] = {
	"cpus", "policy", "quantum", "reserve", "overhead", "tasks", NULL,
};

static const char *const task_keys[] = {
	"name",	   "wcet", "period", "deadline",   "width",	  "speedup",   "threads", "jobs",
	"command", "user", "pid",    "process-of", "thread-name", "thread-id", NULL,
};

/* Each may hold anything, anywhere and often. */
static const char *const comment_keys[] = { "comment", "description", "-comment", "$comment",
					    NULL };

/* What the paper, rt-app and SCHED_DEADLINE call things, which no spelling check finds. */
static const struct {
	const char *word;
	const char *key;
} synonyms[] = {
	{ "c", "wcet" },	  { "runtime", "wcet" },
	{ "dl-runtime", "wcet" }, { "run", "wcet" },
	{ "budget", "wcet" },	  { "t", "period" },
	{ "d", "deadline" },	  { "dl-deadline", "deadline" },
	{ "gamma", "speedup" },	  { "curve", "speedup" },
	{ "cmd", "command" },	  { "argv", "command" },
	{ "id", "name" },	  { "m", "cpus" },
	{ "cores", "cpus" },	  { "processors", "cpus" },
	{ "frame", "quantum" },	  { "scheduler", "policy" },
};

/* The values of a set or a task, in the order of its @keys, and the first that is unknown. */
struct fields {
	const char *const *keys;
	struct node values[MAX_KEYS];
	struct node unknown;
};

_Static_assert(ARRAY_SIZE(task_keys) <= MAX_KEYS, "a task's values must fit");

static int key_index(const char *key, const char *const *keys)
{
	for (int i = 0; keys[i]; i++)
		if (!strcmp(key, keys[i]))
			return i;
	return -1;
}

static const struct node *field(const struct fields *fields, const char *key)
{
	return &fields->values[key_index(key, fields->keys)];
}

static bool is_given(const struct node *value)
{
	return value->line && value->kind != NODE_NULL;
}

static int sort_fields(struct fields *fields, struct origin at)
{
	node_for_each(value, at.object) {
		struct text key = node_key(&value);
		int index = key_index(key.s, fields->keys);

		at.line = value.line;
		if (index >= 0 && fields->values[index].line)
			return bad_input(&at,
					 "the key \"%s\" is given twice; the first is on line %u",
					 key.s, fields->values[index].line);
		if (index >= 0)
			fields->values[index] = value;
		else if (!fields->unknown.line && key_index(key.s, comment_keys) < 0)
			fields->unknown = value;
	}
	return STATUS_OK;
}

static const char *meant_key(const char *key, const char *const *keys)
{
	for (size_t i = 0; i < ARRAY_SIZE(synonyms); i++)
		if (!strcmp(key, synonyms[i].word) && key_index(synonyms[i].key, keys) >= 0)
			return synonyms[i].key;
	return closest_word(key, keys) ?: closest_word(key, comment_keys);
}

static int refuse_unknown(const struct fields *fields, struct origin at)
{
	bool in_task = fields->keys == task_keys;
	const char *meant;
	struct text key;
	char *written;

	if (!fields->unknown.line)
		return STATUS_OK;
	at.line = fields->unknown.line;
	key = node_key(&fields->unknown);
	written = node_key_string(&fields->unknown);
	meant = meant_key(key.s, fields->keys);

	if (!written)
		complain_at(&(struct origin){ .path = at.path, .line = at.line },
			    "the key on this line holds a NUL");
	else if (key_index(key.s, in_task ? set_keys : task_keys) >= 0)
		complain_at(&at, "the key \"%s\" belongs %s", written,
			    in_task ? "to the whole set, outside \"tasks\"" :
				      "to a task, inside \"tasks\"");
	else if (meant)
		complain_at(&at, "unknown key \"%s\"; did you mean \"%s\"?", safe_text(written).s,
			    meant);
	else
		complain_at(&at, "unknown key \"%s\"; use %s", safe_text(written).s,
			    choices_text(fields->keys).s);
	free(written);
	return STATUS_BAD_INPUT;
}

static int read_speedup(struct task_spec *task, const struct origin *at, const struct node *value)
{
	struct series series = {};
	int status;

	if (value->kind != NODE_LIST && value->kind != NODE_OBJECT)
		return wrong_type(at, value, "a list, such as [1, 1.5]");
	status = series_read(&series, at, value) ?: set_speedups(task, at, &series);
	series_free(&series);
	return status;
}

static int read_command(struct task_spec *task, const struct origin *at, const struct node *list)
{
	size_t length = node_length(list), count = 0;
	int status = STATUS_OK;
	char **words;

	if (list->kind != NODE_LIST)
		return wrong_type(at, list,
				  "a list, such as [\"xz\", \"-T2\"]; no shell splits a command");
	if (length > 1 + MAX_ARGUMENTS)
		return bad_input(at,
				 "a list is longer than the limit of a program and %d arguments",
				 MAX_ARGUMENTS);

	words = xcalloc(length + 1, sizeof(*words));
	for (struct node word = {}; !status && node_next(list, &word); count++) {
		words[count] = scalar_at(at, &word);
		if (!words[count])
			status = STATUS_BAD_INPUT;
		else if (!text_is_utf8(words[count]))
			status =
				bad_value(at, words[count], "is not UTF-8; save the file as UTF-8");
	}
	if (!status && (!words[0] || !*words[0]))
		status = bad_input(at, "it names no program");
	if (!status)
		task_copy_command(task, (const char *const *)words);
	while (count)
		free(words[--count]);
	free(words);
	return status;
}

static int read_scalar(struct task_spec *task, const struct origin *at, const struct node *value)
{
	char *string = scalar_at(at, value);
	int status = string ? set_task_key(task, at, string) : STATUS_BAD_INPUT;

	free(string);
	return status;
}

static int read_task_key(struct task_spec *task, struct origin at, const char *key,
			 const struct node *value)
{
	at.key = key;
	at.line = value->line;
	if (!is_given(value))
		return STATUS_OK;
	if (!strcmp(key, "speedup"))
		return read_speedup(task, &at, value);
	if (!strcmp(key, "command"))
		return read_command(task, &at, value);
	if (value->kind != NODE_LIST ||
	    (strcmp(key, "thread-name") != 0 && strcmp(key, "thread-id") != 0))
		return read_scalar(task, &at, value);

	node_for_each(entry, value)
		if (read_scalar(task, &at, &entry))
			return STATUS_BAD_INPUT;
	return node_length(value) ? STATUS_OK : bad_input(&at, "the list is empty");
}

/* @names maps each name so far to its line. */
static int claim_name(struct json_object *names, struct origin at, const char *name,
		      unsigned int line)
{
	struct json_object *first = json_object_object_get(names, name);

	at.key = "name";
	at.line = line;
	if (first)
		return bad_input(&at, "\"%s\" is already the name of the task on line %d", name,
				 json_object_get_int(first));
	if (json_object_object_add(names, name, must(json_object_new_int(line))))
		must(NULL);
	return STATUS_OK;
}

static int read_task(struct taskset *set, const struct node *object, struct json_object *names)
{
	struct origin at = { .path = set->path, .line = object->line, .object = object };
	struct task_spec *task = taskset_add_task(set);
	struct fields fields = { .keys = task_keys };
	const struct node *name = field(&fields, "name");

	/* The name comes first, so that every other message can give it. */
	if (sort_fields(&fields, at) || read_task_key(task, at, "name", name) ||
	    (*task->name && claim_name(names, at, task->name, name->line)))
		return STATUS_BAD_INPUT;
	at.task = *task->name ? task->name : NULL;
	if (refuse_unknown(&fields, at))
		return STATUS_BAD_INPUT;
	for (size_t i = 1; task_keys[i]; i++)
		if (read_task_key(task, at, task_keys[i], &fields.values[i]))
			return STATUS_BAD_INPUT;
	return finish_task(set, task, &at);
}

static int check_process_of(const struct taskset *set, const struct task_spec *task,
			    const struct node *object)
{
	const struct task_spec *other = taskset_find(set, task->process_of);
	struct origin at = { .path = set->path, .task = task->name, .object = object };

	at = origin_of(&at, "process-of");
	if (!other)
		return bad_input(&at, "there is no task \"%s\"", task->process_of);
	if (!other->command)
		return bad_input(&at, "task \"%s\" has no command", other->name);
	if (!other->thread_names)
		return bad_input(&at,
				 "task \"%s\" takes every thread; give it a \"thread-name\" too",
				 other->name);
	return STATUS_OK;
}

static int read_tasks(struct taskset *set, const struct node *list)
{
	struct origin at = { .path = set->path, .line = list->line, .key = "tasks" };
	size_t length = node_length(list), index = 0;
	struct json_object *names;
	int status = STATUS_OK;

	if (list->kind != NODE_LIST)
		return wrong_type(&at, list, "a list of tasks, in [ ]");
	if (!length)
		return bad_input(&at, "the list is empty");
	if (length > MGANG_MAX_TASKS)
		return bad_input(&at, "there are more than the limit of %d", MGANG_MAX_TASKS);

	names = must(json_object_new_object());
	for (struct node task = {}; !status && node_next(list, &task);)
		status = task.kind == NODE_OBJECT ? read_task(set, &task, names) :
						    wrong_type(&at, &task, "a task, in { }");
	json_object_put(names);
	for (struct node task = {}; !status && node_next(list, &task); index++)
		if (*set->tasks[index].process_of)
			status = check_process_of(set, &set->tasks[index], &task);
	return status;
}

static int read_cpu_count(struct taskset *set, const struct origin *at, const char *value)
{
	__u32 count;

	if (parse_count(value, &count) || !count || count > MGANG_MAX_CPUS)
		return bad_input(at, "%s is not a count from 1 to %d", safe_text(value).s,
				 MGANG_MAX_CPUS);
	for (set->cpus.nr = 0; set->cpus.nr < count; set->cpus.nr++)
		set->cpus.cpu[set->cpus.nr] = set->cpus.nr;
	set->cpus_counted = true;
	set->given |= MGANG_DOMAIN_CPUS;
	return STATUS_OK;
}

static int read_set_key(struct taskset *set, struct origin at, const char *key,
			const struct node *value)
{
	bool cpus = !strcmp(key, "cpus");
	char *string;
	int status;

	at.key = key;
	at.line = value->line;
	string = cpus && value->kind == NODE_LIST ? joined_at(&at, value) : scalar_at(&at, value);
	if (!string)
		return STATUS_BAD_INPUT;
	status = cpus && value->kind == NODE_NUMBER ? read_cpu_count(set, &at, string) :
						      set_domain_key(set, &at, string);
	if (!status && cpus && value->kind == NODE_STRING && set->cpus.cpu[0] > 1 &&
	    !strpbrk(string, ",-"))
		warn_at(&at,
			"\"%s\" is that CPU alone; write [%u] to confirm it, or %u for a count",
			string, set->cpus.cpu[0], set->cpus.cpu[0]);
	free(string);
	return status;
}

/* Its "tasks" are threads under their names, and none has a key of ours that it lacks. */
static bool is_rtapp_workload(const struct node *tasks)
{
	node_for_each(thread, tasks)
		if (thread.kind != NODE_OBJECT || node_find(&thread, "wcet").line)
			return false;
	return tasks->kind == NODE_OBJECT && node_length(tasks);
}

static int read_set(struct taskset *set, const struct node *root)
{
	struct origin at = { .path = set->path, .line = root->line, .object = root };
	struct fields fields = { .keys = set_keys };
	const struct node *tasks = field(&fields, "tasks");

	if (sort_fields(&fields, at))
		return STATUS_BAD_INPUT;
	if (is_rtapp_workload(tasks)) {
		complain("%s: this is an rt-app workload, not a task set", set->path);
		hint("\"mgang import\" makes a task set of it.");
		return STATUS_BAD_INPUT;
	}
	if (refuse_unknown(&fields, at))
		return STATUS_BAD_INPUT;
	for (size_t i = 0; set_keys[i]; i++)
		if (&fields.values[i] != tasks && is_given(&fields.values[i]) &&
		    read_set_key(set, at, set_keys[i], &fields.values[i]))
			return STATUS_BAD_INPUT;

	if (!is_given(tasks))
		return bad_input(&at, "the key \"tasks\" is missing");
	if (!(set->given & MGANG_DOMAIN_CPUS))
		return bad_input(&at,
				 "the key \"cpus\" is missing; give a count, or a list as \"1-3\"");
	return finish_domain(set, &at) ?: read_tasks(set, tasks);
}

/* @status is that of opening @file, which this closes. */
static int take_file(struct taskset *set, struct jsonfile *file, int status)
{
	taskset_init(set);
	set->path = file->name;
	set->closed = true;
	if (!status)
		status = read_set(set, &file->root);
	if (status)
		taskset_free(set);
	jsonfile_close(file);
	return status;
}

int taskset_parse(struct taskset *set, const char *path, const char *bytes, size_t size)
{
	struct jsonfile file;

	return take_file(set, &file, jsonfile_parse(&file, path, bytes, size));
}

int taskset_read(struct taskset *set, const char *path)
{
	struct jsonfile file;

	return take_file(set, &file, jsonfile_read(&file, path));
}
