// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The picture of a task set: one frame of each cluster's table, and its speedup curves. */
#include <math.h>
#include <stdlib.h>

#include "base/units.h"
#include "svg.h"
#include "verdict/explain.h"
#include "verdict/reason.h"
#include "verdict/table.h"

#define TABLE_TOP 68
#define LANE_GAP 4
/* Above each cluster, if there are several. */
#define CAPTION_HEIGHT 24
#define REASON_COLUMNS 135
#define RIGID_OUTLINE "stroke=\"" COLOUR_INK "\" stroke-width=\"1.5\""
#define CHART_LEFT 70
#define CHART_WIDTH 330
#define CHART_HEIGHT 240
#define KEY_LEFT (CHART_LEFT + CHART_WIDTH + 40)
/* More curves than this could not be told apart. */
#define CURVES_SHOWN 24

struct picture {
	FILE *out;
	struct taskset set;
	struct verdict verdict;
	struct ideal ideal;
	struct table table;
	size_t nr_curves;
	/* The chart of curves: its lower edge, and the largest values on its axes. */
	double bottom, most_cpus, most_speedup;
};

static void draw_slot(const struct picture *picture, const struct table_slot *slot,
		      const struct time_axis *axis, double y, double height)
{
	const struct table_task *task = &picture->table.tasks[slot->task];
	double left = axis_x(axis, slot->start), right = axis_x(axis, slot->end);
	int columns = (right - left - 4) / CHARACTER_WIDTH;
	char *tip = xasprintf("%s: %s to %s", task->name, duration_text(slot->start).s,
			      duration_text(slot->end).s);
	const char *style = "class=\"slot\"";

	if (task->width)
		style = "class=\"slot\" " RIGID_OUTLINE;
	else if (right - left > 3)
		style = "class=\"slot\" stroke=\"white\"";
	svg_box(picture->out, left, y, right - left, height, task_colour(slot->task).s, style, tip);
	if (columns >= 3 || columns >= text_width(task->name))
		svg_text(picture->out, (left + right) / 2, y + height / 2 + 4,
			 "text-anchor=\"middle\" fill=\"white\" font-weight=\"bold\"", "%s",
			 short_name(task->name, columns).s);
	free(tip);
}

static void draw_row(const struct picture *picture, const struct table_cluster *cluster,
		     const struct table_row *row, double y, double height)
{
	const struct time_axis axis = { .length = cluster->quantum };
	double reserve = axis_x(&axis, cluster->quantum - cluster->reserve);
	FILE *out = picture->out;
	char label[16];

	snprintf(label, sizeof(label), "CPU %u", row->cpu);
	svg_lane(out, y, height, label);
	if (cluster->reserve)
		svg_box(out, reserve, y, LANES_RIGHT - reserve, height, COLOUR_LINUX, "",
			"the reserve");
	for (size_t i = 0; i < row->nr_slots; i++)
		draw_slot(picture, &row->slots[i], &axis, y, height);
	if (!row->nr_slots && picture->table.by_jobs)
		svg_text(out, (LANES_LEFT + reserve) / 2, y + height / 2 + 4,
			 "text-anchor=\"middle\"", "shared job by job, under %s",
			 mgang_plan_policy_name(picture->set.policy));
}

static double lanes_height(const struct table *table, const struct table_cluster *cluster)
{
	__u32 count = 0;

	for (__u32 i = 0; i < table->nr_rows; i++)
		count += cluster_shows(table, cluster, &table->rows[i]);
	return count * lane_height(table->nr_rows);
}

static double caption_height(const struct table *table)
{
	return table->nr_clusters > 1 ? CAPTION_HEIGHT : 0;
}

static double cluster_height(const struct table *table, const struct table_cluster *cluster)
{
	return caption_height(table) + lanes_height(table, cluster) + AXIS_HEIGHT;
}

/* Each cluster has an axis of its own, one quantum long. */
static void draw_lanes(const struct picture *picture, const struct table_cluster *cluster, double y)
{
	const struct time_axis axis = { .length = cluster->quantum };
	const struct table *table = &picture->table;
	double pitch = lane_height(table->nr_rows), bottom = y + lanes_height(table, cluster);
	char *caption = cluster_string(table, cluster);

	if (table->nr_clusters > 1)
		svg_text(picture->out, LANES_LEFT, y - 7, "font-weight=\"bold\"", "%s",
			 short_name(caption, 90).s);
	if (cluster->reserve)
		svg_text(picture->out, LANES_RIGHT, y - 5, "text-anchor=\"end\"", "reserve");
	svg_time_axis(picture->out, &axis, bottom, bottom);
	for (__u32 i = 0; i < table->nr_rows; i++) {
		if (!cluster_shows(table, cluster, &table->rows[i]))
			continue;
		draw_row(picture, cluster, &table->rows[i], y, pitch - LANE_GAP);
		y += pitch;
	}
	free(caption);
}

