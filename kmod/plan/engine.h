/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The engine of the job-level policies: which job has which shared CPU, and for
 * how long. It is driven by events and keeps no timer; the caller serialises
 * the calls. Times count from the start of some frame.
 *
 * Inside, the clock stands still during the reserve and the opening of each
 * frame. In that "useful time" the CPUs are always there, so the textbook tests
 * hold as they are.
 */
#ifndef MGANG_PLAN_ENGINE_H
#define MGANG_PLAN_ENGINE_H

#include "heap.h"
#include "layout.h"

#define MGANG_NEVER (~0ULL)

enum mgang_server_state {
	MGANG_SERVER_IDLE,
	MGANG_SERVER_READY,
	MGANG_SERVER_RUNNING,
};

/**
 * struct mgang_server - a task's budget; all zero but for @task at first
 * @node: in its queue's heap while it is ready; the key is its priority
 * @task: the task
 * @job: the terms of its latest job; a deadline of 0 if it has had none
 * @left: what remains of the budget
 * @charged_from: while it runs, when its budget starts to drain
 * @gone_at: after it leaves, the queue's horizon at that time
 * @gone_lull: and the queue's count of lulls
 * @cpu: where it runs, or last ran
 * @state: idle between jobs, and once the budget is spent
 */
struct mgang_server {
	struct mgang_heap_node node;
	const struct mgang_plan_task *task;
	struct mgang_job_terms job;
	__u64 left;
	__u64 charged_from;
	__u64 gone_at;
	__u64 gone_lull;
	__u32 cpu;
	enum mgang_server_state state;
};

/**
 * struct mgang_engine_cpu - a CPU, and the queue of the same number
 * @running: who has the CPU, or NULL
 * @since: when that was decided
 * @reason: why the one before lost it
 * @queue: whose jobs the CPU runs, or MGANG_NO_QUEUE, as at first
 * @ready: the queue's jobs that wait for a CPU
 * @horizon: the latest deadline that any of its jobs has had
 * @lulls: how often it has run out of jobs
 * @busy: its servers that are not idle
 */
struct mgang_engine_cpu {
	struct mgang_server *running;
	__u64 since;
	enum mgang_withdrawal reason;
	__u32 queue;
	struct mgang_heap ready;
	__u64 horizon;
	__u64 lulls;
	__u32 busy;
};

/**
 * struct mgang_engine - the engine of one domain
 * @frame: its frames
 * @cpus: one for each of its CPUs
 * @changed: called when a CPU has a new owner or a new expiry
 */
struct mgang_engine {
	const struct mgang_plan_frame *frame;
	struct mgang_engine_cpu *cpus;
	void (*changed)(struct mgang_engine *engine, __u32 cpu);
};

/*
 * Gives @server a full budget for a job released at @release, in place of any
 * that it has. Releases must be a period apart.
 */
void mgang_engine_release(struct mgang_engine *engine, struct mgang_server *server, __u64 release,
			  __u64 now);
/* Drops what is left of the budget. */
void mgang_engine_stop(struct mgang_engine *engine, struct mgang_server *server,
		       enum mgang_withdrawal reason, __u64 now);

/* Enforces the budget on @cpu, and returns when to call again. */
__u64 mgang_engine_tick(struct mgang_engine *engine, __u32 cpu, __u64 now);

/*
 * After mgang_layout_next(): takes over the queues of @cpus, and the ranks of
 * the tasks of @servers.
 */
void mgang_engine_update(struct mgang_engine *engine, const struct mgang_plan_cpu *cpus,
			 struct mgang_server *const *servers, __u32 nr_servers, __u64 now);

/*
 * A task's share cannot be used again as soon as it leaves. Its last job may
 * have run ahead of that share, and the jobs that it has delayed are behind.
 * Both are over once the deadlines of the moment have passed, or once the
 * queue has had nothing to do.
 */
void mgang_engine_leave(struct mgang_engine *engine, struct mgang_server *server, __u64 now);
bool mgang_engine_has_left(const struct mgang_engine *engine, const struct mgang_server *server,
			   __u64 now);

#endif
