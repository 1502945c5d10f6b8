# SPDX-License-Identifier: GPL-2.0
"""Describes runs of the workload program, has a machine play them, and reads what threads saw."""

import json
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from machine import HERE, PROGRAMS, Machine, cpu_list
from tasksets import MS, US, Task

# An emulated CPU waits 5 us for each of the others, and that is no absence.
TURN = 5 * US
# Runs are short because emulation is slow. On a real machine they are this much longer.
REAL_SCALE = 20


@dataclass
class Actor:
    """Threads that behave alike; see lib/behave.c. Without CPUs of their own they are mgang's."""

    task: Task
    behaviour: str
    threads: int = 1
    seats: int = 0
    work: int = 0
    runtime: int = 0
    cpus: str | None = None
    partition: str | None = None


@dataclass
class Domain:
    cpus: list[int]
    quantum: int = 0  # clusters, as for "mgang run"
    overhead: int = 0  # the module's default


@dataclass
class Scene:
    actors: list[Actor]
    duration: int
    domain: Domain | None = None
    warm_up: int = 0
    lead: int = 0  # more time for the threads to get ready
    arrivals: int = 0  # room in the log of each CPU
    hrtick: bool = False
    partitions: list[str] = field(default_factory=list)
    events: list[str] = field(default_factory=list)


class Span(NamedTuple):
    """A slot of the table, or the stay of a thread on a CPU."""

    cpu: int
    actor: int
    start: int
    end: int


class HandOver(NamedTuple):
    cpu: int
    due: int  # the end of the slot or the budget
    left: int
    arrived: int


class Seen:
    """What the threads of a scene saw."""

    def __init__(self, scene: Scene, document: dict[str, Any]) -> None:
        self.scene = scene
        self.document = document
        self.admitted: bool = document["admitted"]
        self.start: int = document["start"]
        self.end: int = document["end"]
        self.laps: int = sum(task["laps"] for task in document["tasks"])
        self.events: dict[int, list[tuple[int, str]]] = defaultdict(list)
        self.stays: dict[int, list[Span]] = defaultdict(list)
        # A thread that lost its CPU while it logged has left a stay out of order, with no end.
        for cpu, actor, start, end in sorted(document["stays"], key=itemgetter(2)):
            self.stays[cpu].append(Span(cpu, actor, start, max(start, end)))

    def responses(self) -> list[tuple[str, float]]:
        """Of every job, in periods, with its task's name."""
        return [(actor.task.name, response / actor.task.period)
                for actor, task in zip(self.scene.actors, self.document["tasks"])
                for response in task["responses"]]

    def slots(self) -> Iterator[Span]:
        """Each time that the table, of one cluster, gave a task a CPU during the run."""
        actors = {task["id"]: index for index, task in enumerate(self.document["tasks"])}
        quantum = self.document["quantum"]
        first = self.start - (self.start - self.document["epoch"]) % quantum
        for frame in range(first, self.end, quantum):
            for cpu, task, start, end in self.document["slots"]:
                if self.start <= frame + start and frame + end <= self.end:
                    yield Span(cpu, actors[task], frame + start, frame + end)

    def during(self, slot: Span) -> list[Span]:
        stays = self.stays[slot.cpu]
        return stays[bisect_left(stays, slot.start, key=lambda stay: stay.end):
                     bisect_left(stays, slot.end, key=lambda stay: stay.start)]

    def lateness(self) -> list[int]:
        """From the start of each slot until its owner runs there, with no stranger after it."""
        delays = []
        for slot in self.slots():
            arrival = slot.end
            for stay in self.during(slot):
                if stay.actor == slot.actor:
                    arrival = min(arrival, stay.start)
                elif stay.start < (slot.start + slot.end) // 2:
                    arrival = slot.end
            delays.append(max(arrival - slot.start, 0))
        return delays

    def gang_lateness(self) -> list[list[int]]:
        """The same, for all of the slots that one task gets at one instant."""
        together = defaultdict(list)
        for slot, delay in zip(self.slots(), self.lateness()):
            together[slot.actor, slot.start].append(delay)
        return list(together.values())

    def hand_overs(self) -> list[HandOver]:
        """From one real-time task straight to another."""
        if self.scene.domain:
            return list(self.edges())
        runtimes = [actor.runtime for actor in self.scene.actors]
        found = []
        for stays in self.stays.values():
            # An interrupt ends a stay, but not a turn.
            turns = [list(turn) for _, turn in groupby(stays, lambda stay: stay.actor)]
            for (*_, old), (new, *_), (first, *_) in zip(turns, turns[1:], turns):
                if runtimes[old.actor] and runtimes[new.actor] and self.start <= old.end < self.end:
                    found.append(HandOver(old.cpu, first.start + runtimes[old.actor], old.end,
                                          new.start))
        return found

    def edges(self) -> Iterator[HandOver]:
        slots = {(slot.cpu, slot.start): slot for slot in self.slots()}
        for old in slots.values():
            new = slots.get((old.cpu, old.end))
            if not new:
                continue
            stays = self.during(old._replace(end=new.end))
            for before, after in zip(stays, stays[1:]):
                if (before.actor, after.actor) == (old.actor, new.actor):
                    yield HandOver(old.cpu, old.end, before.end, after.start)
                    break


def ordinary(cpus: list[int], behaviour: str = "spin", partition: str | None = None) -> list[Actor]:
    """An ordinary thread on each CPU."""
    return [Actor(Task(behaviour, MS, MS), behaviour, cpus=str(cpu), partition=partition)
            for cpu in cpus]


def confine(machine: Machine, groups: list[list[int]]) -> list[str]:
    """The partitions that set these groups apart. Linux keeps the last if no CPU is left."""
    spare = len(machine.online) > sum(map(len, groups))
    return [cpu_list(group) for group in (groups if spare else groups[:-1])]


def describe(scene: Scene, machine: Machine) -> str:
    taking_turns = machine.emulated and machine.size > 1
    scale = 1 if machine.emulated else REAL_SCALE
    return json.dumps({
        "duration": scene.duration * scale, "warm_up": scene.warm_up, "lead": scene.lead,
        "arrivals": scene.arrivals * scale, "domain": scene.domain and asdict(scene.domain),
        "first_cpu": machine.cpus[0], "pad": 1 if taking_turns else 0,
        "gap": TURN * (machine.size + 2) if taking_turns else 2 * US,
        "tasks": [{**vars(actor.task), **vars(actor), "task": None} for actor in scene.actors]})


def play(machine: Machine, scenes: list[Scene], module: bool = True) -> list[Seen]:
    """Runs the scenes one after the other, in one guest."""
    files = {f"{index}.json": describe(scene, machine) for index, scene in enumerate(scenes)}
    script = ""
    for file, scene in zip(files, scenes):
        options = ["--hrtick"] if scene.hrtick else []
        options += ["--even-share"] if any(actor.runtime for actor in scene.actors) else []
        options += [f"--partition {cpus}" for cpus in scene.partitions]
        options += [f"--event {event}" for event in scene.events]
        script += f"./peer {' '.join(options)} -- ./workload {file}\n"

    seen: list[Seen] = []
    programs = [HERE / "peer", PROGRAMS / "workload"]
    for line in machine.run(script, files, programs, module).splitlines():
        if line.startswith("event "):
            _, cpu, time, name = line.split()
            seen[-1].events[int(cpu)].append((int(time), name))
        else:
            seen.append(Seen(scenes[len(seen)], json.loads(line)))
    return seen
