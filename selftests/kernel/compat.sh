#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# The tests of the ABI pass when they are built as 32-bit programs.
#
# suite: kernels=6.1,6.12 cpus=4 cost=10 add=build/selftests/kernel/32/refusals,build/selftests/kernel/32/ioctls,build/selftests/kernel/32/admission,build/selftests/kernel/32/jobs
. tap.sh

for program in refusals ioctls admission jobs; do
	is "$program is a 32-bit program" "$(od -An -j4 -N1 -tu1 "$program" | tr -d ' ')" 1
	check "$program passes" "./$program"
done
finish
