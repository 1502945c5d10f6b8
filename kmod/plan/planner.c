// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The verdict on a change of a domain's tasks, and its tables, cluster by cluster. */
#include "planner.h"
#include "frame.h"
#include "search.h"

void mgang_plan_state_init(struct mgang_plan_state *state, const struct mgang_plan_rules *rules,
			   struct mgang_plan_cpu *cpus)
{
	__u32 i;

	state->rules = *rules;
	state->cpus = cpus;
	for (i = 0; i < MGANG_MAX_CLUSTERS; i++)
		state->clusters[i] = (struct mgang_plan_cluster){ 0 };
	for (i = 0; i < rules->nr_cpus; i++)
		cpus[i] = MGANG_SPARE_CPU;
}

static const struct mgang_plan_cluster *slowest_of(const struct mgang_plan_cluster *clusters)
{
	const struct mgang_plan_cluster *slowest = NULL;
	__u32 i;

	for (i = 0; i < MGANG_MAX_CLUSTERS; i++)
		if (clusters[i].nr_tasks &&
		    (!slowest || clusters[i].frame.quantum > slowest->frame.quantum))
			slowest = &clusters[i];
	return slowest;
}

static __u64 lanes_ppm(const struct mgang_plan_frame *frame, __u32 nr_cpus)
{
	return mgang_div(nr_cpus * mgang_frame_lane(frame) * MGANG_UNIT, frame->quantum);
}

/* The CPUs that @clusters leave count with the frames of @spare. */
static __u64 free_ppm(const struct mgang_plan_state *state,
		      const struct mgang_plan_cluster *clusters,
		      const struct mgang_plan_frame *spare, __u64 booked_ppm)
{
	__u32 left = mgang_count_online(state->cpus, state->rules.nr_cpus), i;
	__u64 all = 0;

	for (i = 0; i < MGANG_MAX_CLUSTERS; i++) {
		if (!clusters[i].nr_tasks || clusters[i].frame.quantum == spare->quantum)
			continue;
		all += lanes_ppm(&clusters[i].frame, clusters[i].nr_cpus);
		left -= mgang_min(left, clusters[i].nr_cpus);
	}
	all += lanes_ppm(spare, left);
	return all - mgang_min(all, booked_ppm);
}

__u64 mgang_plan_free_ppm(const struct mgang_plan_state *state, __u64 booked_ppm)
{
	const struct mgang_plan_cluster *slowest = slowest_of(state->clusters);

	return slowest ? free_ppm(state, state->clusters, &slowest->frame, booked_ppm) : 0;
}

/* Takes @count items from the memory at @base, which may be NULL to find its size. */
static void *take(void *base, size_t *used, size_t count, size_t size)
{
	size_t offset = *used;

	*used += (count * size + sizeof(__u64) - 1) & ~(sizeof(__u64) - 1);
	return base ? (char *)base + offset : NULL;
}

/* Shares out @memory among the arrays of a planner, if there is one, and returns its size. */
static size_t share_out(struct mgang_planner *planner, __u32 max_tasks, __u32 nr_cpus, void *memory)
{
	size_t used = 0;
	struct mgang_search *search = take(memory, &used, 1, sizeof(*search));
	struct mgang_plan_task **lists = take(memory, &used, 5 * max_tasks, sizeof(void *));
	void *layout = take(memory, &used, 1, mgang_layout_size(max_tasks, nr_cpus));
	struct mgang_grid grid = { 0 };

	grid.columns = take(memory, &used, MGANG_MAX_CPUS + 1, sizeof(*grid.columns));
	grid.by_cpu = take(memory, &used, nr_cpus, sizeof(*grid.by_cpu));
	grid.items = take(memory, &used, 2 * MGANG_GRID_PARTS * max_tasks, sizeof(*grid.items));
	if (!planner)
		return used;

	planner->search = search;
	planner->clusters = search->clusters;
	planner->tasks = lists;
	search->kept = lists + max_tasks;
	search->fresh = lists + 2 * max_tasks;
	search->packing = lists + 3 * max_tasks;
	search->placed = lists + 4 * max_tasks;
	search->grid = grid;
	search->grid.cpus = planner->state->cpus;
	mgang_layout_init(&search->layout, planner->state->cpus, nr_cpus, max_tasks, layout);
	return used;
}

size_t mgang_planner_size(__u32 max_tasks, __u32 nr_cpus)
{
	return share_out(NULL, max_tasks, nr_cpus, NULL);
}

void mgang_planner_init(struct mgang_planner *planner, struct mgang_plan_state *state,
			__u32 max_tasks, void *memory)
{
	struct mgang_search *search;

	*planner = (struct mgang_planner){ .state = state };
	share_out(planner, max_tasks, state->rules.nr_cpus, memory);
	search = planner->search;
	search->state = state;
	search->nr_kept = 0;
	search->nr_fresh = 0;
	search->rigid = false;
	search->replaced = NULL;
	search->pending = 0;
	search->laying = false;
}

