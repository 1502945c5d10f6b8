// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Sorts the entries of a list by the number of CPUs that each is for. */
#include <stdlib.h>

#include "base/units.h"
#include "series.h"

int read_cpu_number(const struct origin *at, const char *text, __u32 *cpus)
{
	if (parse_count(text, cpus) || !*cpus || *cpus > MGANG_MAX_SPEEDUPS)
		return bad_value(at, text, "is not a number of CPUs from 1 to %d",
				 MGANG_MAX_SPEEDUPS);
	return STATUS_OK;
}

/* With no @name, @value is for one CPU more than @cpus, which is that of the entry before. */
static int add(struct series *series, const struct origin *at, const char *name, const char *value,
	       __u32 *cpus)
{
	if (name && read_cpu_number(at, name, cpus))
		return STATUS_BAD_INPUT;
	if (!name && ++*cpus > MGANG_MAX_SPEEDUPS)
		return bad_input(at, "there are more values than the limit of %d",
				 MGANG_MAX_SPEEDUPS);
	series->named |= name != NULL;

	if (*cpus > series->length)
		series->values = xreallocarray(series->values, *cpus, sizeof(*series->values));
	while (series->length < *cpus)
		series->values[series->length++] = NULL;
	if (series->values[*cpus - 1])
		return bad_input(at, "there are two values for %u CPU%s", *cpus, plural(*cpus));
	series->values[*cpus - 1] = xstrdup(value);
	return STATUS_OK;
}

static bool is_digits(const char *string)
{
	return *string && !string[strspn(string, "0123456789")];
}

int series_split(struct series *series, const struct origin *at, const char *list)
{
	bool bracketed = list[0] == '[' && list[strlen(list) - 1] == ']';
	char *copy = must(strndup(list + bracketed, strlen(list) - 2 * bracketed)), *rest = copy;
	int status = STATUS_OK;
	__u32 cpus = 0;

	while (rest && !status) {
		char *value = strsep(&rest, ",");
		const char *name = strchr(value, '=') ? strsep(&value, "=") : NULL;

		if (strchr(value, ';') || (!name && series->named && is_digits(value)))
			status = bad_value(at, list,
					   "needs commas between its values, and decimal points");
		else
			status = add(series, at, name, value, &cpus);
	}
	free(copy);
	return status;
}

int series_read(struct series *series, const struct origin *at, const struct node *node)
{
	size_t length = node_length(node);
	__u32 cpus = 0;

	if (length > MGANG_MAX_SPEEDUPS)
		return bad_input(at, "%zu values are more than the limit of %d", length,
				 MGANG_MAX_SPEEDUPS);
	node_for_each(entry, node) {
		struct text written = node_text(&entry);
		/* As written, since after a decimal comma the 0 of 05 counts. */
		char *value = is_digits(written.s) ? xstrdup(written.s) : scalar_at(at, &entry);
		int status = STATUS_BAD_INPUT;

		if (value)
			status = add(series, at, entry.key ? node_key(&entry).s : NULL, value,
				     &cpus);
		free(value);
		if (status)
			return status;
	}
	return STATUS_OK;
}

void series_free(struct series *series)
{
	for (__u32 i = 0; i < series->length; i++)
		free(series->values[i]);
	free(series->values);
	*series = (struct series){};
}