static void draw_clusters(const struct picture *picture)
{
	const struct table *table = &picture->table;
	const char *policy = mgang_plan_policy_name(picture->set.policy);
	const char *rigid = table_has_rigid(table) ? " Rigid tasks are outlined." : "";
	struct text overhead = duration_text(picture->set.overhead);
	double y = TABLE_TOP;
	struct cpu_list spare;

	cluster_cpus(table, 0, &spare);
	if (table->nr_clusters == 1)
		svg_text(picture->out, SVG_MARGIN, 48, "",
			 "One frame under the %s policy: quantum %s, reserve %s, overhead %s.%s",
			 policy, duration_text(table->clusters[0].quantum).s,
			 duration_text(table->clusters[0].reserve).s, overhead.s, rigid);
	else
		svg_text(
			picture->out, SVG_MARGIN, 48, "",
			"One frame of each cluster under the %s policy, with an overhead of %s.%s Spare CPUs: %s.",
			policy, overhead.s, rigid, spare.nr ? cpu_list_text(&spare).s : "none");
	for (__u32 i = 0; i < table->nr_clusters; i++) {
		draw_lanes(picture, &table->clusters[i], y + caption_height(table));
		y += cluster_height(table, &table->clusters[i]);
	}
}

/* On two lines if need be. */
static void draw_reason(const struct picture *picture)
{
	char *reason = verdict_reason(&picture->set, &picture->verdict), *rest = NULL;

	if (strlen(reason) > REASON_COLUMNS)
		rest = memrchr(reason, ' ', REASON_COLUMNS);
	if (rest)
		*rest++ = '\0';
	svg_text(picture->out, SVG_MARGIN, 48, "fill=\"" COLOUR_ALARM "\"", "%s", reason);
	if (rest)
		svg_text(picture->out, SVG_MARGIN, 64, "fill=\"" COLOUR_ALARM "\"", "%s",
			 short_name(rest, REASON_COLUMNS).s);
	free(reason);
}

static double speedup_on(const struct task_spec *task, __u32 cpus)
{
	return (double)task->speedup[cpus - 1] / MGANG_UNIT;
}

static double chart_x(const struct picture *picture, double cpus)
{
	return CHART_LEFT + cpus / picture->most_cpus * CHART_WIDTH;
}

static double chart_y(const struct picture *picture, double speedup)
{
	return picture->bottom - speedup / picture->most_speedup * CHART_HEIGHT;
}

static void draw_chart_axes(struct picture *picture)
{
	FILE *out = picture->out;
	double step;

	picture->most_cpus = 1;
	picture->most_speedup = 1;
	for (size_t i = 0; i < picture->nr_curves; i++) {
		const struct task_spec *task = &picture->set.tasks[i];

		if (task->width)
			continue;
		picture->most_cpus = fmax(picture->most_cpus, task->nr_speedups);
		picture->most_speedup =
			fmax(picture->most_speedup, speedup_on(task, task->nr_speedups));
	}

	step = round_step(picture->most_speedup, 6);
	picture->most_speedup = ceil(picture->most_speedup / step) * step;
	for (int i = 0; i <= lround(picture->most_speedup / step); i++) {
		double y = chart_y(picture, i * step);

		svg_line(out, CHART_LEFT, y, CHART_LEFT + CHART_WIDTH, y, "stroke=\"#ddd\"");
		svg_text(out, CHART_LEFT - 8, y + 4, "text-anchor=\"end\"", "%g", i * step);
	}
	step = fmax(1, round_step(picture->most_cpus, 8));
	for (int cpus = 0; cpus <= picture->most_cpus; cpus += step) {
		double x = chart_x(picture, cpus);

		svg_line(out, x, picture->bottom - CHART_HEIGHT, x, picture->bottom,
			 "stroke=\"#ddd\"");
		svg_text(out, x, picture->bottom + 16, "text-anchor=\"middle\"", "%d", cpus);
	}
	svg_text(out, chart_x(picture, picture->most_cpus / 2), picture->bottom + 32,
		 "text-anchor=\"middle\"", "CPUs");
	svg_text(
		out, SVG_MARGIN, picture->bottom - CHART_HEIGHT - 14, "",
		"Speedup. A dot marks the speed C/T that a task needs, and the CPUs λ that give it.");
}