void mgang_planner_keep(struct mgang_planner *planner, struct mgang_plan_task *task)
{
	planner->tasks[planner->search->nr_kept++] = task;
}

void mgang_planner_add(struct mgang_planner *planner, struct mgang_plan_task *task)
{
	planner->search->fresh[planner->search->nr_fresh++] = task;
	planner->search->rigid |= task->width != 0;
}

void mgang_planner_replace(struct mgang_planner *planner, const struct mgang_plan_task *old,
			   struct mgang_plan_task *task)
{
	struct mgang_search *search = planner->search;
	__u32 i;

	search->replaced = old;
	search->replaced_at = 0;
	for (i = 0; i < search->nr_kept; i++)
		search->replaced_at += planner->tasks[i]->cluster == old->cluster;
	mgang_planner_add(planner, task);
}

static void group_kept(struct mgang_planner *planner)
{
	struct mgang_search *search = planner->search;
	__u32 *first = search->first_kept, i;

	for (i = 0; i <= MGANG_MAX_CLUSTERS; i++)
		first[i] = 0;
	for (i = 0; i < search->nr_kept; i++)
		first[planner->tasks[i]->cluster]++;
	for (i = 1; i <= MGANG_MAX_CLUSTERS; i++)
		first[i] += first[i - 1];
	for (i = search->nr_kept; i--;)
		search->kept[--first[planner->tasks[i]->cluster]] = planner->tasks[i];
}

static void list_task(struct mgang_planner *planner, struct mgang_plan_task *task)
{
	planner->tasks[planner->nr_tasks++] = task;
	planner->booked_ppm += task->booked_ppm;
	planner->max_slots += mgang_max(task->width, MGANG_PIECES_PER_TASK);
}

static void list_cluster(struct mgang_planner *planner, __u32 cluster)
{
	struct mgang_search *search = planner->search;
	__u32 first = search->first_kept[cluster], end = search->first_kept[cluster + 1], i;
	__u32 at = end;

	if (search->best.in_place && cluster == search->best.cluster)
		at = first + search->replaced_at;

	for (i = first; i < at; i++)
		list_task(planner, search->kept[i]);
	for (i = 0; i < search->nr_placed; i++)
		if (search->placed[i]->cluster == cluster)
			list_task(planner, search->placed[i]);
	for (i = at; i < end; i++)
		list_task(planner, search->kept[i]);
}

static void sum_up(struct mgang_planner *planner)
{
	struct mgang_search *search = planner->search;
	const struct mgang_plan_cluster *slowest = slowest_of(search->clusters);
	__u64 cpus = 0;
	__u32 i;

	planner->max_slots = planner->state->rules.nr_cpus;
	for (i = 0; i < MGANG_MAX_CLUSTERS; i++) {
		__u32 kept = search->base[i].nr_tasks;

		if (search->clusters[i].nr_tasks)
			list_cluster(planner, i);
		cpus += search->clusters[i].nr_cpus;
		if (search->clusters[i].nr_tasks != kept ||
		    planner->state->clusters[i].nr_tasks != kept)
			search->pending |= 1U << i;
	}

	cpus = mgang_min(cpus, search->fewest);
	planner->cpus_needed = cpus <= MGANG_MAX_CPUS ? cpus : 0;
	if (slowest)
		planner->frame = slowest->frame;
}

/* The frames that suit @task best, of those that it could have. */
static struct mgang_plan_frame best_frame(const struct mgang_planner *planner,
					  const struct mgang_plan_task *task)
{
	const struct mgang_plan_state *state = planner->state;
	const struct mgang_search *search = planner->search;
	__u64 quantum = state->rules.quantum, deadline = mgang_plan_deadline(task);

	if (!mgang_search_may_open(search))
		return state->clusters[search->replaced ? search->replaced->cluster : 0].frame;
	if (!quantum)
		quantum = mgang_div(deadline, mgang_fewest_frames(deadline));
	return mgang_plan_frame_of(&state->rules, quantum);
}

/* No trial took all newcomers. Returns 0 if none is to blame alone. */
static int blame_task(struct mgang_planner *planner, struct mgang_refusal *why)
{
	struct mgang_search *search = planner->search;
	__u32 i;
	int err;

	for (i = 0; i < search->nr_fresh; i++) {
		planner->frame = best_frame(planner, search->fresh[i]);
		err = mgang_plan_check_frame(&planner->frame, why);
		if (err && !search->nr_kept)
			return err;

		/* Rules that serve other tasks are not at fault. */
		if (err)
			err = mgang_plan_refuse(why, MGANG_REASON_COSTS, 0);
		else
			err = mgang_plan_size_task(&planner->frame, search->fresh[i], why);
		if (err) {
			why->task = i;
			return err;
		}
	}
	return 0;
}

