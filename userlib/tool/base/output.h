/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Results on standard output: JSON documents, and columns for a terminal. */
#ifndef MGANG_OUTPUT_H
#define MGANG_OUTPUT_H

#include <json-c/json.h>

#include "cpus.h"
#include "tool.h"

/*
 * Each adds a value to @parent: under @key to an object, or with a NULL @key to
 * the end of an array. With a NULL @parent, put_object() starts a document.
 */
struct json_object *put_object(struct json_object *parent, const char *key);
struct json_object *put_array(struct json_object *parent, const char *key);
/* A NULL @value is null. Bytes that are not UTF-8 become U+FFFD. */
void put_string(struct json_object *parent, const char *key, const char *value);
void put_u64(struct json_object *parent, const char *key, __u64 value);
void put_double(struct json_object *parent, const char *key, double value);
/* A number, or null unless @known. */
void put_known(struct json_object *parent, const char *key, bool known, double value);
/* Writes 1500000 as 1.5, exactly. */
void put_millionths(struct json_object *parent, const char *key, __u64 ppm);
void put_curve(struct json_object *parent, const char *key, const __u32 *speedup, size_t length);
void put_cpus(struct json_object *parent, const char *key, const struct cpu_list *list);
void put_bool(struct json_object *parent, const char *key, bool value);
void put_null(struct json_object *parent, const char *key);
/* Prints the document and frees it. */
void print_json(struct json_object *document);
/* The same, on one line. */
void print_json_line(struct json_object *document);
/* The same, and leaves the line open. */
void print_json_part(struct json_object *document);
/* A line, to any stream and with no spaces. */
void write_json_line(FILE *out, struct json_object *document);

/* Cells are added row by row, and escaped when they are printed. */
struct columns {
	const char *align; /* 'l' or 'r' for each column */
	FILE *out; /* NULL for standard output */
	char **cells;
	size_t nr_cells;
};

__printf(2, 3) void cell(struct columns *columns, const char *format, ...);
/* Adds a cell for each part of "TASK|JOBS|MISSES". */
void headings(struct columns *columns, const char *titles);
/* Prints the cells and frees them. */
void print_columns(struct columns *columns);

#endif
