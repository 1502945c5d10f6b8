/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The folder that holds a trace. Documentation/tracing.rst gives its format. */
#ifndef MGANG_TRACE_RECORDING_H
#define MGANG_TRACE_RECORDING_H

#include "analysis.h"
#include "base/outfile.h"

/* Of the folder and its manifest. Events describe their own fields, and may gain more. */
#define RECORDING_FORMAT 1
#define MANIFEST "recording.json"
#define DEFAULT_TRACE "mgang-trace"

/* Functions that return int give STATUS_OK, or complain and give the exit status. */

/**
 * struct recording - a trace that is being recorded
 * @path: its folder, as an absolute path
 * @tracer: the tracer's name
 * @command: what is run
 * @buffer_kib: the kernel's buffer for each CPU
 * @ust: record LTTng-UST events too
 * @start: from when on the trace describes every task
 * @lost_events: as far as the tracer tells without the trace being read
 */
struct recording {
	char *path;
	const char *tracer;
	char *const *command;
	__u32 buffer_kib;
	bool ust;
	__u64 start;
	__u64 lost_events;
};

/* A manifest that is not @finished marks the trace as cut off until it is replaced. */
int recording_write_manifest(const struct recording *recording, bool finished);
/* Removes all that is in the folder. */
void recording_clear(const struct recording *recording);

/* Opens @output for what is made of the trace at @path, unless that would spoil the trace. */
int recording_open_output(const char *path, const char *output, struct outfile *out);

/* Raises the limit on open files, which is too low for the largest machines. */
void allow_file_per_cpu(void);

/* Feeds @analysis the recording, or the plain LTTng trace, at @path, and finishes it. */
int recording_analyse(const char *path, struct analysis *analysis);

/* @folder holds a kernel trace's metadata. @sealed: a manifest vouches that it is whole. */
extern const bool can_read_lttng;
int read_lttng(const char *folder, bool sealed, struct analysis *analysis);
int read_ftrace(const char *path, struct analysis *analysis);

/**
 * struct tracer - a way to record
 * @name: for --tracer
 * @missing: returns why it cannot be used on this machine, or NULL
 * @start: starts to record; after a failure nothing needs to be undone
 * @drain: called every so often; may be NULL
 * @stop: stops, and leaves nothing but the trace
 */
struct tracer {
	const char *name;
	const char *(*missing)(void);
	int (*start)(struct recording *recording);
	void (*drain)(void);
	int (*stop)(struct recording *recording);
};

extern const struct tracer lttng_tracer, ftrace_tracer;

#endif
