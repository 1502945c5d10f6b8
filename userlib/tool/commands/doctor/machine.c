// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reading /proc and /sys. */
#include <linux/capability.h>
#include <stdarg.h>
#include <stdlib.h>

#include "doctor.h"
#include "runner/procfs.h"

/* The whole range of user IDs, which only the first user namespace has. */
#define ALL_USERS "4294967295"

struct finding found(enum level level, const char *fix, const char *format, ...)
{
	struct finding finding = { .level = level, .fix = fix ? xstrdup(fix) : NULL };
	va_list args;

	va_start(args, format);
	finding.what = xvasprintf(format, args);
	va_end(args);
	return finding;
}

void finding_free(struct finding *finding)
{
	free(finding->what);
	free(finding->fix);
}

static __printf(2, 0) char *read_file(const struct machine *machine, const char *format,
				      va_list args)
{
	char *name = xvasprintf(format, args), *text = procfs_read("%s%s", machine->root, name);

	free(name);
	return text;
}

char *machine_read(const struct machine *machine, const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = read_file(machine, format, args);
	va_end(args);
	return text;
}

bool machine_has(const struct machine *machine, const char *text, const char *format, ...)
{
	va_list args;
	char *all;
	bool has;

	va_start(args, format);
	all = read_file(machine, format, args);
	va_end(args);
	has = strstr(all, text);
	free(all);
	return has;
}

long long machine_number(const struct machine *machine, long long otherwise, const char *format,
			 ...)
{
	char *text, *end;
	long long number;
	va_list args;

	va_start(args, format);
	text = read_file(machine, format, args);
	va_end(args);
	number = strtoll(text, &end, 10);
	if (end == text)
		number = otherwise;
	free(text);
	return number;
}

bool machine_configured(const struct machine *machine, const char *option)
{
	char *release = machine_read(machine, "/proc/sys/kernel/osrelease");
	char *line = xasprintf("\nCONFIG_%s=y", option);
	bool set = machine_has(machine, line, "/boot/config-%s", release);

	free(line);
	free(release);
	return set;
}

bool may_admit(const struct machine *machine)
{
	char *status = machine_read(machine, "/proc/self/status");
	char *users = machine_read(machine, "/proc/self/uid_map");
	char *effective = status_field(status, "CapEff");
	bool may = strtoull(effective, NULL, 16) >> CAP_SYS_NICE & 1 &&
		   (!*users || strstr(users, ALL_USERS));

	free(effective);
	free(users);
	free(status);
	return may;
}
