// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Walks the brackets of a JSON file in place, and leaves escapes and odd numbers to
 * json-c. Its tree would keep no lines and no repeated key, and would take forty
 * times the memory of the text.
 */
#include <ctype.h>
#include <errno.h>
#include <json-c/json.h>
#include <stdlib.h>
#include <string.h>

#include "base/textfile.h"
#include "base/tool.h"
#include "jsonfile.h"

#define MAX_DEPTH 16
#define EXCERPT_LENGTH 30
#define NO_BREAK_SPACE "\u00a0"
#define SPACES " \t\n\v\f"
#define DIGITS "0123456789"
/* A longer integer may not fit in json-c's 64 bits. */
#define MAX_PLAIN_DIGITS 18

static bool is_quote(char c)
{
	return c == '"' || c == '\'';
}

/* What follows the string that opens at @at, or NULL if its line ends first. */
static const char *string_end(const char *at)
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

static const char *skip_spaces(const char *at)
{
	return at + strspn(at, SPACES);
}

static unsigned int count_lines(const char *from, const char *to)
{
	unsigned int lines = 0;

	while (from < to)
		lines += *from++ == '\n';
	return lines;
}

static int error_at(const struct jsonfile *file, const char *where, const char *problem)
{
	return fail(STATUS_BAD_INPUT, "%s:%u: %s", file->name, 1 + count_lines(file->text, where),
		    problem);
}

static int blank_comments(const struct jsonfile *file)
{
	for (char *at = file->text; *at;) {
		long filler = filler_length(at);

		if (filler < 0)
			return error_at(file, at, "this comment is never closed");
		if (is_quote(*at) && !string_end(at))
			return error_at(file, at, "a quotation mark is never closed");
		if (!filler)
			at += is_quote(*at) ? string_end(at) - at : 1;
		for (; filler--; at++)
			*at = *at == '\n' ? '\n' : ' ';
	}
	return STATUS_OK;
}

static const char *scalar_end(const char *at)
{
	return is_quote(*at) ? string_end(at) : at + strcspn(at, SPACES ",:[]{}\"'");
}

/* Nothing in it needs decoding. */
static bool is_plain(const char *start, const char *end)
{
	size_t whole = strspn(start, DIGITS);

	if (is_quote(*start))
		return !memchr(start, '\\', end - start);
	if (!whole || whole > MAX_PLAIN_DIGITS || (*start == '0' && whole > 1))
		return false;
	start += whole;
	return start == end || (*start == '.' && start + 1 + strspn(start + 1, DIGITS) == end);
}

/* False if json-c does not take the text for one value. */
static bool decode(const char *start, const char *end, struct json_object **value)
{
	struct json_tokener *tokener = must(json_tokener_new());
	char *copy = must(strndup(start, end - start));
	bool valid;

	errno = 0;
	*value = json_tokener_parse_ex(tokener, copy, end - start + 1);
	/* json-c leaves out whatever it finds no room for. */
	if (errno == ENOMEM)
		must(NULL);
	valid = json_tokener_get_error(tokener) == json_tokener_success &&
		!copy[json_tokener_get_parse_end(tokener)];
	json_tokener_free(tokener);
	free(copy);
	return valid;
}

/* NODE_ABSENT if it is no value. */
static enum node_kind scalar_kind(const char *start, const char *end)
{
	enum node_kind kind = is_quote(*start) ? NODE_STRING : NODE_NUMBER;
	struct json_object *value;

	if (is_plain(start, end))
		return kind;
	if (!decode(start, end, &value))
		kind = NODE_ABSENT;
	else if (!value)
		kind = NODE_NULL;
	else if (json_object_is_type(value, json_type_boolean))
		kind = NODE_BOOLEAN;
	json_object_put(value);
	return kind;
}

