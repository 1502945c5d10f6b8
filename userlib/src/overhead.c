// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The overhead that "mgang doctor --save" measured: one duration in a file. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "internal.h"

#define MAX_FILE_SIZE 16384
#define BLANKS " \t\r"
#define DIGITS "0123456789"
#define BOM "\xef\xbb\xbf"

static const struct {
	const char *name;
	uint64_t ns;
} units[] = {
	{ "ns", 1 },	       { "us", 1000 },	    { "\xc2\xb5s", 1000 }, /* the micro sign */
	{ "\xce\xbcs", 1000 }, /* Greek mu */
	{ "ms", 1000000 },     { "s", 1000000000 },
};

static uint64_t unit_ns(const char *name)
{
	for (size_t i = 0; i < sizeof(units) / sizeof(units[0]); i++)
		if (!strcmp(name, units[i].name))
			return units[i].ns;
	return 0;
}

/* Rounds up, whatever the locale. Returns NULL, or what is wrong. */
static const char *parse_duration(const char *text, uint64_t *ns)
{
	size_t nr_whole = strspn(text, DIGITS);
	const char *fraction = text + nr_whole + (text[nr_whole] == '.');
	size_t nr_fraction = strspn(fraction, DIGITS);
	const char *unit = fraction + nr_fraction;
	uint64_t scale = unit_ns(unit + strspn(unit, BLANKS));
	bool inexact = false;

	if (!scale || !(nr_whole + nr_fraction))
		return "it is not a duration such as 45us";

	*ns = 0;
	for (size_t i = 0; i < nr_whole && *ns < MGANG_MAX_QUANTUM_NS; i++)
		*ns = *ns * 10 + (text[i] - '0') * scale;
	for (size_t i = 0; i < nr_fraction; i++) {
		scale /= 10;
		*ns += (fraction[i] - '0') * scale;
		inexact |= !scale && fraction[i] != '0';
	}
	*ns += inexact;
	return *ns < MGANG_MAX_QUANTUM_NS ? NULL : "the overhead must be below 100ms";
}

/* Cuts the comment and the blanks from a line. */
static char *trim(char *line)
{
	size_t length;

	line += strspn(line, BLANKS);
	length = strcspn(line, "#");
	while (length && strchr(BLANKS, line[length - 1]))
		length--;
	line[length] = '\0';
	return line;
}

static const char *parse_file(char *text, struct mgang_overhead *saved)
{
	const char *problem = "it holds no duration";
	char *line;

	if (!strncmp(text, BOM, strlen(BOM)))
		text += strlen(BOM);
	for (saved->line = 1; (line = strsep(&text, "\n")); saved->line++) {
		line = trim(line);
		if (!*line)
			continue;
		if (!problem)
			return "only one duration may be given";
		problem = parse_duration(line, &saved->overhead_ns);
		if (problem)
			return problem;
	}
	saved->line = 0;
	return problem;
}

/* Returns the length, which is @size if the file may be longer. */
static ssize_t read_file(const char *path, char *text, size_t size)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
	ssize_t length = 0, got;

	if (fd < 0)
		return -errno;
	while ((got = read(fd, text + length, size - length)) > 0)
		length += got;
	if (got < 0)
		length = -errno;
	close(fd);
	return length;
}

int mgang_overhead_read(struct mgang_overhead *saved)
{
	const char *path = secure_getenv(MGANG_OVERHEAD_FILE_ENV);
	char *text = calloc(1, MAX_FILE_SIZE + 1);
	ssize_t length;

	*saved = (struct mgang_overhead){ .path = path && *path ? path : MGANG_OVERHEAD_FILE };
	length = text ? read_file(saved->path, text, MAX_FILE_SIZE) : -ENOMEM;
	if (length == MAX_FILE_SIZE)
		saved->problem = "it is too long";
	else if (length >= 0 && memchr(text, '\0', length))
		saved->problem = "it is not UTF-8 text";
	else if (length >= 0)
		saved->problem = parse_file(text, saved);
	else if (length != -ENOENT)
		saved->problem = "it cannot be read";
	free(text);

	if (!saved->problem)
		return length >= 0;
	saved->overhead_ns = 0;
	return length < 0 ? (int)length : -EBADMSG;
}
