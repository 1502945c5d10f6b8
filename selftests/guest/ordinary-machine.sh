#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# suite: kernels=6.1,6.12 cpus=2 cost=70 add=chrt,prlimit,build/selftests/guest/barriers,build/selftests/guest/least-supply,selftests/guest/lib/results.sh
#
# What a program meets on a machine that was not prepared for it, and what it is told.
# shellcheck disable=SC2016,SC2086 # for inner shells; $task is several words
# shellcheck source=selftests/check/tap.sh
. tap.sh
# shellcheck source=selftests/guest/lib/results.sh
. ./results.sh

task='mgang exec --cpus 1 --wcet 8ms --period 10ms'

# Each run holds a whole period of throttling. That of the fair server cannot be changed safely.
if [ -d /sys/kernel/debug/sched/fair_server ]; then
	spin='least-supply 10000 2020000'
else
	echo 95000 >/proc/sys/kernel/sched_rt_runtime_us
	echo 100000 >/proc/sys/kernel/sched_rt_period_us
	spin='least-supply 10000 220000'
fi

joined() {
	printf '%s\n' "$1" | tr -s '\n ' ' '
}

taskset -c 1 chrt -f 40 barriers 1000 10000 1000 &
audio=$!
sleep 0.02
run mgang doctor --cpus 1 --no-probe --duration 50ms
like 'the doctor measures a real-time thread below the tasks' "$status $(joined "$out")" \
	"^3 .*problem rt-threads .* (9|10)\.[0-9]% .*throttle.*barriers \($audio, priority 40\).*taskset"
start_hogs 1
run $task -- $spin
like 'admission names it' "$err" "throttles.*barriers \($audio, priority 40\)"
between 'it does have the task throttled: least supply, us' "$(reported least_us)" 0 7000
like 'and exec says what was stolen' "$err" '[0-9]ms of the supply .* was stolen'
lift=$(echo "$err" | sed -n 's/.*lift the limits as root: //p')

taskset -p -c 0 $audio >/dev/null
run $task -- $spin
between 'moving it mends that' "$(reported least_us)" 8000 10000
is 'and ends the warnings' "$err" ''

stop_hogs
check 'the advice to lift the limits can be run' sh -ec "${lift:-false}"
taskset -p -c 1 $audio >/dev/null
start_hogs 1
run $task -- $spin
between 'and mends it too' "$(reported least_us)" 8000 10000
is 'with no warning' "$err" ''
kill $audio
stop_hogs

run prlimit --rttime=200000 mgang exec --wcet 5ms --period 10ms -- least-supply 10000 480000
is "PipeWire's limit on real-time threads kills nothing" "$status $err" '0 '
run prlimit --rttime=30000 mgang exec --wcet 150ms --period 100ms --speedup 1,2 -- \
	least-supply 10000 80000
is 'nor on a CPU that the task keeps' "$status $err" '0 '
long="mgang exec --quantum 50ms --wcet 45ms --period 50ms -- least-supply 10000 100000"
run prlimit --rttime=10000 $long
like 'a limit below a frame is named at the start' "$err" 'may be killed by its RLIMIT_RTTIME of 10ms'
like 'and when it kills' "$status $(joined "$err")" '^137 .*was probably killed by its RLIMIT'
run prlimit --rttime=10000:unlimited $long
like 'a soft one too' "$status $(joined "$err")" '^152 .*was probably killed by .* of 10ms'

# wander TIMES: a member sets its own affinity that often, and then computes
wander() {
	run $task -- sh -c 'for _ in $(seq "$0"); do
		taskset -p -c 0 $$ >/dev/null; i=0; while [ $((i += 1)) -lt 500 ]; do :; done; done' "$1"
}
wander 1
like 'a thread that was put back is said to be' "$err" '1 time, and was put back'
wander 6
like 'and so is one that was barred' "$err" '1 thread .* lost real-time priority'
unlike 'which was not put back' "$err" 'put back'
finish
