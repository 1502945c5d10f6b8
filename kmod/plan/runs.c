// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Estimates what each run of tasks would need in a cluster of its own, and ranks the cuts. */
#include "runs.h"
#include "frame.h"

/* The quanta that are tried are this many whole fractions of each band's shortest deadline. */
#define FRACTIONS 6
/* What a cluster is expected to leave unused. */
#define RUN_PENALTY (MGANG_LOAD_UNIT / 8)

/* Tasks by deadline. Band i has those from @first[i] to before @first[i + 1]. */
struct bands {
	struct mgang_plan_task *const *tasks;
	const struct mgang_sort_item *sorted;
	__u32 count;
	__u32 first[MGANG_MAX_BANDS + 1];
};

/* A band takes the deadlines up to @spread sixteenths above its shortest. */
static bool find_bands(struct mgang_runs *runs, struct bands *bands, __u64 spread)
{
	__u64 limit = 0;
	__u32 i;

	runs->nr_bands = 0;
	for (i = 0; i < bands->count; i++) {
		__u64 deadline = bands->sorted[i].key;

		if (deadline <= limit)
			continue;
		if (runs->nr_bands == MGANG_MAX_BANDS)
			return false;
		bands->first[runs->nr_bands] = i;
		runs->shortest[runs->nr_bands++] = deadline;

		/* From twice the longest quantum on, any quantum does as well for one as for all. */
		limit = deadline >= 2 * MGANG_MAX_QUANTUM_NS && spread ?
				MGANG_MAX_PERIOD_NS :
				deadline + deadline * spread / 16;
	}
	bands->first[runs->nr_bands] = bands->count;
	runs->shortest[runs->nr_bands] = MGANG_MAX_PERIOD_NS + 1;
	return true;
}

/* Returns 0 if the frames do not suit one of the band's tasks. */
static __u64 load_of(const struct bands *bands, __u32 band, const struct mgang_plan_frame *frame)
{
	struct mgang_refusal why;
	__u64 time = 0;
	__u32 i;

	for (i = bands->first[band]; i < bands->first[band + 1]; i++) {
		struct mgang_plan_task *task = bands->tasks[bands->sorted[i].value];

		if (mgang_plan_size_task(frame, task, &why))
			return 0;
		time += mgang_frame_time(frame, task);
	}
	return mgang_max(1, mgang_div(time * MGANG_LOAD_UNIT, mgang_frame_lane(frame)));
}

static void try_quantum(struct mgang_runs *runs, const struct bands *bands,
			const struct mgang_plan_rules *rules, __u64 quantum)
{
	struct mgang_plan_frame frame = mgang_plan_frame_of(rules, quantum);
	__u64 loads[MGANG_MAX_BANDS];
	struct mgang_refusal why;
	__u32 first, last;

	if (mgang_plan_check_frame(&frame, &why))
		return;

	for (first = runs->nr_bands; first-- && runs->shortest[first] >= quantum;) {
		__u64 load = 0;

		loads[first] = load_of(bands, first, &frame);
		for (last = first; last < runs->nr_bands && loads[last]; last++) {
			struct mgang_run *run = &runs->runs[first][last];

			load += loads[last];
			if (!run->quantum || load < run->load ||
			    (load == run->load && quantum > run->quantum))
				*run = (struct mgang_run){ load, quantum };
		}
	}
}

static void find_tails(struct mgang_runs *runs)
{
	__u64 cpus[MGANG_MAX_BANDS + 1];
	__u32 first, end;

	cpus[runs->nr_bands] = 0;
	for (first = runs->nr_bands; first--;) {
		runs->tail_ends[first] = 0;
		for (end = runs->nr_bands; end > first; end--) {
			const struct mgang_run *run = &runs->runs[first][end - 1];
			__u64 needed;

			if (!run->quantum || (end < runs->nr_bands && !runs->tail_ends[end]))
				continue;
			needed = mgang_div_up(run->load, MGANG_LOAD_UNIT) + cpus[end];
			if (!runs->tail_ends[first] || needed < cpus[first]) {
				runs->tail_ends[first] = end;
				cpus[first] = needed;
			}
		}
	}
}

/* The first two runs end at @one and @two, and the tail follows. No runs: it does not suit. */
static struct mgang_cut cut_at(const struct mgang_runs *runs, __u32 one, __u32 two)
{
	struct mgang_cut cut = { 0 };
	__u32 first, end;

	for (first = 0; first < runs->nr_bands; first = end) {
		end = !first ? one : first == one ? two : runs->tail_ends[first];
		if (!end || !runs->runs[first][end - 1].quantum)
			return (struct mgang_cut){ 0 };
		cut.load += runs->runs[first][end - 1].load;
		cut.ends[cut.nr_runs++] = end;
	}
	return cut;
}

static void rank_cuts(struct mgang_runs *runs)
{
	__u32 one, two;

	runs->nr_cuts = 0;
	for (one = runs->nr_bands; one; one--) {
		for (two = mgang_min(one + 1, runs->nr_bands); two <= runs->nr_bands; two++) {
			struct mgang_cut cut = cut_at(runs, one, two);

			if (cut.nr_runs)
				runs->items[runs->nr_cuts++] = (struct mgang_sort_item){
					.key = cut.load + cut.nr_runs * RUN_PENALTY,
					.value = one << 8 | two,
				};
		}
	}
	runs->ranked = mgang_sort(runs->items, runs->nr_cuts);
}

void mgang_runs_find(struct mgang_runs *runs, const struct mgang_plan_rules *rules,
		     struct mgang_plan_task *const *tasks, __u32 nr_tasks,
		     struct mgang_sort_item *items)
{
	struct bands bands = { .tasks = tasks };
	__u64 spread = 0;
	__u32 i, j;

	for (i = 0; i < nr_tasks; i++)
		if (tasks[i]->cluster == MGANG_NO_CLUSTER)
			items[bands.count++] =
				(struct mgang_sort_item){ mgang_plan_deadline(tasks[i]), i };
	bands.sorted = mgang_sort(items, bands.count);
	while (!find_bands(runs, &bands, spread))
		spread += spread / 2 + 1;

	for (i = 0; i < runs->nr_bands; i++)
		for (j = i; j < runs->nr_bands; j++)
			runs->runs[i][j].quantum = 0;
	for (i = 0; i < runs->nr_bands; i++) {
		__u64 parts = mgang_fewest_frames(runs->shortest[i]);

		for (j = 0; j < FRACTIONS; j++)
			try_quantum(runs, &bands, rules, mgang_div(runs->shortest[i], parts + j));
	}
	find_tails(runs);
	rank_cuts(runs);
}

struct mgang_cut mgang_runs_cut(const struct mgang_runs *runs, __u32 rank)
{
	return cut_at(runs, runs->ranked[rank].value >> 8, runs->ranked[rank].value & 0xff);
}
