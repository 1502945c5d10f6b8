/* SPDX-License-Identifier: GPL-2.0 */
/* The events of ../base/trace.h, which describes them, with the same names and fields. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM mgang

#if !defined(MGANG_LTTNG_MIRROR_H) || defined(TRACE_HEADER_MULTI_READ)
#define MGANG_LTTNG_MIRROR_H

#include <lttng/tracepoint-event.h>

/* clang-format off */

LTTNG_TRACEPOINT_EVENT(mgang_domain,
	TP_PROTO(const struct mgang_domain_status *domain, const u32 *cpus, bool active),
	TP_ARGS(domain, cpus, active),
	TP_FIELDS(
		ctf_integer(u64, epoch_ns, domain->epoch_ns)
		ctf_integer(u64, quantum_ns, domain->quantum_ns)
		ctf_integer(u64, reserve_ns, domain->reserve_ns)
		ctf_integer(u64, overhead_ns, domain->overhead_ns)
		ctf_integer(u32, policy, domain->policy)
		ctf_integer(u32, active, active)
		ctf_sequence(u32, cpus, cpus, u32, domain->nr_cpus)
	)
)

LTTNG_TRACEPOINT_EVENT(mgang_cluster,
	TP_PROTO(const struct mgang_cpu_status *frame, const u32 *cpus, u32 nr_cpus),
	TP_ARGS(frame, cpus, nr_cpus),
	TP_FIELDS(
		ctf_integer(u64, epoch_ns, frame->epoch_ns)
		ctf_integer(u64, quantum_ns, frame->quantum_ns)
		ctf_integer(u64, reserve_ns, frame->reserve_ns)
		ctf_integer(u32, cluster, frame->cluster)
		ctf_sequence(u32, cpus, cpus, u32, nr_cpus)
	)
)

LTTNG_TRACEPOINT_EVENT(mgang_admit,
	TP_PROTO(const struct mgang_task_status *task, const u32 *speedup, u32 nr_speedups),
	TP_ARGS(task, speedup, nr_speedups),
	TP_FIELDS(
		ctf_integer(u64, task, task->id)
		ctf_integer(u64, wcet_ns, task->wcet_ns)
		ctf_integer(u64, period_ns, task->period_ns)
		ctf_integer(u64, start_ns, task->start_ns)
		ctf_integer(u32, k, task->k)
		ctf_integer(u32, threads, task->threads)
		ctf_integer(u32, jobs, task->jobs)
		ctf_string(name, task->name)
		ctf_sequence(u32, speedup, speedup, u32, nr_speedups)
		ctf_integer(u64, deadline_ns, task->deadline_ns)
		ctf_integer(u64, quantum_ns, task->quantum_ns)
		ctf_integer(u32, width, task->rigid_width)
		ctf_integer(u32, cluster, task->cluster)
	)
)

LTTNG_TRACEPOINT_EVENT(mgang_refuse,
	TP_PROTO(const char *name, const struct mgang_refusal *why),
	TP_ARGS(name, why),
	TP_FIELDS(
		ctf_integer(u64, need_ppm, why->need_ppm)
		ctf_integer(u64, free_ppm, why->free_ppm)
		ctf_integer(u32, reason, why->reason)
		ctf_string(name, name)
	)
)

LTTNG_TRACEPOINT_EVENT(mgang_end,
	TP_PROTO(u64 task, u32 reason),
	TP_ARGS(task, reason),
	TP_FIELDS(
		ctf_integer(u64, task, task)
		ctf_integer(u32, reason, reason)
	)
)

LTTNG_TRACEPOINT_EVENT(mgang_table,
	TP_PROTO(u64 generation, u64 start_ns, u32 slots, bool final),
	TP_ARGS(generation, start_ns, slots, final),
	TP_FIELDS(
		ctf_integer(u64, generation, generation)
		ctf_integer(u64, start_ns, start_ns)
		ctf_integer(u32, slots, slots)
		ctf_integer(u32, final, final)
	)
)

