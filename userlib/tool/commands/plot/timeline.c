// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The picture of a trace. It is read twice: first to choose the span and the lanes,
 * then to draw, so that a trace of any length takes little memory.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "svg.h"
#include "trace/recording.h"

#define LANES_TOP 64
#define LANE_GAP 4
#define ROW_HEIGHT 30
#define TEXT_HEIGHT 10
#define ROWS_SHOWN 64
#define PERIODS_SHOWN 2
/* In a longer default span, slots would be too thin to see. */
#define FRAMES_SHOWN 100
/* Whatever is thinner, in pixels, is drawn as part of what follows it. */
#define FINEST 0.3
#define MARK_SPACING 2
#define PALE "fill-opacity=\"0.25\""

/* A stretch of one colour that may yet grow. */
struct stroke {
	double left, right;
	const struct traced_task *task;
	enum use {
		USE_NONE,
		USE_LINUX,
		USE_OWNED,
		USE_RUN,
		USE_STOLEN
	} use;
	char thread[COMM_SIZE];
};

struct lane {
	double y;
	struct stroke main, theft;
	/* The last cluster that the picture has shown it in, and whether it is in that one still. */
	const struct traced_cluster *cluster;
	bool shown, in_cluster;
};

/* A task's jobs, and where its last marks were drawn. */
struct row {
	double y;
	double last_job, last_miss;
};

struct timeline {
	struct observer observer;
	FILE *out;
	struct time_axis axis;
	/* By the number of the CPU, and by the index of the task. Those left out have no @y. */
	struct lane *lanes;
	struct row *rows;
	size_t nr_rows;
	double lane_height;
	bool several_clusters;
	/* Until then, the module only tells which cluster a CPU was in already. */
	__u64 complete_from;
};

static bool shows(const struct time_axis *axis, __u64 start, __u64 end)
{
	return end >= axis->start && elapsed(axis->start, start) <= axis->length;
}

static void draw_stroke(const struct timeline *timeline, const struct lane *lane,
			const struct stroke *stroke)
{
	double width = fmax(stroke->right - stroke->left, FINEST);
	double height = timeline->lane_height, band = ceil(height / 6);
	FILE *out = timeline->out;

	if (stroke->use == USE_STOLEN)
		svg_box(out, stroke->left, lane->y + height - band, width, band, COLOUR_ALARM,
			"class=\"stolen\"", stroke->thread);
	else if (stroke->use == USE_LINUX)
		svg_box(out, stroke->left, lane->y, width, height - band, COLOUR_LINUX, "", NULL);
	else if (stroke->use != USE_NONE)
		svg_box(out, stroke->left, lane->y, width, height - band,
			task_colour(stroke->task->index).s, stroke->use == USE_OWNED ? PALE : "",
			width > MARK_SPACING ? stroke->task->name : NULL);
}

static void extend(const struct timeline *timeline, const struct lane *lane, struct stroke *last,
		   const struct stroke *next)
{
	bool touches = next->left - last->right < FINEST && last->use != USE_NONE;
	bool same = next->use == last->use && next->task == last->task &&
		    !strcmp(next->thread, last->thread);
	double left = last->left;

	if (touches && same) {
		last->right = fmax(last->right, next->right);
	} else if (touches && last->right - left < FINEST) {
		*last = *next;
		last->left = left;
	} else {
		draw_stroke(timeline, lane, last);
		*last = *next;
	}
}

/* Marks where a CPU enters a cluster or leaves one. */
static void follow_cluster(const struct timeline *timeline, struct lane *lane,
			   const struct traced_cpu *cpu, double x)
{
	const struct traced_cluster *cluster = cpu->cluster;

	if (lane->shown && cpu->since >= timeline->complete_from &&
	    cluster != (lane->in_cluster ? lane->cluster : NULL)) {
		char *tip = cluster ? xasprintf("enters cluster %llu, quantum %s", cluster->id,
						duration_text(cluster->quantum).s) :
				      xasprintf("leaves cluster %llu", lane->cluster->id);

		svg_box(timeline->out, x - 2, lane->y - LANE_GAP, 4, LANE_GAP, COLOUR_INK,
			"class=\"cluster\"", tip);
		free(tip);
	}
	lane->shown = true;
	lane->in_cluster = cluster;
	lane->cluster = cluster ?: lane->cluster;
}

