#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Holds a file to the Trace Event Format, and prints its tracks as JSON.

usage: perfetto.py FILE

Debian packages Perfetto's recorder but not its trace processor, so these are the rules
that Perfetto documents for JSON traces: known phases with their fields, times in
microseconds, and no slices that overlap on one thread. Times become nanoseconds as
they do there, by multiplying a double and rounding down.
"""

import json
import sys
from collections import defaultdict
from decimal import Decimal
from itertools import pairwise
from operator import itemgetter
from pathlib import Path
from typing import Any, NoReturn

Event = dict[str, Any]
FIELDS = {"M": {"args"}, "X": {"cat", "ts", "dur"}, "i": {"cat", "ts", "s"}}


def refuse(*why: object) -> NoReturn:
    sys.exit("perfetto.py: " + " ".join(map(str, why)))


def check_event(event: Event) -> None:
    if event.get("ph") not in FIELDS:
        refuse("unknown phase in", event)
    if event.keys() | {"args"} != FIELDS[event["ph"]] | {"ph", "name", "pid", "tid", "args"}:
        refuse("wrong fields in", event)
    if not all(isinstance(event[key], int) and 0 < event[key] < 2**31 for key in ("pid", "tid")):
        refuse("a bad id in", event)
    if not isinstance(event["name"], str) or not isinstance(event.get("args", {}), dict):
        refuse("a bad name or arguments in", event)
    if event.get("ts", 0) < 0 or event.get("dur", 0) < 0 or event.get("s", "t") not in "gpt":
        refuse("a bad time or scope in", event)


def read_slice(event: Event) -> Event:
    start = int(float(event["ts"]) * 1000)
    if start != int(event["ts"] * 1000):
        refuse("a double loses a nanosecond of", event)
    length = int(event.get("dur", 0) * 1000)
    return {"name": event["name"], "start": start, "length": length, **event.get("args", {})}


def read_tracks(events: list[Event]) -> dict[str, dict[str, list[Event]]]:
    names = {}
    threads = defaultdict(list)
    for event in events:
        check_event(event)
        if event["ph"] == "M":
            names[event["name"], event["pid"], event["tid"]] = event["args"]["name"]
        else:
            threads[event["pid"], event["tid"]].append(read_slice(event))
    if len({tid for _, tid in threads}) != len(threads):
        refuse("two processes share a thread")

    groups: dict[str, dict[str, list[Event]]] = defaultdict(dict)
    for (pid, tid), slices in threads.items():
        slices.sort(key=itemgetter("start"))
        for first, second in pairwise(piece for piece in slices if piece["length"]):
            if first["start"] + first["length"] > second["start"]:
                refuse(first, "overlaps", second)
        groups[names["process_name", pid, pid]][names["thread_name", pid, tid]] = slices
    return groups


def main() -> None:
    text = Path(sys.argv[1]).read_text(encoding="utf-8")
    if not text.startswith('{"'):
        refuse("Perfetto would not take this for JSON")
    trace = json.loads(text, parse_float=Decimal, parse_constant=refuse)
    print(json.dumps({"groups": read_tracks(trace["traceEvents"]), **trace["metadata"]}))


if __name__ == "__main__":
    main()
