#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The module compiles with no warning from W=1 or sparse.
#
# suite: cost=50 args=6.1
# suite: cost=50 args=6.12-rt
set -u
# shellcheck source=selftests/check/tap.sh
. tap.sh

# Sparse is older than these kernels and grumbles about their own headers.
run make BUILD="$TMPDIR/build" W=1 C=1 "module-$1"
is "the module builds for $1" "$status" 0
like "sparse has read it" "$out" '^ *CHECK .*/kmod/'
unlike "W=1 and sparse are silent on $1" \
	"$(printf '%s\n' "$out" "$err" | grep -vE '^/[^:]*/usr/src/linux-headers-')" \
	'(warning|error|WARNING|ERROR):'
finish
