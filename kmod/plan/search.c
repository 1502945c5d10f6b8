// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Looks for the clusters that take the newcomers. The trials come in stages, and the
 * best of the first stage that fits is carried out:
 *
 *  1. all newcomers in one cluster that exists
 *  2. all in one new cluster, if the domain is empty. Rigid ones try this beside 1.
 *  3. cut by deadline into runs, each of which opens a cluster
 *
 * No trial depends on how many CPUs there are. So tasks are admitted on any number
 * from the fewest that some trial needs, and on no other.
 */
#include "search.h"
#include "curve.h"
#include "frame.h"
#include "quantum.h"
#include "tape.h"

/* Stage 3 makes two trials, and as many more as it takes to place this many tasks. */
#define EFFORT 2048
#define MAX_PASSES 3
/* Likewise for the columns that the newcomers look at. */
#define MIN_REACH 32
#define REACH_EFFORT 65536

/* A cluster while it takes newcomers. */
struct bin {
	struct mgang_search *search;
	struct mgang_plan_cluster *cluster;
	__u32 index;
	__u64 position;
	__u64 wholes;
};

static struct mgang_plan_task **kept_of(const struct mgang_search *search, __u32 cluster)
{
	return search->kept + search->first_kept[cluster];
}

static __u32 count_kept(const struct mgang_search *search, __u32 cluster)
{
	return search->first_kept[cluster + 1] - search->first_kept[cluster];
}

static bool has_tables(const struct mgang_search *search)
{
	return mgang_plan_policy_is_table(search->state->rules.policy);
}

void mgang_search_open_grid(struct mgang_search *search, __u32 cluster,
			    enum mgang_splitting splitting, bool real)
{
	struct mgang_grid *grid = &search->grid;

	grid->frame = &search->clusters[cluster].frame;
	grid->cluster = cluster;
	grid->splitting = splitting;
	grid->reach = MIN_REACH + REACH_EFFORT / (search->nr_fresh + 1);
	grid->real = real;
	mgang_grid_open(grid, kept_of(search, cluster), count_kept(search, cluster));
}

bool mgang_search_add_to_grid(struct mgang_search *search, struct mgang_plan_task *task, bool grow)
{
	if (search->replaced && task->width)
		return mgang_grid_replace(&search->grid, task, &search->replaced->place);
	return mgang_grid_add(&search->grid, task, grow);
}

/* Past the most CPUs that there can be, it no longer matters by how many. */
static void set_cpus(struct mgang_plan_cluster *cluster, __u64 cpus)
{
	cluster->nr_cpus = mgang_min(cpus, MGANG_MAX_CPUS + 1);
}

static bool lay(struct bin *bin, struct mgang_plan_task *task, bool grow)
{
	const struct mgang_plan_frame *frame = &bin->cluster->frame;
	__u64 end = mgang_tape_lay(frame, task, bin->position);
	__u64 cpus = bin->wholes + task->wholes + mgang_div_up(end, mgang_frame_lane(frame));

	if (!grow && cpus > bin->cluster->nr_cpus)
		return false;
	bin->position = end;
	bin->wholes += task->wholes;
	set_cpus(bin->cluster, cpus);
	return true;
}

static struct bin open_bin(struct mgang_search *search, __u32 index, enum mgang_splitting splitting)
{
	struct bin bin = { .search = search, .cluster = &search->clusters[index], .index = index };
	__u32 i;

	if (bin.cluster->fixed) {
		mgang_search_open_grid(search, index, splitting, false);
		set_cpus(bin.cluster, search->grid.nr_columns);
		return bin;
	}
	for (i = 0; i < count_kept(search, index); i++)
		lay(&bin, kept_of(search, index)[i], true);
	return bin;
}

static void enrol(struct mgang_search *search, struct mgang_plan_task *task, __u32 cluster)
{
	task->cluster = cluster;
	search->clusters[cluster].nr_tasks++;
	search->placed[search->nr_placed++] = task;
}

static bool size_for(const struct mgang_plan_cluster *cluster, struct mgang_plan_task *task)
{
	struct mgang_refusal why;

	return !mgang_plan_size_task(&cluster->frame, task, &why);
}

