// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <unistd.h>

#include "abi.h"
#include "machine.h"

#define PATIENCE (20 * SECOND)

void machine_prepare(struct machine *machine, bool timed)
{
	if (domain_status().nr_cpus)
		die("a domain exists before the test has begun");
	machine->watchdog_ms = read_number(WATCHDOG_MS);
	if (!timed)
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
