/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* JSON as people write it, with the lines that messages need. */
#ifndef MGANG_JSONFILE_H
#define MGANG_JSONFILE_H

#include "base/text.h"

enum node_kind {
	NODE_ABSENT, /* no such key, or a key with no value, as rt-app allows */
	NODE_NULL,
	NODE_BOOLEAN,
	NODE_NUMBER,
	NODE_STRING,
	NODE_LIST,
	NODE_OBJECT,
};

/**
 * struct node - a value, where it stands in the text of its file
 * @kind: what it is
 * @key: in an object, the quotation mark that opens its key
 * @start: its first character
 * @end: one past its last
 * @line: that of @key, or else of @start; 0 if there is no such value
 */
struct node {
	enum node_kind kind;
	const char *key;
	const char *start;
	const char *end;
	unsigned int line;
};

/* @name is for messages. */
struct jsonfile {
	const char *name;
	char *text;
	struct node root;
};

/*
 * Each takes a file that holds one object, and gives STATUS_OK or complains and
 * gives the exit status. Close the file either way. "-" is standard input.
 */
int jsonfile_read(struct jsonfile *file, const char *path);
int jsonfile_parse(struct jsonfile *file, const char *name, const char *bytes, size_t size);
void jsonfile_close(struct jsonfile *file);

/* Steps @child, which starts zeroed, through a list or an object, repeated keys and all. */
bool node_next(const struct node *parent, struct node *child);
#define node_for_each(child, parent) for (struct node child = {}; node_next(parent, &(child));)
size_t node_length(const struct node *parent);
/* The first value of @object under @key, which is as node_key() gives it. */
struct node node_find(const struct node *object, const char *key);

/* A string or a number's digits, to be freed. NULL for other kinds, or if it holds a NUL. */
char *node_string(const struct node *node);
/* The same for its key. */
char *node_key_string(const struct node *node);
/* Its key in lower case, with - for _, and without the spaces around it. */
struct text node_key(const struct node *node);
/* The value as it is written. */
struct text node_text(const struct node *node);

#endif
