// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Budgets, and the queues of jobs that wait for a CPU. */
#include "engine.h"
#include "frame.h"

#define NO_CPU 0xffffffffU

static __u64 to_useful(const struct mgang_plan_frame *frame, __u64 time)
{
	__u64 opening = mgang_frame_opening(frame, frame->overhead);
	__u64 frames = mgang_div(time, frame->quantum);
	__u64 lane = mgang_frame_lane(frame);
	__u64 offset = mgang_min(time - frames * frame->quantum, lane);

	return frames * (lane - opening) + mgang_max(offset, opening) - opening;
}

/* The earliest time at which the useful time is @useful. */
static __u64 from_useful(const struct mgang_plan_frame *frame, __u64 useful)
{
	__u64 opening = mgang_frame_opening(frame, frame->overhead);
	__u64 per_frame = mgang_frame_lane(frame) - opening, frames;

	if (!useful)
		return 0;
	frames = mgang_div(useful - 1, per_frame);
	return frames * frame->quantum + opening + useful - frames * per_frame;
}

static struct mgang_engine_cpu *queue_of(const struct mgang_engine *engine,
					 const struct mgang_server *server)
{
	return &engine->cpus[server->task->queue];
}

static void end_job(struct mgang_engine_cpu *queue)
{
	if (!--queue->busy)
		queue->lulls++;
}

static void set_priority(const struct mgang_engine *engine, struct mgang_server *server)
{
	server->node.key = mgang_policy_get(engine->frame->policy)->priority(&server->job);
}

static void make_ready(struct mgang_engine *engine, struct mgang_server *server)
{
	server->state = MGANG_SERVER_READY;
	mgang_heap_add(&queue_of(engine, server)->ready, &server->node);
}

/* Takes @server off its CPU or out of its heap, and charges what it used. */
static void make_idle(struct mgang_engine *engine, struct mgang_server *server,
		      enum mgang_withdrawal reason, __u64 now)
{
	if (server->state == MGANG_SERVER_READY) {
		mgang_heap_remove(&queue_of(engine, server)->ready, &server->node);
	} else if (server->state == MGANG_SERVER_RUNNING) {
		struct mgang_engine_cpu *cpu = &engine->cpus[server->cpu];
		__u64 useful = to_useful(engine->frame, now);

		if (useful > server->charged_from)
			server->left -= mgang_min(server->left, useful - server->charged_from);
		cpu->running = NULL;
		cpu->since = now;
		cpu->reason = reason;
		engine->changed(engine, server->cpu);
	}
	server->state = MGANG_SERVER_IDLE;
}

static void preempt(struct mgang_engine *engine, struct mgang_server *server, __u64 now)
{
	make_idle(engine, server, MGANG_WITHDRAW_PREEMPT, now);
	if (server->left)
		make_ready(engine, server);
	else
		end_job(queue_of(engine, server));
}

/* An idle CPU, its last if possible, or that of the least urgent job. */
static __u32 find_cpu(const struct mgang_engine *engine, const struct mgang_server *server)
{
	__u32 queue = server->task->queue, found = NO_CPU, i;
	const struct mgang_engine_cpu *cpus = engine->cpus;
	__u64 least_urgent = server->node.key;

	if (cpus[server->cpu].queue == queue && !cpus[server->cpu].running)
		return server->cpu;

	for (i = engine->frame->nr_cpus; i--;) {
		if (cpus[i].queue != queue)
			continue;
		if (!cpus[i].running)
			return i;
		if (cpus[i].running->node.key > least_urgent) {
			least_urgent = cpus[i].running->node.key;
			found = i;
		}
	}
	return found;
}

