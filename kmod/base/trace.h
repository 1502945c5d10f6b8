/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Trace events. Users store traces, so events and fields may be added but never
 * changed. Instants are on CLOCK_MONOTONIC, and thread ids are those of the
 * initial PID namespace, as in sched_switch.
 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM mgang

#if !defined(MGANG_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define MGANG_TRACE_H

#include <linux/tracepoint.h>

#include "../../uapi/mgang.h"

/* clang-format off */

/*
 * A domain starts or ends. @cpus holds the numbers of its CPUs. Epoch, quantum
 * and reserve are those of the cluster with the longest quantum.
 */
TRACE_EVENT(mgang_domain,
	TP_PROTO(const struct mgang_domain_status *domain, const u32 *cpus, bool active),
	TP_ARGS(domain, cpus, active),
	TP_STRUCT__entry(
		__field(u64, epoch_ns)
		__field(u64, quantum_ns)
		__field(u64, reserve_ns)
		__field(u64, overhead_ns)
		__field(u32, policy)
		__field(u32, active)
		__dynamic_array(u16, cpus, domain->nr_cpus)
	),
	TP_fast_assign(
		u16 *list = __get_dynamic_array(cpus);
		u32 i;

		__entry->epoch_ns = domain->epoch_ns;
		__entry->quantum_ns = domain->quantum_ns;
		__entry->reserve_ns = domain->reserve_ns;
		__entry->overhead_ns = domain->overhead_ns;
		__entry->policy = domain->policy;
		__entry->active = active;
		for (i = 0; i < domain->nr_cpus; i++)
			list[i] = cpus[i];
	),
	TP_printk("active=%u policy=%u epoch_ns=%llu quantum_ns=%llu reserve_ns=%llu overhead_ns=%llu cpus=%s",
		  __entry->active, __entry->policy, __entry->epoch_ns, __entry->quantum_ns,
		  __entry->reserve_ns, __entry->overhead_ns,
		  __print_array(__get_dynamic_array(cpus),
				__get_dynamic_array_len(cpus) / 2, 2))
);

/*
 * A cluster has @cpus from now on; with none, it has ended. The event comes before
 * the first grant on a CPU that it takes, and after the last on one that it gives up.
 */
TRACE_EVENT(mgang_cluster,
	TP_PROTO(const struct mgang_cpu_status *frame, const u32 *cpus, u32 nr_cpus),
	TP_ARGS(frame, cpus, nr_cpus),
	TP_STRUCT__entry(
		__field(u64, epoch_ns)
		__field(u64, quantum_ns)
		__field(u64, reserve_ns)
		__field(u32, cluster)
		__dynamic_array(u16, cpus, nr_cpus)
	),
	TP_fast_assign(
		u16 *list = __get_dynamic_array(cpus);
		u32 i;

		__entry->epoch_ns = frame->epoch_ns;
		__entry->quantum_ns = frame->quantum_ns;
		__entry->reserve_ns = frame->reserve_ns;
		__entry->cluster = frame->cluster;
		for (i = 0; i < nr_cpus; i++)
			list[i] = cpus[i];
	),
	TP_printk("cluster=%u epoch_ns=%llu quantum_ns=%llu reserve_ns=%llu cpus=%s",
		  __entry->cluster, __entry->epoch_ns, __entry->quantum_ns, __entry->reserve_ns,
		  __print_array(__get_dynamic_array(cpus),
				__get_dynamic_array_len(cpus) / 2, 2))
);

/*
 * A task has these terms from @start_ns on. The event comes again when they
 * change. The curve is cut after the last speedup that the task can reach.
 * @width is 0 unless the task is rigid. Then the curve is the one speedup at that
 * width: it does that much work while it owns all its CPUs, and none otherwise.
 */
