#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
#
# suite: quick cost=3 needs=build/libmgang.so,build/libmgang.a
"""Holds the ABI to the record in pinned.txt. --update adds what is new, and removes nothing."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
PINNED = Path(__file__).with_name("pinned.txt")
HEADERS = {"kernel": TOP / "uapi/mgang.h", "library": TOP / "userlib/include/mgang.h"}
CC = ["cc", f"-I{TOP}/build/include", f"-I{TOP}/userlib/include", "-x", "c", "-"]
# These travel with their size, so only their fields are pinned.
GROWING = {"mgang_cpu_status", "mgang_slot"}
PROLOGUE = """#include <stddef.h>
#include <linux/mgang.h>
#define size(s, field) sizeof(((struct s *)0)->field)
#define offset(s, field) offsetof(struct s, field)
"""


def output(command: list[str], text: str = "") -> str:
    return subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout


def expressions(header: Path) -> Iterator[str]:
    """Every constant in a header. Reserved fields are left out, since they may come into use."""
    text = re.sub(r"/\*.*?\*/", "", header.read_text(), flags=re.DOTALL)
    yield from re.findall(r"#define (?!MGANG_ABI_VERSION)(MGANG_\w+)[ \t]+[^\"\s]", text)
    for body in re.findall(r"^enum \w* ?\{(.*?)\}", text, re.DOTALL | re.MULTILINE):
        yield from re.findall(r"^\s*(MGANG_\w+)", body, re.MULTILINE)
    for name, body in re.findall(r"^struct (\w+) \{(.*?)^\}", text, re.DOTALL | re.MULTILINE):
        if name not in GROWING:
            yield f"sizeof(struct {name})"
        for member in body.split(";")[:-1]:
            match = re.search(r"\(\*(\w+)\)", member) or re.search(r"(\w+)(\[.*\])?$", member)
            assert match, f"cannot read '{member}' in struct {name}"
            if not re.fullmatch(r"(reserved|pad)\d*", match[1]):
                yield f"offset({name}, {match[1]})"
                yield f"size({name}, {match[1]})"


def constants(scratch: str) -> list[str]:
    prints = "".join(
        f'printf("{kind} {expression} == %lld\\n", (long long)({expression}));\n'
        for kind, header in HEADERS.items()
        for expression in expressions(header)
    )
    main = f"#include <mgang.h>\n#include <stdio.h>\nint main(void) {{\n{prints}}}"
    output([*CC, "-o", f"{scratch}/print"], PROLOGUE + main)
    return output([f"{scratch}/print"]).splitlines()


def prototypes(scratch: str) -> list[str]:
    output([*CC, "-fsyntax-only", "-aux-info", f"{scratch}/aux"], "#include <mgang.h>")
    found = re.findall(r"/mgang\.h:.*\*/ extern (.*);", Path(scratch, "aux").read_text())
    return [f"function {prototype}" for prototype in found]


def symbols(library: str, *options: str) -> list[str]:
    table = output(["nm", "--defined-only", *options, f"{TOP}/build/{library}"])
    return re.findall(r"^\w+ [B-Z] (\S+)$", table, re.MULTILINE)


def wrong_on_32_bits(pinned: list[str]) -> list[str]:
    facts = [line.removeprefix("kernel ") for line in pinned if line.startswith("kernel ")]
    result = subprocess.run(
        [*CC, "-m32", "-fsyntax-only"], text=True, capture_output=True, check=False,
        input=PROLOGUE + "".join(f'_Static_assert({fact}, "{fact}");\n' for fact in facts),
    )
    return result.stderr.splitlines() + ["the compiler failed"] * bool(result.returncode)


def main() -> int:
    exported = symbols("libmgang.so", "-D")
    with tempfile.TemporaryDirectory() as scratch:
        functions = prototypes(scratch)
        actual = constants(scratch) + functions + [f"symbol {name}" for name in exported]
    pinned = PINNED.read_text().splitlines()
    new = [line for line in actual if line not in pinned]
    if sys.argv[1:] == ["--update"]:
        PINNED.write_text("".join(f"{line}\n" for line in pinned + new))
        return 0

    declared = set(re.findall(r"(mgang_\w+) \(", "\n".join(functions)))
    faults = {
        "all that is pinned still holds": [line for line in pinned if line not in actual],
        "all that is new is pinned (selftests/abi/pin.py --update)": new,
        "32-bit callers see the same layout and ioctl numbers": wrong_on_32_bits(pinned),
        "the library exports just what its header declares":
            sorted(declared ^ {name.partition("@")[0] for name in exported}),
        "every export has a version": [name for name in exported if "@" not in name],
        "the static library keeps to its prefix":
            [name for name in symbols("libmgang.a") if not name.lstrip("_").startswith("mgang_")],
    }
    print(f"1..{len(faults)}")
    for number, (name, lines) in enumerate(faults.items(), 1):
        print(f"{'not ok' if lines else 'ok'} {number} - {name}")
        print("".join(f"# {line}\n" for line in lines), end="")
    return int(any(faults.values()))


if __name__ == "__main__":
    sys.exit(main())
