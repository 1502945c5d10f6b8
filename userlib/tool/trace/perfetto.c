// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Writes the Trace Event Format an event at a time, so that a long trace takes little memory. */
#include "perfetto.h"
#include "base/units.h"
#include "event.h"

/* The format counts microseconds. @more is appended to the three decimals. */
static void put_time(struct json_object *event, const char *key, __u64 ns, const char *more)
{
	char digits[32];

	snprintf(digits, sizeof(digits), "%llu.%03llu%s", ns / NS_PER_US, ns % NS_PER_US, more);
	if (json_object_object_add(event, key,
				   must(json_object_new_double_s((double)ns / NS_PER_US, digits))))
		must(NULL);
}

static struct json_object *new_event(const char *phase, const char *name, __u32 group, __u32 id)
{
	struct json_object *event = put_object(NULL, NULL);

	put_string(event, "ph", phase);
	put_string(event, "name", name);
	put_u64(event, "pid", group);
	put_u64(event, "tid", id);
	return event;
}

static struct json_object *new_timed_event(const char *phase, const char *name,
					   struct perfetto_track *track, __u64 time,
					   struct json_object *details)
{
	struct json_object *event = new_event(phase, name, track->group, track->id);

	put_string(event, "cat", track->category);
	/*
	 * Perfetto multiplies a double by 1000 and rounds down. Without a tenth of a
	 * nanosecond more, a slice could start within the one that it follows.
	 */
	put_time(event, "ts", time, "1");
	if (details && json_object_object_add(event, "args", details))
		must(NULL);
	track->used = true;
	return event;
}

static struct json_object *new_naming(const char *what, __u32 group, __u32 id, const char *name)
{
	struct json_object *event = new_event("M", what, group, id);

	put_string(put_object(event, "args"), "name", name);
	return event;
}

static void append(FILE *out, struct json_object *event)
{
	fputc(',', out);
	write_json_line(out, event);
}

void perfetto_begin(FILE *out, __u32 group, const char *name)
{
	fputs("{\"traceEvents\":[\n", out);
	write_json_line(out, new_naming("process_name", group, group, name));
}

void perfetto_slice(FILE *out, struct perfetto_track *track, const char *name, __u64 start,
		    __u64 end, struct json_object *details)
{
	struct json_object *event;

	start = max_u64(start, track->end);
	track->end = max_u64(start, end);
	event = new_timed_event("X", name, track, start, details);
	put_time(event, "dur", track->end - start, "");
	append(out, event);
}

void perfetto_instant(FILE *out, struct perfetto_track *track, const char *name, __u64 time,
		      struct json_object *details)
{
	struct json_object *event = new_timed_event("i", name, track, time, details);

	put_string(event, "s", "t");
	append(out, event);
}

void perfetto_name_group(FILE *out, __u32 group, const char *name)
{
	append(out, new_naming("process_name", group, group, name));
}

void perfetto_name_track(FILE *out, const struct perfetto_track *track, const char *name)
{
	if (track->used)
		append(out, new_naming("thread_name", track->group, track->id, name));
}

void perfetto_end(FILE *out, struct json_object *details)
{
	fputs("],\"displayTimeUnit\":\"ns\",\"metadata\":", out);
	write_json_line(out, details);
	fputs("}\n", out);
}
