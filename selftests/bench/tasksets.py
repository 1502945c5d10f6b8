# SPDX-License-Identifier: GPL-2.0
"""Task sets: those of selftests/tasksets/, and random ones. Times are nanoseconds."""

import csv
import json
import random
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from machine import PROGRAMS, TOP, output

US = 1_000
MS = 1_000_000
UNIT = 1_000_000
FOLDER = TOP / "selftests/tasksets"


@dataclass(frozen=True)
class Task:
    name: str
    wcet: int
    period: int
    speedup: tuple[int, ...] = (UNIT,)
    width: int = 0  # of a rigid gang, whose curve is as long

    def share(self, threads: int) -> float:
        """The part of each period that a job takes on so many CPUs."""
        return self.wcet * UNIT / self.speedup[threads - 1] / self.period

    @property
    def load(self) -> float:
        """The paper's lambda; for a rigid gang, its width times the part that it runs."""
        if self.width:
            return self.width * self.share(self.width)
        rate = self.wcet * UNIT / self.period
        curve = (0, *self.speedup)
        k = max(j for j, speedup in enumerate(curve) if speedup < rate)
        return k + (rate - curve[k]) / (curve[k + 1] - curve[k])


@dataclass(frozen=True)
class Verdict:
    admitted: bool
    clusters: int
    quantum: int  # the longest
    overhead: int
    threads: list[int]  # that each task can run at once


def duration(text: str) -> int:
    match = re.fullmatch(r"([\d.]+)(us|ms)", text)
    assert match, text
    return int(Decimal(match[1]) * {"us": US, "ms": MS}[match[2]])


def read(name: str) -> list[Task]:
    return [Task(task["name"], duration(task["wcet"]), duration(task["period"]),
                 tuple(round(speedup * UNIT) for speedup in task.get("speedup", [1])))
            for task in json.loads((FOLDER / f"{name}.json").read_text())["tasks"]]


def as_file(tasks: list[Task], cpus: int, **domain: str) -> str:
    return json.dumps({"cpus": cpus, **domain, "tasks": [
        {"name": task.name, "wcet": f"{task.wcet}ns", "period": f"{task.period}ns",
         "speedup": [speedup / UNIT for speedup in task.speedup],
         **({"width": task.width} if task.width else {})} for task in tasks]})


def judge(sets: list[list[Task]], cpus: int, **domain: str) -> list[Verdict]:
    """What "mgang check" says of each set."""
    files = "".join(as_file(tasks, cpus, **domain) + "\n" for tasks in sets)
    rows = (line.split() for line in output(PROGRAMS / "verdicts", stdin=files).splitlines())
    return [Verdict(admitted == "1", int(clusters), int(quantum), int(overhead),
                    list(map(int, threads)))
            for admitted, clusters, quantum, overhead, *threads in rows]


@cache
def concave_curves() -> list[tuple[int, ...]]:
    curves = []
    with open(FOLDER / "speedups.csv", newline="") as file:
        for row in csv.DictReader(file):
            curve = tuple(int(UNIT * float(row["1"]) / float(row[cpus])) for cpus in "1234")
            steps = [after - before for before, after in zip((0, *curve), curve)]
            if steps[-1] > 0 and steps == sorted(steps, reverse=True):
                curves.append(curve)
    return curves


def draw(rng: random.Random, load: float, grain: int = MS) -> list[Task]:
    """Adds tasks until 20 have failed to fit under the load. Periods are multiples of grain."""
    tasks: list[Task] = []
    failures = 0
    while failures < 20:
        rate = rng.uniform(0.05, 0.95) if rng.random() < 0.5 else rng.uniform(1.01, 1.85)
        period = rng.randrange(10 * MS, 100 * MS + 1, grain)
        task = Task(f"t{len(tasks)}", round(rate * period), period, rng.choice(concave_curves()))
        if task.load <= load:
            tasks.append(task)
            load -= task.load
        else:
            failures += 1
    return tasks