static int syntax_error(const struct jsonfile *file, const char *where, const char *problem)
{
	const char *start = where;
	int length;

	if (!*where) {
		while (where > file->text && isspace((unsigned char)where[-1]))
			where--;
		return error_at(file, where, "the file ends before its last bracket is closed");
	}

	while (start > file->text && start[-1] != '\n' && where - start < EXCERPT_LENGTH)
		start--;
	start = skip_spaces(start);
	length = where - start + strnlen(where, EXCERPT_LENGTH);
	if (memchr(start, '\n', length))
		length = strcspn(start, "\n");
	complain("%s:%u: %s, in: %.*s", file->name, 1 + count_lines(file->text, where), problem,
		 length, start);
	if (memmem(start, length, "\u201c", 3) || memmem(start, length, "\u201d", 3))
		hint("JSON needs straight quotation marks (\"), not curly ones.");
	if (!text_is_utf8(file->text))
		hint("The file is not UTF-8; save it as UTF-8.");
	return STATUS_BAD_INPUT;
}

static const char *value_problem(const char *at)
{
	const char *after = skip_spaces(at + strspn(at, DIGITS));

	if (after > at && *after == '-')
		return "a range needs quotation marks, as in \"1-3\"";
	if (after > at || *at == '.')
		return "a value needs quotation marks, as in \"6ms\"";
	return "a value is missing, or needs quotation marks";
}

/* What is wrong with @at, where a key should be. */
static const char *key_problem(const char *at)
{
	if (isdigit((unsigned char)*at) && at[-1] == ',' && isdigit((unsigned char)at[-2]))
		return "a comma splits a value; write a decimal point, or put a list in [ ]";
	return "a key in quotation marks is expected";
}

/* Moves @at past a string, a number or a word. */
static int check_scalar(const struct jsonfile *file, const char **at)
{
	const char *start = *at, *next;

	*at = scalar_end(start);
	next = skip_spaces(*at);
	if (*at == start || scalar_kind(start, *at) == NODE_ABSENT)
		return syntax_error(file, start,
				    is_quote(*start) ? "a backslash must be written twice" :
						       value_problem(start));
	/* 6 ms, or 1 - 3 */
	if (!is_quote(*start) && (isalpha((unsigned char)*next) || *next == '-'))
		return syntax_error(file, start, value_problem(start));
	return STATUS_OK;
}

/* Moves @at past a key and its colon. @has_value is false for a key that stands alone. */
static int check_key(const struct jsonfile *file, const char **at, bool *has_value)
{
	if (!is_quote(**at))
		return syntax_error(file, *at, key_problem(*at));
	if (check_scalar(file, at))
		return STATUS_BAD_INPUT;
	*at = skip_spaces(*at);
	*has_value = **at == ':';
	if (!*has_value && **at != ',' && **at != '}')
		return syntax_error(file, *at, "a colon is missing after a key");
	*at = skip_spaces(*at + *has_value);
	return STATUS_OK;
}

/* Each round takes one entry, or one closing bracket. */
static int check_syntax(const struct jsonfile *file, const char *at)
{
	char closers[MAX_DEPTH + 1] = {};
	unsigned int depth = 0;

	do {
		bool closes = depth && *at == closers[depth], has_value = !closes;

		if (closes) {
			depth--;
			at++;
		} else if (closers[depth] == '}' && check_key(file, &at, &has_value)) {
			return STATUS_BAD_INPUT;
		}
		if (has_value && (*at == '{' || *at == '[')) {
			if (depth == MAX_DEPTH)
				return error_at(file, at, "brackets are nested more than 16 deep");
			closers[++depth] = *at == '{' ? '}' : ']';
			at = skip_spaces(at + 1);
			continue;
		}
		if (has_value && check_scalar(file, &at))
			return STATUS_BAD_INPUT;

		at = skip_spaces(at);
		if (depth && *at == ',')
			at = skip_spaces(at + 1);
		else if (depth && *at != closers[depth])
			return syntax_error(file, at, "a comma or a closing bracket is missing");
	} while (depth);
	return *at ? syntax_error(file, at, "there is text after the last closing bracket") :
		     STATUS_OK;
}

