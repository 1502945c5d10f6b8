#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Beside hogs, no job of "mgang run" takes longer than "mgang check" says that it can.
#
# suite: kernels=6.12 cost=35 add=jq,selftests/tasksets/robot.json,selftests/tasksets/gangs.json
# shellcheck disable=SC2016 # jq has variables of its own
. tap.sh

# draw SEED: a set for three CPUs, with a malleable or rigid task and some deadlines
draw() {
	jq -n --argjson seed "$1" '
		[limit(20; $seed | recurse(. * 16807 % 2147483647))][4:] as $random
		| def pick($i): .[$random[$i] % length];
		{cpus: 3, tasks: [range(4) as $t | ([5000, 10000, 16667, 20000] | pick(4 * $t)) as $period
			| {name: "t\($t)", period: "\($period)us",
				wcet: "\($period * ([range(8; 25)] | pick(4 * $t + 1)) / 100 | floor)us"}
			+ ([{}, {deadline: "\($period * 0.6 | floor)us"}] | pick(4 * $t + 2))
			+ if $t > 0 then {} else [{width: 2}, {speedup: [1, 1.5, 1.8], deadline: "\($period)us",
				wcet: "\($period * 1.1 | floor)us"}][$seed % 2] end]}' >"random-$1.json"
}

# bounded FILE DURATION KEY [OPTION]: every task has jobs, and none took longer than its KEY
bounded() {
	run mgang run --json --hogs --duration "$2" "$1" ${4:+"$4"}
	rows=$(printf '%s' "$out" | jq -r --slurpfile plan bounds --arg key "$3" '
		[.tasks, $plan[0].tasks] | transpose[] | .[1][$key] as $bound | .[0]
		| "\(if .jobs > 0 and .max_response_ns <= $bound then "within" else "beyond" end)"
			+ " \(.name): \(.max_response_ns) of \($bound) ns, \(.jobs) jobs"')
	is "$1 ${4:-periodic}" "$status $(printf '%s\n' "$rows" | grep -c ^within)" \
		"0 $(grep -c '"wcet"' "$1")"
	diag "$rows" ${err:+"$err"}
}

# try FILE PERIODIC SPORADIC: how long to run it in each way
try() {
	mgang check --json "$1" >bounds
	bounded "$1" "$2" response_ns
	bounded "$1" "$3" any_phase_response_ns --sporadic
}

try robot.json 100ms 200ms
try gangs.json 67ms 100ms
for seed in 1 2 3; do
	draw "$seed"
	try "random-$seed.json" 40ms 80ms
done
finish
