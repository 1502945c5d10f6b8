/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the parts of mgang profile share. */
#ifndef MGANG_PROFILE_H
#define MGANG_PROFILE_H

#include "runner/measure.h"
#include "taskset/jsonfile.h"
#include "taskset/taskset.h"

/**
 * struct profile - a program's times, and the terms that they come to
 * @set: of one task
 * @task: that task
 * @margin: in millionths
 * @json: print one document
 * @period_given: otherwise the shortest is sought
 * @times: measured or given
 * @measured: the speedups of their worst, with no gain in the gaps
 */
struct profile {
	struct taskset set;
	struct task_spec *task;
	__u32 margin;
	bool json;
	bool period_given;
	struct measurement times;
	__u32 measured[MGANG_MAX_SPEEDUPS];
};

/* Each gives STATUS_OK, or complains and gives the exit status. */

/* times.c: each adds to @times */
int add_listed_times(struct measurement *times, const char *list);
int add_hyperfine_times(struct measurement *times, const struct jsonfile *file);

/* terms.c */
int choose_terms(struct profile *profile);
bool is_admitted(const struct profile *profile);
/* Says that the terms are refused, and which options would help. */
int refuse_terms(const struct profile *profile);

/* report.c */
int report_profile(const struct profile *profile);

#endif