/* A rigid task has no curve to move along. */
static void draw_curve(const struct picture *picture, size_t index)
{
	const struct task_spec *task = &picture->set.tasks[index];
	FILE *out = picture->out;

	if (task->width)
		return;
	fprintf(out, "<polyline fill=\"none\" stroke=\"%s\" stroke-width=\"2\" points=\"%d,%.1f",
		task_colour(index).s, CHART_LEFT, picture->bottom);
	for (__u32 cpus = 1; cpus <= task->nr_speedups; cpus++)
		fprintf(out, " %.1f,%.1f", chart_x(picture, cpus),
			chart_y(picture, speedup_on(task, cpus)));
	fputs("\"/>\n", out);
}

static void draw_key(const struct picture *picture, size_t index)
{
	const struct ideal_task *ideal = &picture->ideal.tasks[index];
	const struct task_spec *task = &picture->set.tasks[index];
	double y = picture->bottom - CHART_HEIGHT + (index + 0.5) * LINE_HEIGHT;
	char need[32] = "too fast for its curve", deadline[32] = "", width[32] = "";
	FILE *out = picture->out;

	if (!ideal->too_fast)
		snprintf(need, sizeof(need), "λ = %.4g", ideal->lambda);
	else if (task->width)
		strcpy(need, "too fast");
	if (task_deadline(task) < task->period)
		snprintf(deadline, sizeof(deadline), "D = %.20s, ",
			 rough_duration_text(task->deadline).s);
	if (task->width)
		snprintf(width, sizeof(width), "width %u, ", task->width);
	svg_box(out, KEY_LEFT, y - 10, 12, 12, task_colour(index).s,
		task->width ? RIGID_OUTLINE : "", task->name);
	svg_text(out, KEY_LEFT + 20, y, "font-weight=\"bold\"", "%s", short_name(task->name, 16).s);
	svg_text(out, KEY_LEFT + 145, y, "", "C = %s, T = %s, %s%s%s",
		 rough_duration_text(task->wcet).s, rough_duration_text(task->period).s, deadline,
		 width, need);
}

static void draw_curves(struct picture *picture)
{
	draw_chart_axes(picture);
	for (size_t i = 0; i < picture->nr_curves; i++) {
		draw_curve(picture, i);
		draw_key(picture, i);
	}
	/* After all curves, since tasks often share one. */
	for (size_t i = 0; i < picture->nr_curves; i++) {
		const struct ideal_task *ideal = &picture->ideal.tasks[i];
		const struct task_spec *task = &picture->set.tasks[i];

		if (!ideal->too_fast && !task->width)
			fprintf(picture->out,
				"<circle cx=\"%.1f\" cy=\"%.1f\" r=\"5\" fill=\"%s\" stroke=\"white\"/>\n",
				chart_x(picture, ideal->lambda),
				chart_y(picture, (double)task->wcet / task->period),
				task_colour(i).s);
	}
	if (picture->nr_curves < picture->set.nr_tasks)
		svg_text(picture->out, KEY_LEFT + 20,
			 picture->bottom - CHART_HEIGHT + (CURVES_SHOWN + 0.5) * LINE_HEIGHT, "",
			 "and %zu more", picture->set.nr_tasks - picture->nr_curves);
}

static void draw(struct picture *picture, const char *path)
{
	const struct table *table = &picture->table;
	char *title = xasprintf("%s: %s on %u CPU%s", path,
				table->in_force ? "admitted" : "refused", table->nr_rows,
				plural(table->nr_rows));
	double chart = TABLE_TOP + 40;

	for (__u32 i = 0; table->in_force && i < table->nr_clusters; i++)
		chart += cluster_height(table, &table->clusters[i]);
	picture->nr_curves = fmin(picture->set.nr_tasks, CURVES_SHOWN);
	picture->bottom = chart + CHART_HEIGHT;
	svg_begin(picture->out,
		  chart + fmax(CHART_HEIGHT + 45, (picture->nr_curves + 2) * LINE_HEIGHT), title);
	if (table->in_force)
		draw_clusters(picture);
	else
		draw_reason(picture);
	draw_curves(picture);
	svg_end(picture->out);
	free(title);
}

int plot_taskset(FILE *out, const char *path)
{
	struct picture picture = { .out = out };
	int status = taskset_read(&picture.set, path);

	if (status)
		return status;
	verdict_reach(&picture.verdict, &picture.set);
	ideal_reach(&picture.ideal, &picture.set);
	picture.table = planned_table(&picture.set, &picture.verdict);
	draw(&picture, path);
	if (!picture.verdict.admitted)
		status = report_verdict(&picture.set, &picture.verdict);
	table_free(&picture.table);
	ideal_free(&picture.ideal);
	verdict_free(&picture.verdict);
	taskset_free(&picture.set);
	return status;
}
