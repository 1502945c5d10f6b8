// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Messages that name the file, line, task and key, or else the option. */
#include <stdlib.h>

#include "origin.h"

static __printf(2, 0) char *placed(const struct origin *at, const char *format, va_list args)
{
	char *task = at->task ? xasprintf("task \"%s\": ", at->task) : xstrdup("");
	const char *key = at->key ? at->key : "", *colon = at->key ? ": " : "";
	char *what = xvasprintf(format, args), *message;

	if (at->path)
		message = xasprintf("%s:%u: %s%s%s%s", at->path, at->line, task, key, colon, what);
	else
		message = xasprintf("%s%s%s%s", at->key ? "--" : "", key, colon, what);
	free(what);
	free(task);
	return message;
}

void complain_at(const struct origin *at, const char *format, ...)
{
	va_list args;
	char *message;

	va_start(args, format);
	message = placed(at, format, args);
	va_end(args);
	complain("%s", message);
	free(message);
}

void warn_at(const struct origin *at, const char *format, ...)
{
	va_list args;
	char *message;

	va_start(args, format);
	message = placed(at, format, args);
	va_end(args);
	warning("%s", message);
	free(message);
}

int unless_problem(const struct origin *at, const char *value, const char *problem)
{
	return problem ? bad_value(at, value, "%s", problem) : STATUS_OK;
}

struct origin origin_of(const struct origin *at, const char *key)
{
	struct origin other = *at;

	other.key = key;
	if (at->object)
		other.line = node_find(at->object, key).line ?: at->line;
	return other;
}

int wrong_type(const struct origin *at, const struct node *value, const char *wanted)
{
	if (value->kind == NODE_ABSENT)
		return bad_input(at, "a colon and a value are missing");
	return bad_input(at, "%s is not %s", node_text(value).s, wanted);
}

char *scalar_at(const struct origin *at, const struct node *value)
{
	char *string = node_string(value);

	if (!string)
		wrong_type(at, value,
			   value->kind == NODE_STRING ? "text: it holds a NUL" :
							"a string or a number");
	return string;
}

char *joined_at(const struct origin *at, const struct node *list)
{
	char *joined = xstrdup("");
	size_t length = 0;

	node_for_each(entry, list) {
		char *string = scalar_at(at, &entry);

		if (!string) {
			free(joined);
			return NULL;
		}
		joined = xreallocarray(joined, length + strlen(string) + 2, 1);
		length += sprintf(joined + length, "%s%s", length ? "," : "", string);
		free(string);
	}
	return joined;
}
