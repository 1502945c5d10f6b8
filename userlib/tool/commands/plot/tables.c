// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The picture of a task set: one frame of its tables, and its speedup curves. */
#include <math.h>
#include <stdlib.h>

#include "base/units.h"
#include "svg.h"
#include "verdict/explain.h"

#define TABLE_TOP 68
#define LANE_GAP 4
#define CHART_LEFT 70
#define CHART_WIDTH 380
#define CHART_HEIGHT 240
#define KEY_LEFT (CHART_LEFT + CHART_WIDTH + 50)
/* More curves than this could not be told apart. */
#define CURVES_SHOWN 24

struct picture {
	FILE *out;
	struct taskset set;
	struct verdict verdict;
	struct ideal ideal;
	size_t nr_curves;
	/* The chart of curves: its lower edge, and the largest values on its axes. */
	double bottom, most_cpus, most_speedup;
};

static void draw_slot(const struct picture *picture, const struct mgang_plan_slot *slot,
		      const struct time_axis *axis, double y, double height)
{
	size_t index = slot->task - picture->verdict.tasks;
	const char *name = picture->set.tasks[index].name;
	double left = axis_x(axis, slot->start), right = axis_x(axis, slot->end);
	int columns = (right - left - 4) / CHARACTER_WIDTH;
	char *tip = xasprintf("%s: %s to %s", name, duration_text(slot->start).s,
			      duration_text(slot->end).s);

	svg_box(picture->out, left, y, right - left, height, task_colour(index).s,
		right - left > 3 ? "class=\"slot\" stroke=\"white\"" : "class=\"slot\"", tip);
	if (columns >= 3 || columns >= text_width(name))
		svg_text(picture->out, (left + right) / 2, y + height / 2 + 4,
			 "text-anchor=\"middle\" fill=\"white\" font-weight=\"bold\"", "%s",
			 short_name(name, columns).s);
	free(tip);
}

