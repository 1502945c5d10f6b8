/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* LTTng-UST events. Users store traces, so events and fields may be added but never changed. */
#undef LTTNG_UST_TRACEPOINT_PROVIDER
#define LTTNG_UST_TRACEPOINT_PROVIDER mgang_ust

#undef LTTNG_UST_TRACEPOINT_INCLUDE
#define LTTNG_UST_TRACEPOINT_INCLUDE "events.h"

#if !defined(MGANG_UST_EVENTS_H) || defined(LTTNG_UST_TRACEPOINT_HEADER_MULTI_READ)
#define MGANG_UST_EVENTS_H

#include <lttng/tracepoint.h>
#include <mgang.h>

/* clang-format off */

LTTNG_UST_TRACEPOINT_EVENT_CLASS(mgang_ust, job,
	LTTNG_UST_TP_ARGS(uint64_t, task, const struct mgang_job *, job),
	LTTNG_UST_TP_FIELDS(
		lttng_ust_field_integer(uint64_t, task, task)
		lttng_ust_field_integer(uint64_t, job, job->number)
		lttng_ust_field_integer(uint64_t, release_ns, job->release_ns)
		lttng_ust_field_integer(uint64_t, deadline_ns, job->deadline_ns)
	)
)

LTTNG_UST_TRACEPOINT_EVENT_INSTANCE(mgang_ust, job, mgang_ust, job_begin,
	LTTNG_UST_TP_ARGS(uint64_t, task, const struct mgang_job *, job)
)

LTTNG_UST_TRACEPOINT_EVENT_INSTANCE(mgang_ust, job, mgang_ust, job_end,
	LTTNG_UST_TP_ARGS(uint64_t, task, const struct mgang_job *, job)
)

LTTNG_UST_TRACEPOINT_EVENT_CLASS(mgang_ust, chunk,
	LTTNG_UST_TP_ARGS(uint64_t, task, uint64_t, begin, uint64_t, end),
	LTTNG_UST_TP_FIELDS(
		lttng_ust_field_integer(uint64_t, task, task)
		lttng_ust_field_integer(uint64_t, begin, begin)
		lttng_ust_field_integer(uint64_t, end, end)
	)
)

LTTNG_UST_TRACEPOINT_EVENT_INSTANCE(mgang_ust, chunk, mgang_ust, chunk_begin,
	LTTNG_UST_TP_ARGS(uint64_t, task, uint64_t, begin, uint64_t, end)
)

LTTNG_UST_TRACEPOINT_EVENT_INSTANCE(mgang_ust, chunk, mgang_ust, chunk_end,
	LTTNG_UST_TP_ARGS(uint64_t, task, uint64_t, begin, uint64_t, end)
)

/* clang-format on */

#endif

#include <lttng/tracepoint-event.h>
