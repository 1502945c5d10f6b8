// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <linux/membarrier.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "abi.h"
#include "machine.h"

#define PATIENCE (20 * SECOND)
#define KMEMLEAK "/sys/kernel/debug/kmemleak"
/* kmemleak keeps quiet about younger objects. */
#define LEAK_AGE (5 * SECOND)

/*
 * The kernel frees a dead thread after one grace period and its stack after the next, and
 * without PREEMPT_RT nothing can preempt that. A timed test must not pay for the one before.
 */
static void await_cleanup(void)
{
	for (int i = 0; i < 3; i++)
		must(syscall(SYS_membarrier, MEMBARRIER_CMD_GLOBAL, 0, 0));
}

void machine_prepare(struct machine *machine, bool timed)
{
	if (domain_status().nr_cpus)
		die("a domain exists before the test has begun");
	machine->watchdog_ms = read_number(WATCHDOG_MS);
	if (timed)
		await_cleanup();
	else
		must(write_file(WATCHDOG_MS, "%llu", PATIENCE / MS));
}

bool machine_reset(const struct machine *machine)
{
	pid_t group = getpgrp();
	bool clean = true;

	must(setpgid(0, getpgid(getppid())));
	if (!eventually(kill(-group, SIGKILL), PATIENCE)) {
		note("the test's processes do not die");
		clean = false;
	}
	/* The first thread of a process can be gone before the last has closed its files. */
	if (!eventually(!domain_status().nr_cpus, SECOND)) {
		note("the domain outlives its descriptors");
		stop_task(0);
		clean = false;
	}
	for (int cpu = 1; cpu < nr_cpus(); cpu++)
		must(set_cpu_online(cpu, true));
	must(write_file(WATCHDOG_MS, "%ld", machine->watchdog_ms));
	return clean;
}

int load_module(void)
{
	int file = must(open("/mgang.ko", O_RDONLY));
	int error = syscall(SYS_finit_module, file, "", 0) ? -errno : 0;

	close(file);
	return error;
}

int unload_module(void)
{
	return syscall(SYS_delete_module, "mgang", O_NONBLOCK) ? -errno : 0;
}

bool kernel_has_leaked(void)
{
	bool leaked = false;
	char line[256];
	FILE *report;

	/* An object is reported once two scans have found it unchanged. */
	must(write_file(KMEMLEAK, "scan"));
	sleep_for(LEAK_AGE);
	must(write_file(KMEMLEAK, "scan"));
	report = fopen(KMEMLEAK, "r");
	if (!report)
		die(KMEMLEAK ": %m");
	while (fgets(line, sizeof(line), report)) {
		note("%.*s", (int)strcspn(line, "\n"), line);
		leaked = true;
	}
	fclose(report);
	return leaked;
}
