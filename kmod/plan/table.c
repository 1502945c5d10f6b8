// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Cuts the tape into rows, and gives the rows and the wholes to CPUs. */
#include "table.h"
#include "frame.h"
#include "place.h"

struct builder {
	struct mgang_layout *layout;
	struct mgang_piece *unused;
	__u64 lane;
	__u32 nr_cpus;
	bool woven;
	bool final;
};

static void link_pieces(struct mgang_piece *first, struct mgang_piece *second)
{
	first->next = second;
	if (second)
		second->prev = first;
}

static struct builder begin(struct mgang_layout *layout, bool woven)
{
	struct builder builder = {
		.layout = layout,
		.unused = layout->pieces,
		.lane = mgang_frame_lane(layout->frame),
		.nr_cpus = layout->frame->nr_cpus,
		.woven = woven,
	};
	__u32 i;

	for (i = 0; i < builder.nr_cpus; i++) {
		/* A row's head points back to its last piece while it grows. */
		layout->rows[i] = (struct mgang_piece){ 0 };
		layout->rows[i].prev = &layout->rows[i];
		layout->assignments[i] = (struct mgang_assignment){ 0 };
		if (layout->cpus[i].last)
			layout->cpus[i].last->unplaced = 0;
	}
	return builder;
}

/* Appends the tape from @start to @end to the rows that it runs through. */
static void cut(struct builder *builder, struct mgang_plan_task *task, __u64 start, __u64 end)
{
	while (start < end) {
		__u64 number = mgang_div(start, builder->lane);
		struct mgang_piece *row = &builder->layout->rows[number];
		struct mgang_piece *piece = builder->unused++;
		__u64 base = number * builder->lane;

		*piece = (struct mgang_piece){
			.task = task,
			.start = start - base,
			.end = mgang_min(end - base, builder->lane),
		};
		link_pieces(row->prev, piece);
		row->prev = piece;
		if (builder->woven && piece->end - piece->start == builder->lane)
			task->unplaced++;
		start = base + builder->lane;
	}
}

/*
 * A task with two pieces that overlap would start on one CPU and have to move
 * to the other, which costs a hand-over that nobody paid for. It stays where it
 * is instead, and the two rows swap what follows:
 *
 *	|aaa|FIRST|bbbbbbb|		|aaa|FIRST....|ddd|
 *	|ccccc|SECOND|ddd|	  ->	|ccccc|   |bbbbbbb|
 */
static bool merge(struct mgang_piece *first, struct mgang_piece *second)
{
	struct mgang_piece *after_first = first->next;

	if (first == second || !first->task || !second->task || second->start < first->start ||
	    second->start > first->end)
		return false;

	if (second->end <= first->end || after_first == second) {
		link_pieces(second->prev, second->next);
	} else {
		link_pieces(first, second->next);
		link_pieces(second->prev, after_first);
	}
	first->end = mgang_max(first->end, second->end);
	second->task = NULL;
	return true;
}

static bool merge_any(struct mgang_piece *pieces, struct mgang_piece *end)
{
	struct mgang_piece *first, *second;

	for (first = pieces; first < end; first++)
		for (second = pieces; second < end; second++)
			if (merge(first, second))
				return true;
	return false;
}

static void merge_overlaps(struct builder *builder)
{
	struct mgang_piece *pieces = builder->layout->pieces, *end;

	for (; pieces < builder->unused; pieces = end) {
		end = pieces;
		while (end < builder->unused && end->task == pieces->task)
			end++;
		while (merge_any(pieces, end))
			;
	}
}

static bool is_free(const struct mgang_layout *layout, __u32 cpu)
{
	return mgang_cpu_is_open_to(&layout->cpus[cpu], layout->cluster) &&
	       layout->cpus[cpu].queue == MGANG_NO_QUEUE && !layout->assignments[cpu].row &&
	       !layout->assignments[cpu].whole;
}

/* With no reserve, a whole CPU is free of overhead only if it stays put. */
static void keep_wholes(struct builder *builder, bool held_whole)
{
	struct mgang_layout *layout = builder->layout;
	__u32 i;

	for (i = 0; i < builder->nr_cpus; i++) {
		struct mgang_plan_task *task = layout->cpus[i].last;

		if (task && task->unplaced && layout->cpus[i].whole == held_whole &&
		    is_free(layout, i)) {
			layout->assignments[i].whole = task;
			task->unplaced--;
		}
	}
}

