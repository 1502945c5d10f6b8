#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# From a program to a task that is on time, in two commands: profile, and the exec line that it
# prints. The guest's CPUs are equally fast only while all are busy, hence --load and the hogs.
#
# suite: kernels=6.12 cpus=4 cost=35 add=build/userlib/examples/blur-omp
. tap.sh

frames=20

run mgang profile --load --cpus 2-3 --runs 2 -- blur-omp -W 64 -H 300
diag "$err" "$out"
is "the example is profiled" "$status" 0
line=$(printf '%s\n' "$err" | sed -n 's/^  mgang exec //p')
like "and a second CPU speeds it up" "$line" ' --speedup 1,1\.[2-9][0-9]* -- blur-omp -W 64 -H 300$'

# micros OPTION: its value in the exec line
micros() {
	echo "$line" | sed "s/.*$1 \([0-9.]*\)ms .*/\1/" | awk '{ printf "%d", $1 * 1000 + 0.5 }'
}

period=$(micros --period)
is "the work is more than one CPU can do in the period" $(($(micros --wcet) > period)) 1

hogs=
for cpu in 0 1 2 3; do
	taskset -c "$cpu" sh -c 'while :; do :; done' &
	hogs="$hogs $!"
done

run sh -c "mgang exec --cpus 2-3 $line -n $frames -p $period"
diag "$out$err"
like "under exec, beside a hog on every CPU, no frame is late" "$status $out$err" \
	"^0 .*frames=$frames late=0 .*picture=right"
run taskset -c 2-3 blur-omp -W 64 -H 300 -n 3 -p "$period"
diag "$out$err"
like "without it, frames are late on the same CPUs" "$status $out$err" '^1 .*late=[1-9]'

# shellcheck disable=SC2086 # a list of numbers
kill $hogs
finish