TRACE_EVENT(mgang_admit,
	TP_PROTO(const struct mgang_task_status *task, const u32 *speedup, u32 nr_speedups),
	TP_ARGS(task, speedup, nr_speedups),
	TP_STRUCT__entry(
		__field(u64, task)
		__field(u64, wcet_ns)
		__field(u64, period_ns)
		__field(u64, start_ns)
		__field(u32, k)
		__field(u32, threads)
		__field(u32, jobs)
		__array(char, name, MGANG_NAME_SIZE)
		__dynamic_array(u32, speedup, nr_speedups)
		__field(u64, deadline_ns)
		__field(u64, quantum_ns)
		__field(u32, width)
		__field(u32, cluster)
	),
	TP_fast_assign(
		__entry->task = task->id;
		__entry->wcet_ns = task->wcet_ns;
		__entry->period_ns = task->period_ns;
		__entry->start_ns = task->start_ns;
		__entry->k = task->k;
		__entry->threads = task->threads;
		__entry->jobs = task->jobs;
		__entry->deadline_ns = task->deadline_ns;
		__entry->quantum_ns = task->quantum_ns;
		__entry->width = task->rigid_width;
		__entry->cluster = task->cluster;
		memcpy(__entry->name, task->name, MGANG_NAME_SIZE);
		memcpy(__get_dynamic_array(speedup), speedup, nr_speedups * sizeof(u32));
	),
	TP_printk("task=%llu wcet_ns=%llu period_ns=%llu start_ns=%llu k=%u threads=%u jobs=%u deadline_ns=%llu quantum_ns=%llu width=%u cluster=%u speedup=%s name=%s",
		  __entry->task, __entry->wcet_ns, __entry->period_ns, __entry->start_ns,
		  __entry->k, __entry->threads, __entry->jobs, __entry->deadline_ns,
		  __entry->quantum_ns, __entry->width, __entry->cluster,
		  __print_array(__get_dynamic_array(speedup),
				__get_dynamic_array_len(speedup) / 4, 4),
		  __entry->name)
);

/* A set or a change is refused. @name is the task at fault, or the first. */
TRACE_EVENT(mgang_refuse,
	TP_PROTO(const char *name, const struct mgang_refusal *why),
	TP_ARGS(name, why),
	TP_STRUCT__entry(
		__field(u64, need_ppm)
		__field(u64, free_ppm)
		__field(u32, reason)
		__array(char, name, MGANG_NAME_SIZE)
	),
	TP_fast_assign(
		__entry->need_ppm = why->need_ppm;
		__entry->free_ppm = why->free_ppm;
		__entry->reason = why->reason;
		strscpy_pad(__entry->name, name, MGANG_NAME_SIZE);
	),
	TP_printk("reason=%u need_ppm=%llu free_ppm=%llu name=%s", __entry->reason,
		  __entry->need_ppm, __entry->free_ppm, __entry->name)
);

/* A task ends (enum mgang_end), or gives up its terms for new ones (0). */
TRACE_EVENT(mgang_end,
	TP_PROTO(u64 task, u32 reason),
	TP_ARGS(task, reason),
	TP_STRUCT__entry(
		__field(u64, task)
		__field(u32, reason)
	),
	TP_fast_assign(
		__entry->task = task;
		__entry->reason = reason;
	),
	TP_printk("task=%llu reason=%u", __entry->task, __entry->reason)
);

/* A table is due at @start_ns; it is a step of a change unless it is @final. */
TRACE_EVENT(mgang_table,
	TP_PROTO(u64 generation, u64 start_ns, u32 slots, bool final),
	TP_ARGS(generation, start_ns, slots, final),
	TP_STRUCT__entry(
		__field(u64, generation)
		__field(u64, start_ns)
		__field(u32, slots)
		__field(u32, final)
	),
	TP_fast_assign(
		__entry->generation = generation;
		__entry->start_ns = start_ns;
		__entry->slots = slots;
		__entry->final = final;
	),
	TP_printk("generation=%llu start_ns=%llu slots=%u final=%u", __entry->generation,
		  __entry->start_ns, __entry->slots, __entry->final)
);

/* A task gets a CPU. By @actual_ns its members were free to run there. */
TRACE_EVENT(mgang_grant,
	TP_PROTO(u64 task, u32 cpu, u64 planned_ns, u64 actual_ns, bool migrated),
	TP_ARGS(task, cpu, planned_ns, actual_ns, migrated),
	TP_STRUCT__entry(
		__field(u64, task)
		__field(u64, planned_ns)
		__field(u64, actual_ns)
		__field(u32, cpu)
		__field(u32, migrated)
	),
	TP_fast_assign(
		__entry->task = task;
		__entry->planned_ns = planned_ns;
		__entry->actual_ns = actual_ns;
		__entry->cpu = cpu;
		__entry->migrated = migrated;
	),
	TP_printk("task=%llu cpu=%u planned_ns=%llu actual_ns=%llu migrated=%u", __entry->task,
		  __entry->cpu, __entry->planned_ns, __entry->actual_ns, __entry->migrated)
);

