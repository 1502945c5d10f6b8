# SPDX-License-Identifier: GPL-2.0
"""Measures of admission and planning. They run on the host, and need no module."""

import random

import peers
from machine import PROGRAMS, Figures, output
from tasksets import MS, US, Task, as_file, concave_curves, draw, judge

CPUS = 8
LOADS = range(50, 101, 5)
SETS = 200


def shares(percent: int) -> Figures:
    rng = random.Random(percent)
    sets = [draw(rng, CPUS * percent / 100) for _ in range(SETS)]
    odd = [draw(rng, CPUS * percent / 100, grain=US) for _ in range(SETS)]
    splits = [peers.deadline_splits(tasks, CPUS) for tasks in sets]

    def mgang(sets: list[list[Task]], **domain: str) -> int:
        return sum(verdict.admitted for verdict in judge(sets, CPUS, **domain))

    counts = {
        "mgang": mgang(sets, overhead="10us"),
        "default": mgang(sets),
        "odd": mgang(odd, overhead="10us"),
        "edf-us": mgang(sets, overhead="10us", policy="edf-us"),
        "federated": sum(bool(peers.federate(tasks, CPUS)) for tasks in sets),
        "guaranteed": sum(any(split.pressure <= CPUS for split in each) for each in splits),
        "deadline": sum(map(bool, splits))}
    return {"load": percent, **{side: 100 * count / SETS for side, count in counts.items()}}


def admission(emulated: bool) -> Figures:
    return {"rows": [shares(percent) for percent in LOADS],
            "overhead": judge([[Task("any", MS, 10 * MS)]], 1)[0].overhead}


def crowd(count: int) -> list[Task]:
    """One task in 128 needs more than a CPU, and 4,096 tasks about 200 CPUs."""
    rng = random.Random(count)
    tasks = []
    for index in range(count):
        period = rng.randrange(10, 101) * MS
        rate = rng.uniform(0.005, 0.05) if index % 128 else rng.uniform(1.01, 1.85)
        tasks.append(Task(f"t{index}", round(rate * period), period, rng.choice(concave_curves())))
    return tasks


def planning(emulated: bool) -> Figures:
    rows = []
    for count in (512, 1024, 2048, 4096, 8192):
        for policy in ("pinned", "canonical"):
            file = as_file(crowd(count), count // 16, policy=policy, overhead="10us")
            plan, search = map(int, output(PROGRAMS / "planning", stdin=file).split())
            rows.append({"tasks": count, "cpus": count // 16, "policy": policy, "plan": plan,
                         "search": search})
    return {"rows": rows}