static void on_span(struct observer *observer, const struct traced_cpu *cpu, __u64 end)
{
	struct timeline *timeline = (struct timeline *)observer;
	struct lane *lane = &timeline->lanes[cpu->number];
	struct stroke stroke = {
		.left = axis_x(&timeline->axis, cpu->since),
		.right = axis_x(&timeline->axis, end),
		.task = cpu->owner,
		.use = USE_LINUX,
	};

	if (!lane->y || stroke.left == stroke.right)
		return;
	if (timeline->several_clusters)
		follow_cluster(timeline, lane, cpu, stroke.left);
	if (!cpu->owner && !cpu->thread)
		return;
	if (cpu->owner)
		stroke.use = cpu->foreign ? USE_OWNED : USE_RUN;
	extend(timeline, lane, &lane->main, &stroke);
}

static void on_theft(struct observer *observer, const struct traced_cpu *cpu,
		     const struct turn *thief, __u64 start, __u64 end)
{
	struct timeline *timeline = (struct timeline *)observer;
	struct lane *lane = &timeline->lanes[cpu->number];
	struct stroke stroke = {
		.left = axis_x(&timeline->axis, start),
		.right = axis_x(&timeline->axis, end),
		.use = USE_STOLEN,
	};

	/* Hand-overs are paid for at admission, and would put a mark on every slot. */
	if (!lane->y || stroke.left == stroke.right || thread_is_overhead(thief->name))
		return;
	memcpy(stroke.thread, thief->name, COMM_SIZE);
	extend(timeline, lane, &lane->theft, &stroke);
}

/* Arrows stand on, or point at, the line at @y. */
static void draw_release(FILE *out, double x, double y)
{
	fprintf(out,
		"<path class=\"release\" d=\"M%.1f %gv-22m-4 6l4-6l4 6\" fill=\"none\" stroke=\"%s\"/>\n",
		x, y, COLOUR_INK);
}

static void draw_deadline(FILE *out, double x, double y)
{
	fprintf(out,
		"<path class=\"deadline\" d=\"M%.1f %gv22m-4-6l4 6l4-6\" fill=\"none\" stroke=\"%s\"/>\n",
		x, y - 22, COLOUR_INK);
}

static void draw_miss(FILE *out, double x, double y)
{
	fprintf(out,
		"<path class=\"miss\" d=\"M%.1f %gl12 12m0-12l-12 12\" stroke=\"%s\" stroke-width=\"3\"/>\n",
		x - 6, y - 22, COLOUR_ALARM);
}

static void on_job(struct observer *observer, const struct traced_task *task)
{
	struct timeline *timeline = (struct timeline *)observer;
	const struct time_axis *axis = &timeline->axis;
	const struct traced_job *job = &task->job;
	__u64 end = job->completion ?: task->settled;
	double left = axis_x(axis, job->release), deadline = axis_x(axis, job->deadline), y;
	bool deadline_shows = shows(axis, job->deadline, job->deadline);
	FILE *out = timeline->out;
	struct row *row;

	if (task->index >= timeline->nr_rows || !timeline->rows[task->index].y)
		return;
	row = &timeline->rows[task->index];
	y = row->y + ROW_HEIGHT - LANE_GAP;

	if (shows(axis, job->release, max_u64(end, job->deadline)) &&
	    fmax(left, deadline) - row->last_job >= MARK_SPACING) {
		char *tip = xasprintf("%s, job %llu: %s", task->name, job->number,
				      job->completion ? rough_duration_text(end - job->release).s :
							"not complete");

		row->last_job = fmax(left, deadline);
		svg_box(out, left, y - 9, fmax(axis_x(axis, end) - left, 0), 9,
			task_colour(task->index).s, "class=\"job\"", tip);
		if (shows(axis, job->release, job->release))
			draw_release(out, left, y);
		if (deadline_shows)
			draw_deadline(out, deadline, y);
		free(tip);
	}
	if (job->missed && deadline_shows && deadline - row->last_miss >= MARK_SPACING) {
		row->last_miss = deadline;
		draw_miss(out, deadline, y);
	}
}

static struct durations task_quanta(const struct analysis *analysis)
{
	struct durations quanta = {};

	for (size_t i = 0; i < analysis->nr_tasks; i++)
		add_duration(&quanta, analysis->tasks[i]->quantum);
	return quanta;
}

