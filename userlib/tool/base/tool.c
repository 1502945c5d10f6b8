// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Messages, options and allocation, as every command has them. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "text.h"
#include "tool.h"

#define WARNING_PREFIX "mgang: warning: "

static __printf(2, 0) void say(const char *prefix, const char *format, va_list args)
{
	char *line = xvasprintf(format, args), *escaped;
	size_t size;
	FILE *out;

	/* One write, so that the line is not mixed with those of running commands. */
	out = must(open_memstream(&escaped, &size));
	text_print(out, line);
	fclose(out);
	fflush(stdout);
	fprintf(stderr, "%s%s\n", prefix, (char *)must(escaped));
	free(escaped);
	free(line);
}

void complain(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say("mgang: ", format, args);
	va_end(args);
}

void warning(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(WARNING_PREFIX, format, args);
	va_end(args);
}

void hint(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say("  ", format, args);
	va_end(args);
}

void usage_hint(const char *command)
{
	hint("See \"mgang %s --help\".", command);
}

static void unknown_option(const char *command, const char *word, const struct option *options)
{
	char *name = must(strndup(word + 2, strcspn(word + 2, "=")));
	const char *names[64] = {};
	const char *meant;

	for (size_t i = 0; options[i].name && i < ARRAY_SIZE(names) - 1; i++)
		names[i] = options[i].name;
	meant = closest_word(name, names);
	if (meant && !strcmp(meant, name))
		complain("--%s takes no value", name);
	else if (meant)
		complain("%s has no option --%s; did you mean --%s?", command, name, meant);
	else
		complain("%s has no option --%s", command, name);
	free(name);
}

int next_option(const char *command, int argc, char **argv, const char *letters,
		const struct option *options)
{
	bool in_order = letters[0] == '+';
	char *quiet = xasprintf("%s:%s", in_order ? "+" : "", letters + in_order);
	int before = optind;
	int option = getopt_long(argc, argv, quiet, options, NULL);

	free(quiet);
	if (option != '?' && option != ':')
		return option;

	if (option == ':')
		complain("%s needs a value", argv[optind - 1]);
	else if (optind > before && !strncmp(argv[optind - 1], "--", 2))
		unknown_option(command, argv[optind - 1], options);
	else
		complain("%s has no option -%c", command, optopt);
	usage_hint(command);
	return '?';
}

int help_or_error(int option, const char *usage)
{
	if (option != 'h')
		return STATUS_BAD_INPUT;
	puts(usage);
	return STATUS_OK;
}

int not_ready(int err)
{
	switch (-err) {
	case ENOENT:
	case ENODEV:
	case ENXIO:
		if (!access("/sys/module/mgang", F_OK)) {
			complain("the mgang module is loaded, but %s is missing", MGANG_DEVICE);
			hint("In a container, pass the device in; otherwise mount devtmpfs on /dev.");
			break;
		}
		complain("the mgang module is not loaded");
		hint("Load it with \"sudo modprobe mgang\". If that fails, \"mgang doctor\" says why.");
		hint("\"mgang check\", \"mgang plot\" and \"mgang profile\" work without it.");
		break;
	case EACCES:
		complain("no permission to open %s", MGANG_DEVICE);
		hint("Use sudo, or install mgang's udev rule, which lets every user open it.");
		break;
	case EPERM:
		complain("no permission: admitting and stopping tasks needs CAP_SYS_NICE");
		hint("Use sudo. \"mgang exec --user\" still runs the program as an ordinary user.");
		break;
	case ENOTTY:
	case EPROTO:
		complain("%s does not speak version %d of the mgang ABI", MGANG_DEVICE,
			 MGANG_ABI_VERSION);
		hint("Install the module that came with this tool, and load it again.");
		break;
	default:
		complain("cannot use %s: %s", MGANG_DEVICE, strerror(-err));
		hint("\"mgang doctor\" checks this machine.");
	}
	return STATUS_NOT_READY;
}

void *must(void *allocation)
{
	if (!allocation) {
		fputs("mgang: out of memory\n", stderr);
		exit(STATUS_NOT_READY);
	}
	return allocation;
}

void *xcalloc(size_t count, size_t size)
{
	return must(calloc(count ? count : 1, size));
}

void *xreallocarray(void *old, size_t count, size_t size)
{
	return must(reallocarray(old, count ? count : 1, size));
}

char *xstrdup(const char *string)
{
	return must(strdup(string));
}

char *xvasprintf(const char *format, va_list args)
{
	char *string;

	return must(vasprintf(&string, format, args) < 0 ? NULL : string);
}

char *xasprintf(const char *format, ...)
{
	va_list args;
	char *string;

	va_start(args, format);
	string = xvasprintf(format, args);
	va_end(args);
	return string;
}
