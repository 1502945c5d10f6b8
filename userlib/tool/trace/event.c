// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The name of each event, and where its fields go in struct event. */
#include <string.h>

#include "event.h"

/* clang-format off */
#define FIELD(field, type, member) .name = (field), .kind = (type), \
	.offset = offsetof(struct event, member), .size = sizeof(((struct event *)NULL)->member)
#define NUMBER(member) { FIELD(#member, FIELD_NUMBER, member) }
#define TIME(member) { FIELD(#member "_ns", FIELD_NUMBER, member) }
#define THREAD(prefix, member) \
	{ FIELD(prefix "pid", FIELD_NUMBER, member), .lttng_name = prefix "tid" }
#define NAME(field, member) { FIELD(field, FIELD_NAME, member) }
#define OPTIONAL(field, member) { FIELD(field, FIELD_NUMBER, member), .optional = true }
#define LIST(field) { .name = (field), .kind = FIELD_LIST }
#define SCHED(event, ...) .system = "sched", .name = "sched_" event, .fields = { __VA_ARGS__ }
#define MGANG(event, ...) .system = "mgang", .name = "mgang_" event, .fields = { __VA_ARGS__ }
#define JOB(event) \
	{ MGANG("job_" event, NUMBER(task), NUMBER(job), TIME(release), TIME(deadline), \
		TIME(actual)) }

const struct event_format event_formats[NR_EVENT_TYPES] = {
	[EVENT_SWITCH] = { SCHED("switch", THREAD("prev_", prev_tid), NUMBER(prev_state),
		THREAD("next_", tid), NAME("prev_comm", prev_name), NAME("next_comm", name)) },
	[EVENT_WAKEUP] = { SCHED("wakeup", THREAD("", tid)) },
	[EVENT_WAKEUP_NEW] = { SCHED("wakeup_new", THREAD("", tid)) },
	[EVENT_DOMAIN] = { MGANG("domain", TIME(quantum), TIME(overhead), NUMBER(policy),
		LIST("cpus")) },
	[EVENT_ADMIT] = { MGANG("admit", NUMBER(task), TIME(wcet), TIME(period), TIME(start),
		NAME("name", name), LIST("speedup"), OPTIONAL("deadline_ns", relative_deadline),
		OPTIONAL("width", width), OPTIONAL("cluster", cluster),
		OPTIONAL("quantum_ns", quantum)) },
	[EVENT_REFUSE] = { MGANG("refuse") },
	[EVENT_END] = { MGANG("end", NUMBER(task), NUMBER(reason)) },
	[EVENT_TABLE] = { MGANG("table") },
	[EVENT_GRANT] = { MGANG("grant", NUMBER(task), NUMBER(cpu), TIME(planned), TIME(actual),
		NUMBER(migrated)) },
	[EVENT_WITHDRAW] = { MGANG("withdraw", NUMBER(task), NUMBER(cpu), TIME(planned),
		TIME(actual), NUMBER(reason)) },
	[EVENT_RELEASE] = JOB("release"),
	[EVENT_COMPLETE] = JOB("complete"),
	[EVENT_MISS] = JOB("miss"),
	[EVENT_OVERRUN] = JOB("overrun"),
	[EVENT_JOIN] = { MGANG("join", NUMBER(task), NUMBER(tid)) },
	[EVENT_LEAVE] = { MGANG("leave", NUMBER(task), NUMBER(tid)) },
	[EVENT_TRESPASS] = { MGANG("trespass", NUMBER(task), NUMBER(tid)) },
	[EVENT_FALLBACK] = { MGANG("fallback", NUMBER(cpu), TIME(stalled)) },
	[EVENT_CLUSTER] = { MGANG("cluster", NUMBER(cluster), TIME(quantum), LIST("cpus")),
		.optional = true },
};

/* clang-format on */

int event_type_named(const char *name)
{
	for (int type = 0; name && type < NR_EVENT_TYPES; type++)
		if (!strcmp(name, event_formats[type].name))
			return type;
	return -1;
}

void event_set_number(struct event *event, const struct event_field *field, __u64 value)
{
	memcpy((char *)event + field->offset, &value, sizeof(value));
}

void event_set_name(struct event *event, const struct event_field *field, const char *name,
		    size_t size)
{
	size_t length = strnlen(name, min_u64(size, field->size - 1));
	char *place = (char *)event + field->offset;

	memcpy(place, name, length);
	place[length] = '\0';
}
