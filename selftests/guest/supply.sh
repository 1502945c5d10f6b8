#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# suite: kernels=6.12 cost=35 add=selftests/guest/lib/results.sh,build/selftests/guest/least-supply
#
# Plain programs under "mgang exec", beside hogs, get C in every window by their own clocks;
# and jobs that fit in one slot answer early.
# shellcheck disable=SC2016,SC2086 # for inner shells; lists of numbers
# shellcheck source=selftests/check/tap.sh
. tap.sh
# shellcheck source=selftests/guest/lib/results.sh
. ./results.sh

mkfifo admitted gate
exec 3<>admitted 4<>gate

# arrives WCET_US/PERIOD_US: returns once it waits at the gate, or is refused
arrives() {
	{
		mgang exec --wcet "${1%/*}us" --period "${1#*/}us" -- \
			sh -c 'echo >&3; read -r _ <&4; exec least-supply "$0" 100000' "${1#*/}" \
			>"got-${1%/*}" || echo >&3
	} &
	tools="$tools $!"
	read -r _ <&3
}

start_hogs 0 1 2 3
slow=50000/66667 video=25000/33333 loop=200/1000
for order in "$slow $video $loop" "$slow $loop $video" "$video $slow $loop" \
	"$video $loop $slow" "$loop $slow $video" "$loop $video $slow"; do
	tools=
	# Beside hogs it would take the tools longer to start than the programs to run.
	kill -STOP $hogs
	for task in $order; do
		arrives "$task"
	done
	is "$order: all are admitted at once" "$(mgang status --json | grep -c '"wcet_ns"')" 3
	kill -CONT $hogs
	printf '\n\n\n' >&4
	wait $tools
	for task in $order; do
		between "least supply of $task, us" "$(reported least_us "got-${task%/*}")" \
			"${task%/*}" "${task#*/}"
	done
done

run mgang exec --wcet 90ms --period 100ms -- least-supply 100000 150000
between 'least supply of 90 ms in 100, us' "$(reported least_us)" 90000 100000
run mgang exec --wcet 2ms --period 20ms --deadline 5ms -- least-supply 5000 30000
between 'least supply of 2 ms within a deadline of 5, us' "$(reported least_us)" 2000 5000
stop_hogs

seq 3 | sed 's/.*/{"name": "t&", "wcet": "1ms", "period": "10ms"},/' |
	(echo '{"cpus": 3, "tasks": [' && cat && echo ']}') >three.json
run mgang run three.json --hogs --duration 100ms --json
on_time 'three light tasks' '10 10 10'
between 'their worst response, us' \
	$(($(each max_response_ns | xargs -n 1 | sort -n | tail -n 1) / 1000)) 950 1400

# On one CPU their slots follow each other, so the last waits for the other two.
sed 's/"cpus": 3/"cpus": 1, "quantum": "10ms"/' three.json >one.json
run mgang run one.json --together --duration 30ms --json
on_time 'released together' '3 3 3'
between 'their worst response, us' \
	$(($(each max_response_ns | xargs -n 1 | sort -n | tail -n 1) / 1000)) 2850 10000
finish
