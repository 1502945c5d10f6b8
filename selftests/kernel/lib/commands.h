/* SPDX-License-Identifier: GPL-2.0 */
/* All of the ioctls, for tests that go through them one by one. */
#ifndef SELFTESTS_COMMANDS_H
#define SELFTESTS_COMMANDS_H

#include <linux/mgang.h>
#include <stdbool.h>

struct command {
	const char *name;
	unsigned long number;
	bool of_task;
};

/* The largest comes first, so that an empty initializer clears them all. */
union argument {
	struct mgang_task_status status;
	struct mgang_info info;
	struct mgang_domain_status domain;
	struct mgang_list list;
	struct mgang_admit admit;
	struct mgang_stop stop;
	struct mgang_member member;
	struct mgang_change change;
	struct mgang_change_terms terms;
	struct mgang_instant instant;
	struct mgang_job job;
};

/* Ends with one that has no name. */
extern const struct command commands[];

#endif
