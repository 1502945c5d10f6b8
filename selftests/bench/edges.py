# SPDX-License-Identifier: GPL-2.0
"""What an edge costs and how late it is, as spinning threads see it."""

from collections import defaultdict
from dataclasses import replace
from statistics import median

from machine import Figures, Machine, cpu_list
from scene import Actor, Domain, Scene, Seen, confine, ordinary, play
from tasksets import MS, UNIT, US, Task

SIDES = ("mgang", "hrtick", "deadline")
BUDGET = 800 * US
FRAME = 2 * MS
CURVE = (UNIT, 1_500_000, 1_800_000, 2_030_000)
STEPS = ["timer/hrtimer_expire_entry", "timer/hrtimer_expire_exit", "sched/sched_waking",
         "sched/sched_switch", "mgang/mgang_grant"]


def spread(values: list[int]) -> Figures:
    values = sorted(values)
    return {"count": len(values), "median": values[len(values) // 2],
            "p99": values[(99 * len(values) - 1) // 100], "worst": values[-1]}


def gaps(seen: Seen) -> Figures:
    return spread([each.arrived - each.left for each in seen.hand_overs()])


def duel(machine: Machine, side: str, duration: int) -> Scene:
    """Two one-thread tasks that never stop, and a hog, on one CPU."""
    cpu = cpu_list(machine.cpus)
    actors = [Actor(Task(name, BUDGET, FRAME), "spin") for name in "ab"]
    scene = Scene(actors + ordinary(machine.cpus), duration, warm_up=2 * FRAME, arrivals=8192)
    if side == "mgang":
        return replace(scene, domain=Domain(machine.cpus, FRAME, 20 * US))
    for actor in actors:
        actor.runtime, actor.cpus = BUDGET, cpu
    for actor in scene.actors:
        actor.partition = cpu
    return replace(scene, hrtick=side == "hrtick", partitions=confine(machine, [machine.cpus]))


def hand_over(emulated: bool) -> Figures:
    machine = Machine(emulated, 1)
    # As shipped, SCHED_DEADLINE hands over only at a tick.
    scenes = [duel(machine, side, (200 if side == "deadline" else 100) * MS) for side in SIDES]
    return {side: {**gaps(seen),
                   "overshoot": max(0, *(each.left - each.due for each in seen.hand_overs()))}
            for side, seen in zip(SIDES, play(machine, scenes))}


def steps(seen: Seen) -> list[tuple[str, int]]:
    """The median time up to each event of a hand-over, for the most common order of events."""
    orders = defaultdict(list)
    for cpu, _, left, arrived in seen.hand_overs():
        events = [event for event in seen.events[cpu] if left < event[0] < arrived]
        times, names = zip(*events, (arrived, "arrival"))
        orders[names].append([b - a for a, b in zip((left, *times), times)])
    names, rows = max(orders.items(), key=lambda order: len(order[1]))
    return [(name, round(median(column))) for name, column in zip(names, zip(*rows))]


def profile(emulated: bool) -> Figures:
    machine = Machine(emulated, 1)
    sides = ("mgang", "hrtick")
    scenes = [replace(duel(machine, side, 30 * MS), events=STEPS) for side in sides]
    return {side: steps(seen) for side, seen in zip(sides, play(machine, scenes))}


def gangs(cpus: int) -> list[Actor]:
    """For every two CPUs, a gang that has one and a part of the other, and a sequential task.

    The parts are of unequal length, so that some wrap from one CPU to the next.
    """
    actors = []
    for pair in range(cpus // 2):
        actors += [Actor(Task(f"gang{pair}", (1900 - 40 * pair) * US, FRAME, CURVE), "spin", 2),
                   Actor(Task(f"solo{pair}", (600 - 100 * pair) * US, FRAME), "spin")]
    return actors


def contest(machine: Machine, duration: int, churn: bool = False) -> Scene:
    actors = gangs(machine.size) + ordinary(machine.cpus)
    if churn:
        actors += ordinary(machine.cpus, "churn")
    return Scene(actors, duration, Domain(machine.cpus, FRAME), warm_up=2 * FRAME,
                 arrivals=8192)


def by_kind(seen: Seen) -> Figures:
    """A slot that follows another must first put that one's threads down."""
    kinds = defaultdict(list)
    for slot, delay in zip(seen.slots(), seen.lateness()):
        within = (slot.start - seen.document["epoch"]) % FRAME
        kinds["after a task" if within else "after the reserve"].append(delay)
    return {kind: spread(delays) for kind, delays in sorted(kinds.items())}


def lateness(emulated: bool) -> Figures:
    machine = Machine(emulated, 4, "6.12-rt")
    loads = {"hogs": contest(machine, 300 * MS), "churn": contest(machine, 300 * MS, churn=True)}
    return {load: {**spread(seen.lateness()), "kinds": by_kind(seen)}
            for load, seen in zip(loads, play(machine, list(loads.values())))}


def skew(emulated: bool) -> Figures:
    machine = Machine(emulated, 4)

    def pair(width: int) -> Scene:
        cpus = machine.cpus[-width:]
        actors = [Actor(Task(name, 700 * US, FRAME, (UNIT,) * width, width), "spin", width)
                  for name in "ab"]
        return Scene(actors + ordinary(machine.cpus), 100 * MS, Domain(cpus, FRAME),
                     warm_up=2 * FRAME, arrivals=8192)

    widths = (2, 3, 4)
    runs = [seen.gang_lateness() for seen in play(machine, [pair(width) for width in widths])]
    return {"rows": [{"width": width, "skew": spread([max(each) - min(each) for each in slots]),
                      "last": spread([max(each) for each in slots])}
                     for width, slots in zip(widths, runs)]}


def task_count(emulated: bool) -> Figures:
    machine = Machine(emulated, 1)

    def crowd(tasks: int, awake: int) -> Scene:
        quantum = max(50 * US * tasks, MS)
        actors = [Actor(Task(f"t{i}", 15 * US, quantum), "spin" if i < awake else "sleep")
                  for i in range(tasks)]
        return Scene(actors + ordinary(machine.cpus), max(3 * quantum, 20 * MS),
                     Domain(machine.cpus, quantum, 25 * US), warm_up=quantum, lead=quantum,
                     arrivals=16384)

    cases = [(10, 10), (1000, 10), (1000, 1000)]
    runs = play(machine, [crowd(*case) for case in cases])
    return {"rows": [{"tasks": tasks, "awake": awake, **gaps(seen)}
                     for (tasks, awake), seen in zip(cases, runs)]}


def slot_costs(machine: Machine, scenes: list[Scene]) -> list[Figures]:
    """What each slot costs, from the laps that all threads together lose against hogs alone."""
    alone, *runs = play(machine, [Scene(ordinary(machine.cpus), 40 * MS, warm_up=FRAME), *scenes])
    # The emulated CPUs share one instruction a nanosecond.
    cpus = 1 if machine.emulated else machine.size
    rows = []
    for seen in runs:
        duration = seen.end - seen.start
        lost = duration - (alone.end - alone.start) * seen.laps / alone.laps
        slots = len(seen.document["slots"]) * duration / seen.document["quantum"]
        rows.append({"cost": round(cpus * lost / slots), **spread(seen.lateness())})
    return rows


def gang_size(emulated: bool) -> Figures:
    machine = Machine(emulated, 1)

    def pair(threads: int, declared: bool) -> Scene:
        actors = [Actor(Task(name, 400 * US, FRAME), "spin", threads, threads if declared else 0)
                  for name in "ab"]
        return Scene(actors + ordinary(machine.cpus), 40 * MS,
                     Domain(machine.cpus, FRAME, 15 * US), warm_up=2 * FRAME, arrivals=4096)

    cases = [(threads, declared) for declared in (False, True) for threads in (1, 2, 4, 8, 16, 32)]
    rows = slot_costs(machine, [pair(*case) for case in cases])
    return {"rows": [{"threads": threads, "declared": declared, **row}
                     for (threads, declared), row in zip(cases, rows)]}


def cpu_count(emulated: bool) -> Figures:
    machines = [Machine(emulated, size) for size in (2, 4, 8)]
    return {"rows": [{"cpus": machine.size, **slot_costs(machine, [contest(machine, 100 * MS)])[0]}
                     for machine in machines if machine.size <= len(machine.online)]}
