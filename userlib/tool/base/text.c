// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Escapes and measures text, and finds the word that a slip was meant to be. */
#include <ctype.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "text.h"

#define LONGEST_ESCAPE sizeof("\\uNNNN")
#define LONGEST_WORD 32

/* By hand, because mbrtowc() follows the locale and a small system has none. */
size_t utf8_decode(const char *string, unsigned int *character)
{
	static const unsigned int least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const unsigned char *byte = (const unsigned char *)string;
	unsigned int value = byte[0];
	size_t length;

	*character = value;
	if (value < 0x80)
		return 1;
	if (value < 0xc0 || value >= 0xf8)
		return 0;

	length = 2 + (value >= 0xe0) + (value >= 0xf0);
	value &= 0x7f >> length;
	for (size_t i = 1; i < length; i++) {
		if ((byte[i] & 0xc0) != 0x80)
			return 0;
		value = value << 6 | (byte[i] & 0x3f);
	}
	if (value < least[length] || value > 0x10ffff || (value >= 0xd800 && value <= 0xdfff))
		return 0;
	*character = value;
	return length;
}

bool is_control(unsigned int character)
{
	return character < 0x20 || (character >= 0x7f && character < 0xa0) ||
	       (character >= 0x2028 && character <= 0x202e) ||
	       (character >= 0x2066 && character <= 0x2069);
}

static bool is_text(const char *string, bool with_controls)
{
	while (*string) {
		unsigned int character;
		size_t length = utf8_decode(string, &character);

		if (!length || (!with_controls && is_control(character)))
			return false;
		string += length;
	}
	return true;
}

bool text_is_utf8(const char *string)
{
	return is_text(string, true);
}

bool text_is_clean(const char *string)
{
	return is_text(string, false);
}

/* Stores how to show the first character of @string, and returns what follows it. */
static const char *escape(const char *string, char shown[LONGEST_ESCAPE])
{
	unsigned int character;
	size_t length = utf8_decode(string, &character);

	if (length && !is_control(character))
		*(char *)mempcpy(shown, string, length) = '\0';
	else if (character == '\n' || character == '\t')
		snprintf(shown, LONGEST_ESCAPE, "\\%c", character == '\n' ? 'n' : 't');
	else if (length <= 1)
		snprintf(shown, LONGEST_ESCAPE, "\\x%02x", character & 0xff);
	else
		snprintf(shown, LONGEST_ESCAPE, "\\u%04x", character & 0xffff);
	return string + (length ? length : 1);
}

void text_print(FILE *out, const char *string)
{
	char shown[LONGEST_ESCAPE];

	while (*string) {
		string = escape(string, shown);
		fputs(shown, out);
	}
}

struct text safe_text(const char *string)
{
	struct text text = {};
	char *end = text.s;

	while (*string) {
		if (end + LONGEST_ESCAPE + sizeof("...") > text.s + sizeof(text.s)) {
			memcpy(end, "...", sizeof("..."));
			break;
		}
		string = escape(string, end);
		end += strlen(end);
	}
	return text;
}

static int character_width(unsigned int character)
{
	static locale_t utf8;
	locale_t before;
	int width;

	if (character < 0x80)
		return 1;
	if (!utf8)
		utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
	if (!utf8)
		return 1;
	before = uselocale(utf8);
	width = wcwidth(character);
	uselocale(before);
	return width < 0 ? 1 : width;
}

int text_width(const char *string)
{
	struct text text = safe_text(string);
	unsigned int character;
	int width = 0;

	for (const char *at = text.s; *at;) {
		at += utf8_decode(at, &character);
		width += character_width(character);
	}
	return width;
}

static size_t least_of(size_t a, size_t b)
{
	return a < b ? a : b;
}

static bool same_letter(char a, char b)
{
	return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Letters to add, drop, change or swap with a neighbour. */
static size_t edit_distance(const char *a, const char *b)
{
	size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1];
	size_t rows = strlen(a), columns = strlen(b);

	if (rows > LONGEST_WORD || columns > LONGEST_WORD)
		return LONGEST_WORD;
	for (size_t i = 0; i <= rows; i++) {
		for (size_t j = 0; j <= columns; j++) {
			size_t best = i + j;

			if (i && j) {
				best = cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);
				best = least_of(best, least_of(cost[i - 1][j], cost[i][j - 1]) + 1);
			}
			if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
			    same_letter(a[i - 2], b[j - 1]))
				best = least_of(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[rows][columns];
}

const char *closest_word(const char *word, const char *const *words)
{
	const char *closest = NULL, *related = NULL;
	size_t least = strlen(word) > 4 ? 3 : 2;

	for (; *words; words++) {
		size_t distance = edit_distance(word, *words);

		if (distance < least) {
			least = distance;
			closest = *words;
		}
		/* "period_ms", or "part" for "partitioned" */
		if (strlen(word) >= 3 && (strcasestr(word, *words) || strcasestr(*words, word)) &&
		    strlen(*words) >= 3 && !related)
			related = *words;
	}
	return closest ? closest : related;
}

struct text choices_text(const char *const *words)
{
	struct text text = {};

	for (size_t i = 0; words[i]; i++) {
		const char *joint = words[i + 1] ? ", " : " or ";
		size_t used = strlen(text.s);

		snprintf(text.s + used, sizeof(text.s) - used, "%s%s", i ? joint : "", words[i]);
	}
	return text;
}

const char *plural(unsigned long long count)
{
	return count == 1 ? "" : "s";
}
