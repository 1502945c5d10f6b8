// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Stands in for ftrace-read.c and ftrace-record.c where libtracefs is missing. */
#include "recording.h"

static const char *why_unusable(void)
{
	return "this mgang was built without libtracefs; install libtracefs-dev and build it again";
}

const struct tracer ftrace_tracer = { .name = "ftrace", .missing = why_unusable };

int read_ftrace(const char *path, struct analysis *analysis)
{
	return fail(STATUS_NOT_READY, "cannot read %s: %s", path, why_unusable());
}
