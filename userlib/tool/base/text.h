/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Users' text, made safe to show. */
#ifndef MGANG_TEXT_H
#define MGANG_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/*
 * A short string that is returned by value. In printf("%s", f(x).s) it lasts to
 * the end of the statement; to keep it longer, keep the structure.
 */
struct text {
	char s[272];
};

/* Decodes one character and returns its length, or 0 if it is not UTF-8. */
size_t utf8_decode(const char *string, unsigned int *character);
/* A character that can steer a terminal or reorder a line. */
bool is_control(unsigned int character);
bool text_is_utf8(const char *string);
/* @string is UTF-8 and has no such character. */
bool text_is_clean(const char *string);

/* Writes @string with control characters and broken UTF-8 as \n, \xNN or \uNNNN. */
void text_print(FILE *out, const char *string);
/* The same as a string. A task's name always fits; longer text ends in "...". */
struct text safe_text(const char *string);
/* Columns that safe_text(@string) takes on a terminal. */
int text_width(const char *string);

/* The one of @words, which ends with NULL, that @word may be a slip for, or NULL. */
const char *closest_word(const char *word, const char *const *words);
/* "a, b or c" */
struct text choices_text(const char *const *words);
/* "" for one, else "s" */
const char *plural(unsigned long long count);

#endif
