# SPDX-License-Identifier: GPL-2.0
"""Finds the test suites, and reads what their headers say about them."""

import re
import shlex
from dataclasses import dataclass, field, replace
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
KERNELS = ("6.1", "6.12", "6.12-rt", "debug")
HEADER = re.compile(r"\s*(?:#|//|/\*|\*)\s*suite:(.*?)(?:\*/)?\s*$")
HEADER_LINES = 40

# Files here are suites even if they have no header, so that none is forgotten.
IMPLIED = {
    "unit/*.c": "quick",
    "cli/*.sh": "quick",
    "kernel/*.c": "kernels=6.12",
    "guest/*.sh": "kernels=6.12",
}


class BadHeader(Exception):
    """A header that cannot be understood."""


@dataclass
class Suite:
    """One run of one test file: on the host, or on one guest kernel."""

    source: Path
    kernel: str = ""
    cost: int = 10
    timeout: int = 0
    skips: int = 0
    quick: bool = False
    args: list[str] = field(default_factory=list)
    add: list[str] = field(default_factory=list)
    needs: list[str] = field(default_factory=list)
    machine: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        path = str(self.source.relative_to("selftests").with_suffix(""))
        where = [f"[{self.kernel}]"] if self.kernel else []
        return " ".join([path, *self.args, *where])

    @property
    def program(self) -> str:
        if self.source.suffix == ".c":
            return str("build" / self.source.with_suffix(""))
        return str(self.source)

    @property
    def limit(self) -> int:
        """Seconds after which it counts as hung; ample, since hosts are slow and shared."""
        return self.timeout or max(600, 10 * self.cost)

    def targets(self) -> list[str]:
        """What make must build first."""
        wanted = [self.program, *(file.split(":")[0] for file in self.add)]
        if self.kernel:
            wanted += ["build/mgang", f"build/module-{self.kernel}/mgang.ko"]
        elif self.source.suffix != ".c" and self.source.parent.name != "lint":
            wanted.append("build/mgang")
        return [target for target in wanted if target.startswith("build/")] + self.needs

    def command(self) -> list[str]:
        if not self.kernel:
            return [self.program, *self.args]
        command = ["selftests/vm/run", "--kernel", self.kernel, "--timeout", str(self.limit)]
        for file in [self.program, *self.add]:
            matches = sorted(str(match) for match in TOP.glob(file)) if "*" in file else []
            for match in matches or [file]:
                command += ["--add", match]
        shell = ["sh"] if self.source.suffix == ".sh" else []
        return [*command, *self.machine, "--", *shell, f"./{Path(self.program).name}", *self.args]


def parse(source: Path, header: str) -> list[Suite]:
    """The runs that one header line asks for."""
    suite = Suite(source)
    kernels: list[str] = []
    for word in shlex.split(header):
        key, _, value = word.partition("=")
        if word == "quick":
            suite.quick = True
        elif word in ("fast", "no-module"):
            suite.machine.append(f"--{word}")
        elif key in ("cpus", "memory", "append") and value:
            suite.machine += [f"--{key}", value]
        elif key in ("cost", "timeout", "skips") and value.isdecimal():
            setattr(suite, key, int(value))
        elif key in ("add", "needs") and value:
            getattr(suite, key).extend(value.split(","))
        elif key == "args":
            suite.args = shlex.split(value)
        elif key == "kernels" and set(value.split(",")) <= set(KERNELS):
            kernels = value.split(",")
        else:
            raise ValueError(f"cannot understand '{word}'")
    if not kernels:
        if suite.machine or suite.add:
            raise ValueError("it describes a guest, but has no kernels=")
        return [suite]
    return [
        replace(
            suite,
            kernel=kernel,
            quick=suite.quick and kernel == ("6.12" if "6.12" in kernels else kernels[0]),
            add=[file.replace("{kernel}", kernel) for file in suite.add],
            needs=[target.replace("{kernel}", kernel) for target in suite.needs],
        )
        for kernel in kernels
    ]


def discover(top: Path = TOP) -> list[Suite]:
    suites = []
    for path in sorted((top / "selftests").rglob("*")):
        if not path.is_file() or path.suffix not in ("", ".c", ".sh", ".py"):
            continue
        source = path.relative_to(top)
        lines = path.read_text(errors="replace").splitlines()[:HEADER_LINES]
        headers = [match[1] for match in map(HEADER.match, lines) if match]
        implied = [text for glob, text in IMPLIED.items() if source.match(f"selftests/{glob}")]
        for header in headers or implied:
            try:
                suites += parse(source, header)
            except ValueError as error:
                raise BadHeader(f"{source}: suite header: {error}") from error
    return suites
