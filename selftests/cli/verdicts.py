#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
#
# suite: quick cost=6
"""What "mgang check" says of seeded random sets is true: its advice, costs and bounds."""

import copy
import json
import random
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

Json = dict[str, Any]

SETS = 200
PERIODS_US = [1000, 1333, 2500, 5000, 10000, 16667, 20000, 33333, 50000, 100000]
CURVE = [1, 1.5, 1.8, 2.03]
# The kind of each piece of advice, and what it looks like.
ADVICE = {
    "cpus": r"(?P<value>\d+) CPUs instead of \d+",
    "policy": r'the policy "(?P<value>.*)"',
    "quantum": r"a quantum of (?P<value>\S+) instead of \S+",
    "no quantum": r"no quantum instead of .*",
    "overhead": r"an overhead of (?P<value>\S+) instead of .*",
    "reserve": r"a reserve of (?P<value>\S+) instead of .*",
    "no costs": r"no overhead and no reserve, .*",
    "threads": r'the default number of threads instead of \d+ for task "(?P<task>.*)"',
} | {
    key: rf'a {key} of (?P<value>\S+) instead of \S+ for task "(?P<task>.*)"'
    for key in ("wcet", "period", "deadline", "deadline and period", "width")
}


def draw_task(rng: random.Random, name: str) -> Json:
    period = rng.choice(PERIODS_US)
    task: Json = {"name": name, "period": f"{period}us"}
    share = rng.uniform(0.05, 0.3 if period < 10000 else 0.9)
    kind = rng.random()
    if kind < 0.2 and period >= 10000:
        task["speedup"], share = CURVE, rng.uniform(1, 2.1)
    elif kind < 0.3:
        task["width"] = rng.randint(1, 4)
    elif kind < 0.4:
        task["width"], task["speedup"] = rng.randint(2, 4), CURVE
    if rng.random() < 0.2:
        task["deadline"] = f"{int(period * rng.uniform(0.4, 1))}us"
    if rng.random() < 0.1:
        task["threads"] = rng.randint(8, 40)
    if rng.random() < 0.3:
        task["jobs"] = "sporadic"
    return task | {"wcet": f"{int(period * share)}us"}


def draw_set(rng: random.Random) -> Json:
    tasks = [draw_task(rng, f"t{i}") for i in range(rng.randint(1, 6))]
    choices: Json = {
        "policy": ["canonical", "edf", "edf-us", "rm", "partitioned"],
        "quantum": ["1ms", "2ms", "10ms"],
        "reserve": ["10%", "300us"],
        "overhead": ["0us", "30us", "250us"],
    }
    given = {key: rng.choice(values) for key, values in choices.items() if rng.random() < 0.25}
    return {"cpus": rng.randint(1, 6), "tasks": tasks} | given


def check(document: Json) -> Json:
    done = subprocess.run(
        ["mgang", "check", "--json", "-"],
        input=json.dumps(document),
        capture_output=True,
        text=True,
        check=False,
    )
    answer: Json = json.loads(done.stdout or "{}")
    if done.returncode != (0 if answer.get("admitted") else 1) or not answer:
        sys.exit(f"Bail out! status {done.returncode}, {done.stderr!r}: {json.dumps(document)}")
    return answer


def follow(document: Json, line: str) -> tuple[str, Json]:
    """The kind of a line of advice, and the set with that one change."""
    kind, match = next((k, m) for k, form in ADVICE.items() if (m := re.fullmatch(form, line)))
    changed = target = copy.deepcopy(document)
    if "task" in match.groupdict():
        target = next(task for task in changed["tasks"] if task["name"] == match["task"])
    if kind == "no costs":
        target |= {"overhead": "0us", "reserve": "0%"}
    elif "value" not in match.groupdict():
        del target[kind.removeprefix("no ")]
    else:
        value = match["value"]
        target |= dict.fromkeys(kind.split(" and "), int(value) if value.isdecimal() else value)
    return kind, changed


def responses(answer: Json, task: Json) -> list[int]:
    """Of a sequential task with one CPU at a time: for a release as each slot opens or ends."""
    slots, quantum = [], 0
    for row in answer["table"]:
        for slot in row["slots"]:
            if slot["task"] == task["name"]:
                slots.append((slot["start_ns"], slot["end_ns"]))
                quantum = row["quantum_ns"]

    def respond(release: int) -> int:
        left, frame = task["wcet_ns"], 0
        while True:
            for start, end in sorted(slots):
                begin = max(frame + start + answer["overhead_ns"], release)
                if frame + end - begin >= left:
                    return int(begin + left - release)
                left -= max(frame + end - begin, 0)
            frame += quantum

    return [respond(edge) for slot in slots for edge in slot]


def faults_of_admission(document: Json, answer: Json, seen: Counter[str]) -> Iterator[str]:
    if answer["feasible"] is not True:
        yield "feasible"
    if not answer["min_cpus"] <= answer["cpus_needed"] <= document["cpus"]:
        yield "cpus"
    if "table" not in answer:
        return
    if answer["quantum_ns"] != max(row["quantum_ns"] for row in answer["table"]):
        yield "quantum"
    for terms, task in zip(document["tasks"], answer["tasks"]):
        if not task["response_ns"] <= task["any_phase_response_ns"] <= task["deadline_ns"]:
            yield "responses"
        if task["response_aligned"] and "jobs" in terms:
            yield "responses"
        if not {"speedup", "threads"} & set(terms) and terms.get("width", 1) == 1:
            seen["response"] += 1
            times = responses(answer, task)
            if max(times) != task["any_phase_response_ns"] or task["response_ns"] not in times:
                yield "responses"


def faults_of(document: Json, seen: Counter[str]) -> Iterator[str]:
    answer = check(document)
    if answer["costs"]:
        total = answer["load"] + sum(answer["costs"].values())
        if abs(total - document["cpus"]) > 1e-5:
            yield "costs"
    if answer["admitted"]:
        yield from faults_of_admission(document, answer, seen)
    needed = answer["cpus_needed"]
    if needed and not check(document | {"cpus": needed})["admitted"]:
        yield "cpus"
    for line in answer["advice"]:
        kind, changed = follow(document, line)
        seen[kind] += 1
        if not check(changed)["admitted"]:
            yield "advice"


def main() -> int:
    claims = {
        "advice": "each piece of advice gets its set admitted",
        "cpus": "a set is admitted on the CPUs that it is said to need",
        "costs": "the load and the costs add up to the CPUs",
        "feasible": "what is admitted is feasible",
        "quantum": "the domain's quantum is the longest in the table",
        "responses": "responses meet their deadlines, and are those of the printed table",
    }
    rng = random.Random(1)
    seen: Counter[str] = Counter()
    against: dict[str, Json] = {}
    for _ in range(SETS):
        document = draw_set(rng)
        for fault in faults_of(document, seen):
            against.setdefault(fault, document)

    unseen = [kind for kind in [*ADVICE, "response"] if not seen[kind]]
    results = [(text, against.get(key)) for key, text in claims.items()]
    results.append(("every kind of advice came up", {"unseen": unseen} if unseen else None))
    for number, (text, example) in enumerate(results, 1):
        print(f"{'not ok' if example else 'ok'} {number} - {text}")
        if example:
            print(f"# {json.dumps(example)}")
    print(f"# {dict(seen)}\n1..{len(results)}")
    return int(any(example for _, example in results))


if __name__ == "__main__":
    sys.exit(main())
