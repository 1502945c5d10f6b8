// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Finds room for rectangles and pieces among slots that never move. */
#include "grid.h"
#include "frame.h"
#include "place.h"

#define NO_COLUMN 0xffffffffU
/* The gaps at whose ends a rectangle is tried, and those that a split piece may fill. */
#define MAX_RECTANGLE_TRIES 16
#define MAX_SPLIT_TRIES 4

/* Part of a column. */
struct spot {
	struct mgang_column *column;
	__u32 start;
	__u32 end;
};

#define for_each_column(column, grid, width) \
	for ((column) = first_in_reach(grid, width); (column) < past_columns(grid); (column)++)

#define for_each_gap(gap, column) \
	for ((gap) = (column)->gaps; (gap) < (column)->gaps + MGANG_GRID_GAPS; (gap)++)

static struct mgang_column *past_columns(const struct mgang_grid *grid)
{
	return grid->columns + mgang_min(grid->nr_columns, MGANG_MAX_CPUS);
}

static struct mgang_column *first_in_reach(const struct mgang_grid *grid, __u32 width)
{
	struct mgang_column *past = past_columns(grid);

	return past - mgang_min(past - grid->columns, grid->reach + width);
}

static __u32 length_of(const struct mgang_gap *gap)
{
	return gap->end - gap->start;
}

static struct mgang_gap *gap_around(struct mgang_column *column, __u32 start, __u32 end)
{
	struct mgang_gap *gap;

	for_each_gap(gap, column)
		if (gap->start <= start && end <= gap->end)
			return gap;
	return NULL;
}

static void occupy(struct mgang_column *column, __u32 start, __u32 end)
{
	struct mgang_gap *gap = gap_around(column, start, end), *shortest = gap, before, after;

	/* Its gap may have been forgotten. */
	if (!gap)
		return;
	before = (struct mgang_gap){ gap->start, start };
	after = (struct mgang_gap){ end, gap->end };

	*gap = before;
	for_each_gap(gap, column)
		if (length_of(gap) < length_of(shortest))
			shortest = gap;
	if (length_of(&after) > length_of(shortest))
		*shortest = after;
}

/* Past the most CPUs that there can be, columns are only counted. */
static struct mgang_column *append_column(struct mgang_grid *grid, __u32 cpu)
{
	struct mgang_column *column = past_columns(grid);

	*column = (struct mgang_column){ .gaps[0].end = mgang_frame_lane(grid->frame), .cpu = cpu };
	grid->nr_columns++;
	return column;
}

static struct mgang_column *column_of(struct mgang_grid *grid, __u32 cpu)
{
	if (grid->by_cpu[cpu] != NO_COLUMN)
		return &grid->columns[grid->by_cpu[cpu]];
	grid->by_cpu[cpu] = grid->nr_columns;
	return append_column(grid, cpu);
}

/* The highest CPUs go first, as on the tape. */
static struct mgang_column *new_column(struct mgang_grid *grid)
{
	if (!grid->real)
		return append_column(grid, 0);

	do
		grid->untried--;
	while (grid->by_cpu[grid->untried] != NO_COLUMN ||
	       !mgang_cpu_is_open_to(&grid->cpus[grid->untried], grid->cluster));
	return column_of(grid, grid->untried);
}

/* Each value is a task's index times MGANG_GRID_PARTS, plus 0 for its CPUs or 1 + a piece. */
static struct mgang_sort_item *sort_parts(struct mgang_grid *grid,
					  struct mgang_plan_task *const *tasks, __u32 nr_tasks,
					  __u32 *count)
{
	__u32 i, j;

	*count = 0;
	for (i = 0; i < nr_tasks; i++) {
		const struct mgang_plan_place *place = &tasks[i]->place;

		for (j = !place->nr_cpus; j <= place->nr_pieces; j++)
			grid->items[(*count)++] = (struct mgang_sort_item){
				.key = j ? place->pieces[j - 1].start : place->start,
				.value = i * MGANG_GRID_PARTS + j,
			};
	}
	return mgang_sort(grid->items, *count);
}

