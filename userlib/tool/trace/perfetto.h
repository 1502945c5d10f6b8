/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Writes the Trace Event Format, the JSON that Perfetto and chrome://tracing open. */
#ifndef MGANG_TRACE_PERFETTO_H
#define MGANG_TRACE_PERFETTO_H

#include "base/output.h"

/**
 * struct perfetto_track - a row in the viewer, which takes it for a thread
 * @group: a number for its group of rows, which the viewer takes for a process
 * @id: one that no other track has
 * @category: of its events, for queries
 * @end: where its last slice ends
 * @used: it has an event
 */
struct perfetto_track {
	__u32 group, id;
	const char *category;
	__u64 end;
	bool used;
};

/* Opens the file, and names its first group. */
void perfetto_begin(FILE *out, __u32 group, const char *name);

/*
 * Times are nanoseconds from the start of the trace. Each function frees @details,
 * an object that the viewer shows for the event, or NULL.
 */

/* Slices must not overlap, so this one starts no earlier than the track's last has ended. */
void perfetto_slice(FILE *out, struct perfetto_track *track, const char *name, __u64 start,
		    __u64 end, struct json_object *details);
void perfetto_instant(FILE *out, struct perfetto_track *track, const char *name, __u64 time,
		      struct json_object *details);
void perfetto_name_group(FILE *out, __u32 group, const char *name);
/* A track that was never used stays out of sight. */
void perfetto_name_track(FILE *out, const struct perfetto_track *track, const char *name);
void perfetto_end(FILE *out, struct json_object *details);

#endif
