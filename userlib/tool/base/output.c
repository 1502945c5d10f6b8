// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Builds and prints JSON documents and columns. */
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "output.h"
#include "units.h"

#define COLUMN_GAP 2
#define JSON_STYLE (JSON_C_TO_STRING_SPACED | JSON_C_TO_STRING_NOSLASHESCAPE)

static struct json_object *put(struct json_object *parent, const char *key,
			       struct json_object *value)
{
	if (parent && (key ? json_object_object_add(parent, key, value) :
			     json_object_array_add(parent, value)))
		must(NULL);
	return value;
}

struct json_object *put_object(struct json_object *parent, const char *key)
{
	return put(parent, key, must(json_object_new_object()));
}

struct json_object *put_array(struct json_object *parent, const char *key)
{
	return put(parent, key, must(json_object_new_array()));
}

void put_null(struct json_object *parent, const char *key)
{
	put(parent, key, NULL);
}

void put_string(struct json_object *parent, const char *key, const char *value)
{
	static const char replacement[] = "\ufffd";
	char *clean, *end;

	if (!value) {
		put_null(parent, key);
		return;
	}

	clean = xcalloc(strlen(value) + 1, strlen(replacement));
	for (end = clean; *value;) {
		unsigned int character;
		size_t length = utf8_decode(value, &character);

		end = length ? mempcpy(end, value, length) : stpcpy(end, replacement);
		value += length ? length : 1;
	}
	put(parent, key, must(json_object_new_string(clean)));
	free(clean);
}

void put_u64(struct json_object *parent, const char *key, __u64 value)
{
	put(parent, key, must(json_object_new_uint64(value)));
}

void put_double(struct json_object *parent, const char *key, double value)
{
	char digits[32];

	if (!isfinite(value)) {
		put_null(parent, key);
		return;
	}

	/* The fewest digits that read back as the same number. */
	for (int precision = 15; precision <= 17; precision++) {
		snprintf(digits, sizeof(digits), "%.*g", precision, value);
		if (strtod(digits, NULL) == value)
			break;
	}
	put(parent, key, must(json_object_new_double_s(value, digits)));
}

void put_known(struct json_object *parent, const char *key, bool known, double value)
{
	put_double(parent, key, known ? value : NAN);
}

void put_millionths(struct json_object *parent, const char *key, __u64 ppm)
{
	double value = (double)ppm / MGANG_UNIT;

	put(parent, key, must(json_object_new_double_s(value, millionths_text(ppm).s)));
}

void put_curve(struct json_object *parent, const char *key, const __u32 *speedup, size_t length)
{
	struct json_object *array = put_array(parent, key);

	for (size_t i = 0; i < length; i++)
		put_millionths(array, NULL, speedup[i]);
}

void put_cpus(struct json_object *parent, const char *key, const struct cpu_list *list)
{
	struct json_object *array = put_array(parent, key);

	for (__u32 i = 0; i < list->nr; i++)
		put_u64(array, NULL, list->cpu[i]);
}

void put_bool(struct json_object *parent, const char *key, bool value)
{
	put(parent, key, must(json_object_new_boolean(value)));
}

static const char *json_text(struct json_object *value, int style)
{
	const char *text;

	/* json-c leaves out whatever it finds no room for. */
	errno = 0;
	text = json_object_to_json_string_ext(value, style);
	return must(errno == ENOMEM ? NULL : (void *)text);
}

static void write_styled(FILE *out, struct json_object *document, int style, const char *end)
{
	const char *at = json_text(document, style);

	/* json-c escapes only the controls below 0x20, and this may go to a terminal. */
	while (*at) {
		unsigned int character;
		size_t length = utf8_decode(at, &character);

		if (length && character >= 0x20 && is_control(character))
			fprintf(out, "\\u%04x", character);
		else
			fwrite(at, length ? length : 1, 1, out);
		at += length ? length : 1;
	}
	fputs(end, out);
	json_object_put(document);
}

void print_json(struct json_object *document)
{
	write_styled(stdout, document, JSON_STYLE | JSON_C_TO_STRING_PRETTY, "\n");
}

void print_json_line(struct json_object *document)
{
	write_styled(stdout, document, JSON_STYLE, "\n");
}

void print_json_part(struct json_object *document)
{
	write_styled(stdout, document, JSON_STYLE, "");
}

void write_json_line(FILE *out, struct json_object *document)
{
	write_styled(out, document, JSON_C_TO_STRING_NOSLASHESCAPE, "\n");
}

void cell(struct columns *columns, const char *format, ...)
{
	va_list args;
	char *string;

	va_start(args, format);
	string = xvasprintf(format, args);
	va_end(args);

	/* The room doubles whenever the count reaches a power of two. */
	if (!(columns->nr_cells & (columns->nr_cells - 1)))
		columns->cells =
			xreallocarray(columns->cells, 2 * columns->nr_cells, sizeof(char *));
	columns->cells[columns->nr_cells++] = string;
}

void headings(struct columns *columns, const char *titles)
{
	do {
		int length = strcspn(titles, "|");

		cell(columns, "%.*s", length, titles);
		titles += length;
	} while (*titles++);
}

void print_columns(struct columns *columns)
{
	FILE *out = columns->out ? columns->out : stdout;
	size_t nr_columns = strlen(columns->align);
	int *widths = xcalloc(nr_columns, sizeof(*widths));
	int owed = 0; /* spaces, held back so that no line ends with any */

	for (size_t i = 0; i < columns->nr_cells; i++) {
		int width = text_width(columns->cells[i]);

		if (width > widths[i % nr_columns])
			widths[i % nr_columns] = width;
	}

	for (size_t i = 0; i < columns->nr_cells; i++) {
		size_t column = i % nr_columns;
		int padding = widths[column] - text_width(columns->cells[i]);
		bool right = columns->align[column] == 'r';

		owed += right ? padding : 0;
		if (*columns->cells[i]) {
			fprintf(out, "%*s%s", owed, "", safe_text(columns->cells[i]).s);
			owed = 0;
		}
		owed += (right ? 0 : padding) + COLUMN_GAP;
		if (column == nr_columns - 1) {
			fputc('\n', out);
			owed = 0;
		}
		free(columns->cells[i]);
	}
	free(widths);
	free(columns->cells);
	*columns = (struct columns){ .align = columns->align, .out = columns->out };
}
