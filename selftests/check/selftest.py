#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
#
# suite: quick cost=1
"""The runner takes nothing for a pass that is not one, and no header that it cannot read."""

import sys
from pathlib import Path

from suites import discover, parse, widen
from tiers import MAIN, PORTABLE, SLOW, X86_ONLY, among
from verdict import judge

# Name, output, exit status, skips expected; then the passes and failures to find.
VERDICTS = [
    ("passes", "1..2\nok 1\nok 2 - b\n", 0, 0, 2, 0),
    ("a nested result", "  not ok 1\nok 1\n1..1\n", 0, 0, 1, 0),
    ("a failure with status 0", "1..2\nok 1\nnot ok 2\n", 0, 0, 1, 1),
    ("a bad status after passes", "1..1\nok 1\n", 139, 0, 1, 1),
    ("a kernel warning beside a failure", "1..1\nnot ok 1\n", 125, 0, 0, 2),
    ("silence", "", 0, 0, 0, 1),
    ("an empty plan", "1..0 # SKIP all\n", 0, 0, 0, 1),
    ("no plan", "ok 1\n", 0, 0, 1, 1),
    ("a run cut short", "1..2\nok 1\n", 0, 0, 1, 1),
    ("bailing out", "1..1\nok 1\nBail out!\n", 0, 0, 1, 1),
    ("an unexpected skip", "1..1\nok 1 a # SKIP why\n", 0, 0, 0, 1),
    ("an expected skip", "1..2\nok 1 # SKIP\nok 2\n", 0, 1, 1, 0),
]
BAD_HEADERS = ["kernels=5.4", "kernel=6.1", "cost=long", "cpus=2", "quik", 'args="a']


def refused(header: str) -> bool:
    try:
        parse(Path("selftests/a.sh"), header)
    except ValueError:
        return True
    return False


def main() -> int:
    results = {f"the header {header} is refused": refused(header) for header in BAD_HEADERS}
    for name, text, status, skips, passed, failed in VERDICTS:
        verdict = judge(text, status, skips)
        results[f"judging {name}"] = (verdict.passed, len(verdict.failures)) == (passed, failed)
    runs = parse(Path("selftests/kernel/a.c"), "kernels=6.1,6.12 quick add=build/{kernel}")
    results["a header gives a run for each kernel"] = [
        (run.kernel, run.quick, run.add) for run in runs
    ] == [("6.1", False, ["build/6.1"]), ("6.12", True, ["build/6.12"])]
    runs = widen(parse(Path("selftests/kernel/change.c"), "kernels=6.1,6.12,debug"))
    results["a guest suite is in the main tier once, and also runs elsewhere"] = [
        (run.kernel, run.tier) for run in runs
    ] == [("6.1", "rest"), ("6.12", "main"), ("debug", "rest"), ("latest", "rest"),
          ("arm64", "rest")]
    results["arm64 gets its own programs"] = (
        runs[-1].targets("amd64"), runs[-1].targets("arm64"), runs[0].targets("arm64")
    ) == (["build/module-6.12-rt-arm64/mgang.ko"],
          ["build/arm64/selftests/kernel/change", "build/arm64/mgang"], [])
    suites = discover()
    results["the main tier boots one kernel"] = {
        suite.kernel for suite in suites if suite.tier != "rest"
    } == {"", "6.12"}
    results["every suite that a tier names exists"] = all(
        any(among(suite.stem, [pattern]) for suite in suites)
        for pattern in MAIN + PORTABLE + SLOW + X86_ONLY
    )
    print(f"1..{len(results)}")
    for number, (name, good) in enumerate(results.items(), 1):
        print(f"{'ok' if good else 'not ok'} {number} - {name}")
    return int(not all(results.values()))


if __name__ == "__main__":
    sys.exit(main())
