// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reads durations, rates, shares and speedups with no floating point, and prints them. */
#include <ctype.h>
#include <gmp.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "tool.h"
#include "units.h"

/* Beyond this, an exponent makes any number 0 or too large. */
#define MAX_EXPONENT 100000

enum rounding {
	ROUND_DOWN,
	ROUND_UP,
	ROUND_NEVER
};

static const char too_large[] = "is too large";

/* A decimal number as it was written, so that no floating point rounds it. */
struct decimal {
	const char *digits; /* with at most one point among them */
	const char *end;
	long weight; /* the power of ten of the first digit */
};

struct unit {
	const char *name;
	int exponent;
};

static const struct unit
	time_units[] = {
		{ "ns", 0 },
		{ "us", 3 },
		{ "\u00b5s", 3 },
		{ "\u03bcs", 3 },
		{ "\xb5s", 3 }, /* the micro sign of Latin-1 and Windows-1252 */
		{ "ms", 6 },
		{ "s", 9 },
		{ "nsec", 0 },
		{ "usec", 3 },
		{ "msec", 6 },
		{ "sec", 9 },
		{},
	};

/* With the exponent of their period, in nanoseconds. */
static const struct unit rate_units[] = { { "Hz", 9 }, { "fps", 9 }, { "kHz", 6 }, {} };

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

static const struct unit *find_unit(const char *string, const struct unit *units)
{
	while (units->name && !is_last_word(string, units->name))
		units++;
	return units->name ? units : NULL;
}

/* Stores @number's digits as an integer, and returns the power of ten that goes with it. */
static long to_integer(mpz_t integer, const struct decimal *number)
{
	char *digits = xcalloc(number->end - number->digits + 1, 1);
	long count = 0;

	for (const char *at = number->digits; at < number->end; at++)
		if (*at != '.')
			digits[count++] = *at;
	mpz_set_str(integer, digits, 10);
	free(digits);
	return number->weight - count + 1;
}

/* @above / @below * 10^@exponent */
static const char *divide(const struct decimal *above, const struct decimal *below, long exponent,
			  enum rounding rounding, __u64 *ns)
{
	const char *problem = "divides by zero";
	mpz_t top, bottom, power;

	mpz_inits(top, bottom, power, NULL);
	exponent += to_integer(top, above) - to_integer(bottom, below);
	mpz_ui_pow_ui(power, 10, labs(exponent));
	mpz_mul(exponent < 0 ? bottom : top, exponent < 0 ? bottom : top, power);
	if (mpz_sgn(bottom)) {
		if (rounding == ROUND_UP)
			mpz_cdiv_q(top, top, bottom);
		else
			mpz_fdiv_q(top, top, bottom);
		problem = mpz_sizeinbase(top, 2) < 64 ? NULL : "is too long";
	}
	*ns = 0;
	if (!problem)
		mpz_export(ns, NULL, 1, sizeof(*ns), 0, 0, top);
	mpz_clears(top, bottom, power, NULL);
	return problem;
}

static const char *parse_time(const char *string, enum rounding rounding, bool may_be_rate,
			      __u64 *ns)
{
	static const char one[] = "1";
	struct decimal above, below = { .digits = one, .end = one + 1 };
	const char *problem = scan_decimal(&string, &above);
	const struct unit *unit;

	if (problem)
		return problem;
	if (*string == '/') {
		string++;
		if (!count_digits(skip_spaces(string)))
			return "needs a number after the /, as in 1/30s";
		problem = scan_decimal(&string, &below);
		if (problem)
			return problem;
	}

	unit = find_unit(string, time_units);
	if (unit)
		return divide(&above, &below, unit->exponent, rounding, ns);
	unit = find_unit(string, rate_units);
	if (unit && !may_be_rate)
		return "is a rate, which only a period may be";
	if (unit)
		return divide(&below, &above, unit->exponent, rounding, ns) ? "is too slow a rate" :
									      NULL;
	if (may_be_rate)
		return *string ? "has an unknown unit; use ns, us, ms, s, Hz, kHz or fps" :
				 "needs a unit: ns, us, ms, s, Hz, kHz or fps";
	return *string ? "has an unknown unit; use ns, us, ms or s" :
			 "needs a unit: ns, us, ms or s";
}

const char *parse_duration(const char *string, __u64 *ns)
{
	return parse_time(string, ROUND_DOWN, false, ns);
}

const char *parse_cost(const char *string, __u64 *ns)
{
	return parse_time(string, ROUND_UP, false, ns);
}

const char *parse_period(const char *string, __u64 *ns)
{
	return parse_time(string, ROUND_DOWN, true, ns);
}

static const char *parse_scaled(const char *string, const char *suffix, int exponent,
				enum rounding rounding, __u32 *result)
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
		return too_large;
	value += !exact && rounding == ROUND_UP;
	if (value > UINT32_MAX)
		return too_large;
	*result = value;
	return exact || rounding != ROUND_NEVER ? NULL : "is not a whole number";
}

const char *parse_percent(const char *string, __u32 *ppm)
{
	return parse_scaled(string, "%", 4, ROUND_UP, ppm);
}

const char *parse_speedup(const char *string, __u32 *ppm)
{
	const char *problem = parse_scaled(string, "", 6, ROUND_DOWN, ppm);

	return problem == too_large ? "is above the limit of 4294.967295" : problem;
}

const char *parse_count(const char *string, __u32 *count)
{
	return parse_scaled(string, "", 0, ROUND_NEVER, count);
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
