// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <ctype.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "tool.h"
#include "units.h"

/* Beyond this, an exponent makes any number 0 or too large. */
#define MAX_EXPONENT 100000

/* A decimal number as it was written, so that no floating point rounds it. */
struct decimal {
	const char *digits; /* with at most one point among them */
	const char *end;
	long weight; /* the power of ten of the first digit */
};

static const struct unit {
	const char *name;
	int exponent;
} time_units
	[] = {
		{ "ns", 0 },	  { "us", 3 },	  { "\u00b5s", 3 },
		{ "\u03bcs", 3 }, { "\xb5s", 3 }, /* the micro sign of Latin-1 and Windows-1252 */
		{ "ms", 6 },	  { "s", 9 },	  { "nsec", 0 },
		{ "usec", 3 },	  { "msec", 6 },  { "sec", 9 },
	};

/* Word processors put a no-break or a thin space before a unit. */
static const char *skip_spaces(const char *string)
{
	for (;;) {
		unsigned int character;
		size_t length = utf8_decode(string, &character);

		if (!length || !((character < 0x80 && isspace(character)) || character == 0xa0 ||
				 character == 0x2009 || character == 0x202f))
			return string;
		string += length;
	}
}

static size_t count_digits(const char *string)
{
	return strspn(string, "0123456789");
}

static const char *skip_exponent(const char *at, long *weight)
{
	const char *digits;
	long exponent = 0;

	if (*at != 'e' && *at != 'E')
		return at;
	digits = at + 1 + (at[1] == '+' || at[1] == '-');
	if (!count_digits(digits))
		return at;
	for (; count_digits(digits) && exponent < MAX_EXPONENT; digits++)
		exponent = exponent * 10 + (*digits - '0');
	*weight += at[1] == '-' ? -exponent : exponent;
	return digits + count_digits(digits);
}

/* Reads a number, and moves @string past it and any spaces. */
static const char *scan_decimal(const char **string, struct decimal *number)
{
	const char *at = skip_spaces(*string);
	size_t whole, fraction = 0;

	if (!*at)
		return "is empty";
	if (at[0] == '-' && (isdigit((unsigned char)at[1]) || at[1] == '.'))
		return "is negative";
	at += *at == '+';

	number->digits = at;
	whole = count_digits(at);
	at += whole;
	if (*at == '.') {
		fraction = count_digits(at + 1);
		at += fraction + 1;
	}
	if (!whole && !fraction)
		return "does not start with a number";
	if (at[0] == ',' && count_digits(at + 1))
		return "has a comma; write a decimal point, and no thousands separator";

	number->end = at;
	number->weight = (long)whole - 1;
	*string = skip_spaces(skip_exponent(at, &number->weight));
	return NULL;
}

/* Stores the whole part of @number * 10^@exponent. False if that is above @most. */
static bool scale(const struct decimal *number, int exponent, __u64 most, __u64 *value, bool *exact)
{
	long weight = number->weight + exponent;

	*value = 0;
	*exact = true;
	for (const char *at = number->digits; at < number->end; at++) {
		unsigned int digit = *at - '0';

		if (*at == '.')
			continue;
		if (weight-- < 0) {
			*exact = *exact && !digit;
			continue;
		}
		if (*value > (most - digit) / 10)
			return false;
		*value = *value * 10 + digit;
	}
	for (; weight >= 0 && *value; weight--) {
		if (*value > most / 10)
			return false;
		*value *= 10;
	}
	return true;
}

static bool is_last_word(const char *string, const char *word)
{
	return !strncasecmp(string, word, strlen(word)) && !*skip_spaces(string + strlen(word));
}

const char *parse_duration(const char *string, __u64 *ns)
{
	struct decimal number;
	const char *problem = scan_decimal(&string, &number);
	bool exact;

	if (problem)
		return problem;
	if (!*string)
		return "needs a unit: ns, us, ms or s";
	for (size_t i = 0; i < ARRAY_SIZE(time_units); i++) {
		if (!is_last_word(string, time_units[i].name))
			continue;
		if (!scale(&number, time_units[i].exponent, INT64_MAX, ns, &exact))
			return "is too long";
		return exact ? NULL : "is not a whole number of nanoseconds";
	}
	return "has an unknown unit; use ns, us, ms or s";
}

static const char *parse_scaled(const char *string, const char *suffix, int exponent,
				const char *if_inexact, __u32 *result)
{
	struct decimal number;
	const char *problem = scan_decimal(&string, &number);
	__u64 value;
	bool exact;

	if (problem)
		return problem;
	if (!is_last_word(string, suffix))
		return *suffix ? "is not a percentage, such as 7%" : "is not a number";
	if (!scale(&number, exponent, UINT32_MAX, &value, &exact))
		return "is too large";
	*result = value;
	return exact ? NULL : if_inexact;
}

const char *parse_percent(const char *string, __u32 *ppm)
{
	return parse_scaled(string, "%", 4, "has more than four decimals", ppm);
}

const char *parse_speedup(const char *string, __u32 *ppm)
{
	return parse_scaled(string, "", 6, NULL, ppm);
}

const char *parse_count(const char *string, __u32 *count)
{
	return parse_scaled(string, "", 0, "is not a whole number", count);
}

static struct text fixed_point_text(__u64 value, int decimals, const char *suffix)
{
	struct text text;
	__u64 one = 1;
	int length;

	for (int i = 0; i < decimals; i++)
		one *= 10;
	length =
		snprintf(text.s, sizeof(text.s), "%llu.%0*llu", value / one, decimals, value % one);
	while (text.s[length - 1] == '0')
		length--;
	length -= text.s[length - 1] == '.';
	snprintf(text.s + length, sizeof(text.s) - length, "%s", suffix);
	return text;
}

struct text duration_text(__u64 ns)
{
	if (ns >= NS_PER_S)
		return fixed_point_text(ns, 9, "s");
	if (ns >= NS_PER_MS)
		return fixed_point_text(ns, 6, "ms");
	if (ns >= NS_PER_US || !ns)
		return fixed_point_text(ns, 3, "us");
	return fixed_point_text(ns, 0, "ns");
}

struct text rough_duration_text(__u64 ns)
{
	__u64 step = 1;

	while (ns / step >= 10000)
		step *= 10;
	return duration_text((ns / step + (ns % step * 2 >= step)) * step);
}

struct text percent_text(__u64 ppm)
{
	return fixed_point_text(ppm, 4, "%");
}

struct text millionths_text(__u64 ppm)
{
	return fixed_point_text(ppm, 6, "");
}

char *curve_string(const __u32 *speedup, __u32 nr_speedups)
{
	char *string;
	size_t size;
	FILE *out = must(open_memstream(&string, &size));

	fputc('[', out);
	for (__u32 i = 0; i < nr_speedups; i++)
		fprintf(out, "%s%s", i ? ", " : "", millionths_text(speedup[i]).s);
	fputc(']', out);
	fclose(out);
	return must(string);
}
