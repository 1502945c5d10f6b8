# SPDX-License-Identifier: GPL-2.0
"""Where a measure runs: in a lockstep guest, or on this machine if the module is loaded.

Both run the same shell script over the same programs.
"""

import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
TOP = HERE.parents[1]
PROGRAMS = TOP / "build/selftests/bench"

Figures = dict[str, Any]


class Unfit(Exception):
    """This machine cannot take a measure."""


def output(*command: str | Path, stdin: str = "", cwd: Path = TOP) -> str:
    done = subprocess.run(command, input=stdin, stdout=subprocess.PIPE, text=True, cwd=cwd)
    if done.returncode:
        raise SystemExit(f"bench: {command[0]} exited with {done.returncode}")
    return done.stdout


def cpu_list(cpus: list[int]) -> str:
    return ",".join(map(str, cpus))


@dataclass(frozen=True)
class Machine:
    """A machine with so many CPUs to measure on. Only a guest can choose its kernel."""

    emulated: bool
    size: int
    kernel: str = "6.12"

    @property
    def online(self) -> list[int]:
        return list(range(self.size)) if self.emulated else sorted(os.sched_getaffinity(0))

    @property
    def cpus(self) -> list[int]:
        if len(self.online) < self.size:
            raise Unfit(f"it needs {self.size} CPUs")
        return self.online[-self.size:]

    def run(self, script: str, files: dict[str, str], programs: list[Path],
            module: bool = True) -> str:
        """Runs the script in a folder that holds the files and the programs."""
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            for file, text in {**files, "script": script}.items():
                (folder / file).write_text(text)
            for program in programs:
                shutil.copy(program, folder)
            if not self.emulated:
                return output("sh", "-e", "script", cwd=folder)
            return output(TOP / "selftests/vm/run", f"--kernel={self.kernel}",
                          f"--cpus={self.size}", "--no-tool", "--timeout=3600",
                          *([] if module else ["--no-module"]),
                          *(f"--add={file}" for file in folder.iterdir()),
                          "--", "sh", "-e", "script")
