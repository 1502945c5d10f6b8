/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Where a value comes from, and messages that say so. */
#ifndef MGANG_ORIGIN_H
#define MGANG_ORIGIN_H

#include "base/tool.h"
#include "jsonfile.h"

/**
 * struct origin - a place in a file, or an option
 * @path: the file, or NULL for an option
 * @line: in the file
 * @task: its name, or NULL
 * @key: without the dashes of an option
 * @object: the part of the file that holds @key, or NULL
 */
struct origin {
	const char *path;
	unsigned int line;
	const char *task;
	const char *key;
	const struct node *object;
};

/* Each speaks as 'FILE:LINE: task "NAME": KEY: ...' or '--KEY: ...'. */
__printf(2, 3) void complain_at(const struct origin *at, const char *format, ...);
__printf(2, 3) void warn_at(const struct origin *at, const char *format, ...);
#define bad_input(at, ...) (complain_at(at, __VA_ARGS__), STATUS_BAD_INPUT)
#define bad_value(at, value, format, ...) \
	bad_input(at, "\"%s\" " format, safe_text(value).s, ##__VA_ARGS__)
/* Complains of a parser's @problem with @value, unless that is NULL. */
int unless_problem(const struct origin *at, const char *value, const char *problem);

/* The origin of @key in the same task or set. */
struct origin origin_of(const struct origin *at, const char *key);

/* Complains that @value is not @wanted, and gives STATUS_BAD_INPUT. */
int wrong_type(const struct origin *at, const struct node *value, const char *wanted);
/* A string or a number's digits, to be freed. Complains and gives NULL if it is neither. */
char *scalar_at(const struct origin *at, const struct node *value);
/* The same for the entries of a list, with commas between them. */
char *joined_at(const struct origin *at, const struct node *list);

#endif
