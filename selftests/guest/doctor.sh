#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# The doctor on a real kernel: its probe, and settings that the test spoils.
#
# suite: kernels=6.12,6.12-rt cpus=4 cost=15 add=chrt
# shellcheck disable=SC2016 # for inner shells
. tap.sh

# finds NAME STATUS PATTERN: in the last report, with each fix on the line of its finding
finds() {
	like "$1" "$(printf '%s\n' "$out" | sed 'N; s/\n  */. /; P; D' | tr -s ' ' | sed "s/^/$status /")" \
		"^$2 $3"
}

# figure KEY: from the last JSON
figure() {
	printf '%s\n' "$out" | sed -n "s/.*\"$1\": \([0-9]*\).*/\1/p"
}

settings() {
	cat /proc/sys/kernel/sched_rt_* /sys/kernel/debug/sched/fair_server/*/* 2>/dev/null
	mgang status
}

before=$(settings)
run mgang doctor --json --duration 100ms
median=$(figure median_loss_ns) worst=$(figure worst_loss_ns) edge=$(figure worst_edge_ns)
suggested=$(figure suggested_ns)
diag "slots lost $median ns (median) to $worst ns; slowest edge $edge ns; suggested $suggested ns"
like "the guest is fit" "$status $(printf '%s' "$out" | tr -d '\n')" '^0 .*"fit": true'
unlike "and no check is left open" "$out" '"level": "(unknown|problem)"'
is "the probe times four slots a frame" "$(figure slots)" 200
# A slot is over 300 us long, and two context switches take more than 1 us.
is "each loses a part" $((median > 1000 && worst >= median && worst < 300000 && edge > 0)) 1
is "the suggestion covers the worst" $((suggested > worst && suggested > edge)) 1
is "it changes nothing, and leaves nothing" "$(settings)" "$before"

# It comes in the middle of the probe, which first lets its threads settle for 50 ms.
taskset -c 3 chrt -f 80 sh -c 'sleep 0.1; i=0; while [ $i -lt 300 ]; do : $((i += 1)); done' &
run mgang doctor --cpus 3 --duration 100ms
wait
finds "the probe notices an intruder" 0 'warning overhead .*too small'

chrt -f 90 sleep 600 &
sleep 0.02
run mgang doctor --no-probe
finds "a real-time thread is named" 0 "warning rt-threads .*sleep \($!, priority 90\)"
kill $!

echo 800000 >/proc/sys/kernel/sched_rt_runtime_us
run mgang doctor
finds "heavy throttling is a problem" 3 'problem rt-throttling .*keeps 20%.*sysctl'
echo 950000 >/proc/sys/kernel/sched_rt_runtime_us

echo +cpuset >/sys/fs/cgroup/cgroup.subtree_control
mkdir /sys/fs/cgroup/small
echo 0-1 >/sys/fs/cgroup/small/cpuset.cpus
run sh -c 'echo $$ >/sys/fs/cgroup/small/cgroup.procs; exec mgang doctor --duration 10ms'
finds "so is a cpuset" 3 'problem cpusets the cpuset /small lacks CPUs 2-3'
finds "which keeps the probe from running" 3 'unknown overhead .*could not run'

if [ -e /sys/kernel/debug/sched/preempt ] && [ ! -e /sys/kernel/realtime ]; then
	echo voluntary >/sys/kernel/debug/sched/preempt
	run mgang doctor --no-probe
	finds "and voluntary preemption" 3 'problem preemption .*preempt=full'
	echo full >/sys/kernel/debug/sched/preempt
fi

run mgang exec --cpus 1-2 --wcet 9ms --period 10ms --speedup 1,1.9 -- \
	sh -c 'sleep 0.02; mgang doctor'
finds "a domain that exists is read, not probed" 0 "[a-z]+ overhead the slowest of the domain's"
finds "and its members are not strangers" 0 'ok rt-threads'

finish
