#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Runs the tutorial's commands, as they stand on the page.
#
# suite: kernels=6.12 cost=60 add=Documentation/tutorial.rst,build/userlib/examples/blur-omp
# shellcheck source=selftests/check/tap.sh
. tap.sh

# A command starts with "$ " and goes on in lines that start with "> ".
awk '/^    \$ / { file = sprintf("step%02d", ++n) } /^    [$>] / { print substr($0, 7) >file }' \
	tutorial.rst
for step in step*; do
	run sh -e "$step"
	is "$(head -n 1 "$step")" "$status" 0
	diag "$out" "$err"
done
like "the picture shows the tasks" "$(cat out/run.svg)" '>audio'
finish
