/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Checks a stream of events against the promise, in one pass. It keeps the tasks,
 * the live threads and one window of each task's history, and none of the events.
 */
#ifndef MGANG_TRACE_ANALYSIS_H
#define MGANG_TRACE_ANALYSIS_H

#include "account.h"
#include "base/cpus.h"
#include "reorder.h"

#define CPU_NUMBERS (MAX_CPU_NUMBER + 1)

/* Reasons why a trace can prove nothing, each given once. */
#define MAX_PROBLEMS 16

struct analysis {
	struct observer *observer;
	/* Set by the reader. Before @complete_from, events may name tasks not yet described. */
	const char *tracer;
	__u64 complete_from;
	__u64 lost_events;
	char *problems[MAX_PROBLEMS];
	size_t nr_problems;

	__u64 nr_events, first_time, now;
	/* 0 if there was none. */
	__u64 first_promise, first_release, first_miss;
	__u64 refusals, tables, fallbacks, fallback_cpu, fallback_stalled;
	/* The latest domain; @quantum is 0 before the first. */
	__u64 quantum, overhead;
	__u32 policy;

	/* By their ids, once the analysis has finished. */
	struct traced_task **tasks;
	size_t nr_tasks;
	struct traced_cluster **clusters;
	size_t nr_clusters;
	struct traced_cpu *cpus[CPU_NUMBERS];
	void *tasks_by_id, *threads_by_tid, *strangers;
	struct reorder queue;
};

/* @observer may be NULL. */
struct analysis *analysis_new(struct observer *observer);
void analysis_free(struct analysis *analysis);
/* Takes events in the order in which they were recorded, and owns their lists. */
void analysis_feed(struct analysis *analysis, const struct event *event);
/* Call once after the last event, and before analysis_free(). */
void analysis_finish(struct analysis *analysis);
__printf(2, 3) void analysis_problem(struct analysis *analysis, const char *format, ...);

/* Unknown if the trace has any problem, even where it seems to show a broken promise. */
enum promise analysis_promise(const struct analysis *analysis);

#endif
