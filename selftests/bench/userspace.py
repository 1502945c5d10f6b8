# SPDX-License-Identifier: GPL-2.0
"""The benchmarks of the library and of the tool, which are programs of their own."""

import json

from machine import HERE, PROGRAMS, Figures, Machine, output


def loop(emulated: bool) -> Figures:
    machine = Machine(emulated, 4)
    text = machine.run(f"./loop {len(machine.cpus)}", {}, [PROGRAMS / "loop"])
    return {"rows": json.loads(text)["loops"]}


def report(emulated: bool) -> Figures:
    return {"rows": json.loads(output(HERE / "report.py"))}