/* From here on, the text is known to be well formed. */
static void take_value(struct node *node, const char *at)
{
	unsigned int depth = 0;

	node->start = at;
	if (*at != '{' && *at != '[') {
		node->end = scalar_end(at);
		node->kind = node->end > at ? scalar_kind(at, node->end) : NODE_ABSENT;
		return;
	}

	node->kind = *at == '{' ? NODE_OBJECT : NODE_LIST;
	do {
		at += strcspn(at, "[]{}\"'");
		depth += (*at == '{' || *at == '[') - (*at == '}' || *at == ']');
		at = is_quote(*at) ? string_end(at) : at + 1;
	} while (depth);
	node->end = at;
}

int jsonfile_parse(struct jsonfile *file, const char *name, const char *bytes, size_t size)
{
	const char *first;

	*file = (struct jsonfile){ .name = name, .text = decode_text(name, bytes, size) };
	if (!file->text || blank_comments(file))
		return STATUS_BAD_INPUT;
	first = skip_spaces(file->text);
	if (!*first)
		return fail(STATUS_BAD_INPUT, "%s: the file is empty", name);
	if (*first != '{')
		return syntax_error(file, first, "the file must start with {");
	if (check_syntax(file, first))
		return STATUS_BAD_INPUT;
	take_value(&file->root, first);
	file->root.line = 1 + count_lines(file->text, first);
	return STATUS_OK;
}

int jsonfile_read(struct jsonfile *file, const char *path)
{
	size_t size;
	char *bytes = read_bytes(path, &size);
	int status = STATUS_BAD_INPUT;

	*file = (struct jsonfile){};
	if (bytes)
		status = jsonfile_parse(file, file_name(path), bytes, size);
	free(bytes);
	return status;
}

void jsonfile_close(struct jsonfile *file)
{
	free(file->text);
	file->text = NULL;
}

bool node_next(const struct node *parent, struct node *child)
{
	const struct node *last = child->line ? child : parent;
	const char *at;

	if (parent->kind != NODE_LIST && parent->kind != NODE_OBJECT)
		return false;
	at = skip_spaces(child->line ? child->end : parent->start + 1);
	at = skip_spaces(at + (*at == ','));
	if (at + 1 == parent->end)
		return false;

	child->line = last->line + count_lines(last->key ? last->key : last->start, at);
	if (parent->kind == NODE_OBJECT) {
		child->key = at;
		at = skip_spaces(string_end(at));
		at = skip_spaces(at + (*at == ':'));
	}
	take_value(child, at);
	return true;
}

size_t node_length(const struct node *parent)
{
	size_t length = 0;

	node_for_each(child, parent)
		length++;
	return length;
}

struct node node_find(const struct node *object, const char *key)
{
	node_for_each(child, object)
		if (child.key && !strcmp(node_key(&child).s, key))
			return child;
	return (struct node){};
}

static char *scalar_string(const char *start, const char *end)
{
	size_t quotes = is_quote(*start);
	struct json_object *value;
	char *string;

	if (is_plain(start, end))
		return must(strndup(start + quotes, end - start - 2 * quotes));
	decode(start, end, &value);
	string = xstrdup(must((void *)json_object_get_string(value)));
	if (quotes && strlen(string) != (size_t)json_object_get_string_len(value)) {
		free(string);
		string = NULL;
	}
	json_object_put(value);
	return string;
}

char *node_string(const struct node *node)
{
	if (node->kind != NODE_STRING && node->kind != NODE_NUMBER)
		return NULL;
	return scalar_string(node->start, node->end);
}

char *node_key_string(const struct node *node)
{
	return scalar_string(node->key, string_end(node->key));
}

struct text node_key(const struct node *node)
{
	char *key = node_key_string(node);
	struct text text = safe_text(key ? key + strspn(key, " \t") : "\\0");
	size_t length = strlen(text.s);

	while (length && text.s[length - 1] == ' ')
		text.s[--length] = '\0';
	for (size_t i = 0; i < length; i++)
		text.s[i] = text.s[i] == '_' ? '-' : tolower((unsigned char)text.s[i]);
	free(key);
	return text;
}

struct text node_text(const struct node *node)
{
	struct text text;
	size_t length = node->end - node->start;
	char *copy = must(strndup(node->start, length < sizeof(text.s) ? length : sizeof(text.s)));

	text = safe_text(copy);
	free(copy);
	return text;
}
