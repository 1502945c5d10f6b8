#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Measures the time and the memory that "mgang trace report" takes, and prints them as JSON.

It runs on the host and needs no module. A row gives the least CPU time of a few runs, each of
which also writes the CSV, and the largest resident set. In the rows with a long period the report
has much to remember: half of the trace lies in one window.
"""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path

import report_traces

Row = dict[str, str | int | float]


def report(tool: str, trace: Path) -> tuple[int, float, int]:
    """Returns the events that were read, the CPU seconds and the peak in bytes."""
    command = [tool, "trace", "report", "--json", "--csv", os.devnull, str(trace)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"{' '.join(command)} exited with {child.returncode}")
    # The peak is never below this program's own, from which the child started.
    return json.loads(output)["events"], usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024


def measure(tool: str, tracer: str, count: int, long_period: bool, runs: int) -> Row:
    period = count // report_traces.EVENTS_PER_FRAME // 2 if long_period else 1
    with tempfile.TemporaryDirectory() as folder:
        report_traces.write(Path(folder), tracer, count, period)
        events, seconds, peaks = zip(*(report(tool, Path(folder)) for _ in range(runs)))
    if min(events) < count:
        raise SystemExit(f"the report read {min(events)} of {count} events")
    return {"tracer": tracer, "period": "long" if long_period else "short", "events": events[0],
            "seconds": round(min(seconds), 4),
            "ns_per_event": round(1e9 * min(seconds) / events[0]), "peak_bytes": max(peaks)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tool", default=str(Path(__file__).resolve().parents[2] / "build/mgang"))
    parser.add_argument("--events", type=int, nargs="+", default=[250_000, 500_000, 1_000_000])
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    cases = [(count, False) for count in options.events] + [(max(options.events), True)]
    print(json.dumps([measure(options.tool, tracer, count, long_period, options.runs)
                      for tracer in ("ftrace", "lttng") for count, long_period in cases], indent=1))


if __name__ == "__main__":
    main()
