/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a task gets, and whether that is its due. */
#ifndef MGANG_TRACE_ACCOUNT_H
#define MGANG_TRACE_ACCOUNT_H

#include "traced.h"

enum promise {
	PROMISE_KEPT,
	PROMISE_BROKEN,
	PROMISE_UNKNOWN
};

/* Accounts for the time up to @now. Call before anything that the task's width depends on. */
void account_settle(struct traced_task *task, __u64 now);
/* The task gets @cpu only @now, and not at @planned: charges those who ran there meanwhile. */
void account_late_grant(struct traced_task *task, struct traced_cpu *cpu, __u64 planned, __u64 now);
/* Judges the task's job, and forgets it. */
void account_close_job(struct traced_task *task);
/* The promise under the task's present terms ends @now. */
void account_close_terms(struct traced_task *task, __u64 now);

const char *promise_name(enum promise promise);
enum promise task_promise(const struct traced_task *task);

#endif