/* A task loses a CPU, for an enum mgang_withdrawal. */
TRACE_EVENT(mgang_withdraw,
	TP_PROTO(u64 task, u32 cpu, u64 planned_ns, u64 actual_ns, u32 reason),
	TP_ARGS(task, cpu, planned_ns, actual_ns, reason),
	TP_STRUCT__entry(
		__field(u64, task)
		__field(u64, planned_ns)
		__field(u64, actual_ns)
		__field(u32, cpu)
		__field(u32, reason)
	),
	TP_fast_assign(
		__entry->task = task;
		__entry->planned_ns = planned_ns;
		__entry->actual_ns = actual_ns;
		__entry->cpu = cpu;
		__entry->reason = reason;
	),
	TP_printk("task=%llu cpu=%u planned_ns=%llu actual_ns=%llu reason=%u", __entry->task,
		  __entry->cpu, __entry->planned_ns, __entry->actual_ns, __entry->reason)
);

DECLARE_EVENT_CLASS(mgang_job,
	TP_PROTO(u64 task, u64 job, u64 release_ns, u64 deadline_ns, u64 actual_ns),
	TP_ARGS(task, job, release_ns, deadline_ns, actual_ns),
	TP_STRUCT__entry(
		__field(u64, task)
		__field(u64, job)
		__field(u64, release_ns)
		__field(u64, deadline_ns)
		__field(u64, actual_ns)
	),
	TP_fast_assign(
		__entry->task = task;
		__entry->job = job;
		__entry->release_ns = release_ns;
		__entry->deadline_ns = deadline_ns;
		__entry->actual_ns = actual_ns;
	),
	TP_printk("task=%llu job=%llu release_ns=%llu deadline_ns=%llu actual_ns=%llu",
		  __entry->task, __entry->job, __entry->release_ns, __entry->deadline_ns,
		  __entry->actual_ns)
);

DEFINE_EVENT(mgang_job, mgang_job_release,
	TP_PROTO(u64 task, u64 job, u64 release_ns, u64 deadline_ns, u64 actual_ns),
	TP_ARGS(task, job, release_ns, deadline_ns, actual_ns)
);

DEFINE_EVENT(mgang_job, mgang_job_complete,
	TP_PROTO(u64 task, u64 job, u64 release_ns, u64 deadline_ns, u64 actual_ns),
	TP_ARGS(task, job, release_ns, deadline_ns, actual_ns)
);

DEFINE_EVENT(mgang_job, mgang_job_miss,
	TP_PROTO(u64 task, u64 job, u64 release_ns, u64 deadline_ns, u64 actual_ns),
	TP_ARGS(task, job, release_ns, deadline_ns, actual_ns)
);

/* A miss turns out to be the task's own doing. */
DEFINE_EVENT(mgang_job, mgang_job_overrun,
	TP_PROTO(u64 task, u64 job, u64 release_ns, u64 deadline_ns, u64 actual_ns),
	TP_ARGS(task, job, release_ns, deadline_ns, actual_ns)
);

DECLARE_EVENT_CLASS(mgang_member,
	TP_PROTO(u64 task, pid_t tid),
	TP_ARGS(task, tid),
	TP_STRUCT__entry(
		__field(u64, task)
		__field(s32, tid)
	),
	TP_fast_assign(
		__entry->task = task;
		__entry->tid = tid;
	),
	TP_printk("task=%llu tid=%d", __entry->task, __entry->tid)
);

DEFINE_EVENT(mgang_member, mgang_join,
	TP_PROTO(u64 task, pid_t tid),
	TP_ARGS(task, tid)
);

DEFINE_EVENT(mgang_member, mgang_leave,
	TP_PROTO(u64 task, pid_t tid),
	TP_ARGS(task, tid)
);

/* A member was found with an affinity or a policy of its own choosing. */
DEFINE_EVENT(mgang_member, mgang_trespass,
	TP_PROTO(u64 task, pid_t tid),
	TP_ARGS(task, tid)
);

/* The watchdog ends every task, since the dispatcher of @cpu has stalled. */
TRACE_EVENT(mgang_fallback,
	TP_PROTO(u32 cpu, u64 stalled_ns),
	TP_ARGS(cpu, stalled_ns),
	TP_STRUCT__entry(
		__field(u64, stalled_ns)
		__field(u32, cpu)
	),
	TP_fast_assign(
		__entry->stalled_ns = stalled_ns;
		__entry->cpu = cpu;
	),
	TP_printk("cpu=%u stalled_ns=%llu", __entry->cpu, __entry->stalled_ns)
);

/* clang-format on */

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH base
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
