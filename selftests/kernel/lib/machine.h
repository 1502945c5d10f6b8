/* SPDX-License-Identifier: GPL-2.0 */
/* The state of the guest between tests. */
#ifndef SELFTESTS_MACHINE_H
#define SELFTESTS_MACHINE_H

#include <stdbool.h>

struct machine {
	long watchdog_ms;
};

/* Unless the test is @timed, a busy host must not set the watchdog off. */
void machine_prepare(struct machine *machine, bool timed);
/* For the leader of the test's process group. False if something outlived the test. */
bool machine_reset(const struct machine *machine);

/* These two give 0 or a negative errno. */
int load_module(void);
int unload_module(void);
/* Asks kmemleak, and prints what it finds. */
bool kernel_has_leaked(void);

#endif
