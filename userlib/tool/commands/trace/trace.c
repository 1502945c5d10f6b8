// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang trace: chooses the action. */
#include <string.h>

#include "base/text.h"
#include "base/tool.h"
#include "trace.h"

static int (*const actions[])(int, char **) = { trace_record, trace_report, trace_export,
						trace_state };

int cmd_trace(int argc, char **argv)
{
	static const char *const names[] = { "record", "report", "export", "state", NULL };
	const char *meant;

	if (argc < 2)
		return usage_error("trace", "say what to do: %s", choices_text(names).s);
	for (size_t i = 0; i < ARRAY_SIZE(actions); i++)
		if (!strcmp(argv[1], names[i]))
			return actions[i](argc - 1, argv + 1);

	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h")) {
		puts("Usage: mgang trace record [OPTION]... -- COMMAND [ARG]...\n"
		     "       mgang trace report [OPTION]... [FOLDER]\n"
		     "       mgang trace export [FOLDER] -o FILE\n"
		     "       mgang trace state\n"
		     "Record what really ran, and check that every task got its due.\n\n"
		     "  record  Run a command under LTTng or ftrace\n"
		     "  report  Check a trace against the promise\n"
		     "  export  Write a trace as a file that Perfetto opens\n"
		     "  state   Describe the running tasks to a tracer that you started yourself\n\n"
		     "Each takes --help. \"mgang plot\" draws a trace.");
		return STATUS_OK;
	}
	meant = closest_word(argv[1], names);
	if (meant)
		return usage_error("trace", "trace cannot \"%s\"; did you mean \"%s\"?", argv[1],
				   meant);
	return usage_error("trace", "trace cannot \"%s\", only %s", argv[1], choices_text(names).s);
}
