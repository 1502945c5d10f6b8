// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The name of each event, and where its fields go in struct event. */
#include <string.h>

#include "event.h"

/* clang-format off */
#define AT(member) offsetof(struct event, member)
#define SIZE(member) sizeof(((struct event *)NULL)->member)
#define NUMBER(member) { #member, FIELD_NUMBER, AT(member), SIZE(member), NULL }
#define TIME(member) { #member "_ns", FIELD_NUMBER, AT(member), SIZE(member), NULL }
#define THREAD(prefix, member) \
	{ prefix "pid", FIELD_NUMBER, AT(member), SIZE(member), prefix "tid" }
#define NAME(field, member) { field, FIELD_NAME, AT(member), SIZE(member), NULL }
#define OPTIONAL(field, member) { field, FIELD_NUMBER, AT(member), SIZE(member), NULL, true }
#define LIST(field) { field, FIELD_LIST, 0, 0, NULL }
#define JOB_FIELDS { NUMBER(task), NUMBER(job), TIME(release), TIME(deadline), TIME(actual) }

const struct event_format event_formats[NR_EVENT_TYPES] = {
	[EVENT_SWITCH] = { "sched", "sched_switch",
		{ THREAD("prev_", prev_tid), NUMBER(prev_state), THREAD("next_", tid),
		  NAME("prev_comm", prev_name), NAME("next_comm", name) } },
	[EVENT_WAKEUP] = { "sched", "sched_wakeup", { THREAD("", tid) } },
	[EVENT_WAKEUP_NEW] = { "sched", "sched_wakeup_new", { THREAD("", tid) } },
	[EVENT_DOMAIN] = { "mgang", "mgang_domain",
		{ TIME(quantum), TIME(overhead), NUMBER(policy), LIST("cpus") } },
	[EVENT_ADMIT] = { "mgang", "mgang_admit",
		{ NUMBER(task), TIME(wcet), TIME(period), TIME(start), NAME("name", name),
		  LIST("speedup"), OPTIONAL("deadline_ns", relative_deadline),
		  OPTIONAL("width", width), OPTIONAL("cluster", cluster),
		  OPTIONAL("quantum_ns", quantum) } },
	[EVENT_REFUSE] = { "mgang", "mgang_refuse", {} },
	[EVENT_END] = { "mgang", "mgang_end", { NUMBER(task), NUMBER(reason) } },
	[EVENT_TABLE] = { "mgang", "mgang_table", {} },
	[EVENT_GRANT] = { "mgang", "mgang_grant",
		{ NUMBER(task), NUMBER(cpu), TIME(planned), TIME(actual), NUMBER(migrated) } },
	[EVENT_WITHDRAW] = { "mgang", "mgang_withdraw",
		{ NUMBER(task), NUMBER(cpu), TIME(planned), TIME(actual), NUMBER(reason) } },
	[EVENT_RELEASE] = { "mgang", "mgang_job_release", JOB_FIELDS },
	[EVENT_COMPLETE] = { "mgang", "mgang_job_complete", JOB_FIELDS },
	[EVENT_MISS] = { "mgang", "mgang_job_miss", JOB_FIELDS },
	[EVENT_OVERRUN] = { "mgang", "mgang_job_overrun", JOB_FIELDS },
	[EVENT_JOIN] = { "mgang", "mgang_join", { NUMBER(task), NUMBER(tid) } },
	[EVENT_LEAVE] = { "mgang", "mgang_leave", { NUMBER(task), NUMBER(tid) } },
	[EVENT_TRESPASS] = { "mgang", "mgang_trespass", { NUMBER(task), NUMBER(tid) } },
	[EVENT_FALLBACK] = { "mgang", "mgang_fallback", { NUMBER(cpu), TIME(stalled) } },
	[EVENT_CLUSTER] = { "mgang", "mgang_cluster",
		{ NUMBER(cluster), TIME(quantum), LIST("cpus") }, .optional = true },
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