static void dispatch(struct mgang_engine *engine, __u32 queue, __u64 now)
{
	struct mgang_heap *ready = &engine->cpus[queue].ready;

	while (ready->top) {
		/* The node is the server's first member. */
		struct mgang_server *server = (struct mgang_server *)ready->top;
		__u32 number = find_cpu(engine, server);
		struct mgang_engine_cpu *cpu;

		if (number == NO_CPU)
			return;
		cpu = &engine->cpus[number];
		mgang_heap_remove(ready, &server->node);
		if (cpu->running)
			preempt(engine, cpu->running, now);

		/* Admission has charged the hand-over to one job or another. */
		server->charged_from = to_useful(engine->frame, now) + engine->frame->overhead;
		server->state = MGANG_SERVER_RUNNING;
		server->cpu = number;
		cpu->running = server;
		cpu->since = now;
		engine->changed(engine, number);
	}
}

void mgang_engine_release(struct mgang_engine *engine, struct mgang_server *server, __u64 release,
			  __u64 now)
{
	const struct mgang_plan_task *task = server->task;
	struct mgang_engine_cpu *queue;

	if (!task->share)
		return;
	queue = queue_of(engine, server);
	if (server->state == MGANG_SERVER_IDLE)
		queue->busy++;
	make_idle(engine, server, MGANG_WITHDRAW_BUDGET, now);
	server->job.window = task->window;
	server->job.deadline = to_useful(engine->frame, release) + task->window;
	queue->horizon = mgang_max(queue->horizon, server->job.deadline);
	server->left = task->budget - 2 * engine->frame->overhead;
	set_priority(engine, server);
	make_ready(engine, server);
	dispatch(engine, task->queue, now);
}

void mgang_engine_stop(struct mgang_engine *engine, struct mgang_server *server,
		       enum mgang_withdrawal reason, __u64 now)
{
	if (server->state == MGANG_SERVER_IDLE)
		return;
	make_idle(engine, server, reason, now);
	end_job(queue_of(engine, server));
	dispatch(engine, server->task->queue, now);
}

static __u64 expiry(const struct mgang_engine *engine, __u32 cpu)
{
	const struct mgang_server *server = engine->cpus[cpu].running;

	if (!server)
		return MGANG_NEVER;
	return from_useful(engine->frame, server->charged_from + server->left);
}

__u64 mgang_engine_tick(struct mgang_engine *engine, __u32 cpu, __u64 now)
{
	__u64 due = expiry(engine, cpu);

	if (due > now)
		return due;
	mgang_engine_stop(engine, engine->cpus[cpu].running, MGANG_WITHDRAW_BUDGET, now);
	return expiry(engine, cpu);
}

void mgang_engine_update(struct mgang_engine *engine, const struct mgang_plan_cpu *cpus,
			 struct mgang_server *const *servers, __u32 nr_servers, __u64 now)
{
	__u32 i;

	for (i = 0; i < nr_servers; i++) {
		struct mgang_server *server = servers[i];
		bool ready = server->state == MGANG_SERVER_READY;

		if (server->job.rank == server->task->rank)
			continue;
		if (ready)
			mgang_heap_remove(&queue_of(engine, server)->ready, &server->node);
		server->job.rank = server->task->rank;
		set_priority(engine, server);
		if (ready)
			make_ready(engine, server);
	}

	for (i = 0; i < engine->frame->nr_cpus; i++) {
		struct mgang_engine_cpu *cpu = &engine->cpus[i];

		if (cpu->queue != cpus[i].queue && cpu->running)
			preempt(engine, cpu->running, now);
		cpu->queue = cpus[i].queue;
	}
	for (i = 0; i < engine->frame->nr_cpus; i++)
		dispatch(engine, i, now);
}

void mgang_engine_leave(struct mgang_engine *engine, struct mgang_server *server, __u64 now)
{
	const struct mgang_engine_cpu *queue;

	if (!server->job.deadline)
		return;
	mgang_engine_stop(engine, server, MGANG_WITHDRAW_END, now);
	queue = queue_of(engine, server);
	server->gone_at = queue->busy ? queue->horizon : 0;
	server->gone_lull = queue->lulls;
}

bool mgang_engine_has_left(const struct mgang_engine *engine, const struct mgang_server *server,
			   __u64 now)
{
	return !server->job.deadline || queue_of(engine, server)->lulls != server->gone_lull ||
	       to_useful(engine->frame, now) >= server->gone_at;
}
