// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * json-c keeps no positions, and lets a repeated key replace the first without a
 * word. So the text is scanned twice around it: before, to blank out comments and
 * to refuse what is too large to parse quickly; after, to find each key's line.
 */
#include <ctype.h>
#include <json-c/json_visit.h>
#include <stdlib.h>
#include <string.h>

#include "base/tool.h"
#include "jsonfile.h"

#define MAX_DEPTH 16
#define MAX_ENTRIES MGANG_MAX_TASKS
#define EXCERPT_LENGTH 30
#define NO_BREAK_SPACE "\u00a0"
/* No folded key has a capital. */
#define BRACE_KEY "Brace"

struct scan {
	const char *name;
	char *at;
	unsigned int line;
	/* For each object in the order of the text, a map from its keys to their lines. */
	struct json_object *maps;
	size_t next_map;
};

#define scan_error(scan, format, ...) \
	fail(STATUS_BAD_INPUT, "%s:%u: " format, (scan)->name, (scan)->line, ##__VA_ARGS__)

struct text fold_key(const char *key)
{
	struct text text = safe_text(key + strspn(key, " \t"));
	size_t length = strlen(text.s);

	while (length && text.s[length - 1] == ' ')
		text.s[--length] = '\0';
	for (size_t i = 0; i < length; i++)
		text.s[i] = text.s[i] == '_' ? '-' : tolower((unsigned char)text.s[i]);
	return text;
}

static bool is_quote(char c)
{
	return c == '"' || c == '\'';
}

/* What follows the string that opens at @at, or NULL if its line ends first. */
static char *string_end(char *at)
{
	for (char quote = *at++; *at && *at != '\n'; at++) {
		if (*at == quote)
			return at + 1;
		if (at[0] == '\\' && at[1] && at[1] != '\n')
			at++;
	}
	return NULL;
}

/* The length of a comment or of odd space at @at; -1 if a comment is left open. */
static long filler_length(const char *at)
{
	if (at[0] == '#' || (at[0] == '/' && at[1] == '/'))
		return strcspn(at, "\n");
	if (at[0] == '/' && at[1] == '*') {
		const char *end = strstr(at + 2, "*/");

		return end ? end + 2 - at : -1;
	}
	return strncmp(at, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)) ? 0 : strlen(NO_BREAK_SPACE);
}

struct sizes {
	size_t commas[MAX_DEPTH + 1];
	unsigned int depth;
	size_t objects;
	size_t lists;
};

static int count_mark(struct scan *scan, struct sizes *sizes)
{
	char mark = *scan->at++;

	if (mark == '{' || mark == '[') {
		if (sizes->depth == MAX_DEPTH)
			return scan_error(scan, "brackets are nested more than %d deep", MAX_DEPTH);
		sizes->commas[++sizes->depth] = 0;
	}
	if ((mark == '}' || mark == ']') && sizes->depth)
		sizes->depth--;
	/* The set is an object too, and a task has four lists at most. */
	if (mark == '{' && ++sizes->objects > MGANG_MAX_TASKS + 1)
		return scan_error(scan, "tasks: there are more than the limit of %d",
				  MGANG_MAX_TASKS);
	if (mark == '[' && ++sizes->lists > 4 * MGANG_MAX_TASKS + 2)
		return scan_error(scan, "there are more lists than %d tasks can have",
				  MGANG_MAX_TASKS);
	if (mark == ',' && ++sizes->commas[sizes->depth] > MAX_ENTRIES)
		return scan_error(scan, "a list is longer than the limit of %d", MAX_ENTRIES);
	scan->line += mark == '\n';
	return STATUS_OK;
}

static int prepare(struct scan scan)
{
	struct sizes sizes = {};

	while (*scan.at) {
		long filler = filler_length(scan.at);

		if (filler < 0)
			return scan_error(&scan, "this comment is never closed");
		if (filler) {
			for (; filler--; scan.at++) {
				if (*scan.at == '\n')
					scan.line++;
				else
					*scan.at = ' ';
			}
		} else if (is_quote(*scan.at)) {
			scan.at = string_end(scan.at);
			if (!scan.at)
				return scan_error(&scan, "a quotation mark is never closed");
		} else if (count_mark(&scan, &sizes)) {
			return STATUS_BAD_INPUT;
		}
	}
	return STATUS_OK;
}

static void syntax_error(struct scan scan, char *where, const char *problem)
{
	const char *start = scan.at;
	int length;

	while (!*where && where > start && isspace((unsigned char)where[-1]))
		*--where = '\0';
	for (const char *at = start; at < where; at++)
		scan.line += *at == '\n';
	if (!*where) {
		complain("%s:%u: the file ends before its last bracket is closed", scan.name,
			 scan.line);
		return;
	}

	for (length = 0; where > start && where[-1] != '\n' && length < EXCERPT_LENGTH; length++)
		where--;
	length += strnlen(where + length, EXCERPT_LENGTH);
	start = where + strspn(where, " \t");
	length -= start - where;
	if (memchr(start, '\n', length))
		length = strcspn(start, "\n");
	complain("%s:%u: %s, in: %.*s", scan.name, scan.line, problem, length, start);
	if (memmem(start, length, "\u201c", 3) || memmem(start, length, "\u201d", 3))
		hint("JSON needs straight quotation marks (\"), not curly ones.");
	if (!text_is_utf8(scan.at))
		hint("The file is not UTF-8; save it as UTF-8.");
}

