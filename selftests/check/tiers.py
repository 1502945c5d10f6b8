# SPDX-License-Identifier: GPL-2.0
"""Which suites "make check" runs, and which also run on the newest kernel and on arm64."""

from fnmatch import fnmatch

# Beside the quick ones, "make check" runs these on the host or on the default kernel. They
# may need no package from a list that says "# check-all", and must fit in ten minutes.
MAIN = [
    "abi/*", "check/*", "cli/*", "unit/*", "lint/*", "docs/manual",
    "guest/library", "guest/robots", "guest/status",
    "kernel/change", "kernel/clusters", "kernel/deadlines", "kernel/rigid", "kernel/theft",
]

# What runs on 6.12 also runs on the newest kernel, and on arm64.
PORTABLE = ["kernel/*", "guest/*", "docs/tutorial"]

# But not these, which need x86-64 programs that the arm64 guest lacks.
X86_ONLY = [
    "kernel/compat", "guest/profile*", "guest/rigid-programs", "guest/service",
    "guest/trace-tools", "docs/tutorial",
]

# These are long, and run there only when they are asked for by name.
SLOW = [
    "docs/tutorial", "guest/chosen-threads", "guest/default-cpus", "guest/exec",
    "guest/ordinary-machine", "guest/profile*", "guest/programs", "guest/responses",
    "guest/rigid-programs", "guest/service", "guest/supply", "guest/waters",
    "kernel/churn", "kernel/policies", "kernel/saturation",
]


def among(name: str, patterns: list[str]) -> bool:
    return any(fnmatch(name, pattern) for pattern in patterns)
