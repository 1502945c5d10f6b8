# SPDX-License-Identifier: GPL-2.0
"""The page's plots, drawn by gnuplot. Each function returns an SVG document."""

from collections.abc import Iterable

from machine import Figures, output
from tables import SHARES, SIDES, unit

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = {"mgang": "#0072b2", "default": "#56b4e9", "edf-us": "#000000", "federated": "#009e73",
           "deadline": "#d55e00", "guaranteed": "#cc79a7", "hrtick": "#e69f00"}
STYLE = """
set terminal svg size 820,380 dynamic noenhanced font "sans-serif,13" background "white"
set border 3
set tics nomirror out
set grid ytics linecolor "#cccccc"
set key outside right top Left reverse samplen 2
"""

Series = tuple[str, str, Iterable[tuple[float, float]]]


def draw(settings: str, style: str, series: list[Series]) -> str:
    """Each series has a key of COLOURS, a title and points."""
    plots = ", ".join(f'"-" with {style} pointtype {2 * index + 5} pointsize 0.7 linewidth 2 '
                      f'linecolor "{COLOURS[colour]}" title "{title}"'
                      for index, (colour, title, _) in enumerate(series))
    data = "".join("".join(f"{x} {y}\n" for x, y in points) + "e\n" for _, _, points in series)
    return output("gnuplot", stdin=f"{STYLE}{settings}\nplot {plots}\n{data}")


def label(figures: Figures) -> str:
    return " (emulated)" if figures["emulated"] else ""


def admission(figures: Figures) -> str:
    return draw('set xlabel "Load, % of 8 CPUs"; set ylabel "Sets admitted, %"; '
                "set yrange [-2:102]", "linespoints",
                [(side, name, [(row["load"], row[side]) for row in figures["rows"]])
                 for side, name in SHARES.items() if side in COLOURS])


def random_sets(figures: Figures) -> str:
    rows = figures["rows"]
    return draw(f'set xlabel "Random set"; set ylabel "Worst response, periods{label(figures)}"; '
                f"set xrange [0:{len(rows) + 1}]; set yrange [0.5:1.1<*]; "
                "set arrow from graph 0, first 1 to graph 1, first 1 nohead dashtype 2; "
                'set label "deadline" at graph 0.01, first 1 offset 0, 0.6', "points",
                [(side, name, [(index, row[side]["response"])
                               for index, row in enumerate(rows, 1) if side in row])
                 for side, name in SIDES.items() if any(side in row for row in rows)])


def gang_size(figures: Figures) -> str:
    return draw('set xlabel "Threads in a gang"; set yrange [0:*]; set xrange [0:33]; '
                f'set ylabel "Cost of a slot, {unit(figures)}{label(figures)}"', "linespoints",
                [(colour, title, [(row["threads"], row["cost"]) for row in figures["rows"]
                                  if row["declared"] == declared])
                 for colour, title, declared in (("deadline", "All declared", True),
                                                 ("mgang", "Default", False))])
