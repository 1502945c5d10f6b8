# SPDX-License-Identifier: GPL-2.0
"""What admitted tasks that do nothing take from the rest of the machine."""

from dataclasses import replace

import peers
import tasksets
from deadlines import under_peer
from machine import Figures, Machine
from scene import Actor, Domain, Scene, Seen, ordinary, play
from tasksets import MS, US, Task

OPEN_QUANTUM = 2 * MS


def memory(emulated: bool) -> Figures:
    machine = Machine(emulated, 1)
    count = 4096
    actors = [Actor(Task(f"t{i}", US, 100 * MS), "sleep", threads=0) for i in range(count)]
    seen, = play(machine, [Scene(actors, 0, Domain(machine.cpus, 100 * MS, 10 * US))])
    return {"tasks": count,
            "bytes": (seen.document["bytes_after"] - seen.document["bytes_before"]) // count}


def throughput(emulated: bool) -> Figures:
    machine = Machine(emulated, 4)
    tasks = tasksets.read("video")
    # mgang takes two periods to conclude that a task which marks no jobs is idle.
    hogs = Scene(ordinary(machine.cpus), 100 * MS, warm_up=75 * MS)
    alone, = play(machine, [hogs], module=False)

    def idle(behaviour: str, quantum: int) -> Scene:
        actors = [Actor(task, behaviour) for task in tasks]
        return replace(hogs, actors=actors + hogs.actors, domain=Domain(machine.cpus, quantum))

    def row(seen: Seen) -> Figures:
        scene = seen.scene
        return {"behaviour": scene.actors[0].behaviour, "share": 100 * seen.laps / alone.laps,
                "quantum": scene.domain and scene.domain.quantum}

    quanta = sorted({tasksets.judge([tasks], machine.size)[0].quantum, OPEN_QUANTUM})
    scenes = [idle(behaviour, quantum) for behaviour in ("wait", "sleep") for quantum in quanta]
    split = peers.deadline_splits(tasks, machine.size)[:1]
    scenes.append(replace(under_peer(machine, split, hogs.duration, "wait"), warm_up=hogs.warm_up))
    return {"rows": [row(seen) for seen in play(machine, scenes)]}
