#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Write the library's section 3 pages from the comments in its header.

    library.py [FOLDER]

kernel-doc's own man output is a section 9 page with no header to include. The
pages are kept in the tree, so that building the library needs no Python.
"""

import re
import sys
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
HEADER = HERE.parents[1] / "userlib/include/mgang.h"
SPDX = '.\\" SPDX-License-Identifier: GPL-2.0 OR MIT\n'

# Each page, its subject, and the entry of the header at which it starts.
PAGES = [
    ("mgang_open", "open and query the gang scheduler", "mgang_now"),
    ("mgang_snapshot_take", "list tasks, CPUs and slots", "mgang_snapshot_take"),
    ("mgang_request_new", "admit a set of tasks", "mgang_task_spec"),
    ("mgang_overhead_read", "read the machine's overhead and CPUs", "mgang_overhead"),
    ("mgang_throttling_read", "check the limits on real-time threads", "mgang_throttling"),
    ("mgang_task_admit", "get, join and change a task", "mgang_task_admit"),
    ("mgang_job_wait", "release, await and complete jobs", "mgang_task_start"),
    ("mgang_pool_new", "run malleable parallel loops", "mgang_pool_new"),
    ("mgang_set_hooks", "attach a tracer", "mgang_hooks"),
]


@dataclass
class Entry:
    """A function, structure or type, with its comment."""

    title: str
    summary: str
    fields: list[tuple[str, str]]
    paragraphs: list[str]
    declaration: str

    @property
    def name(self) -> str:
        return self.title.split()[-1].removesuffix("()")

    @property
    def is_function(self) -> bool:
        return self.title.endswith("()")


def read_entries() -> list[Entry]:
    entries = []
    for comment, declaration in re.findall(
        r"^/\*\*\n((?: \*(?!/).*\n)*) \*/\n((?:.+\n)*)", HEADER.read_text(), re.MULTILINE
    ):
        text = re.sub(r"^ \* ?", "", comment, flags=re.MULTILINE).replace("\n\t", " ")
        if text.startswith("DOC:"):
            continue
        head, *paragraphs = text.strip().split("\n\n")
        title, summary = head.split("\n")[0].split(" - ", 1)
        fields = re.findall(r"^@(\w+): (.*)", head, re.MULTILINE)
        entries.append(Entry(title, summary, fields, paragraphs, declaration))
    return entries


def markup(text: str) -> str:
    text = re.sub(r"-(?=E[A-Z0-9]{3}|1\b|>|-)|(?<=-)-", r"\\-", " ".join(text.split()))
    text = re.sub(r"``(.*?)``", r"\\fB\1\\fP", text)
    text = re.sub(r"[@&]((?:struct |enum )?\w+)", r"\\fI\1\\fP", text)
    return re.sub(r"\b(\w+)\(\)", r"\\fB\1\\fP()", text).replace("Return:", "Returns")


def section(entry: Entry) -> str:
    declaration = entry.declaration.expandtabs(4)
    if entry.title.split()[0] != "struct":
        start, arguments = re.split(r"\((?!\*)", " ".join(declaration.split()), maxsplit=1)
        declaration = f"{start}({arguments}\n"
        if len(declaration) > 72:
            declaration = f"{start}(\n    " + arguments.replace(", ", ",\n    ") + "\n"
    lines = [f".SS {entry.title}", f".EX\n{declaration}.EE", ".PP"]
    lines.append(markup(entry.summary[0].upper() + entry.summary[1:] + "."))
    lines += [f".TP\n.I {name}\n{markup(text)}" for name, text in entry.fields]
    lines += [f".PP\n{markup(text)}" for text in entry.paragraphs]
    return "\n".join(lines) + "\n"


def page(name: str, subject: str, entries: list[Entry]) -> str:
    functions = ",\n".join(entry.name for entry in entries if entry.is_function)
    return (
        f'{SPDX}.\\" Made from mgang.h by library.py.\n'
        f'.TH {name.upper()} 3 "" mgang "mgang manual"\n.nh\n.ad l\n'
        f".SH NAME\n{functions} \\- {subject}\n"
        ".SH SYNOPSIS\n.B #include <mgang.h>\n.PP\nLink with\n.BR \\-lmgang .\n"
        f".SH DESCRIPTION\n{''.join(map(section, entries))}"
        ".SH SEE ALSO\n.BR libmgang (3)\n"
    )


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else HERE
    entries = read_entries()
    names = [entry.name for entry in entries]
    starts = [names.index(first) for _, _, first in PAGES] + [len(entries)]
    for (name, subject, _), start, end in zip(PAGES, starts, starts[1:]):
        for entry in entries[start:end]:
            if entry.is_function:
                (folder / f"{entry.name}.3").write_text(f".so man3/{name}.3\n{SPDX}")
        (folder / f"{name}.3").write_text(page(name, subject, entries[start:end]))


if __name__ == "__main__":
    main()
