#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# suite: kernels=6.12,6.12-rt cost=10 add=selftests/guest/lib/results.sh,selftests/tasksets/robot.json,selftests/tasksets/gangs.json
#
# Fast loops beside slow parallel tasks, and rigid gangs, with a hog on every CPU.
# shellcheck source=selftests/check/tap.sh
. tap.sh
# shellcheck source=selftests/guest/lib/results.sh
. ./results.sh

run mgang run robot.json --hogs --duration 300ms --json
on_time robot '300 120 9 3 6'
run mgang run gangs.json --hogs --duration 200ms --json
on_time gangs '6 10 10'
finish
