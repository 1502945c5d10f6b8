/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Text files as editors and spreadsheets save them. */
#ifndef MGANG_TEXTFILE_H
#define MGANG_TEXTFILE_H

#include <stddef.h>

#define MAX_FILE_MIB 16

/* "standard input" for "-" */
const char *file_name(const char *path);

/* Each returns memory to be freed, or complains and returns NULL. */

/* The bytes of a file; "-" is standard input. */
char *read_bytes(const char *path, size_t *size);
/*
 * A string with no byte-order mark, and "\n" at the end of each line. UTF-16 and
 * UTF-32 become UTF-8; any other bytes are left as they are.
 */
char *decode_text(const char *name, const char *bytes, size_t size);

#endif
