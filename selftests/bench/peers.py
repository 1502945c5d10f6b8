# SPDX-License-Identifier: GPL-2.0
"""How the peers would take a task set. Like mgang, they leave 7% of the CPUs to Linux."""

from dataclasses import dataclass

from tasksets import UNIT, US, Task

USABLE = 0.93


@dataclass(frozen=True)
class Cluster:
    """CPUs that run some tasks by EDF, each task as so many threads."""

    size: int
    threads: dict[Task, int]

    @property
    def bandwidth(self) -> float:
        return sum(count * task.share(count) for task, count in self.threads.items())

    def budget(self, task: Task) -> int:
        """Of each thread. Its wake-ups come out of it, so all get the same time on top of their
        work, until the spare bandwidth is used up."""
        wake_ups = sum(count / each.period for each, count in self.threads.items())
        margin = (USABLE * self.size - self.bandwidth) / wake_ups
        return min(int(task.share(self.threads[task]) * task.period + margin), task.period)

    @property
    def pressure(self) -> float:
        """Global EDF meets every deadline if this is at most the size (the GFB test)."""
        heaviest = max(task.share(count) for task, count in self.threads.items())
        return self.bandwidth + (self.size - 1) * heaviest


def fewest_threads(task: Task, limit: float) -> int:
    """So that none needs more than that part of a CPU; 0 if no number will do."""
    return next((n for n in range(1, len(task.speedup) + 1) if task.share(n) <= limit), 0)


def deadline_splits(tasks: list[Task], cpus: int) -> list[Cluster]:
    """The splits into threads that SCHED_DEADLINE admits, by rising bandwidth.

    More threads take more bandwidth, so for each limit on a thread's share only the fewest count.
    """
    shares = {task.share(n + 1) for task in tasks for n in range(len(task.speedup))}
    splits: list[Cluster] = []
    for limit in sorted((share for share in shares if share <= 1), reverse=True):
        split = Cluster(cpus, {task: fewest_threads(task, limit) for task in tasks})
        if not all(split.threads.values()) or split.bandwidth > USABLE * cpus:
            break
        splits.append(split)
    return splits


def federate(tasks: list[Task], cpus: int) -> list[Cluster]:
    """Whole CPUs for rigid tasks and those that need more than one, and first fit by falling
    share for the rest. Empty if the set does not fit."""
    clusters: list[Cluster] = []
    for task in sorted(tasks, key=lambda task: -task.share(1)):
        count = task.width or fewest_threads(task, USABLE)
        if not count or task.share(count) > USABLE:
            return []
        for cluster in clusters:
            if count == cluster.size == 1 and cluster.bandwidth + task.share(1) <= USABLE:
                cluster.threads[task] = 1
                break
        else:
            clusters.append(Cluster(count, {task: count}))
    return clusters if sum(cluster.size for cluster in clusters) <= cpus else []


def simulate(split: Cluster, duration: int, demand: float) -> tuple[int, float]:
    """The late jobs of an ideal global EDF, and the worst response in periods."""
    step = 50 * US
    done = dict.fromkeys(split.threads, 0.0)
    responses: dict[Task, list[float]] = {task: [] for task in split.threads}
    for now in range(0, 2 * duration, step):
        releases = {task: len(jobs) * task.period for task, jobs in responses.items()}
        ready = [task for task, release in releases.items()
                 if release <= min(now, duration - task.period)]
        free = split.size
        for task in sorted(ready, key=lambda task: releases[task] + task.period):
            running = min(free, split.threads[task])
            free -= running
            done[task] += running and step * task.speedup[running - 1] / UNIT
            if done[task] >= demand * task.wcet:
                done[task] = 0
                responses[task].append((now + step - releases[task]) / task.period)
    late = sum(duration // task.period - sum(response <= 1 for response in jobs)
               for task, jobs in responses.items())
    return late, max(max(jobs, default=2) for jobs in responses.values())