LTTNG_TRACEPOINT_EVENT(mgang_grant,
	TP_PROTO(u64 task, u32 cpu, u64 planned_ns, u64 actual_ns, bool migrated),
	TP_ARGS(task, cpu, planned_ns, actual_ns, migrated),
	TP_FIELDS(
		ctf_integer(u64, task, task)
		ctf_integer(u64, planned_ns, planned_ns)
		ctf_integer(u64, actual_ns, actual_ns)
		ctf_integer(u32, cpu, cpu)
		ctf_integer(u32, migrated, migrated)
	)
)

LTTNG_TRACEPOINT_EVENT(mgang_withdraw,
	TP_PROTO(u64 task, u32 cpu, u64 planned_ns, u64 actual_ns, u32 reason),
	TP_ARGS(task, cpu, planned_ns, actual_ns, reason),
	TP_FIELDS(
		ctf_integer(u64, task, task)
		ctf_integer(u64, planned_ns, planned_ns)
		ctf_integer(u64, actual_ns, actual_ns)
		ctf_integer(u32, cpu, cpu)
		ctf_integer(u32, reason, reason)
	)
)

LTTNG_TRACEPOINT_EVENT_CLASS(mgang_job,
	TP_PROTO(u64 task, u64 job, u64 release_ns, u64 deadline_ns, u64 actual_ns),
	TP_ARGS(task, job, release_ns, deadline_ns, actual_ns),
	TP_FIELDS(
		ctf_integer(u64, task, task)
		ctf_integer(u64, job, job)
		ctf_integer(u64, release_ns, release_ns)
		ctf_integer(u64, deadline_ns, deadline_ns)
		ctf_integer(u64, actual_ns, actual_ns)
	)
)

LTTNG_TRACEPOINT_EVENT_INSTANCE(mgang_job, mgang_job_release,
	TP_PROTO(u64 task, u64 job, u64 release_ns, u64 deadline_ns, u64 actual_ns),
	TP_ARGS(task, job, release_ns, deadline_ns, actual_ns)
)

LTTNG_TRACEPOINT_EVENT_INSTANCE(mgang_job, mgang_job_complete,
	TP_PROTO(u64 task, u64 job, u64 release_ns, u64 deadline_ns, u64 actual_ns),
	TP_ARGS(task, job, release_ns, deadline_ns, actual_ns)
)

LTTNG_TRACEPOINT_EVENT_INSTANCE(mgang_job, mgang_job_miss,
	TP_PROTO(u64 task, u64 job, u64 release_ns, u64 deadline_ns, u64 actual_ns),
	TP_ARGS(task, job, release_ns, deadline_ns, actual_ns)
)

LTTNG_TRACEPOINT_EVENT_INSTANCE(mgang_job, mgang_job_overrun,
	TP_PROTO(u64 task, u64 job, u64 release_ns, u64 deadline_ns, u64 actual_ns),
	TP_ARGS(task, job, release_ns, deadline_ns, actual_ns)
)

LTTNG_TRACEPOINT_EVENT_CLASS(mgang_member,
	TP_PROTO(u64 task, pid_t tid),
	TP_ARGS(task, tid),
	TP_FIELDS(
		ctf_integer(u64, task, task)
		ctf_integer(s32, tid, tid)
	)
)

LTTNG_TRACEPOINT_EVENT_INSTANCE(mgang_member, mgang_join,
	TP_PROTO(u64 task, pid_t tid),
	TP_ARGS(task, tid)
)

LTTNG_TRACEPOINT_EVENT_INSTANCE(mgang_member, mgang_leave,
	TP_PROTO(u64 task, pid_t tid),
	TP_ARGS(task, tid)
)

LTTNG_TRACEPOINT_EVENT_INSTANCE(mgang_member, mgang_trespass,
	TP_PROTO(u64 task, pid_t tid),
	TP_ARGS(task, tid)
)

LTTNG_TRACEPOINT_EVENT(mgang_fallback,
	TP_PROTO(u32 cpu, u64 stalled_ns),
	TP_ARGS(cpu, stalled_ns),
	TP_FIELDS(
		ctf_integer(u64, stalled_ns, stalled_ns)
		ctf_integer(u32, cpu, cpu)
	)
)

/* clang-format on */

#endif

#include <lttng/define_trace.h>
