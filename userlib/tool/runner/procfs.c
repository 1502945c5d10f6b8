// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reading the files of /proc and /sys, which may vanish at any moment. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "procfs.h"

#define CHUNK 4096

char *procfs_read(const char *format, ...)
{
	char *path, *text = NULL;
	ssize_t length = 0;
	size_t size = 0;
	va_list args;
	int fd;

	va_start(args, format);
	path = xvasprintf(format, args);
	va_end(args);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	free(path);
	if (fd < 0)
		return xstrdup("");
	do {
		size += length;
		text = xreallocarray(text, size + CHUNK + 1, 1);
		length = read(fd, text + size, CHUNK);
	} while (length > 0);
	close(fd);

	if (size && text[size - 1] == '\n')
		size--;
	/* An EFI variable has NULs in it. */
	for (size_t i = 0; i < size; i++)
		if (!text[i])
			text[i] = ' ';
	text[size] = '\0';
	return text;
}

char *status_field(const char *text, const char *key)
{
	char *label = xasprintf("\n%s:\t", key);
	const char *value = strstr(text, label);

	value = value ? value + strlen(label) : "";
	free(label);
	return must(strndup(value, strcspn(value, "\n")));
}
