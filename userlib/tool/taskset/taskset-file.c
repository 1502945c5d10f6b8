// SPDX-License-Identifier: GPL-2.0 OR MIT
/* From the JSON of a task-set file to the settings that it holds. */
#include <stdlib.h>
#include <string.h>

#include "base/textfile.h"
#include "base/units.h"
#include "jsonfile.h"
#include "setting.h"

static const char *const set_keys[] = {
	"cpus", "policy", "quantum", "reserve", "overhead", "tasks", NULL,
};

static const char *const task_keys[] = {
	"name",	   "wcet", "period", "deadline",   "width",	  "speedup",   "threads", "jobs",
	"command", "user", "pid",    "process-of", "thread-name", "thread-id", NULL,
};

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

static const char *find_key(const char *key, const char *const *keys)
{
	struct text folded = fold_key(key);

	while (*keys && strcmp(folded.s, *keys) != 0)
		keys++;
	return *keys;
}

static int unknown_key(struct origin at, const char *key, const char *const *keys)
{
	const char *meant = NULL;

	at.key = NULL;
	if (find_key(key, keys == task_keys ? set_keys : task_keys))
		return bad_input(&at, "the key \"%s\" belongs %s", key,
				 keys == task_keys ? "to the whole set, outside \"tasks\"" :
						     "to a task, inside \"tasks\"");

	for (size_t i = 0; i < ARRAY_SIZE(synonyms) && !meant; i++)
		if (!strcmp(fold_key(key).s, synonyms[i].word))
			meant = find_key(synonyms[i].key, keys);
	if (!meant)
		meant = closest_word(fold_key(key).s, keys);
	if (meant)
		return bad_input(&at, "unknown key \"%s\"; did you mean \"%s\"?", safe_text(key).s,
				 meant);
	return bad_input(&at, "unknown key \"%s\"; use %s", safe_text(key).s, choices_text(keys).s);
}

static int wrong_type(const struct origin *at, struct json_object *value, const char *wanted)
{
	const char *json = json_object_to_json_string_ext(value, JSON_C_TO_STRING_NOSLASHESCAPE);

	return bad_input(at, "%s is not %s", safe_text(json).s, wanted);
}

/* A string, or a number with the digits that the file has. Complains and gives NULL if neither. */
static const char *scalar(const struct origin *at, struct json_object *value)
{
	const char *string;

	switch (json_object_get_type(value)) {
	case json_type_int:
	case json_type_double:
		return json_object_get_string(value);
	case json_type_string:
		string = json_object_get_string(value);
		if (strlen(string) == (size_t)json_object_get_string_len(value))
			return string;
		wrong_type(at, value, "text: it holds a NUL");
		return NULL;
	default:
		wrong_type(at, value, "a string or a number");
		return NULL;
	}
}

/* The entries of @list and then NULL, to be freed. Complains and gives NULL if it cannot. */
static const char **scalars(const struct origin *at, struct json_object *list, const char *wanted)
{
	const char **values;
	size_t length;

	if (!json_object_is_type(list, json_type_array)) {
		wrong_type(at, list, wanted);
		return NULL;
	}

	length = json_object_array_length(list);
	values = xcalloc(length + 1, sizeof(*values));
	for (size_t i = 0; i < length; i++) {
		values[i] = scalar(at, json_object_array_get_idx(list, i));
		if (!values[i]) {
			free(values);
			return NULL;
		}
	}
	return values;
}

static int read_speedup(struct task_spec *task, const struct origin *at, struct json_object *list)
{
	const char **values = scalars(at, list, "a list, such as [1, 1.5]");
	int status = STATUS_BAD_INPUT;

	if (values)
		status = set_curve(task, at, values, json_object_array_length(list));
	free(values);
	return status;
}

