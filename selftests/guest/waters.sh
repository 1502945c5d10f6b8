#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# suite: kernels=6.12 cpus=8 cost=20 add=selftests/guest/lib/results.sh,selftests/tasksets/waters2019.json
#
# The set of the WATERS 2019 challenge, for its longest period, with a hog on every CPU.
# shellcheck source=selftests/check/tap.sh
. tap.sh
# shellcheck source=selftests/guest/lib/results.sh
. ./results.sh

run mgang run waters2019.json --hogs --duration 400ms --json
on_time waters2019 '80 40 26 26 12 4 12 6 1'
finish
