/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What every command shares: exit statuses, messages and memory. */
#ifndef MGANG_TOOL_H
#define MGANG_TOOL_H

#include <getopt.h>
#include <linux/mgang.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))
#define __printf(string, first) __attribute__((format(printf, string, first)))

enum status {
	STATUS_OK = 0,
	STATUS_REFUSED = 1, /* or a deadline was missed */
	STATUS_BAD_INPUT = 2,
	STATUS_NOT_READY = 3,
};

/* Each gets its own name as argv[0], takes --help, and returns the exit status. */
int cmd_check(int argc, char **argv);
int cmd_doctor(int argc, char **argv);
int cmd_exec(int argc, char **argv);
int cmd_import(int argc, char **argv);
int cmd_plot(int argc, char **argv);
int cmd_profile(int argc, char **argv);
int cmd_run(int argc, char **argv);
int cmd_status(int argc, char **argv);
int cmd_stop(int argc, char **argv);
int cmd_trace(int argc, char **argv);

/*
 * Each of these writes one line to standard error, and adds the newline. The
 * whole line is escaped, so users' text may be passed as it is.
 */
__printf(1, 2) void complain(const char *format, ...);
__printf(1, 2) void warning(const char *format, ...);
/* An indented line under a complaint or a warning: what to do about it. */
__printf(1, 2) void hint(const char *format, ...);
/* Complains, and is @status. A macro, so that static analysis sees the value. */
#define fail(status, ...) (complain(__VA_ARGS__), (status))
/* Complains, and points to "mgang @command --help". */
#define usage_error(command, ...) (complain(__VA_ARGS__), usage_hint(command), STATUS_BAD_INPUT)
void usage_hint(const char *command);

/*
 * getopt_long() with our messages. On '?' the error has been reported, so return
 * STATUS_BAD_INPUT. Start @letters with '+' to stop at the first operand.
 */
int next_option(const char *command, int argc, char **argv, const char *letters,
		const struct option *options);
/* Prints @usage for 'h'. Returns the exit status that suits 'h' or '?'. */
int help_or_error(int option, const char *usage);

/*
 * Says why the device could not be opened or used (no module, no permission, no
 * CAP_SYS_NICE, another ABI), given a negative errno, and what to do. Returns
 * STATUS_NOT_READY.
 */
int not_ready(int err);

/* These exit with STATUS_NOT_READY when memory runs out. */
void *must(void *allocation) __attribute__((returns_nonnull));
void *xcalloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *xreallocarray(void *old, size_t count, size_t size) __attribute__((returns_nonnull));
char *xstrdup(const char *string) __attribute__((returns_nonnull));
__printf(1, 2) char *xasprintf(const char *format, ...) __attribute__((returns_nonnull));
__printf(1, 0) char *xvasprintf(const char *format, va_list args) __attribute__((returns_nonnull));

#endif
