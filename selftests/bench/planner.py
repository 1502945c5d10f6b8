# SPDX-License-Identifier: GPL-2.0
"""Measures of admission and planning. They run on the host, and need no module."""

import random
import resource
import subprocess
from dataclasses import replace
from statistics import median

import peers
import robots
from machine import PROGRAMS, TOP, Figures, output
from tasksets import MS, US, Task, as_file, concave_curves, draw, judge

CPUS = 8
LOADS = range(50, 101, 5)
SETS = 200
ROBOT_SETS = 1000
# CPUs, overhead in microseconds, load in percent, and the percentage to admit at least.
ROBOT_ROWS = [(8, 150, 70, 98), (8, 150, 75, 90), (8, 150, 80, 62), (8, 30, 85, 94),
              (4, 150, 70, 80)]
GANG_ROWS = [(8, 150, 60, 97), (8, 150, 70, 88), (8, 150, 80, 45), (4, 150, 70, 70)]


def by_peers(sets: list[list[Task]], cpus: int) -> dict[str, int]:
    """How many sets each admits. SCHED_DEADLINE cannot run threads at the same instants."""
    counts = {"federated": sum(bool(peers.federate(tasks, cpus)) for tasks in sets)}
    if any(task.width for tasks in sets for task in tasks):
        return counts
    splits = [peers.deadline_splits(tasks, cpus) for tasks in sets]
    return {**counts, "deadline": sum(map(bool, splits)),
            "guaranteed": sum(any(split.pressure <= cpus for split in each) for each in splits)}


def shares(percent: int) -> Figures:
    rng = random.Random(percent)
    sets = [draw(rng, CPUS * percent / 100) for _ in range(SETS)]
    odd = [draw(rng, CPUS * percent / 100, grain=US) for _ in range(SETS)]

    def mgang(sets: list[list[Task]], **domain: str) -> int:
        return sum(verdict.admitted for verdict in judge(sets, CPUS, **domain))

    counts = {
        "mgang": mgang(sets, overhead="10us"),
        "default": mgang(sets),
        "odd": mgang(odd, overhead="10us"),
        "edf-us": mgang(sets, overhead="10us", policy="edf-us"),
        **by_peers(sets, CPUS)}
    return {"load": percent, **{side: 100 * count / SETS for side, count in counts.items()}}


def admission(emulated: bool) -> Figures:
    return {"rows": [shares(percent) for percent in LOADS],
            "overhead": judge([[Task("any", MS, 10 * MS)]], 1)[0].overhead}


def robot_row(cpus: int, overhead: int, percent: int, target: int, gangs: bool) -> Figures:
    rng = random.Random(percent)
    sets: list[list[Task]] = []
    while len(sets) < ROBOT_SETS:
        tasks = robots.draw(rng, cpus * percent / 100, fast=not gangs, rigid=0.5 if gangs else 0)
        if any(task.width for task in tasks) == gangs:
            sets.append(tasks)

    admitted = [each for each in judge(sets, cpus, overhead=f"{overhead}us") if each.admitted]
    counts = {"mgang": len(admitted), "one": sum(each.clusters == 1 for each in admitted),
              **by_peers(sets, cpus)}
    return {"cpus": cpus, "overhead": overhead * US, "load": percent, "target": target,
            **{side: 100 * count / ROBOT_SETS for side, count in counts.items()}}


def robot_sets(emulated: bool) -> Figures:
    return {"rows": [robot_row(*row, gangs=False) for row in ROBOT_ROWS]}


def gang_sets(emulated: bool) -> Figures:
    return {"rows": [robot_row(*row, gangs=True) for row in GANG_ROWS]}


def crowd(count: int) -> list[Task]:
    """One task in 128 needs more than a CPU, and 4,096 tasks about 200 CPUs."""
    rng = random.Random(count)
    tasks = []
    for index in range(count):
        period = rng.randrange(10, 101) * MS
        rate = rng.uniform(0.005, 0.05) if index % 128 else rng.uniform(1.01, 1.85)
        tasks.append(Task(f"t{index}", round(rate * period), period, rng.choice(concave_curves())))
    return tasks


def fleet(count: int) -> list[Task]:
    """A robot's tasks, one in eight a loop. In large sets most are lighter, to fit 2,048 CPUs."""
    rng = random.Random(count)
    tasks = [robots.slow_task(rng, f"t{index}", 0.5) if index % 8 else robots.loop(rng, f"t{index}")
             for index in range(count)]
    return [replace(task, wcet=task.wcet // 16) if count > 512 and index % 31 else task
            for index, task in enumerate(tasks)]


def planning(emulated: bool) -> Figures:
    rows = []
    for count in (512, 1024, 2048, 4096, 8192):
        for kind, tasks, cpus, policy in (("slow", crowd(count), count // 16, "pinned"),
                                          ("slow", crowd(count), count // 16, "canonical"),
                                          ("robot", fleet(8192)[:count], count // 4, "pinned")):
            file = as_file(tasks, cpus, policy=policy, overhead="10us")
            search, plan = map(int, output(PROGRAMS / "planning", stdin=file).split())
            rows.append({"tasks": count, "kind": kind, "cpus": cpus, "policy": policy,
                         "plan": plan, "search": search})
    return {"rows": rows}


def time_check(file: str, status: int) -> int:
    """The CPU time of one "mgang check", which must exit with that status."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([TOP / "build/mgang", "check", "-"], input=file, text=True,
                          capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode != status:
        raise SystemExit(f"bench: mgang check exited with {done.returncode}: {done.stderr}")
    return round(1e9 * (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime))


def check(emulated: bool) -> Figures:
    rows = []
    for count, runs in ((50, 11), (8192, 3)):
        tasks = fleet(count)
        load = sum(task.load for task in tasks)
        row = {"tasks": count}
        for verdict, cpus, status in (("admitted", min(2 * load, 2048), 0),
                                      ("refused", load + 1, 1)):
            file = as_file(tasks, int(cpus), overhead="30us")
            row[verdict] = round(median(time_check(file, status) for _ in range(runs)))
        rows.append(row)
    return {"rows": rows}
