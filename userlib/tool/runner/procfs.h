/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Reading the files of /proc and /sys, which may vanish at any moment. */
#ifndef MGANG_PROCFS_H
#define MGANG_PROCFS_H

#include "base/tool.h"

/* A file's text without the last newline, to be freed; "" if it cannot be read. */
__printf(1, 2) char *procfs_read(const char *format, ...);
/* What follows @key in the "Key:\tvalue" lines of @text, to be freed; "" if it is not there. */
char *status_field(const char *text, const char *key);

#endif
