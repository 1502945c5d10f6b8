// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Stands in for lttng-read.c where libbabeltrace2 is missing. */
#include "recording.h"

const bool can_read_lttng;

int read_lttng(const char *folder, bool sealed, struct analysis *analysis)
{
	complain("cannot read %s: this mgang was built without libbabeltrace2", folder);
	hint("Install libbabeltrace2-dev, and build it again.");
	return STATUS_NOT_READY;
}
