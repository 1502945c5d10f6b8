#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Programs built against the first release work with this module and this library,
# and this library and tool do what they can with that release's module.
#
# suite: kernels=6.12 cpus=4 cost=25 add=build/released,build/released.ko,build/libmgang.so.1,build/selftests/guest/old-module,selftests/tasksets/video.json
# shellcheck source=selftests/check/tap.sh
. tap.sh

# loads PROGRAM...: the folder of the library that the program gets
loads() {
	env LD_TRACE_LOADED_OBJECTS=1 "$@" | sed -n 's,.*=> \(.*\)/libmgang.*,\1,p' | xargs realpath
}

new="LD_LIBRARY_PATH=$PWD"

is 'a released program has its own library' "$(loads released/library)" "$PWD/released"
is 'or is given this one' "$(loads "$new" released/library)" "$PWD"

check "the release's tests of jobs, by raw ioctls" released/jobs
check 'of a change of terms' released/change -v pinned
check 'of the library' released/library
check 'and those with this library' env "$new" released/library
run env "$new" released/skeleton
like 'the skeleton, with this library' "$status $out" '^0 [0-9]+ jobs, 0 late$'

run released/mgang run video.json --hogs --duration 100ms
is "the release's tool runs a set with no miss" "$status $err" '0 '

mgang exec --name slow --wcet 25ms --period 33.333ms -- sleep 0.5 &
sleep 0.1
run mgang exec --name fast --wcet 200us --period 1ms -- released/mgang status --json
is 'and reads a domain of two clusters' "$status $(echo "$out" | grep '"name"' | sort | xargs)" \
	'0 name: fast, name: slow,'
wait

check "the release's module loads" sh -c 'rmmod mgang && insmod released.ko'
check 'this library serves a released program with it' env "$new" released/library
check 'and names what the module lacks' ./old-module
run mgang exec --name plain --wcet 2ms --period 10ms -- mgang status
like 'this tool runs and lists a task' "$status $(echo "$out" | grep -c plain)" '^0 [1-9]'
for option in '--width 2' '--deadline 5ms'; do
	# shellcheck disable=SC2086 # an option and its value
	run mgang exec --wcet 2ms --period 10ms $option -- echo started
	like "and says that it is too old for $option" "$status $out$err" '^[1-9].*too old'
done
finish
