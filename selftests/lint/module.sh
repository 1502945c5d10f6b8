#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The module compiles with no warning from W=1 or sparse.
#
# suite: cost=15 args=6.1 needs=build/module-6.1/mgang.ko
# suite: cost=15 args=6.12 needs=build/module-6.12/mgang.ko
# suite: cost=15 args=6.12-rt needs=build/module-6.12-rt/mgang.ko
set -u
# shellcheck source=selftests/check/tap.sh
. tap.sh

# The guests' module has been built with the same flags, so only sparse has work to do.
# It is older than these kernels and grumbles about their own headers.
run make WERROR=1 C=2 "module-$1"
is "the module builds for $1" "$status" 0
like "with W=1, and warnings as errors" "$(head -n 1 "build/module-$1/kmod/.main.o.cmd")" \
	'-DKBUILD_EXTRA_WARN1 .*-Werror '
like "sparse has read it" "$out" '^ *CHECK .*/kmod/'
unlike "W=1 and sparse are silent on $1" \
	"$(printf '%s\n' "$out" "$err" | grep -vE '^/[^:]*/usr/src/linux-headers-')" \
	'(warning|error|WARNING|ERROR):'
finish
