// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reads a text file in any Unicode encoding, with any line ends. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "textfile.h"
#include "tool.h"

#define MAX_FILE_SIZE ((size_t)MAX_FILE_MIB << 20)
#define BYTE_ORDER_MARK "\ufeff"

struct encoding {
	size_t width; /* of a code unit */
	bool big_endian;
};

const char *file_name(const char *path)
{
	return strcmp(path, "-") ? path : "standard input";
}

char *read_bytes(const char *path, size_t *size)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "re") : stdin;
	char *bytes = NULL;
	size_t room = 0;
	int err;

	if (!file) {
		complain("cannot open %s: %s", path, strerror(errno));
		return NULL;
	}

	for (*size = 0; *size == room && room <= MAX_FILE_SIZE;) {
		room = room < MAX_FILE_SIZE / 2 ? 2 * room + BUFSIZ : MAX_FILE_SIZE + 1;
		bytes = xreallocarray(bytes, room, 1);
		*size += fread(bytes + *size, 1, room - *size, file);
	}
	err = ferror(file) ? errno : 0;
	if (file != stdin)
		fclose(file);

	if (err)
		complain("cannot read %s: %s", file_name(path), strerror(err));
	else if (*size > MAX_FILE_SIZE)
		complain("%s: the file is larger than the limit of %d MiB", file_name(path),
			 MAX_FILE_MIB);
	else
		return bytes;
	free(bytes);
	return NULL;
}

static unsigned int code_unit(const char *bytes, struct encoding encoding)
{
	unsigned int unit = 0;

	for (size_t i = 0; i < encoding.width; i++)
		unit = unit << 8 |
		       (unsigned char)bytes[encoding.big_endian ? i : encoding.width - 1 - i];
	return unit;
}

/* A wide file starts with a byte-order mark, or else with a widened ASCII character. */
static struct encoding detect_encoding(const char *bytes, size_t size)
{
	static const struct encoding wide[] = {
		{ 4, false },
		{ 4, true },
		{ 2, false },
		{ 2, true },
	};

	for (size_t i = 0; i < ARRAY_SIZE(wide); i++) {
		unsigned int first = size < wide[i].width ? 0 : code_unit(bytes, wide[i]);

		if (first == 0xfeff || (first && first < 0x7f))
			return wide[i];
	}
	return (struct encoding){ .width = 1 };
}

static char *put_utf8(char *out, unsigned int character)
{
	int more = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);

	*out++ = more ? 0xff80 >> more | character >> 6 * more : character;
	while (more--)
		*out++ = 0x80 | (character >> 6 * more & 0x3f);
	return out;
}

/* Returns the end of the UTF-8, or NULL. iconv() needs modules that small systems lack. */
static char *narrow(char *out, const char *bytes, size_t size, struct encoding encoding)
{
	if (size % encoding.width)
		return NULL;
	for (size_t i = 0; i < size; i += encoding.width) {
		unsigned int character = code_unit(bytes + i, encoding);

		if (encoding.width == 2 && character >> 10 == 0xd800 >> 10 && i + 2 < size) {
			unsigned int low = code_unit(bytes + i + 2, encoding);

			if (low >> 10 != 0xdc00 >> 10)
				return NULL;
			character = 0x10000 + ((character & 0x3ff) << 10 | (low & 0x3ff));
			i += 2;
		}
		if (character > 0x10ffff || character >> 11 == 0xd800 >> 11)
			return NULL;
		out = put_utf8(out, character);
	}
	return out;
}

static void mend_lines(char *text)
{
	const char *in = text;

	while (!strncmp(in, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
		in += strlen(BYTE_ORDER_MARK);
	for (; *in; in++) {
		if (in[0] == '\r' && in[1] == '\n')
			continue;
		/* DOS ends a file with Ctrl-Z. */
		if (in[0] == '\x1a' && !in[1])
			break;
		*text++ = *in == '\r' ? '\n' : *in;
	}
	*text = '\0';
}

char *decode_text(const char *name, const char *bytes, size_t size)
{
	struct encoding encoding = detect_encoding(bytes, size);
	char *text = xcalloc(size + size / 2 + 1, 1);
	char *end = encoding.width > 1 ? narrow(text, bytes, size, encoding) :
					 mempcpy(text, bytes, size);

	if (!end) {
		complain("%s: the file starts as UTF-%zu, but is damaged or cut short", name,
			 8 * encoding.width);
	} else if (text + strlen(text) != end) {
		complain("%s: this is not a text file: it holds a NUL", name);
	} else {
		mend_lines(text);
		return text;
	}
	free(text);
	return NULL;
}
