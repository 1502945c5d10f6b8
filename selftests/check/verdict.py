# SPDX-License-Identifier: GPL-2.0
"""Judges a suite by its TAP output and exit status. Whatever is not a clear pass fails."""

import re
from dataclasses import dataclass, field


@dataclass
class Verdict:
    passed: int = 0
    skipped: int = 0
    failures: list[str] = field(default_factory=list)


def judge(output: str, status: int, expected_skips: int = 0) -> Verdict:
    verdict = Verdict()
    skips = []
    plan = None
    results = 0
    for line in output.splitlines():
        if match := re.match(r"1\.\.(\d+)", line):
            plan = int(match[1])
        elif line.startswith("Bail out!"):
            verdict.failures.append(line)
        elif re.match(r"(not )?ok\b", line):
            results += 1
            if line.startswith("not"):
                verdict.failures.append(line)
            elif re.search(r"#\s*(skip|xfail|todo)\b", line, re.IGNORECASE):
                skips.append(line)
            else:
                verdict.passed += 1

    if len(skips) > expected_skips:
        verdict.failures += [f"unexpected skip: {line}" for line in skips]
    else:
        verdict.skipped = len(skips)
    if status == 125:
        verdict.failures.append("the guest warned, hung or gave no result")
    elif status and not verdict.failures:
        verdict.failures.append(f"exit status {status}")
    if not verdict.failures and (not results or plan != results):
        verdict.failures.append(f"{results} results, against a plan of {plan}")
    return verdict