static bool add(struct bin *bin, struct mgang_plan_task *task, bool grow)
{
	struct mgang_search *search = bin->search;

	if (!size_for(bin->cluster, task))
		return false;
	if (bin->cluster->fixed) {
		if (!mgang_search_add_to_grid(search, task, grow))
			return false;
		set_cpus(bin->cluster, search->grid.nr_columns);
	} else if (task->width || !lay(bin, task, grow)) {
		return false;
	}
	enrol(search, task, bin->index);
	return true;
}

/* Fills the CPUs that it has, but passes over the first tasks that would fit. */
static void top_up(struct bin *bin, __u32 passes)
{
	struct mgang_search *search = bin->search;
	__u32 i;

	for (i = 0; i < search->nr_fresh; i++) {
		struct mgang_plan_task *task = search->packing[i];
		struct bin trying = *bin;

		if (task->cluster != MGANG_NO_CLUSTER)
			continue;
		if (!passes)
			add(bin, task, false);
		else if (bin->cluster->fixed || (!task->width && size_for(bin->cluster, task) &&
						 lay(&trying, task, false)))
			passes--;
	}
}

/* The layout judges jobs, and a newcomer that comes @at kept tasks into a tape. */
static bool fit_layout(struct mgang_search *search, __u32 index, __u32 at)
{
	struct mgang_plan_cluster *cluster = &search->clusters[index];
	struct mgang_layout *layout = &search->layout;
	__u32 i;

	layout->frame = &cluster->frame;
	layout->nr_tasks = 0;
	for (i = 0; i < at; i++)
		layout->tasks[layout->nr_tasks++] = kept_of(search, index)[i];
	for (i = 0; i < search->nr_placed; i++)
		layout->tasks[layout->nr_tasks++] = search->placed[i];
	for (i = at; i < count_kept(search, index); i++)
		layout->tasks[layout->nr_tasks++] = kept_of(search, index)[i];

	mgang_layout_fit(layout);
	set_cpus(cluster, layout->cpus_needed);
	return !layout->delays;
}

/* An index that is in use neither before the change nor in @clusters. */
static __u32 unused_index(const struct mgang_search *search,
			  const struct mgang_plan_cluster *clusters)
{
	__u32 i;

	for (i = 0; i < MGANG_MAX_CLUSTERS; i++)
		if (!search->state->clusters[i].nr_tasks && !clusters[i].nr_tasks)
			return i;
	return MGANG_NO_CLUSTER;
}

static bool open_cluster(struct mgang_search *search, __u32 index, __u64 quantum)
{
	struct mgang_refusal why;

	if (index == MGANG_NO_CLUSTER)
		return false;
	search->clusters[index] = (struct mgang_plan_cluster){
		.frame = mgang_plan_frame_of(&search->state->rules, quantum),
	};
	return !mgang_plan_check_frame(&search->clusters[index].frame, &why);
}

/* Rigid tasks come first, by width, and then all by the part of a CPU that they need. */
static void sort_for_packing(struct mgang_search *search)
{
	struct mgang_sort_item *items = search->grid.items;
	__u32 i;

	if (search->sorted)
		return;
	search->sorted = true;

	for (i = 0; i < search->nr_fresh; i++) {
		const struct mgang_plan_task *task = search->fresh[i];
		__u64 deadline = mgang_plan_deadline(task), rest = deadline, size;
		__u32 k;

		mgang_curve_split(task, deadline, &k, &rest);
		size = (__u64)task->width * (MGANG_LOAD_UNIT + 1) +
		       mgang_div(rest * MGANG_LOAD_UNIT, deadline);
		items[i] = (struct mgang_sort_item){ ~size, i };
	}
	items = mgang_sort(items, search->nr_fresh);
	for (i = 0; i < search->nr_fresh; i++)
		search->packing[i] = search->fresh[items[i].value];
}

static bool place_together(struct mgang_search *search, const struct mgang_trial *trial)
{
	__u32 index = trial->cluster, i;
	struct mgang_plan_cluster *cluster;
	struct bin bin;

	if (trial->quantum && !open_cluster(search, index, trial->quantum))
		return false;
	cluster = &search->clusters[index];

	if (has_tables(search) && (cluster->fixed || search->rigid)) {
		cluster->fixed = true;
		sort_for_packing(search);
		bin = open_bin(search, index, trial->splitting);
		for (i = 0; i < search->nr_fresh; i++)
			if (!add(&bin, search->packing[i], true))
				return false;
		return true;
	}

	/* Last task first, as in Algorithm 1. */
	for (i = search->nr_fresh; i--;) {
		if (!size_for(cluster, search->fresh[i]))
			return false;
		enrol(search, search->fresh[i], index);
	}
	return fit_layout(search, index,
			  trial->in_place ? search->replaced_at : count_kept(search, index));
}