/* Around the first broken promise, else the first miss, else from the first release on. */
static void choose_span(struct time_axis *axis, const struct analysis *analysis, const __u64 *from,
			const __u64 *length)
{
	__u64 period = 0, trouble = 0, start = analysis->first_release ?: analysis->first_promise;

	for (size_t i = 0; i < analysis->nr_tasks; i++) {
		const struct traced_task *task = analysis->tasks[i];
		__u64 middle = task->worst.start + task->worst.terms.deadline / 2;

		period = max_u64(period, task->terms.period);
		if (task->worst.broken && (!trouble || middle < trouble))
			trouble = middle;
	}
	trouble = trouble ?: analysis->first_miss;

	axis->origin = analysis->first_time;
	axis->length = min_u64(PERIODS_SHOWN * period, FRAMES_SHOWN * task_quanta(analysis).min);
	/* A little more on both sides, so that no arrow stands on the edge. */
	start = elapsed(axis->length / 50, start);
	axis->length = length ? *length : axis->length + axis->length / 25;
	if (trouble)
		start = elapsed(axis->length / 2, trouble);
	axis->start = from ? axis->origin + *from :
			     min_u64(max_u64(start, axis->origin), elapsed(1, analysis->now));
	axis->start = max_u64(axis->start, axis->origin);
	axis->length = max_u64(min_u64(axis->length, elapsed(axis->start, analysis->now)), 1);
}

/* Gives each CPU of the domain a lane, and each task of the span a row. Returns where they end. */
static double lay_out(struct timeline *timeline, const struct analysis *analysis, size_t *left_out)
{
	double y = LANES_TOP, pitch;
	size_t count = 0;

	for (size_t i = 0; i < CPU_NUMBERS; i++)
		count += analysis->cpus[i] && analysis->cpus[i]->in_domain;
	pitch = lane_height(count);
	timeline->lane_height = pitch - LANE_GAP;
	timeline->lanes = xcalloc(CPU_NUMBERS, sizeof(struct lane));
	for (size_t i = 0; i < CPU_NUMBERS; i++) {
		if (analysis->cpus[i] && analysis->cpus[i]->in_domain) {
			timeline->lanes[i].y = y;
			y += pitch;
		}
	}

	y += 2 * LANE_GAP;
	count = 0;
	timeline->nr_rows = analysis->nr_tasks;
	timeline->rows = xcalloc(analysis->nr_tasks, sizeof(struct row));
	for (size_t i = 0; i < analysis->nr_tasks; i++) {
		const struct traced_task *task = analysis->tasks[i];

		if (shows(&timeline->axis, task->arrival, task->departure) &&
		    count++ < ROWS_SHOWN) {
			timeline->rows[task->index].y = y;
			y += ROW_HEIGHT;
		}
	}
	*left_out = elapsed(ROWS_SHOWN, count);
	return y;
}

static void draw_heading(FILE *out, const struct analysis *analysis, double height)
{
	static const char *const titles[] = {
		[PROMISE_KEPT] = "The promise was kept",
		[PROMISE_BROKEN] = "The promise was broken",
		[PROMISE_UNKNOWN] = "This trace cannot show whether the promise was kept",
	};
	struct durations quanta = task_quanta(analysis);
	__u64 jobs = 0, misses = 0;

	for (size_t i = 0; i < analysis->nr_tasks; i++) {
		jobs += analysis->tasks[i]->jobs;
		misses += analysis->tasks[i]->misses;
	}
	svg_begin(out, height, titles[analysis_promise(analysis)]);
	if (analysis->nr_problems)
		svg_text(out, SVG_MARGIN, 48, "fill=\"" COLOUR_ALARM "\"", "%s",
			 analysis->problems[0]);
	else
		svg_text(
			out, SVG_MARGIN, 48, "",
			"The whole trace: %s, %zu task%s, %llu job%s, %llu missed. Policy %s, quantum %s%s%s.",
			rough_duration_text(analysis->now - analysis->first_time).s,
			analysis->nr_tasks, plural(analysis->nr_tasks), jobs, plural(jobs), misses,
			mgang_plan_policy_name(analysis->policy), duration_text(quanta.min).s,
			quanta.min < quanta.max ? " to " : "",
			quanta.min < quanta.max ? duration_text(quanta.max).s : "");
}

static char *describe_task(const struct traced_task *task)
{
	if (!task->terms.width)
		return xstrdup(task->name);
	return xasprintf("%s, rigid on %u CPU%s", task->name, task->terms.width,
			 plural(task->terms.width));
}

static void finish_lane(const struct timeline *timeline, const struct lane *lane)
{
	draw_stroke(timeline, lane, &lane->main);
	draw_stroke(timeline, lane, &lane->theft);
	if (lane->cluster && timeline->lane_height >= TEXT_HEIGHT)
		svg_text(timeline->out, SVG_MARGIN / 2.0, lane->y + timeline->lane_height / 2 + 4,
			 "class=\"quantum\" font-size=\"11\" fill=\"#666\"", "Q %s",
			 rough_duration_text(lane->cluster->quantum).s);
}