static int read_command(struct task_spec *task, const struct origin *at, struct json_object *list)
{
	const char **words =
		scalars(at, list, "a list, such as [\"xz\", \"-T2\"]; no shell splits a command");
	int status = words ? STATUS_OK : STATUS_BAD_INPUT;

	if (!status && (!words[0] || !*words[0]))
		status = bad_input(at, "it names no program");
	for (size_t i = 0; !status && words[i]; i++)
		if (!text_is_utf8(words[i]))
			status = bad_input(at, "\"%s\" is not UTF-8; save the file as UTF-8",
					   safe_text(words[i]).s);
	if (!status)
		task_copy_command(task, words);
	free(words);
	return status;
}

static int read_each(struct task_spec *task, const struct origin *at, struct json_object *list)
{
	const char **values = scalars(at, list, "a list");
	int status = values ? STATUS_OK : STATUS_BAD_INPUT;

	if (!status && !values[0])
		status = bad_input(at, "the list is empty");
	for (size_t i = 0; !status && values[i]; i++)
		status = set_task_key(task, at, values[i]);
	free(values);
	return status;
}

static int read_task_key(struct task_spec *task, const struct origin *at, struct json_object *value)
{
	const char *string;

	if (!strcmp(at->key, "speedup"))
		return read_speedup(task, at, value);
	if (!strcmp(at->key, "command"))
		return read_command(task, at, value);
	if (!strncmp(at->key, "thread-", strlen("thread-")) &&
	    json_object_is_type(value, json_type_array))
		return read_each(task, at, value);
	string = scalar(at, value);
	return string ? set_task_key(task, at, string) : STATUS_BAD_INPUT;
}

/* Points @at to @key of @object, which is one of @keys, or else complains. */
static int locate(struct origin *at, struct json_object *object, const char *key,
		  const char *const *keys)
{
	at->line = jsonfile_line(object, key);
	at->key = find_key(key, keys);
	return at->key ? STATUS_OK : unknown_key(*at, key, keys);
}

/* @names maps each name so far to its line. */
static int claim_name(struct json_object *names, const struct origin *at, const char *name)
{
	struct json_object *first = json_object_object_get(names, name);

	if (first)
		return bad_input(at, "\"%s\" is already the name of the task on line %d", name,
				 json_object_get_int(first));
	if (json_object_object_add(names, name, must(json_object_new_int(at->line))))
		must(NULL);
	return STATUS_OK;
}

static int read_name(struct task_spec *task, struct origin *at, struct json_object *object,
		     struct json_object *names)
{
	json_object_object_foreach(object, key, value) {
		if (!value || strcmp(fold_key(key).s, "name") != 0)
			continue;
		if (locate(at, object, key, task_keys) || read_task_key(task, at, value) ||
		    claim_name(names, at, task->name))
			return STATUS_BAD_INPUT;
		at->task = task->name;
	}
	return STATUS_OK;
}

static int read_task(struct taskset *set, struct json_object *object, struct json_object *names)
{
	struct task_spec *task = taskset_add_task(set);
	struct origin at = { .path = set->path, .object = object };

	/* The name comes first, so that every other message can give it. */
	if (read_name(task, &at, object, names))
		return STATUS_BAD_INPUT;

	json_object_object_foreach(object, key, value) {
		if (locate(&at, object, key, task_keys))
			return STATUS_BAD_INPUT;
		if (value && read_task_key(task, &at, value))
			return STATUS_BAD_INPUT;
	}

	at.line = jsonfile_line(object, NULL);
	at.key = NULL;
	return finish_task(task, &at);
}