/* Visits all that @tasks have, earliest first. */
static void visit_places(struct mgang_grid *grid, struct mgang_plan_task *const *tasks,
			 __u32 nr_tasks, struct mgang_plan_slot *slots,
			 void (*visit)(struct mgang_grid *grid, struct mgang_plan_slot *slots,
				       struct mgang_plan_task *task, struct mgang_plan_piece piece))
{
	__u32 count, cpu, i;
	const struct mgang_sort_item *items = sort_parts(grid, tasks, nr_tasks, &count);

	for (i = 0; i < count; i++) {
		struct mgang_plan_task *task = tasks[items[i].value / MGANG_GRID_PARTS];
		const struct mgang_plan_place *place = &task->place;
		__u32 part = items[i].value % MGANG_GRID_PARTS;

		if (part) {
			visit(grid, slots, task, place->pieces[part - 1]);
			continue;
		}
		mgang_place_for_each_cpu(cpu, place)
			visit(grid, slots, task,
			      (struct mgang_plan_piece){ cpu, place->start, place->end });
	}
}

static void occupy_piece(struct mgang_grid *grid, struct mgang_plan_slot *slots,
			 struct mgang_plan_task *task, struct mgang_plan_piece piece)
{
	occupy(column_of(grid, piece.cpu), piece.start, piece.end);
}

void mgang_grid_open(struct mgang_grid *grid, struct mgang_plan_task *const *tasks, __u32 nr_tasks)
{
	__u32 i;

	grid->nr_columns = 0;
	grid->untried = grid->frame->nr_cpus;
	for (i = 0; i < grid->frame->nr_cpus; i++)
		grid->by_cpu[i] = NO_COLUMN;
	visit_places(grid, tasks, nr_tasks, NULL, occupy_piece);
}

static void take_cpu(struct mgang_grid *grid, struct mgang_plan_task *task,
		     struct mgang_column *column, __u32 start, __u32 end)
{
	occupy(column, start, end);
	if (grid->real)
		mgang_place_add_cpu(&task->place, column->cpu);
}

static void take_piece(struct mgang_grid *grid, struct mgang_plan_task *task, struct spot spot)
{
	occupy(spot.column, spot.start, spot.end);
	if (grid->real)
		mgang_place_add_piece(&task->place,
				      (struct mgang_plan_piece){ spot.column->cpu, spot.start,
								 spot.end });
}

/**
 * struct rectangle - a part of the frame that a rigid task might have
 * @start: from the start of the frame
 * @end: likewise
 * @columns: those that have room for it, up to its width
 * @flush: of all that it would take, those in which it would split no gap
 */
struct rectangle {
	__u32 start;
	__u32 end;
	__u32 columns;
	__u32 flush;
};

static bool is_flush(const struct mgang_gap *gap, const struct rectangle *rectangle)
{
	return gap->start == rectangle->start || gap->end == rectangle->end;
}

static void try_rectangle(struct mgang_grid *grid, __u32 width, __u32 start, __u32 length,
			  struct rectangle *best)
{
	struct mgang_gap lane = { 0, mgang_frame_lane(grid->frame) }, *gap;
	struct rectangle tried = { .start = start, .end = start + length };
	struct mgang_column *column;

	for_each_column(column, grid, width) {
		gap = gap_around(column, tried.start, tried.end);
		tried.columns += gap && tried.columns < width;
		tried.flush += gap && tried.flush < width && is_flush(gap, &tried);
	}
	if (is_flush(&lane, &tried))
		tried.flush += width - tried.columns;

	if (tried.columns > best->columns ||
	    (tried.columns == best->columns && tried.flush > best->flush))
		*best = tried;
}

/* Where it adds the fewest columns, and then where it splits the fewest gaps. */
static struct rectangle find_rectangle(struct mgang_grid *grid, __u32 width, __u32 length)
{
	struct rectangle best = { .end = length };
	__u32 tries = MAX_RECTANGLE_TRIES;
	struct mgang_column *column;
	struct mgang_gap *gap;

