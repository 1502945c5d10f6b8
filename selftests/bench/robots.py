# SPDX-License-Identifier: GPL-2.0
"""Random sets shaped like a robot's: a few fast control loops beside slow parallel perception."""

import random

from tasksets import UNIT, US, Task

CURVES = [(1, 1.50, 1.80, 2.03), (1, 1.59, 1.92, 2.18), (1, 1.74, 2.31, 2.67),
          (0.99, 1.74, 2.315, 2.89)]
# Control at 1 kHz to 200 Hz, and 64 and 128 samples at 48 kHz.
FAST_US = [1000, 1333, 2000, 2500, 2667, 5000]
# Planners, cameras and lidars.
SLOW_US = [10000, 16667, 20000, 33333, 40000, 50000, 66667, 100000]


def loop(rng: random.Random, name: str) -> Task:
    period = rng.choice(FAST_US) * US
    return Task(name, period * rng.randint(5, 25) // 100, period)


def slow_task(rng: random.Random, name: str, rigid: float) -> Task:
    """Sequential or parallel with equal odds, and then rigid with these."""
    period, curve = rng.choice(SLOW_US) * US, rng.choice(CURVES)
    speedup = tuple(round(each * UNIT) for each in curve)
    if rng.random() < 0.5:
        return Task(name, period * rng.randint(5, 80) // 100, period)
    if rng.random() < rigid:
        width = rng.randint(2, 4)
        wcet = int(period * curve[width - 1]) * rng.randint(15, 80) // 100
        return Task(name, wcet, period, speedup[:width], width)
    return Task(name, period * rng.randint(101, 170) // 100, period, speedup)


def draw(rng: random.Random, load: float, fast: bool = True, rigid: float = 0) -> list[Task]:
    """One to three loops if fast, and then slow tasks until 20 have failed to fit the load."""
    tasks = [loop(rng, f"t{index}") for index in range(rng.randint(1, 3) if fast else 0)]
    failures = 0
    while failures < 20:
        task = slow_task(rng, f"t{len(tasks)}", rigid)
        if sum(each.load for each in tasks) + task.load <= load:
            tasks.append(task)
        else:
            failures += 1
    return tasks
