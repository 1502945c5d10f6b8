# SPDX-License-Identifier: GPL-2.0
"""Finds the test suites, and reads what their headers say about them."""

import re
import shlex
from dataclasses import dataclass, field, replace
from pathlib import Path

from tiers import MAIN, PORTABLE, SLOW, X86_ONLY, among

TOP = Path(__file__).resolve().parents[2]
DEFAULT_KERNEL = "6.12"
# "arm64" is that architecture's default kernel.
KERNELS = ("6.1", "6.12", "6.12-rt", "latest", "debug", "arm64", "6.12-arm64", "latest-arm64")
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
    on_request: bool = False
    args: list[str] = field(default_factory=list)
    add: list[str] = field(default_factory=list)
    needs: list[str] = field(default_factory=list)
    machine: list[str] = field(default_factory=list)

    @property
    def stem(self) -> str:
        return str(self.source.relative_to("selftests").with_suffix(""))

    @property
    def name(self) -> str:
        where = [f"[{self.kernel}]"] if self.kernel else []
        return " ".join([self.stem, *self.args, *where])

    @property
    def arch(self) -> str:
        return "arm64" if self.kernel.endswith("arm64") else "amd64"

    @property
    def release(self) -> str:
        """The kernel, as selftests/vm/kernel names it."""
        return "6.12-rt-arm64" if self.kernel == "arm64" else self.kernel

    @property
    def tier(self) -> str:
        """The first of "make check-quick", "make check" and "make check-all" that runs it."""
        if self.quick:
            return "quick"
        elsewhere = {self.kernel, *self.args} & set(KERNELS) - {DEFAULT_KERNEL}
        return "main" if among(self.stem, MAIN) and not elsewhere else "rest"

    @property
    def program(self) -> str:
        if self.source.suffix == ".c":
            return str("build" / self.source.with_suffix(""))
        return str(self.source)

    @property
    def limit(self) -> int:
        """Seconds after which it counts as hung; ample, since hosts are slow and shared."""
        return self.timeout or max(600, 10 * self.cost)

    def targets(self, arch: str) -> list[str]:
        """What make must build first, with that GUEST_ARCH."""
        programs = [self.program, *(file.split(":")[0] for file in self.add)]
        if self.kernel or (self.source.suffix != ".c" and self.source.parent.name != "lint"):
            programs.append("build/mgang")
        programs = [target for target in programs if target.startswith("build/")]
        if arch != "amd64":
            return [f"build/{arch}{path[5:]}" for path in programs if arch == self.arch]
        module = [f"build/module-{self.release}/mgang.ko"] if self.kernel else []
        return module + self.needs + (programs if arch == self.arch else [])

    def command(self) -> list[str]:
        if not self.kernel:
            return [self.program, *self.args]
        command = ["selftests/vm/run", "--arch", self.arch, "--timeout", str(self.limit)]
        command += ["--kernel", self.release.removesuffix("-arm64")]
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
        elif key in ("cpus", "speeds", "memory", "append") and value:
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
    first = DEFAULT_KERNEL if DEFAULT_KERNEL in kernels else kernels[0]
    return [
        replace(
            suite,
            kernel=kernel,
            quick=suite.quick and kernel == first,
            add=[file.replace("{kernel}", kernel) for file in suite.add],
            needs=[target.replace("{kernel}", kernel) for target in suite.needs],
        )
        for kernel in kernels
    ]


def widen(runs: list[Suite]) -> list[Suite]:
    """The runs of one file, and those that follow from them on the newest kernel and arm64."""
    more = []
    for kernel in ("latest", "arm64"):
        if any(run.kernel == kernel for run in runs):
            continue
        more += [
            replace(run, kernel=kernel, quick=False, on_request=among(run.stem, SLOW))
            for run in runs
            if run.kernel == DEFAULT_KERNEL and among(run.stem, PORTABLE)
            and not (kernel == "arm64" and among(run.stem, X86_ONLY))
        ]
    return runs + more


def discover(top: Path = TOP) -> list[Suite]:
    suites = []
    for path in sorted((top / "selftests").rglob("*")):
        if not path.is_file() or path.suffix not in ("", ".c", ".sh", ".py"):
            continue
        source = path.relative_to(top)
        lines = path.read_text(errors="replace").splitlines()[:HEADER_LINES]
        headers = [match[1] for match in map(HEADER.match, lines) if match]
        implied = [text for glob, text in IMPLIED.items() if source.match(f"selftests/{glob}")]
        try:
            suites += widen([run for text in headers or implied for run in parse(source, text)])
        except ValueError as error:
            raise BadHeader(f"{source}: suite header: {error}") from error
    return suites
