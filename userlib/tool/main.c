// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The table of commands, and the choice among them. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "base/tool.h"

static int cmd_help(int argc, char **argv);

static const struct command {
	const char *name;
	int (*run)(int argc, char **argv);
	const char *summary;
} commands[] = {
	{ "check", cmd_check, "Say whether a task set fits, and draw its table" },
	{ "run", cmd_run, "Admit a task set, run it and report" },
	{ "exec", cmd_exec, "Run one program as a task" },
	{ "status", cmd_status, "Show the domain, its tasks and their counters" },
	{ "stop", cmd_stop, "End one task's reservation, or all" },
	{ "profile", cmd_profile, "Measure a program's work and speedup curve" },
	{ "import", cmd_import, "Turn an rt-app workload into a task set" },
	{ "plot", cmd_plot, "Draw a task set or a trace as SVG" },
	{ "trace", cmd_trace, "Record what really ran, and check it against the promise" },
	{ "doctor", cmd_doctor, "Say whether this machine is fit, and what to mend" },
	{ "help", cmd_help, "Show this text, or a command's options" },
};

static int run_command(int argc, char **argv)
{
	const char *names[ARRAY_SIZE(commands) + 1] = {};
	const char *meant;

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(argv[0], commands[i].name))
			return commands[i].run(argc, argv);
		names[i] = commands[i].name;
	}

	complain("there is no command \"%s\"", argv[0]);
	meant = closest_word(argv[0], names);
	if (meant)
		hint("Did you mean \"mgang %s\"?", meant);
	else
		hint("\"mgang help\" lists the commands.");
	return STATUS_BAD_INPUT;
}

static int cmd_help(int argc, char **argv)
{
	if (argc > 1 && argv[1][0] != '-')
		return run_command(2, (char *[]){ argv[1], "--help", NULL });

	puts("Usage: mgang [COMMAND] [OPTION]...\n"
	     "Give parallel programs a guaranteed share of the CPUs in every period.\n");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		printf("  %-9s%s\n", commands[i].name, commands[i].summary);
	puts("\nWith no command, mgang shows the status. --version prints the version.\n"
	     "Exit status: 0 success; 1 refused, or a deadline missed; 2 bad input or usage;\n"
	     "3 the machine is not ready.");
	return STATUS_OK;
}

static int run(int argc, char **argv)
{
	if (argc < 2)
		return run_command(1, (char *[]){ "status", NULL });
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h"))
		return cmd_help(argc - 1, argv + 1);
	if (!strcmp(argv[1], "--version") || !strcmp(argv[1], "-V")) {
		printf("mgang %s (ABI %d)\n", PACKAGE_VERSION, MGANG_ABI_VERSION);
		return STATUS_OK;
	}
	if (argv[1][0] == '-') {
		argv[0] = "status";
		return run_command(argc, argv);
	}
	return run_command(argc - 1, argv + 1);
}

int main(int argc, char **argv)
{
	int status = run(argc, argv);

	/* A result that did not reach its file must not pass for a success. */
	if (fflush(stdout) || ferror(stdout))
		return fail(STATUS_NOT_READY, "cannot write the output: %s", strerror(errno));
	return status;
}