	for_each_column(column, grid, width) {
		for_each_gap(gap, column) {
			if (length_of(gap) < length)
				continue;
			try_rectangle(grid, width, gap->start, length, &best);
			try_rectangle(grid, width, gap->end - length, length, &best);
			if (!--tries || (best.columns == width && best.flush == width))
				return best;
		}
	}
	return best;
}

static bool add_rigid(struct mgang_grid *grid, struct mgang_plan_task *task, bool grow)
{
	struct rectangle at =
		find_rectangle(grid, task->width, mgang_rest_length(grid->frame, task));
	__u32 wanted = task->width, pass;
	struct mgang_column *column;

	if (at.columns < wanted && !grow)
		return false;
	if (grid->real)
		mgang_place_reset(&task->place, at.start, at.end);

	for (pass = 0; pass < 2; pass++) {
		for_each_column(column, grid, task->width) {
			struct mgang_gap *gap = gap_around(column, at.start, at.end);

			if (wanted && gap && (pass || is_flush(gap, &at))) {
				take_cpu(grid, task, column, at.start, at.end);
				wanted--;
			}
		}
	}
	for (; wanted; wanted--)
		take_cpu(grid, task, new_column(grid), at.start, at.end);
	return true;
}

static bool all_have_room(struct mgang_grid *grid, const struct mgang_plan_place *place,
			  __u32 start, __u32 end)
{
	__u32 cpu;

	/* What the task had is free, even if that gap has been forgotten. */
	if (place->start <= start && end <= place->end)
		return true;
	mgang_place_for_each_cpu(cpu, place)
		if (!gap_around(column_of(grid, cpu), start, end))
			return false;
	return true;
}

static bool retake(struct mgang_grid *grid, struct mgang_plan_task *task,
		   const struct mgang_plan_place *old, __u32 start, __u32 length)
{
	__u32 cpu;

	if (!all_have_room(grid, old, start, start + length))
		return false;
	if (grid->real)
		mgang_place_reset(&task->place, start, start + length);
	mgang_place_for_each_cpu(cpu, old)
		take_cpu(grid, task, column_of(grid, cpu), start, start + length);
	return true;
}

bool mgang_grid_replace(struct mgang_grid *grid, struct mgang_plan_task *task,
			const struct mgang_plan_place *old)
{
	__u32 length = mgang_rest_length(grid->frame, task), cpu;
	struct mgang_gap *gap;

	if (retake(grid, task, old, old->start, length))
		return true;
	/* Room that they all have starts where a gap does on one of them. */
	mgang_place_for_each_cpu(cpu, old)
		for_each_gap(gap, column_of(grid, cpu))
			if (length_of(gap) >= length && retake(grid, task, old, gap->start, length))
				return true;
	return false;
}

/* Puts @length at an end of @gap, at another time than @other. */
static bool fit_beside(const struct mgang_gap *gap, __u32 length, const struct spot *other,
		       struct spot *spot)
{
	if (length_of(gap) < length)
		return false;
	if (gap->start + length <= other->start || gap->start >= other->end)
		spot->start = gap->start;
	else if (gap->end - length >= other->end)
		spot->start = gap->end - length;
	else
		return false;
	spot->end = spot->start + length;
	return true;
}

/* Finds the shortest gap that has room beside @other, which may be empty. */
static bool find_tightest(struct mgang_grid *grid, __u32 length, const struct spot *other,
			  struct spot *spot)
{
	struct mgang_gap *gap, *tightest = NULL;
	struct mgang_column *column;

	for_each_column(column, grid, 1) {
		for_each_gap(gap, column) {
			if (column == other->column ||
			    (tightest && length_of(tightest) <= length_of(gap)) ||
			    !fit_beside(gap, length, other, spot))
				continue;
			tightest = gap;
			spot->column = column;
		}
	}
	return tightest;
}

/* Finds the longest gap that is longer than @above and shorter than @below. */
static bool find_longest(struct mgang_grid *grid, __u64 above, __u32 below, struct spot *spot)
{
	struct mgang_column *column;
	struct mgang_gap *gap;

	spot->column = NULL;
	for_each_column(column, grid, 1) {
		for_each_gap(gap, column) {
			if (length_of(gap) <= above || length_of(gap) >= below)
				continue;
			above = length_of(gap);
			*spot = (struct spot){ column, gap->start, gap->end };
		}
	}
	return spot->column;
}

