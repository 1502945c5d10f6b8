/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Trace events in one form, whichever tracer recorded them. kmod/base/trace.h describes them. */
#ifndef MGANG_TRACE_EVENT_H
#define MGANG_TRACE_EVENT_H

#include "base/tool.h"

#define COMM_SIZE 16

enum event_type {
	EVENT_SWITCH,
	EVENT_WAKEUP,
	EVENT_WAKEUP_NEW,
	EVENT_DOMAIN,
	EVENT_ADMIT,
	EVENT_REFUSE,
	EVENT_END,
	EVENT_TABLE,
	EVENT_GRANT,
	EVENT_WITHDRAW,
	EVENT_RELEASE,
	EVENT_COMPLETE,
	EVENT_MISS,
	EVENT_OVERRUN,
	EVENT_JOIN,
	EVENT_LEAVE,
	EVENT_TRESPASS,
	EVENT_FALLBACK,
	EVENT_CLUSTER,
	NR_EVENT_TYPES,
};

/**
 * struct event - one event
 * @type: says which of the other fields it has
 * @on_cpu: the CPU that recorded it
 * @time: when it was recorded, on CLOCK_MONOTONIC
 * @task: the id of its task
 * @tid: the thread that wakes, joins or leaves, or that is switched to
 * @cpu: the CPU that is granted, withdrawn or stalled
 * @actual: when a grant, a withdrawal or a job's event took effect
 * @reason: for an end or a withdrawal
 * @prev_tid: the thread that is switched from
 * @prev_state: its state
 * @prev_name: its name
 * @overhead: of a domain
 * @policy: likewise
 * @wcet: C, in an admission
 * @period: T
 * @relative_deadline: D
 * @width: of a rigid task, else 0
 * @start: when those terms start, or a cluster has its CPUs
 * @cluster: the id of a cluster, or of a task's
 * @quantum: of a domain, a cluster or a task's cluster
 * @planned: when a grant or a withdrawal was due
 * @migrated: the grant is of another CPU than the task last had
 * @job: a job's number
 * @release: its release
 * @deadline: its deadline
 * @stalled: for how long a dispatcher had stalled
 * @name: of a task, or of the thread that is switched to
 * @list: the CPUs of a domain or a cluster, or a task's curve; allocated, and freed by the receiver
 * @nr_list: length of @list
 */
struct event {
	enum event_type type;
	__u32 on_cpu;
	__u64 time;
	__u64 task;
	__u64 tid;
	__u64 cpu;
	__u64 actual;
	__u64 reason;
	union {
		struct {
			__u64 prev_tid, prev_state;
			char prev_name[COMM_SIZE];
		};
		struct {
			__u64 overhead, policy;
			__u64 wcet, period, relative_deadline, width;
			__u64 start, cluster, quantum;
		};
		struct {
			__u64 planned, migrated;
		};
		struct {
			__u64 job, release, deadline;
		};
		__u64 stalled;
	};
	char name[MGANG_NAME_SIZE];
	__u32 *list;
	__u32 nr_list;
};

enum field_kind {
	FIELD_NUMBER,
	FIELD_NAME,
	FIELD_LIST
};

/*
 * @offset and @size place it in &struct event; @lttng_name is set where LTTng's differs.
 * Stored traces may lack one that is @optional, which then reads as 0.
 */
struct event_field {
	const char *name;
	enum field_kind kind;
	size_t offset, size;
	const char *lttng_name;
	bool optional;
};

#define MAX_EVENT_FIELDS 12

/* @fields are those that the tool reads, and end at one without a name. */
struct event_format {
	const char *system;
	const char *name;
	struct event_field fields[MAX_EVENT_FIELDS];
	/* No verdict rests on it, and stored traces may lack it. */
	bool optional;
};

extern const struct event_format event_formats[NR_EVENT_TYPES];

/* Returns the &enum event_type, or -1 for an event that the tool does not know. */
int event_type_named(const char *name);
void event_set_number(struct event *event, const struct event_field *field, __u64 value);
/* @name need not end within @size bytes. */
void event_set_name(struct event *event, const struct event_field *field, const char *name,
		    size_t size);

static inline __u64 min_u64(__u64 a, __u64 b)
{
	return a < b ? a : b;
}

static inline __u64 max_u64(__u64 a, __u64 b)
{
	return a > b ? a : b;
}

/* The time from @earlier to @later, or 0 if they are the other way round. */
static inline __u64 elapsed(__u64 earlier, __u64 later)
{
	return later > earlier ? later - earlier : 0;
}

#endif