static void draw_table(const struct picture *picture, double bottom)
{
	const struct mgang_plan_domain *domain = &picture->verdict.domain;
	const struct mgang_plan_result *result = &picture->verdict.result;
	const struct time_axis axis = { .length = domain->quantum };
	double reserve = axis_x(&axis, domain->quantum - domain->reserve);
	double pitch = lane_height(domain->nr_cpus), height = pitch - LANE_GAP;
	FILE *out = picture->out;
	__u32 next = 0;

	svg_time_axis(out, &axis, bottom, bottom);
	for (__u32 cpu = 0; cpu < domain->nr_cpus; cpu++) {
		double y = TABLE_TOP + cpu * pitch;
		__u32 first = next;
		char label[16];

		snprintf(label, sizeof(label), "CPU %u", picture->set.cpus.cpu[cpu]);
		svg_lane(out, y, height, label);
		while (next < result->nr_slots && result->slots[next].cpu == cpu)
			draw_slot(picture, &result->slots[next++], &axis, y, height);
		if (next == first && !mgang_plan_policy_is_table(domain->policy))
			svg_text(out, (LANES_LEFT + reserve) / 2, y + height / 2 + 4,
				 "text-anchor=\"middle\"", "shared job by job, under %s",
				 mgang_plan_policy_name(domain->policy));
		if (domain->reserve)
			svg_box(out, reserve, y, LANES_RIGHT - reserve, height, COLOUR_LINUX, "",
				"the reserve");
	}
	if (domain->reserve)
		svg_text(out, LANES_RIGHT, TABLE_TOP - 5, "text-anchor=\"end\"", "reserve");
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

	for (size_t i = 0; i < picture->nr_curves; i++) {
		const struct task_spec *task = &picture->set.tasks[i];

		picture->most_cpus = fmax(picture->most_cpus, task->nr_speedups);
		picture->most_speedup =
			fmax(picture->most_speedup,
			     (double)task->speedup[task->nr_speedups - 1] / MGANG_UNIT);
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

static void draw_curve(const struct picture *picture, size_t index)
{
	const struct ideal_task *ideal = &picture->ideal.tasks[index];
	const struct task_spec *task = &picture->set.tasks[index];
	double y = picture->bottom - CHART_HEIGHT + (index + 0.5) * LINE_HEIGHT;
	struct text colour = task_colour(index);
	FILE *out = picture->out;
	char need[32] = "too fast for its curve";

	fprintf(out, "<polyline fill=\"none\" stroke=\"%s\" stroke-width=\"2\" points=\"%d,%.1f",
		colour.s, CHART_LEFT, picture->bottom);
	for (__u32 i = 0; i < task->nr_speedups; i++)
		fprintf(out, " %.1f,%.1f", chart_x(picture, i + 1),
			chart_y(picture, (double)task->speedup[i] / MGANG_UNIT));
	fputs("\"/>\n", out);

	if (!ideal->too_fast)
		snprintf(need, sizeof(need), "λ = %.4g", ideal->k + ideal->ell);
	svg_box(out, KEY_LEFT, y - 10, 12, 12, colour.s, "", task->name);
	svg_text(out, KEY_LEFT + 20, y, "font-weight=\"bold\"", "%s", short_name(task->name, 16).s);
	svg_text(out, KEY_LEFT + 160, y, "", "C = %s, T = %s, %s",
		 rough_duration_text(task->wcet).s, rough_duration_text(task->period).s, need);
}

static void draw_curves(struct picture *picture)
{
	draw_chart_axes(picture);
	for (size_t i = 0; i < picture->nr_curves; i++)
		draw_curve(picture, i);
	/* After all curves, since tasks often share one. */
	for (size_t i = 0; i < picture->nr_curves; i++) {
		const struct ideal_task *ideal = &picture->ideal.tasks[i];
		const struct task_spec *task = &picture->set.tasks[i];

		if (!ideal->too_fast)
			fprintf(picture->out,
				"<circle cx=\"%.1f\" cy=\"%.1f\" r=\"5\" fill=\"%s\" stroke=\"white\"/>\n",
				chart_x(picture, ideal->k + ideal->ell),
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
	const struct verdict *verdict = &picture->verdict;
	const struct mgang_plan_domain *domain = &verdict->domain;
	double lanes = verdict->admitted ? domain->nr_cpus * lane_height(domain->nr_cpus) : 0;
	double chart = TABLE_TOP + lanes + (verdict->admitted ? AXIS_HEIGHT : 0) + 40;
	char *title = xasprintf("%s: %s on %u CPU%s", path,
				verdict->admitted ? "admitted" : "refused", domain->nr_cpus,
				plural(domain->nr_cpus));

	picture->nr_curves = fmin(picture->set.nr_tasks, CURVES_SHOWN);
	picture->bottom = chart + CHART_HEIGHT;
	svg_begin(picture->out,
		  chart + fmax(CHART_HEIGHT + 45, (picture->nr_curves + 2) * LINE_HEIGHT), title);
	if (verdict->admitted) {
		svg_text(picture->out, SVG_MARGIN, 48, "",
			 "One frame under the %s policy: quantum %s, reserve %s, overhead %s.",
			 mgang_plan_policy_name(domain->policy), duration_text(domain->quantum).s,
			 duration_text(domain->reserve).s, duration_text(domain->overhead).s);
		draw_table(picture, TABLE_TOP + lanes);
	} else {
		char *why = refusal_string(&picture->set, domain, &verdict->result.refusal);

		svg_text(picture->out, SVG_MARGIN, 48, "fill=\"" COLOUR_ALARM "\"", "%s",
			 short_name(why, 150).s);
		free(why);
	}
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
	draw(&picture, path);
	if (!picture.verdict.admitted)
		status = report_verdict(&picture.set, &picture.verdict);
	ideal_free(&picture.ideal);
	verdict_free(&picture.verdict);
	taskset_free(&picture.set);
	return status;
}
