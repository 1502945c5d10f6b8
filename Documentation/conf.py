# SPDX-License-Identifier: GPL-2.0
"""Sphinx settings. "make docs" passes the version, and a kernel tree for kernel-doc."""

import os
import sys
from pathlib import Path

_kernel = Path(os.environ["KERNEL_SOURCE"])
sys.path.append(str(_kernel / "Documentation/sphinx"))
# The kernel's tree is not ours to write in.
sys.dont_write_bytecode = True
os.environ.setdefault("srctree", str(_kernel))

project = "mgang"
author = "The mgang authors"
copyright = f"2026, {author}"

extensions = ["kerneldoc"]
kerneldoc_bin = str(_kernel / "scripts/kernel-doc")
kerneldoc_srctree = str(Path(__file__).resolve().parents[1])

primary_domain = "c"
highlight_language = "none"
html_theme = "alabaster"
html_theme_options = {"page_width": "1100px", "description": "Gang scheduling for Linux"}