/* Fills a gap that is too short, and puts the remainder in another or, with @grow, a new column. */
static bool add_split(struct mgang_grid *grid, struct mgang_plan_task *task, bool grow)
{
	__u32 length = mgang_rest_length(grid->frame, task), below = length, tries;
	struct mgang_gap lane = { 0, mgang_frame_lane(grid->frame) };
	__u64 cost = mgang_slot_cost(task);
	struct spot filled, spot;

	for (tries = MAX_SPLIT_TRIES; tries && find_longest(grid, 2 * cost, below, &filled);
	     tries--) {
		__u32 remainder;

		below = filled.end - filled.start;
		remainder = length - below + cost;
		if (grow ? !fit_beside(&lane, remainder, &filled, &spot) :
			   !find_tightest(grid, remainder, &filled, &spot))
			continue;
		if (grow)
			spot.column = new_column(grid);
		take_piece(grid, task, filled);
		take_piece(grid, task, spot);
		return true;
	}
	return false;
}

static bool add_rest(struct mgang_grid *grid, struct mgang_plan_task *task, bool grow)
{
	__u32 length = mgang_rest_length(grid->frame, task);
	struct spot nothing = { 0 }, spot;

	if (grid->splitting == MGANG_SPLIT_ALWAYS && add_split(grid, task, false))
		return true;
	if (find_tightest(grid, length, &nothing, &spot)) {
		take_piece(grid, task, spot);
		return true;
	}
	if (grid->splitting != MGANG_SPLIT_ALWAYS && add_split(grid, task, false))
		return true;

	if (grow && (grid->splitting == MGANG_SPLIT_TO_FIT || !add_split(grid, task, true)))
		take_piece(grid, task, (struct spot){ new_column(grid), 0, length });
	return grow;
}

bool mgang_grid_add(struct mgang_grid *grid, struct mgang_plan_task *task, bool grow)
{
	__u32 lane = mgang_frame_lane(grid->frame), i;

	if (task->width)
		return add_rigid(grid, task, grow);
	if (task->wholes && !grow)
		return false;

	if (grid->real)
		mgang_place_reset(&task->place, 0, lane);
	for (i = 0; i < task->wholes; i++)
		take_cpu(grid, task, new_column(grid), 0, lane);
	return !task->rest || add_rest(grid, task, grow);
}

static void count_slot(struct mgang_grid *grid, struct mgang_plan_slot *slots,
		       struct mgang_plan_task *task, struct mgang_plan_piece piece)
{
	struct mgang_plan_cpu *cpu = &grid->cpus[piece.cpu];
	struct mgang_plan_slot slot;

	grid->by_cpu[piece.cpu] += mgang_slot_of(grid->frame, task, piece, &slot);
	cpu->cluster = grid->cluster;
}

static void write_slot(struct mgang_grid *grid, struct mgang_plan_slot *slots,
		       struct mgang_plan_task *task, struct mgang_plan_piece piece)
{
	struct mgang_plan_slot slot;

	if (mgang_slot_of(grid->frame, task, piece, &slot))
		slots[grid->by_cpu[piece.cpu]++] = slot;
}

__u32 mgang_grid_table(struct mgang_grid *grid, struct mgang_plan_task *const *tasks,
		       __u32 nr_tasks, struct mgang_plan_slot *slots)
{
	__u32 nr_cpus = grid->frame->nr_cpus, nr_slots = 0, i;

	for (i = 0; i < nr_cpus; i++) {
		grid->by_cpu[i] = 0;
		if (grid->cpus[i].cluster == grid->cluster)
			grid->cpus[i] = MGANG_SPARE_CPU;
	}
	visit_places(grid, tasks, nr_tasks, NULL, count_slot);

	for (i = 0; i < nr_cpus; i++) {
		__u32 count = grid->by_cpu[i];

		grid->by_cpu[i] = nr_slots;
		nr_slots += count;
	}
	visit_places(grid, tasks, nr_tasks, slots, write_slot);
	return nr_slots;
}
