# SPDX-License-Identifier: GPL-2.0
"""The same periodic jobs under each scheduler, beside a hog on every CPU."""

import random
from dataclasses import dataclass, replace
from itertools import product
from statistics import median

import peers
import tasksets
from machine import Figures, Machine, cpu_list
from peers import Cluster
from scene import Actor, Domain, Scene, Seen, confine, ordinary, play
from tasksets import MS, Task

DEMAND = 0.95
RANDOM_SETS = 20
RANDOM_CPUS = 4
RANDOM_LOAD = 0.8
SIDES = ("mgang", "deadline", "hrtick", "federated")


@dataclass
class Case:
    name: str
    tasks: list[Task]
    cpus: int
    duration: int


def worker(task: Task, threads: int, behaviour: str = "jobs") -> Actor:
    return Actor(task, behaviour, threads, work=round(DEMAND * task.wcet))


def under_peer(machine: Machine, clusters: list[Cluster], duration: int, behaviour: str = "jobs",
               cpus: int = 0) -> Scene:
    """Each cluster is a scheduling domain of SCHED_DEADLINE, on the machine's last CPUs."""
    free = machine.cpus[-cpus:]
    groups, actors = [], []
    for cluster in clusters:
        group, free = free[:cluster.size], free[cluster.size:]
        groups.append(group)
        where = cpu_list(group)
        actors += [replace(worker(task, threads, behaviour), cpus=where, partition=where,
                           runtime=cluster.budget(task))
                   for task, threads in cluster.threads.items()]
        actors += ordinary(group, partition=where)
    return Scene(actors + ordinary(free), duration, partitions=confine(machine, groups))


def scenes(machine: Machine, case: Case) -> list[tuple[str, Scene]]:
    """For each side that admits the set."""
    found = []
    cpus = machine.cpus[-case.cpus:]
    verdict, = tasksets.judge([case.tasks], case.cpus)
    if verdict.admitted:
        actors = [worker(task, threads) for task, threads in zip(case.tasks, verdict.threads)]
        found.append(("mgang", Scene(actors + ordinary(cpus), case.duration, Domain(cpus))))

    splits = peers.deadline_splits(case.tasks, case.cpus)
    if splits:
        best = min(splits, key=lambda split: peers.simulate(split, case.duration, DEMAND))
        scene = under_peer(machine, [best], case.duration, cpus=case.cpus)
        found += [("deadline", scene), ("hrtick", replace(scene, hrtick=True))]

    clusters = peers.federate(case.tasks, case.cpus)
    if clusters:
        scene = under_peer(machine, clusters, case.duration, cpus=case.cpus)
        found.append(("federated", replace(scene, hrtick=True)))
    return found


def outcome(seen: Seen) -> Figures:
    jobs = seen.responses()
    late = [name for name, response in jobs if response > 1]
    return {"jobs": len(jobs), "misses": len(late), "late": sorted(set(late)),
            "response": max(response for _, response in jobs),
            "overhead": seen.document.get("overhead"),
            "latest_edge": max(task["latest_edge"] for task in seen.document["tasks"])}


def compare(machine: Machine, cases: list[Case]) -> list[Figures]:
    """A row for each case. A side that refuses the set has no key in it."""
    rows: list[Figures] = [{"name": case.name, "cpus": case.cpus} for case in cases]
    runs = [(row, *run) for row, case in zip(rows, cases) for run in scenes(machine, case)]
    for (row, side, _), seen in zip(runs, play(machine, [scene for _, _, scene in runs])):
        if seen.admitted:
            row[side] = outcome(seen)
    return rows


def sequential_cases() -> list[Case]:
    sequential = [task for task in tasksets.read("waters2019") if len(task.speedup) == 1]
    return [Case("dhall", tasksets.read("dhall"), 3, 240 * MS),
            Case("waters2019, sequential", sequential, 3, 200 * MS)]


def named_sets(emulated: bool) -> Figures:
    rows = compare(Machine(emulated, 4),
                   [*sequential_cases(), Case("video", tasksets.read("video"), 4, 135 * MS),
                    Case("robot", tasksets.read("robot"), 4, 200 * MS)])
    large = Machine(emulated, 8)
    if large.size <= len(large.online):
        rows += compare(large, [Case("waters2019", tasksets.read("waters2019"), 8, 400 * MS)])
    return {"rows": rows}


def response(emulated: bool) -> Figures:
    """Of the two fast loops of robot.json. Under mgang, the module releases their jobs."""
    machine = Machine(emulated, 4)
    case = Case("robot", tasksets.read("robot"), 4, 300 * MS)
    loops = sorted(case.tasks, key=lambda task: task.period)[:2]
    sides = dict(scenes(machine, case))
    for actor in sides["mgang"].actors:
        if actor.task in loops:
            actor.behaviour = "periodic"

    rows = []
    runs = dict(zip(sides, play(machine, list(sides.values()))))
    for task, (side, seen) in product(loops, runs.items()):
        times = [round(share * task.period)
                 for name, share in seen.responses() if name == task.name]
        if seen.admitted:
            rows.append({"task": task.name, "side": side, "jobs": len(times),
                         "median": median(times), "worst": max(times),
                         "jitter": max(times) - min(times),
                         "late": sum(time > task.period for time in times)})
    return {"rows": rows}


def random_sets(emulated: bool) -> Figures:
    rng = random.Random(1)
    cases: list[Case] = []
    drawn = 0
    while len(cases) < RANDOM_SETS:
        tasks = tasksets.draw(rng, RANDOM_LOAD * RANDOM_CPUS)
        drawn += 1
        if tasksets.judge([tasks], RANDOM_CPUS)[0].admitted:
            cases.append(Case(f"random {drawn}", tasks, RANDOM_CPUS, 200 * MS))
    return {"drawn": drawn, "rows": compare(Machine(emulated, RANDOM_CPUS), cases)}
