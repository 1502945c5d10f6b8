#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# suite: kernels=6.12 cost=35 add=build/userlib/examples/skeleton,selftests/guest/lib/results.sh,selftests/tasksets/*.json
#
# mgang run on the reference sets, with a hog on every CPU, and its synthetic load.
# shellcheck source=selftests/check/tap.sh
. tap.sh
# shellcheck source=selftests/guest/lib/results.sh
. ./results.sh

# gang CPUS: a set that no module is needed to run, whose job takes 19 ms on one CPU
gang() {
	echo '{"cpus": '"$1"', "tasks": [{"name": "gang", "wcet": "20ms", "period": "'"$2"'",
		"speedup": [1, 1.5, 1.9]}]}' >gang.json
	run mgang run gang.json --no-module --duration "$2" --json
}

gang 1 40ms
between 'alone, the load takes its work, us' $(($(each max_response_ns) / 1000)) 19000 19400
gang 2 16ms
between 'on two CPUs, 1/1.5 of that' $(($(each max_response_ns) / 1000)) 12666 13100
gang 3 12ms
between 'on three, 1/1.9' $(($(each max_response_ns) / 1000)) 10000 10400

run mgang run dhall.json --hogs --duration 480ms --json
on_time dhall '48 48 48 40'
run mgang run video.json --hogs --duration 480ms --json
on_time video '14 28 80'
run mgang run video.json --hogs --duration 400ms --json --sporadic --policy canonical
is 'video at arbitrary phases' "$status $(each misses)" '0 0 0 0'
between 'with fewer jobs than periods' "$(each jobs | cut -d ' ' -f 3)" 53 64

run mgang run video.json --hogs --duration 200ms --json --no-module
like 'without the module it is late' "$status $(each misses)" '^1 [1-9]'
run mgang run video.json --hogs --duration 200ms --json --demand steer=150%
like 'a task at 150% misses, and no other' "$status $(each misses)" '^1 [1-9] 0 0$'
like 'by overruns' "$(each overruns), $(each shortfalls)" '^[1-9] 0 0, 0 0 0$'
like 'with no burst of jobs to catch up' "$(each jobs), $(each skipped)" '^3 11 33, [1-3] 0 0$'

run mgang run video.json --hogs --duration 300ms --json --sporadic --policy partitioned
is 'a job-level policy at arbitrary phases' "$status $(each misses)" '0 0 0 0'

seq 100 | sed 's/.*/{"name": "t&", "wcet": "200us", "period": "50ms"},/' |
	(echo '{"cpus": 4, "tasks": [' && cat && echo ']}') >many.json
run sh -c 'ulimit -S -n 20; mgang run many.json --duration 100ms --json --demand 50%'
on_time 'more tasks than the limit on descriptors' "$(yes 2 | head -n 100 | xargs)"

(sleep 0.1 && mgang stop >/dev/null) &
run mgang run dhall.json --duration 100s --json --demand 5%
is 'a run that is stopped says so' "$status $(each ended)" '0 stopped stopped stopped stopped'
wait

run skeleton
is 'the skeleton admits itself' "$status $out$err" '0 25 jobs, 0 late'

run mgang run paper.json
like "the paper's example has no room for a reserve" "$status $err" '^3 .*throttle'
echo -1 >/proc/sys/kernel/sched_rt_runtime_us
for file in /sys/kernel/debug/sched/fair_server/cpu*/runtime; do
	[ ! -e "$file" ] || echo 0 >"$file"
done
run mgang run paper.json --hogs --overhead 100us --duration 400ms --json
on_time "the paper's example" '100 100'
run mgang run edf-us-trap.json --hogs --duration 500ms --json
on_time edf-us-trap '5 5 50'
finish