static const char *syntax_problem(enum json_tokener_error error, const char *where)
{
	switch (error) {
	case json_tokener_error_parse_array:
	case json_tokener_error_parse_object_value_sep:
	case json_tokener_error_parse_number:
		if (isalpha((unsigned char)*where) || (unsigned char)*where >= 0x80)
			return "a value needs quotation marks, as in \"6ms\"";
		return "a comma or a closing bracket is missing";
	case json_tokener_error_parse_object_key_name:
		return "a key in quotation marks is expected";
	case json_tokener_error_parse_object_key_sep:
		return "a colon is missing after a key";
	case json_tokener_error_parse_string:
		return "a backslash must be written twice";
	default:
		return "a value is missing, or needs quotation marks";
	}
}

static struct json_object *parse(struct scan scan)
{
	struct json_tokener *tokener = must(json_tokener_new_ex(MAX_DEPTH + 2));
	struct json_object *root = json_tokener_parse_ex(tokener, scan.at, strlen(scan.at));
	enum json_tokener_error error = json_tokener_get_error(tokener);
	char *end = scan.at + json_tokener_get_parse_end(tokener);

	json_tokener_free(tokener);
	if (error != json_tokener_success) {
		syntax_error(scan, end, syntax_problem(error, end));
		return NULL;
	}
	end += strspn(end, " \t\n");
	if (*end) {
		syntax_error(scan, end, "there is text after the last closing bracket");
		json_object_put(root);
		return NULL;
	}
	return root;
}

static void note_line(struct json_object *map, const char *key, unsigned int line)
{
	if (json_object_object_add(map, key, must(json_object_new_int(line))))
		must(NULL);
}

/* Notes the key that ends at @end. */
static int note_key(struct scan *scan, const char *end, struct json_object *map)
{
	char *quoted = must(strndup(scan->at, end - scan->at));
	struct json_object *first, *string = must(json_tokener_parse(quoted));
	const char *key = json_object_get_string(string);
	struct text folded = fold_key(key);
	int status = STATUS_OK;

	if (strlen(key) != (size_t)json_object_get_string_len(string))
		status = scan_error(scan, "the key %s holds a NUL", safe_text(quoted).s);
	else if (json_object_object_get_ex(map, folded.s, &first))
		status = scan_error(scan, "the key \"%s\" is given twice; the first is on line %d",
				    safe_text(key).s, json_object_get_int(first));
	else
		note_line(map, folded.s, scan->line);
	json_object_put(string);
	free(quoted);
	return status;
}

/* The text is known to be JSON by now. */
static int map_keys(struct scan *scan)
{
	struct json_object *open[MAX_DEPTH + 1] = {};
	unsigned int depth = 0;

	while (*scan->at) {
		char *end = is_quote(*scan->at) ? string_end(scan->at) : scan->at + 1;

		if (is_quote(*scan->at) && end[strspn(end, " \t\n")] == ':' &&
		    note_key(scan, end, open[depth]))
			return STATUS_BAD_INPUT;
		if (*scan->at == '{') {
			open[++depth] = must(json_object_new_object());
			note_line(open[depth], BRACE_KEY, scan->line);
			if (json_object_array_add(scan->maps, open[depth]))
				must(NULL);
		}
		depth -= depth && *scan->at == '}';
		scan->line += *scan->at == '\n';
		scan->at = end;
	}
	return STATUS_OK;
}

static void drop_map(struct json_object *object, void *map)
{
	json_object_put(map);
}

/* With no key repeated, json-c visits the objects in the order of the text. */
static int attach_map(struct json_object *value, int flags, struct json_object *parent,
		      const char *key, size_t *index, void *context)
{
	struct scan *scan = context;

	if (json_object_is_type(value, json_type_object) && !(flags & JSON_C_VISIT_SECOND)) {
		struct json_object *map = json_object_array_get_idx(scan->maps, scan->next_map++);

		json_object_set_userdata(value, json_object_get(map), drop_map);
	}
	return JSON_C_VISIT_RETURN_CONTINUE;
}

struct json_object *jsonfile_parse(const char *name, char *text)
{
	struct scan scan = { .name = name, .at = text, .line = 1 };
	struct json_object *root;
	char *first;

	if (prepare(scan))
		return NULL;
	first = text + strspn(text, " \t\n");
	if (!*first) {
		complain("%s: the file is empty", name);
		return NULL;
	}
	if (*first != '{') {
		syntax_error(scan, first, "a task set starts with {");
		return NULL;
	}
	root = parse(scan);
	if (!root)
		return NULL;

	scan.maps = must(json_object_new_array());
	if (map_keys(&scan)) {
		json_object_put(root);
		root = NULL;
	} else {
		json_c_visit(root, 0, attach_map, &scan);
	}
	json_object_put(scan.maps);
	return root;
}

unsigned int jsonfile_line(struct json_object *object, const char *key)
{
	struct json_object *map = json_object_get_userdata(object);

	return json_object_get_int(json_object_object_get(map, key ? fold_key(key).s : BRACE_KEY));
}