static int refuse_capacity(struct mgang_planner *planner, struct mgang_refusal *why)
{
	const struct mgang_search *search = planner->search;
	int err = mgang_plan_refuse(why, MGANG_REASON_CAPACITY, 0);
	__u64 kept_ppm = 0;
	__u32 i;

	for (i = 0; i < search->nr_kept; i++)
		kept_ppm += search->kept[i]->booked_ppm;
	for (i = 0; i < search->nr_fresh; i++)
		why->need_ppm += search->fresh[i]->booked_ppm;
	why->free_ppm = free_ppm(planner->state, search->base, &planner->frame, kept_ppm);
	why->cpus_needed = planner->cpus_needed;
	return err;
}

int mgang_planner_fit(struct mgang_planner *planner, struct mgang_refusal *why)
{
	struct mgang_search *search = planner->search;
	int err;

	err = mgang_plan_check_rules(&planner->state->rules, &planner->frame, why);
	if (err)
		return err;

	group_kept(planner);
	mgang_search_run(search, planner->closed, planner->thorough);
	if (search->nr_fresh && !search->best.cpus)
		err = blame_task(planner, why);
	else
		sum_up(planner);

	if (!err && search->nr_fresh && !search->decided)
		err = refuse_capacity(planner, why);
	return err;
}

/* Those that take no CPU go first, so that the others find the CPUs that they free. */
static __u32 next_cluster(const struct mgang_planner *planner)
{
	__u32 next = MGANG_NO_CLUSTER, i;

	for (i = 0; i < MGANG_MAX_CLUSTERS; i++) {
		if (!(planner->search->pending & 1U << i))
			continue;
		if (planner->clusters[i].nr_cpus <= planner->state->clusters[i].nr_cpus)
			return i;
		if (next == MGANG_NO_CLUSTER)
			next = i;
	}
	return next;
}

static struct mgang_plan_task **tasks_of(const struct mgang_planner *planner, __u32 cluster)
{
	struct mgang_plan_task **tasks = planner->tasks;

	while (cluster--)
		tasks += planner->clusters[cluster].nr_tasks;
	return tasks;
}

/* The newcomers find the same gaps as in their trial, and this time get CPUs. */
static void next_of_grid(struct mgang_planner *planner, struct mgang_plan_slot *slots,
			 struct mgang_plan_step *step)
{
	struct mgang_plan_task **tasks = tasks_of(planner, step->cluster);
	__u32 nr_tasks = planner->clusters[step->cluster].nr_tasks, i;
	struct mgang_search *search = planner->search;

	mgang_search_open_grid(search, step->cluster, search->best.splitting, true);
	for (i = search->base[step->cluster].nr_tasks; i < nr_tasks; i++) {
		mgang_search_add_to_grid(search, tasks[i], true);
		tasks[i]->settled = true;
	}
	step->nr_slots = mgang_grid_table(&search->grid, tasks, nr_tasks, slots);
	step->final = true;
}

static void next_of_layout(struct mgang_planner *planner, struct mgang_plan_slot *slots,
			   struct mgang_plan_step *step)
{
	struct mgang_plan_task **tasks = tasks_of(planner, step->cluster);
	struct mgang_search *search = planner->search;
	struct mgang_layout *layout = &search->layout;
	__u32 i;

	if (!search->laying) {
		layout->frame = &planner->clusters[step->cluster].frame;
		layout->cluster = step->cluster;
		layout->nr_tasks = planner->clusters[step->cluster].nr_tasks;
		for (i = 0; i < layout->nr_tasks; i++)
			layout->tasks[i] = tasks[i];
		mgang_layout_fit(layout);
	}
	step->final = mgang_layout_next(layout, slots, &step->nr_slots);
	search->laying = !step->final;
}

bool mgang_planner_next(struct mgang_planner *planner, struct mgang_plan_slot *slots,
			struct mgang_plan_step *step)
{
	struct mgang_plan_state *state = planner->state;
	struct mgang_search *search = planner->search;
	struct mgang_plan_cluster *cluster;
	__u32 i;

	step->cluster = search->laying ? search->layout.cluster : next_cluster(planner);
	if (step->cluster == MGANG_NO_CLUSTER)
		return false;

	if (planner->clusters[step->cluster].fixed)
		next_of_grid(planner, slots, step);
	else
		next_of_layout(planner, slots, step);

	cluster = &state->clusters[step->cluster];
	if (step->final) {
		*cluster = planner->clusters[step->cluster];
		search->pending &= ~(1U << step->cluster);
	}
	cluster->nr_cpus = 0;
	for (i = 0; i < state->rules.nr_cpus; i++)
		cluster->nr_cpus += state->cpus[i].cluster == step->cluster;
	return true;
}