static void draw_labels(const struct timeline *timeline, const struct analysis *analysis)
{
	FILE *out = timeline->out;
	char label[16];

	for (__u32 i = 0; i < CPU_NUMBERS; i++) {
		if (!timeline->lanes[i].y)
			continue;
		snprintf(label, sizeof(label), "CPU %u", i);
		svg_lane(out, timeline->lanes[i].y, timeline->lane_height, label);
	}
	for (size_t i = 0; i < timeline->nr_rows; i++) {
		const struct traced_task *task = analysis->tasks[i];
		double y = timeline->rows[task->index].y + ROW_HEIGHT - LANE_GAP;
		char *tip;

		if (!timeline->rows[task->index].y)
			continue;
		svg_text(out, LANES_LEFT - 26, y - 2, "text-anchor=\"end\"", "%s",
			 short_name(task->name, LABEL_COLUMNS - 1).s);
		tip = describe_task(task);
		svg_box(out, LANES_LEFT - 20, y - 12, 12, 12, task_colour(task->index).s, "", tip);
		free(tip);
		svg_line(out, LANES_LEFT, y, LANES_RIGHT, y, "stroke=\"#ddd\"");
	}
}

/* Writes the words beside a sample at *@x, and moves on. */
static void key_text(FILE *out, double *x, double y, const char *words)
{
	svg_text(out, *x + 18, y - 6, "", "%s", words);
	*x += 30 + strlen(words) * 6.6;
}

static void draw_key(FILE *out, double y)
{
	double x = LANES_LEFT;

	fputs("<g class=\"key\">\n", out);
	svg_box(out, x, y - 17, 12, 12, task_colour(0).s, "", NULL);
	key_text(out, &x, y, "owner runs");
	svg_box(out, x, y - 17, 12, 12, task_colour(0).s, PALE, NULL);
	key_text(out, &x, y, "owned, but lent");
	svg_box(out, x, y - 17, 12, 12, COLOUR_LINUX, "", NULL);
	key_text(out, &x, y, "other threads");
	svg_box(out, x, y - 13, 12, 5, COLOUR_ALARM, "", NULL);
	key_text(out, &x, y, "stolen");
	draw_release(out, x + 6, y);
	key_text(out, &x, y, "release");
	svg_box(out, x, y - 15, 12, 9, task_colour(0).s, "", NULL);
	key_text(out, &x, y, "job");
	draw_deadline(out, x + 6, y);
	key_text(out, &x, y, "deadline");
	draw_miss(out, x + 6, y + 5);
	key_text(out, &x, y, "miss");
	fputs("</g>\n", out);
}

static int draw(struct timeline *timeline, const struct analysis *survey, const char *path)
{
	struct analysis *analysis = analysis_new(&timeline->observer);
	FILE *out = timeline->out;
	size_t left_out;
	double bottom = lay_out(timeline, survey, &left_out);
	double key = bottom + AXIS_HEIGHT + ROW_HEIGHT;
	int status;

	draw_heading(out, survey, key + SVG_MARGIN / 2.0);
	svg_time_axis(out, &timeline->axis, LANES_TOP, bottom + LANE_GAP);
	draw_labels(timeline, survey);
	status = recording_analyse(path, analysis);
	for (size_t i = 0; i < CPU_NUMBERS; i++)
		finish_lane(timeline, &timeline->lanes[i]);
	if (left_out)
		svg_text(out, SVG_MARGIN, key - 6, "", "%zu more task%s", left_out,
			 plural(left_out));
	draw_key(out, key);
	svg_end(out);

	analysis_free(analysis);
	free(timeline->lanes);
	free(timeline->rows);
	return status;
}

int plot_trace(FILE *out, const char *path, const __u64 *from, const __u64 *length)
{
	struct timeline timeline = {
		.observer = { .span = on_span, .theft = on_theft, .job = on_job },
		.out = out,
	};
	struct analysis *survey = analysis_new(NULL);
	int status = recording_analyse(path, survey);
	__u64 whole = survey->now - survey->first_time;

	for (size_t i = 0; !status && i < survey->nr_problems; i++)
		warning("%s: %s", path, survey->problems[i]);
	if (!status && !survey->nr_tasks)
		status = fail(STATUS_BAD_INPUT, "%s has no task to draw", path);
	if (!status && from && *from >= whole)
		status = fail(STATUS_BAD_INPUT, "--from: the trace ends after %s",
			      duration_text(whole).s);
	if (!status) {
		timeline.several_clusters = survey->nr_clusters > 1;
		timeline.complete_from = survey->complete_from;
		choose_span(&timeline.axis, survey, from, length);
		status = draw(&timeline, survey, path);
	}
	analysis_free(survey);
	return status;
}