static int check_process_of(const struct taskset *set, const struct task_spec *task,
			    struct json_object *object)
{
	const struct task_spec *other = taskset_find(set, task->process_of);
	struct origin at = { set->path, jsonfile_line(object, "process-of"), task->name,
			     "process-of", object };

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

static int read_tasks(struct taskset *set, const struct origin *at, struct json_object *list)
{
	struct json_object *names;
	int status = STATUS_OK;

	if (!json_object_is_type(list, json_type_array))
		return wrong_type(at, list, "a list of tasks, in [ ]");
	if (!json_object_array_length(list))
		return bad_input(at, "the list is empty");

	names = must(json_object_new_object());
	for (size_t i = 0; !status && i < json_object_array_length(list); i++) {
		struct json_object *task = json_object_array_get_idx(list, i);

		if (json_object_is_type(task, json_type_object))
			status = read_task(set, task, names);
		else
			status = wrong_type(at, task, "a task, in { }");
	}
	for (__u32 i = 0; !status && i < set->nr_tasks; i++)
		if (*set->tasks[i].process_of)
			status = check_process_of(set, &set->tasks[i],
						  json_object_array_get_idx(list, i));
	json_object_put(names);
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

/* [1, 2, 3], as rt-app has it */
static int read_cpu_array(struct taskset *set, const struct origin *at, struct json_object *list)
{
	const char **values = scalars(at, list, "a list");
	char *joined;
	size_t size;
	FILE *out;
	int status;

	if (!values)
		return STATUS_BAD_INPUT;
	out = must(open_memstream(&joined, &size));
	for (size_t i = 0; values[i]; i++)
		fprintf(out, "%s%s", i ? "," : "", values[i]);
	fclose(out);
	status = set_domain_key(set, at, must(joined));
	free(joined);
	free(values);
	return status;
}

static int read_set_key(struct taskset *set, const struct origin *at, struct json_object *value)
{
	bool cpus = !strcmp(at->key, "cpus");
	const char *string;

	if (!strcmp(at->key, "tasks"))
		return read_tasks(set, at, value);
	if (cpus && json_object_is_type(value, json_type_array))
		return read_cpu_array(set, at, value);
	string = scalar(at, value);
	if (!string)
		return STATUS_BAD_INPUT;
	if (cpus && !json_object_is_type(value, json_type_string))
		return read_cpu_count(set, at, string);
	if (set_domain_key(set, at, string))
		return STATUS_BAD_INPUT;
	if (cpus && set->cpus.cpu[0] > 1 && !strpbrk(string, ",-"))
		warning("%s:%u: cpus: \"%s\" is that CPU alone; write [%u] to confirm it, or %u for a count",
			at->path, at->line, string, set->cpus.cpu[0], set->cpus.cpu[0]);
	return STATUS_OK;
}

static int read_set(struct taskset *set, struct json_object *root)
{
	struct origin at = { .path = set->path, .object = root };

	json_object_object_foreach(root, key, value) {
		if (locate(&at, root, key, set_keys))
			return STATUS_BAD_INPUT;
		if (value && read_set_key(set, &at, value))
			return STATUS_BAD_INPUT;
	}

	at.line = jsonfile_line(root, NULL);
	at.key = NULL;
	if (!set->nr_tasks)
		return bad_input(&at, "the key \"tasks\" is missing");
	if (!(set->given & MGANG_DOMAIN_CPUS))
		return bad_input(&at,
				 "the key \"cpus\" is missing; give a count, or a list as \"1-3\"");
	return finish_domain(set, &at);
}

int taskset_parse(struct taskset *set, const char *path, const char *bytes, size_t size)
{
	char *text = decode_text(path, bytes, size);
	struct json_object *root = text ? jsonfile_parse(path, text) : NULL;
	int status;

	taskset_init(set);
	set->path = path;
	set->longest_quantum = MGANG_MAX_QUANTUM_NS;
	status = root ? read_set(set, root) : STATUS_BAD_INPUT;
	if (status)
		taskset_free(set);
	json_object_put(root);
	free(text);
	return status;
}

int taskset_read(struct taskset *set, const char *path)
{
	size_t size;
	char *bytes = read_bytes(path, &size);
	int status = STATUS_BAD_INPUT;

	taskset_init(set);
	if (bytes)
		status = taskset_parse(set, file_name(path), bytes, size);
	free(bytes);
	return status;
}