static bool is_due(const struct mgang_plan_task *task, __u64 before)
{
	return task->cluster == MGANG_NO_CLUSTER && mgang_plan_deadline(task) < before;
}

/* Opens a cluster for the tasks that are left with deadlines @before this, if any are. */
static bool place_run(struct mgang_search *search, const struct mgang_trial *trial, __u64 quantum,
		      __u64 before)
{
	__u32 index = unused_index(search, search->clusters), first = 0, i;
	struct bin bin;

	while (first < search->nr_fresh && !is_due(search->packing[first], before))
		first++;
	if (first == search->nr_fresh)
		return true;
	if (!open_cluster(search, index, quantum))
		return false;

	/* If any of them is rigid, the first is. */
	search->clusters[index].fixed = search->packing[first]->width;
	bin = open_bin(search, index, trial->splitting);
	for (i = first; i < search->nr_fresh; i++)
		if (is_due(search->packing[i], before) && !add(&bin, search->packing[i], true))
			return false;
	top_up(&bin, trial->passes);
	return true;
}

static void top_up_existing(struct mgang_search *search, enum mgang_splitting splitting)
{
	__u32 i;

	for (i = 0; i < MGANG_MAX_CLUSTERS; i++) {
		if (search->base[i].nr_tasks) {
			struct bin bin = open_bin(search, i, splitting);

			top_up(&bin, 0);
		}
	}
}

static bool place_runs(struct mgang_search *search, const struct mgang_trial *trial)
{
	const struct mgang_runs *runs = &search->runs;
	__u32 first = 0, i;

	top_up_existing(search, trial->splitting);
	for (i = 0; i < trial->cut.nr_runs; i++) {
		__u32 end = trial->cut.ends[i];

		if (!place_run(search, trial, runs->runs[first][end - 1].quantum,
			       runs->shortest[end]))
			return false;
		first = end;
	}
	return search->nr_placed == search->nr_fresh;
}

static void start_over(struct mgang_search *search)
{
	__u32 i;

	for (i = 0; i < MGANG_MAX_CLUSTERS; i++)
		search->clusters[i] = search->base[i];
	for (i = 0; i < search->nr_fresh; i++)
		search->fresh[i]->cluster = MGANG_NO_CLUSTER;
	search->nr_placed = 0;
	search->at_best = false;
}

static bool place_all(struct mgang_search *search, const struct mgang_trial *trial)
{
	start_over(search);
	return trial->spread ? place_runs(search, trial) : place_together(search, trial);
}

static bool is_better(const struct mgang_trial *trial, const struct mgang_trial *best)
{
	if (trial->cpus == best->cpus)
		return trial->booked_ppm < best->booked_ppm;
	return !best->cpus || trial->cpus < best->cpus;
}

static void try(struct mgang_search *search, struct mgang_trial trial)
{
	__u32 i;

	if (!place_all(search, &trial))
		return;
	for (i = 0; i < MGANG_MAX_CLUSTERS; i++)
		trial.cpus += search->clusters[i].nr_cpus;
	for (i = 0; i < search->nr_fresh; i++)
		trial.booked_ppm += search->fresh[i]->booked_ppm;

	search->fewest = mgang_min(search->fewest, trial.cpus);
	search->at_best = !search->decided && is_better(&trial, &search->best);
	if (search->at_best)
		search->best = trial;
}

/* Ends a stage, and returns whether it or an earlier one has found room. */
static bool decide(struct mgang_search *search)
{
	__u32 online = mgang_count_online(search->state->cpus, search->state->rules.nr_cpus);

	search->decided = search->best.cpus && search->best.cpus <= online;
	return search->decided;
}

static void try_together(struct mgang_search *search, __u32 cluster, __u64 quantum)
{
	struct mgang_trial trial = { .cluster = cluster, .quantum = quantum };
	bool fixed = search->rigid || (!quantum && search->base[cluster].fixed);

	do
		try(search, trial);
	while (fixed && ++trial.splitting < MGANG_NR_SPLITTINGS);
}

static void try_new_cluster(struct mgang_search *search, __u64 longest)
{
	const struct mgang_plan_rules *rules = &search->state->rules;
	__u64 quantum = rules->quantum;

	if (!quantum)
		quantum = mgang_choose_quantum(rules, longest, search->fresh, search->nr_fresh);
	try_together(search, unused_index(search, search->base), quantum);
}

