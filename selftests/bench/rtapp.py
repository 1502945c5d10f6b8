# SPDX-License-Identifier: GPL-2.0
"""The sequential sets once more under SCHED_DEADLINE, with rt-app's load and rt-app's count."""

import json
import shutil
from pathlib import Path
from statistics import median

import peers
from deadlines import DEMAND, Case, sequential_cases
from machine import HERE, PROGRAMS, Figures, Machine, Unfit, cpu_list
from scene import Scene, confine, describe, ordinary
from tasksets import MS, US

# rt-app takes a round of its loop to last this long, so that "run" counts rounds.
NOMINAL_ROUND = US
PROBE_ROUNDS = 2000
# Its timers start before its threads do, so the first release waits for them.
SETTLE = 30 * MS
# Columns of its logs
RUN, SLACK = 2, 7

# The hogs keep the speed of an emulated CPU steady.
PLAY = """
./workload hogs.json >/dev/null &
trap "kill $!; wait" EXIT
group=/sys/fs/cgroup/mgang-bench-$1
[ ! -d "$group" ] || echo $$ >"$group/cgroup.procs"
sleep 0.04
./rt-app "$2" 2>errors || { cat errors >&2; exit 1; }
grep -hv '^#' ./*.log
rm ./*.log
echo end
"""


def play(machine: Machine, cpus: int, runs: list[tuple[Figures, bool]]) -> list[list[list[int]]]:
    """Takes rt-app's tasks and whether to use HRTICK_DL, and gives the rows of each run's logs."""
    program = shutil.which("rt-app")
    if not program:
        raise Unfit("it needs rt-app")
    group = machine.cpus[-cpus:]
    hogs = ordinary(group, partition=cpu_list(group)) + ordinary(machine.cpus[:-cpus])
    files = {"play": PLAY, "hogs.json": describe(Scene(hogs, 10_000 * MS), machine)}
    partition = "".join(f"--partition {each}" for each in confine(machine, [group]))
    script = ""
    for index, (tasks, hrtick) in enumerate(runs):
        files[f"{index}.json"] = json.dumps({"tasks": tasks, "global": {
            "calibration": NOMINAL_ROUND, "log_size": 1, "mem_buffer_size": 4096,
            "lock_pages": False}})
        script += (f"./peer --even-share {'--hrtick' if hrtick else ''} {partition} -- "
                   f"sh -e play {cpu_list(group)} {index}.json\n")
    text = machine.run(script, files, [HERE / "peer", PROGRAMS / "workload", Path(program)])
    logs = ([list(map(int, line.split())) for line in log.splitlines()]
            for log in text.split("end\n")[:-1])
    return [[row for row in log if row[RUN]] for log in logs]


def timer(period: int) -> Figures:
    return {"ref": "unique", "period": period, "mode": "absolute"}


def use_case(case: Case, round_ns: float) -> Figures:
    tasks = {}
    split, = peers.deadline_splits(case.tasks, case.cpus)
    for task in case.tasks:
        period = task.period // US
        jobs = {"loop": case.duration // task.period, "run": round(DEMAND * task.wcet / round_ns),
                "timer": timer(period)}
        tasks[task.name] = {"policy": "SCHED_DEADLINE", "dl-runtime": split.budget(task) // US,
                            "dl-deadline": period, "dl-period": period, "loop": 1,
                            "phases": {"settle": {"timer": timer(SETTLE // US)}, "jobs": jobs}}
    return tasks


def misses(emulated: bool) -> Figures:
    machine = Machine(emulated, 4)
    cases = sequential_cases()
    cpus, = {case.cpus for case in cases}
    probe = {"probe": {"policy": "SCHED_FIFO", "loop": 1,
                       "phases": {"rounds": {"loop": 7, "run": PROBE_ROUNDS}}}}
    log, = play(machine, cpus, [(probe, False)])
    round_ns = median(row[RUN] for row in log) * US / PROBE_ROUNDS

    sides = ("deadline", "hrtick")
    logs = iter(play(machine, cpus, [(use_case(case, round_ns), side == "hrtick")
                                     for case in cases for side in sides]))
    return {"rows": [{"name": case.name, "cpus": case.cpus, **{
        side: {"jobs": len(log), "misses": sum(row[SLACK] < 0 for row in log)}
        for side, log in zip(sides, logs)}} for case in cases]}
