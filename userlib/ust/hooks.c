// SPDX-License-Identifier: GPL-2.0 OR MIT
/* libmgang-ust.so: preloaded or linked, it turns libmgang's hooks into LTTng-UST events. */
#define LTTNG_UST_TRACEPOINT_CREATE_PROBES
#define LTTNG_UST_TRACEPOINT_DEFINE
#include "events.h"

static void job_begin(uint64_t task, const struct mgang_job *job)
{
	lttng_ust_tracepoint(mgang_ust, job_begin, task, job);
}

static void job_end(uint64_t task, const struct mgang_job *job)
{
	lttng_ust_tracepoint(mgang_ust, job_end, task, job);
}

static void chunk_begin(uint64_t task, size_t begin, size_t end)
{
	lttng_ust_tracepoint(mgang_ust, chunk_begin, task, begin, end);
}

static void chunk_end(uint64_t task, size_t begin, size_t end)
{
	lttng_ust_tracepoint(mgang_ust, chunk_end, task, begin, end);
}

__attribute__((visibility("default"))) const struct mgang_hooks mgang_default_hooks = {
	.job_begin = job_begin,
	.job_end = job_end,
	.chunk_begin = chunk_begin,
	.chunk_end = chunk_end,
};
