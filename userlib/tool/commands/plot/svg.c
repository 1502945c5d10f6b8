// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Writes SVG: text, boxes, lanes and axes. */
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "svg.h"

#define GOLDEN_RATIO 1.618034

double axis_x(const struct time_axis *axis, __u64 time)
{
	double part = time < axis->start ? 0 : (double)(time - axis->start) / axis->length;

	return LANES_LEFT + fmin(part, 1) * (LANES_RIGHT - LANES_LEFT);
}

double round_step(double length, int parts)
{
	double least = length / parts, power = pow(10, floor(log10(least)));

	return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

double lane_height(size_t count)
{
	return count <= 12 ? 34 : 16;
}

struct text task_colour(size_t index)
{
	/* The first five are Okabe and Ito's, which most colour-blind readers tell apart. */
	static const char *const palette[] = { "#0072b2", "#e69f00", "#009e73", "#cc79a7",
					       "#56b4e9", "#b8a900", "#6a3d9a", "#8c510a",
					       "#1b2a5e", "#78c13a", "#a01a68", "#0b5d4b" };
	double hue = (40 + 280 * fmod(index * GOLDEN_RATIO, 1)) * M_PI / 180;
	int level = index % 2 ? 105 : 140;
	struct text text;

	if (index < ARRAY_SIZE(palette))
		snprintf(text.s, sizeof(text.s), "%s", palette[index]);
	else
		snprintf(text.s, sizeof(text.s), "#%02x%02x%02x", (int)(level + 70 * cos(hue)),
			 (int)(level + 70 * cos(hue - 2 * M_PI / 3)),
			 (int)(level + 70 * cos(hue + 2 * M_PI / 3)));
	return text;
}

struct text short_name(const char *name, int columns)
{
	struct text text = safe_text(name);
	size_t end = strlen(text.s);

	if (text_width(text.s) <= columns)
		return text;
	while (end && (text_width(text.s) >= columns || end + sizeof("…") > sizeof(text.s))) {
		while (--end && (text.s[end] & 0xc0) == 0x80)
			continue;
		text.s[end] = '\0';
	}
	memcpy(text.s + end, "…", sizeof("…"));
	return text;
}

static void escape(FILE *out, const char *string)
{
	unsigned int character;
	size_t size, length;
	FILE *buffer;
	char *shown;

	buffer = must(open_memstream(&shown, &size));
	text_print(buffer, string);
	fclose(buffer);
	for (const char *at = shown; *at; at += length) {
		length = utf8_decode(at, &character);
		if (strchr("<>&\"'", *at))
			fprintf(out, "&#%u;", character);
		else if (character == 0xfffe ||
			 character == 0xffff) /* XML has no way to say these */
			fprintf(out, "\\u%04x", character);
		else
			fwrite(at, length, 1, out);
	}
	free(shown);
}

void svg_begin(FILE *out, double height, const char *title)
{
	fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n", out);
	fprintf(out, "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%.0f\"",
		SVG_WIDTH, height);
	fprintf(out, " viewBox=\"0 0 %d %.0f\"", SVG_WIDTH, height);
	fputs(" font-family=\"sans-serif\" font-size=\"12\" fill=\"" COLOUR_INK "\">\n<title>",
	      out);
	escape(out, title);
	fputs("</title>\n", out);
	svg_box(out, 0, 0, SVG_WIDTH, height, "white", "", NULL);
	svg_text(out, SVG_MARGIN, 28, "font-size=\"16\" font-weight=\"bold\"", "%s",
		 short_name(title, 90).s);
}

void svg_end(FILE *out)
{
	fputs("</svg>\n", out);
}

void svg_text(FILE *out, double x, double y, const char *style, const char *format, ...)
{
	va_list args;
	char *string;

	va_start(args, format);
	string = xvasprintf(format, args);
	va_end(args);
	fprintf(out, "<text x=\"%.1f\" y=\"%.1f\" %s>", x, y, style);
	escape(out, string);
	fputs("</text>\n", out);
	free(string);
}

void svg_box(FILE *out, double x, double y, double width, double height, const char *colour,
	     const char *style, const char *tip)
{
	fprintf(out, "<rect x=\"%.2f\" y=\"%g\" width=\"%.2f\" height=\"%g\" fill=\"%s\" %s", x, y,
		width, height, colour, style);
	if (!tip) {
		fputs("/>\n", out);
		return;
	}
	fputs("><title>", out);
	escape(out, tip);
	fputs("</title></rect>\n", out);
}

void svg_line(FILE *out, double x1, double y1, double x2, double y2, const char *style)
{
	fprintf(out, "<path d=\"M%.1f %.1fL%.1f %.1f\" %s/>\n", x1, y1, x2, y2, style);
}

void svg_lane(FILE *out, double y, double height, const char *label)
{
	svg_text(out, LANES_LEFT - 8, y + height / 2 + 4, "text-anchor=\"end\"", "%s",
		 short_name(label, LABEL_COLUMNS).s);
	svg_box(out, LANES_LEFT, y, LANES_RIGHT - LANES_LEFT, height, COLOUR_LANE, "", NULL);
}

void svg_time_axis(FILE *out, const struct time_axis *axis, double top, double bottom)
{
	__u64 step = fmax(1, round(round_step(axis->length, 10)));
	__u64 first = axis->start - axis->origin;

	svg_line(out, LANES_LEFT, bottom, LANES_RIGHT, bottom, "stroke=\"#888\"");
	for (__u64 tick = (first + step - 1) / step * step; tick - first <= axis->length;
	     tick += step) {
		double x = axis_x(axis, axis->origin + tick);

		svg_line(out, x, top, x, bottom + 4, "stroke=\"#888\" stroke-opacity=\"0.35\"");
		svg_text(out, x, bottom + 18, "text-anchor=\"middle\"", "%s",
			 tick ? duration_text(tick).s : "0");
	}
}