/* Rows go to the highest CPUs, as in Algorithm 1. */
static void assign_rows(struct builder *builder)
{
	struct mgang_layout *layout = builder->layout;
	__u32 cpu = builder->nr_cpus - 1, i;

	for (i = 0; i < builder->nr_cpus; i++) {
		struct mgang_piece *row = layout->rows[i].next;
		bool whole;

		if (!row)
			continue;
		whole = builder->woven && row->end - row->start == builder->lane;
		if (whole && !row->task->unplaced)
			continue;

		while (!is_free(layout, cpu))
			cpu--;
		if (whole) {
			layout->assignments[cpu].whole = row->task;
			row->task->unplaced--;
		} else {
			layout->assignments[cpu].row = row;
		}
	}
}

/* Wholes go to the lowest, so that the tape has room to grow. */
static void assign_wholes(struct mgang_layout *layout)
{
	__u32 cpu = 0, i;

	for (i = 0; i < layout->nr_tasks; i++) {
		struct mgang_plan_task *task = layout->tasks[i];

		for (; task->unplaced; task->unplaced--) {
			while (!is_free(layout, cpu))
				cpu++;
			layout->assignments[cpu].whole = task;
		}
	}
}

static __u32 write_slots(struct builder *builder, struct mgang_plan_slot *slots)
{
	struct mgang_layout *layout = builder->layout;
	__u32 count = 0, i;

	for (i = 0; i < builder->nr_cpus; i++) {
		struct mgang_piece whole = {
			.task = layout->assignments[i].whole,
			.end = builder->lane,
		};
		struct mgang_piece *piece = layout->assignments[i].row;
		struct mgang_plan_cpu *cpu = &layout->cpus[i];

		if (!mgang_cpu_is_open_to(cpu, layout->cluster))
			continue;
		cpu->last = NULL;
		cpu->whole = whole.task;
		for (piece = cpu->whole ? &whole : piece; piece; piece = piece->next) {
			struct mgang_plan_piece part = { i, piece->start, piece->end };
			struct mgang_plan_slot slot;

			cpu->last = piece->task;
			if (mgang_slot_of(layout->frame, piece->task, part, &slot))
				slots[count++] = slot;
			if (builder->final && cpu->whole)
				mgang_place_add_cpu(&piece->task->place, i);
			else if (builder->final)
				mgang_place_add_piece(&piece->task->place, part);
		}
		cpu->cluster = cpu->last || cpu->queue != MGANG_NO_QUEUE ? layout->cluster :
									   MGANG_NO_CLUSTER;
	}
	return count;
}

static __u32 finish(struct builder *builder, struct mgang_plan_slot *slots)
{
	const struct mgang_plan_frame *frame = builder->layout->frame;

	/* A woven table keeps the paper's order unless that has a cost. */
	if (!builder->woven || (!frame->reserve && frame->overhead)) {
		keep_wholes(builder, true);
		keep_wholes(builder, false);
	}
	assign_rows(builder);
	assign_wholes(builder->layout);
	return write_slots(builder, slots);
}

__u32 mgang_table_step(struct mgang_layout *layout, __u32 switched, struct mgang_plan_slot *slots)
{
	struct builder builder = begin(layout, false);
	__u64 border = switched * builder.lane;
	__u32 i;

	for (i = 0; i < layout->nr_tasks; i++) {
		struct mgang_plan_task *task = layout->tasks[i];

		task->unplaced = task->settled ? task->wholes : 0;
		if (!task->settled)
			continue;
		cut(&builder, task, task->arc.start, mgang_min(task->arc.end, border));
		cut(&builder, task, mgang_max(task->was.start, border), task->was.end);
	}
	merge_overlaps(&builder);
	return finish(&builder, slots);
}

__u32 mgang_table_final(struct mgang_layout *layout, struct mgang_plan_slot *slots)
{
	struct builder builder = begin(layout, mgang_policy_get(layout->frame->policy)->woven);
	__u64 woven_in = 0;
	__u32 i;

	builder.final = true;
	for (i = 0; i < layout->nr_tasks; i++) {
		struct mgang_plan_task *task = layout->tasks[i];
		__u64 start = task->arc.start + woven_in;

		mgang_place_reset(&task->place, 0, builder.lane);
		task->unplaced = builder.woven ? 0 : task->wholes;
		if (builder.woven)
			woven_in += task->wholes * builder.lane;
		cut(&builder, task, start, task->arc.end + woven_in);
	}
	return finish(&builder, slots);
}
