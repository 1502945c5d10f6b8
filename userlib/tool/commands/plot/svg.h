/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The parts that pictures are made of. Lengths are pixels. */
#ifndef MGANG_PLOT_SVG_H
#define MGANG_PLOT_SVG_H

#include "base/tool.h"
#include "taskset/taskset.h"

#define SVG_WIDTH 1000
#define SVG_MARGIN 20
/* Where lanes start and end; their labels stand to the left. */
#define LANES_LEFT 130
#define LANES_RIGHT (SVG_WIDTH - 30)
#define LABEL_COLUMNS 14
#define LINE_HEIGHT 20
#define AXIS_HEIGHT 30
/* A generous guess at a character, since the viewer chooses the font. */
#define CHARACTER_WIDTH 7.6

#define COLOUR_LANE "#f4f4f4"
#define COLOUR_LINUX "#c8c8c8"
#define COLOUR_ALARM "#e00000"
#define COLOUR_INK "#222"

/* A span of time, laid from LANES_LEFT to LANES_RIGHT. @origin is the axis's zero. */
struct time_axis {
	__u64 origin, start, length;
};

/* Where @time lies, or the nearer end. */
double axis_x(const struct time_axis *axis, __u64 time);
/* A round step that cuts @length into at most @parts. */
double round_step(double length, int parts);
/* The height of each of @count lanes: less as there are more. */
double lane_height(size_t count);
/* No task has COLOUR_ALARM, or a grey. */
struct text task_colour(size_t index);
/* @name, cut with an ellipsis to @columns. */
struct text short_name(const char *name, int columns);

void svg_begin(FILE *out, double height, const char *title);
void svg_end(FILE *out);
/*
 * @style holds attributes, and is written as it is. All that is formatted, and a
 * @tip that shows under the pointer (or NULL), is escaped.
 */
__printf(5, 6) void svg_text(FILE *out, double x, double y, const char *style, const char *format,
			     ...);
void svg_box(FILE *out, double x, double y, double width, double height, const char *colour,
	     const char *style, const char *tip);
void svg_line(FILE *out, double x1, double y1, double x2, double y2, const char *style);
/* The label to the left of a lane, and its background. */
void svg_lane(FILE *out, double y, double height, const char *label);
/* Ticks under @bottom, with lines up to @top. */
void svg_time_axis(FILE *out, const struct time_axis *axis, double top, double bottom);

/* The two pictures. Each returns an exit status, and writes nothing after bad input. */
int plot_taskset(FILE *out, const char *path);
/* @from counts from the trace's first event. Either may be NULL, for a choice of ours. */
int plot_trace(FILE *out, const char *path, const __u64 *from, const __u64 *length);

#endif