static void try_cuts(struct mgang_search *search)
{
	__u32 trials = 2 + EFFORT / search->nr_fresh, ways, way, rank;
	__u64 others = 0;

	sort_for_packing(search);
	start_over(search);
	top_up_existing(search, MGANG_SPLIT_TO_FIT);
	if (search->nr_placed == search->nr_fresh) {
		try(search, (struct mgang_trial){ .spread = true });
		return;
	}
	mgang_runs_find(&search->runs, &search->state->rules, search->fresh, search->nr_fresh,
			search->grid.items);
	for (rank = 0; rank < MGANG_MAX_CLUSTERS; rank++)
		others += search->base[rank].nr_cpus;

	ways = search->rigid ? MGANG_NR_SPLITTINGS * MAX_PASSES : MAX_PASSES;
	for (rank = 0; rank < search->runs.nr_cuts; rank++) {
		struct mgang_trial trial = {
			.spread = true,
			.cut = mgang_runs_cut(&search->runs, rank),
		};

		for (way = 0; way < ways; way++) {
			if (others + mgang_div_up(trial.cut.load, MGANG_LOAD_UNIT) >=
			    search->fewest)
				break;
			trial.splitting = search->rigid ? way % MGANG_NR_SPLITTINGS : 0;
			trial.passes = search->rigid ? way / MGANG_NR_SPLITTINGS : way;
			if (trial.passes && trial.cut.nr_runs == 1)
				break;
			if (!trials--)
				return;
			try(search, trial);
		}
	}
}

/* What the clusters need once those who leave have left. */
static void find_base(struct mgang_search *search)
{
	__u32 i;

	search->nr_placed = 0;
	for (i = 0; i < MGANG_MAX_CLUSTERS; i++) {
		struct mgang_plan_cluster *cluster = &search->clusters[i];

		*cluster = search->state->clusters[i];
		cluster->nr_tasks = count_kept(search, i);
		cluster->nr_cpus = 0;
		cluster->fixed &= cluster->nr_tasks != 0;
		if (cluster->fixed)
			open_bin(search, i, MGANG_SPLIT_TO_FIT);
		else if (cluster->nr_tasks)
			fit_layout(search, i, cluster->nr_tasks);
		search->base[i] = *cluster;
	}
}

bool mgang_search_may_open(const struct mgang_search *search)
{
	if (search->replaced)
		return false;
	return (has_tables(search) && !search->state->rules.quantum) ||
	       !search->state->clusters[0].nr_tasks;
}

static void try_new_terms(struct mgang_search *search)
{
	__u32 cluster = search->replaced->cluster;

	if (has_tables(search) && !search->base[cluster].fixed && !search->rigid)
		try(search, (struct mgang_trial){ .cluster = cluster, .in_place = true });
	if (!decide(search))
		try_together(search, cluster, 0);
}

static void try_newcomers(struct mgang_search *search, bool closed, bool thorough)
{
	__u64 longest = search->rigid ? MGANG_OPEN_RIGID_QUANTUM_NS : MGANG_OPEN_QUANTUM_NS;
	__u32 i;

	for (i = 0; i < MGANG_MAX_CLUSTERS; i++)
		if (search->state->clusters[i].nr_tasks)
			try_together(search, i, 0);
	if (!mgang_search_may_open(search))
		return;

	if (!search->nr_kept)
		try_new_cluster(search, closed ? MGANG_MAX_QUANTUM_NS : longest);
	else if (search->rigid)
		try_new_cluster(search, longest);
	if ((decide(search) && !thorough) || search->state->rules.quantum)
		return;

	if (has_tables(search))
		try_cuts(search);
	else if (!closed)
		try_new_cluster(search, MGANG_MAX_QUANTUM_NS);
}

void mgang_search_run(struct mgang_search *search, bool closed, bool thorough)
{
	search->best = (struct mgang_trial){ 0 };
	search->decided = false;
	search->sorted = false;
	search->fewest = ~0ULL;
	find_base(search);
	if (!search->nr_fresh)
		return;

	if (search->replaced)
		try_new_terms(search);
	else
		try_newcomers(search, closed, thorough);
	decide(search);
	if (search->best.cpus && !search->at_best)
		place_all(search, &search->best);
}
