/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* JSON as people write it, read by json-c, with the lines that messages need. */
#ifndef MGANG_JSONFILE_H
#define MGANG_JSONFILE_H

#include <json-c/json.h>

#include "base/text.h"

/*
 * Parses @text, which holds one object and which it overwrites. Complains and
 * returns NULL at bad syntax, at a key that an object has twice in any case, and
 * at more objects or longer lists than a task set can have.
 */
struct json_object *jsonfile_parse(const char *name, char *text);

/* The line of @key in @object, or with NULL that of its opening brace. */
unsigned int jsonfile_line(struct json_object *object, const char *key);

/* @key in lower case, with - for _, and without the spaces around it. */
struct text fold_key(const char *key);

#endif
