# SPDX-License-Identifier: GPL-2.0
"""Each measure's figures as reST, and how they stand to the targets."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from textwrap import fill

from machine import Figures

SIDES = {"mgang": "mgang", "deadline": "SCHED_DEADLINE", "hrtick": "With HRTICK_DL",
         "federated": "Federated"}
SHARES = {"mgang": "mgang, 10 µs", "odd": "mgang, 10 µs, odd periods",
          "default": "mgang, default overhead", "edf-us": "edf-us, 10 µs",
          "federated": "Federated", "deadline": "SCHED_DEADLINE, admitted",
          "guaranteed": "SCHED_DEADLINE, guaranteed"}
LOADS = {"hogs": "A hog on each CPU", "churn": "Also a thread of system calls on each"}


@dataclass
class Target:
    measure: str
    goal: str
    figure: str
    met: bool


@dataclass
class Part:
    text: str
    targets: list[Target] = field(default_factory=list)


def table(head: Sequence[str], body: Iterable[Sequence[object]]) -> str:
    rows = [[f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row]
            for row in (head, *body)]
    widths = [max(map(len, column)) for column in zip(*rows)]
    first, *rest = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    rule = "  ".join("=" * width for width in widths)
    return "\n".join((rule, first, rule, *rest, rule))


def with_note(text: str, note: str) -> str:
    return f"{text}\n\n{fill(note, 100)}".rstrip()


def us(ns: float) -> str:
    return f"{ns / 1e3:,.0f} µs"


def ms(ns: float) -> str:
    return f"{ns / 1e6:.2f} ms"


def unit(figures: Figures) -> str:
    return "instructions" if figures["emulated"] else "ns"


def admission(figures: Figures) -> Part:
    rows = figures["rows"]
    least = min(row["mgang"] for row in rows if row["load"] <= 85)
    text = table(["Scheduler", *(f"{row['load']}%" for row in rows)],
                 ([name, *(f"{row[side]:g}" for row in rows)] for side, name in SHARES.items()))
    return Part(with_note(text, f"The default overhead is {us(figures['overhead'])}."), [
        Target("Sets admitted up to 85% load, 10 µs overhead", "at least 90%", f"{least:g}%",
               least >= 90)])


def robot_table(figures: Figures, what: str) -> Part:
    rows = figures["rows"]
    sides = {"mgang": "mgang", "one": "mgang, in one cluster", "federated": "Federated",
             "deadline": SHARES["deadline"], "guaranteed": SHARES["guaranteed"]}
    cases = [f"{row['cpus']}, {us(row['overhead'])}, {row['load']}%" for row in rows]
    text = table(["CPUs, overhead, load", *cases],
                 ([name, *(f"{row[side]:g}" for row in rows)]
                  for side, name in sides.items() if side in rows[0]))
    return Part(text, [Target(f"{what} admitted, {case.replace(',', ' CPUs,', 1)}",
                              f"at least {row['target']}%", f"{row['mgang']:g}%",
                              row["mgang"] >= row["target"]) for case, row in zip(cases, rows)])


def robot_sets(figures: Figures) -> Part:
    return robot_table(figures, "Robots")


def gang_sets(figures: Figures) -> Part:
    return robot_table(figures, "Gangs")


def late_jobs(outcome: Figures | None) -> str:
    if not outcome:
        return "refused"
    response = f" ({outcome['response']:.2f})" if "response" in outcome else ""
    return f"{outcome['misses']} of {outcome['jobs']}{response}"


def by_set(figures: Figures, sides: Sequence[str]) -> str:
    return table(["Set", "CPUs", *(SIDES[side] for side in sides)],
                 ([row["name"], row["cpus"], *(late_jobs(row.get(side)) for side in sides)]
                  for row in figures["rows"]))


def outcomes(figures: Figures, side: str) -> list[Figures]:
    return [row[side] for row in figures["rows"] if side in row]


def total(figures: Figures, side: str) -> Figures:
    return {key: sum(each[key] for each in outcomes(figures, side)) for key in ("jobs", "misses")}


def no_miss(what: str, figures: Figures) -> Target:
    jobs = total(figures, "mgang")
    return Target(f"Late jobs, {what}", "none", late_jobs(jobs),
                  jobs["jobs"] > 0 and not jobs["misses"])


def named_sets(figures: Figures) -> Part:
    notes = []
    for row in figures["rows"]:
        ours = row.get("mgang")
        if ours and ours["late"]:
            notes.append(f"In {row['name']}, mgang's late jobs are of {', '.join(ours['late'])}.")
        if ours and ours["latest_edge"] > ours["overhead"]:
            notes.append(f"In {row['name']} the module counted an edge of "
                         f"{us(ours['latest_edge'])}, more than the overhead of "
                         f"{us(ours['overhead'])}.")
    return Part(with_note(by_set(figures, list(SIDES)), " ".join(notes)),
                [no_miss("named sets", figures)])


def random_sets(figures: Figures) -> Part:
    def row(side: str) -> list[object]:
        runs = outcomes(figures, side)
        return [SIDES[side], len(runs), sum(bool(each["misses"]) for each in runs),
                late_jobs(total(figures, side)),
                f"{max(each['response'] for each in runs):.2f}" if runs else "none"]

    text = table(["Scheduler", "Sets admitted", "With a late job", "Late jobs", "Worst response"],
                 map(row, SIDES))
    note = f"It took {figures['drawn']} draws to get {len(figures['rows'])} sets that mgang admits."
    return Part(with_note(text, note), [no_miss("random sets", figures)])


def response(figures: Figures) -> Part:
    return Part(table(["Loop", "Scheduler", "Jobs", "Median", "Worst", "Jitter", "Late"],
                      ([row["task"], SIDES[row["side"]], row["jobs"],
                        *(us(row[key]) for key in ("median", "worst", "jitter")), row["late"]]
                       for row in figures["rows"])))


def rt_app(figures: Figures) -> Part:
    return Part(by_set(figures, ["deadline", "hrtick"]))


def hand_over(figures: Figures) -> Part:
    ours, shipped, hrtick = sides = [figures[side] for side in ("mgang", "deadline", "hrtick")]
    ratio = ours["median"] / hrtick["median"]
    text = table(["Scheduler", "Hand-overs", f"Median, {unit(figures)}", "Worst", "Overshoot"],
                 ([name, side["count"], side["median"], side["worst"], us(side["overshoot"])]
                  for name, side in zip(SIDES.values(), sides)))
    return Part(text, [
        Target("Hand-over, against HRTICK_DL", "at most 2.0 times", f"{ratio:.2f}", ratio <= 2),
        Target("Overshoot of a runaway task", f"at most {us(shipped['overshoot'] / 10)}",
               us(ours["overshoot"]), 10 * ours["overshoot"] <= shipped["overshoot"])])


def profile(figures: Figures) -> Part:
    return Part("\n\n".join(
        table([f"{SIDES[side]}: up to", f"Median, {unit(figures)}"],
              ((name if name == "arrival" else f"``{name}``", time)
               for name, time in figures[side]))
        for side in ("mgang", "hrtick")))


def lateness(figures: Figures) -> Part:
    p99, worst = (max(figures[load][key] for load in LOADS) for key in ("p99", "worst"))
    text = table(["Load", "Slots", "Count", "Median", "99th percentile", "Worst"],
                 ([name, kind, row["count"], *(us(row[key]) for key in ("median", "p99", "worst"))]
                  for load, name in LOADS.items()
                  for kind, row in [("all", figures[load]), *figures[load]["kinds"].items()]))
    return Part(text, [
        Target("Lateness, 99th percentile", "at most 75 µs", us(p99), p99 <= 75_000),
        Target("Lateness, worst", "at most 150 µs", us(worst), worst <= 150_000)])


def skew(figures: Figures) -> Part:
    return Part(table(["Width", "Slots", "Median skew", "Worst skew", "Last CPU: median", "Worst"],
                      ([row["width"], row["skew"]["count"],
                        *(us(row[what][key]) for what in ("skew", "last")
                          for key in ("median", "worst"))] for row in figures["rows"])))


def task_count(figures: Figures) -> Part:
    few, *many = rows = figures["rows"]
    ratio = max(row["median"] for row in many) / few["median"]
    text = table(["Tasks admitted", "Spinning", "Hand-overs", f"Median, {unit(figures)}", "Worst"],
                 ([row[key] for key in ("tasks", "awake", "count", "median", "worst")]
                  for row in rows))
    return Part(text, [
        Target("Edge with 1,000 tasks, against 10", "within 1.2 times", f"{ratio:.2f}",
               ratio <= 1.2)])


def gang_size(figures: Figures) -> Part:
    capped, declared = ([row for row in figures["rows"] if row["declared"] == which]
                        for which in (False, True))
    first, last = declared[0], declared[-1]
    slope = (last["cost"] - first["cost"]) / (last["threads"] - first["threads"])
    text = table(["Threads", "Default: cost", "Lateness", "All declared: cost", "Lateness"],
                 ([a["threads"], a["cost"], a["median"], b["cost"], b["median"]]
                  for a, b in zip(capped, declared)))
    return Part(with_note(text, f"Figures are {unit(figures)}, and lateness is the median. Each "
                                f"declared thread adds {round(slope, -2):,.0f} to a slot."))


def cpu_count(figures: Figures) -> Part:
    def row(each: Figures) -> list[int]:
        # A nanosecond is one instruction, shared by all the emulated CPUs.
        share = each["cpus"] if figures["emulated"] else 1
        return [each["cpus"], each["cost"], each["median"] // share, each["worst"] // share]

    rows = figures["rows"]
    text = table(["CPUs", f"Cost, {unit(figures)}", "Median lateness", "Worst"], map(row, rows))
    if len(rows) < 2:
        return Part(text)
    small, large = rows[0], rows[-1]
    change = large["cost"] - small["cost"]
    linear = max(change, 0) * (256 - large["cpus"]) / (large["cpus"] - small["cpus"])
    return Part(with_note(
        text, f"From {small['cpus']} to {large['cpus']} CPUs the cost changes by {change:+,}. On "
        f"256 CPUs a slot would cost {round(large['cost'], -3):,} {unit(figures)} if it stays "
        f"level, and {round(large['cost'] + linear, -3):,.0f} if any rise goes on in a straight "
        "line."))


def throughput(figures: Figures) -> Part:
    kinds = {"wait": "Empty periodic jobs", "sleep": "No jobs, asleep"}
    rows = figures["rows"]
    least = min(row["share"] for row in rows if row["quantum"])
    text = table(["Real-time tasks", "Scheduler", "Hogs' throughput"],
                 ([kinds[row["behaviour"]],
                   f"mgang, quantum {ms(row['quantum'])}" if row["quantum"] else SIDES["deadline"],
                   f"{row['share']:.1f}%"] for row in rows))
    return Part(text, [Target("Throughput beside idle tasks", "at least 97%", f"{least:.1f}%",
                              least >= 97)])


def memory(figures: Figures) -> Part:
    return Part("", [Target("Kernel memory for a task", "under 4,096 bytes",
                            f"{figures['bytes']:,} bytes", figures["bytes"] < 4096)])


def planning(figures: Figures) -> Part:
    rows = figures["rows"]
    time = max(row["plan"] for row in rows if row["tasks"] == 4096 and row["kind"] == "slow")
    text = table(["Tasks", "CPUs", "Policy", "Set", "Quantum given", "Whole search",
                  "For each task"],
                 ([row["tasks"], row["cpus"], row["policy"], row["kind"],
                   ms(row["plan"]) if row["plan"] else "several", ms(row["search"]),
                   f"{row['search'] / row['tasks'] / 1e3:.1f} µs"] for row in rows))
    return Part(text, [Target("Planning 4,096 tasks on 256 CPUs", "under 2 ms", ms(time),
                              time < 2e6)])


def check(figures: Figures) -> Part:
    limits = {50: 50e6, 8192: 2e9}
    rows = figures["rows"]
    text = table(["Tasks", "Admitted", "Refused, with advice"],
                 ([row["tasks"], ms(row["admitted"]), ms(row["refused"])] for row in rows))
    times = {row["tasks"]: max(row["admitted"], row["refused"]) for row in rows}
    return Part(text, [Target(f"``mgang check`` on {count:,} tasks",
                              f"under {limits[count] / 1e6:,.0f} ms", f"{time / 1e6:,.0f} ms",
                              time < limits[count]) for count, time in times.items()])


def loop(figures: Figures) -> Part:
    rows = figures["rows"]
    ratio = max(row["ratio"] for row in rows)
    text = table(["Loop", "Iterations", "Chunk", "libmgang", "libgomp", "Ratio"],
                 ([row["name"], row["iterations"], row["chunk"], us(row["pool_ns"]),
                   us(row["libgomp_ns"]), f"{row['ratio']:.2f}"] for row in rows))
    return Part(text, [Target("Parallel loop, against libgomp", "at most 1.2 times",
                              f"{ratio:.2f}", ratio <= 1.2)])


def report(figures: Figures) -> Part:
    rows = figures["rows"]
    peak = max(row["peak_bytes"] for row in rows) / 1e6
    text = table(["Tracer", "Period", "Events", "CPU time", "For each event", "Peak memory"],
                 ([row["tracer"], row["period"], row["events"], f"{row['seconds']:.2f} s",
                   f"{row['ns_per_event']:,} ns", f"{row['peak_bytes'] / 1e6:.0f} MB"]
                  for row in rows))
    return Part(text, [Target("Trace report on a million events", "under 100 MB",
                              f"{peak:.0f} MB", peak < 100)])


def summary(targets: Iterable[Target]) -> str:
    return table(["Measure", "Target", "Figure", "Verdict"],
                 ([each.measure, each.goal, each.figure, "met" if each.met else "**missed**"]
                  for each in targets))


def read_summary(text: str) -> list[Target]:
    """The reverse of summary()."""
    _, _, _, *rows, _ = text.strip().splitlines()
    cells = (re.split(r" {2,}", row) for row in rows)
    return [Target(measure, goal, figure, met == "met") for measure, goal, figure, met in cells]
