# SPDX-License-Identifier: GPL-2.0
"""Fills the generated parts of Documentation/benchmarks.rst."""

import os
import platform
import re
from pathlib import Path
from textwrap import fill

from machine import TOP, output

PAGE = TOP / "Documentation/benchmarks.rst"
EMULATED = "**These figures are emulated.**"


def where(emulated: bool) -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    host = f"{model[1] if model else platform.machine()}, {os.cpu_count()} CPUs"
    if not emulated:
        return fill(f"These figures are from a real machine: {host}, Linux {platform.release()}. "
                    "Where the text names a guest or a kernel, read that machine.", 100)
    qemu = output("qemu-system-x86_64", "--version").split()[3]
    return fill(f"{EMULATED} They come from the lockstep guest of "
                f":doc:`testing` under QEMU {qemu}, on Linux 6.12 unless another kernel is named. "
                "Its CPUs share one instruction a nanosecond and have no caches, so compare counts "
                f"and ratios, and expect other times from hardware. The host is: {host}.", 100)


def is_emulated() -> bool:
    return EMULATED in PAGE.read_text()


def cut(page: str, name: str) -> tuple[str, str, str]:
    """What stands between ".. begin NAME" and ".. end", with all before it and all after."""
    before, begin, rest = page.partition(f".. begin {name}\n")
    text, end, after = rest.partition(".. end\n")
    if not end:
        raise SystemExit(f"bench: {PAGE.name} has no place for {name}")
    return before + begin, text, end + after


def fill_in(page: str, parts: dict[str, str]) -> str:
    for name, text in parts.items():
        before, _, after = cut(page, name)
        page = f"{before}\n{text}\n\n{after}"
    return page
