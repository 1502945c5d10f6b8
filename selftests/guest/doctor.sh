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
{
	until mgang status | grep -q doctor-; do sleep 0.02; done
	taskset -c 3 chrt -f 81 sh -c 'sleep 0.08; i=0; while [ $i -lt 300 ]; do : $((i += 1)); done'
} &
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

if [ -d /sys/kernel/debug/sched/ext_server ]; then
	mount -t tmpfs none /sys/kernel/sched_ext
	echo enabled >/sys/kernel/sched_ext/state
	run mgang doctor --no-probe
	finds "a BPF scheduler for some tasks has a server of its own" 0 'ok fair-server .*keeps 10%'
	echo 1 >/sys/kernel/sched_ext/switch_all
	run mgang doctor --no-probe
	finds "one for all tasks replaces the fair server" 0 'ok fair-server .*keeps 5%'
	umount /sys/kernel/sched_ext
fi
if grep -qs lazy /sys/kernel/debug/sched/preempt; then
	echo lazy >/sys/kernel/debug/sched/preempt
	run mgang doctor --no-probe
	finds "lazy preemption is enough" 0 'ok preemption'
	echo full >/sys/kernel/debug/sched/preempt
fi

echo +cpuset >/sys/fs/cgroup/cgroup.subtree_control
mkdir /sys/fs/cgroup/small
echo 0-1 >/sys/fs/cgroup/small/cpuset.cpus
small='echo $$ >/sys/fs/cgroup/small/cgroup.procs; exec mgang doctor --duration 10ms'
run sh -c "$small --cpus 0-3"
finds "so is a cpuset that lacks the CPUs" 3 'problem cpusets the cpuset /small lacks CPUs 2-3'
finds "which keeps the probe from running" 3 'unknown overhead .*could not run'
run sh -c "$small --no-probe"
finds "by default it looks at those of the cpuset" 0 'This machine is fit on CPUs 0-1'

if grep -qs voluntary /sys/kernel/debug/sched/preempt && [ ! -e /sys/kernel/realtime ]; then
	echo voluntary >/sys/kernel/debug/sched/preempt
	run mgang doctor --no-probe
	finds "and voluntary preemption" 3 'problem preemption .*preempt=full'
	echo full >/sys/kernel/debug/sched/preempt
fi

run mgang exec --cpus 1-2 --wcet 9ms --period 10ms --speedup 1,1.9 -- \
	sh -c 'sleep 0.02; mgang doctor'
finds "a domain that exists is read, not probed" 0 "[a-z]+ overhead the slowest of the domain's"
finds "and its members are not strangers" 0 'ok rt-threads'
run mgang exec --wcet 8ms --period 10ms -- mgang doctor --save
like "its edges are not saved" "$status $err$(ls /etc/mgang 2>/dev/null)" '^3 .*is admitted$'

mkdir /etc/mgang
echo 'forty' >/etc/mgang/overhead
run mgang doctor --no-probe
finds "a saved overhead that cannot be read is a problem" 3 'problem saved-overhead /etc/mgang'
run mgang doctor --save --duration 10ms
like "saving replaces it" "$status $(tail -n 1 /etc/mgang/overhead)" '^0 [0-9]+us$'
rm -r /etc/mgang
run sh -c 'umask 077; mgang doctor --save --json --duration 20ms'
saved=$(($(figure suggested_ns) / 1000))us
is "the suggestion is saved, for all to read" \
	"$status $(ls /etc/mgang) $(su user -c 'tail -n 1 /etc/mgang/overhead')" "0 overhead $saved"
run mgang exec --wcet 8ms --period 10ms -- mgang status --json
is "exec uses it" "$(($(figure overhead_ns) / 1000))us" "$saved"
like "and says so" "$err" "$saved.*/etc/mgang/overhead"
echo '{"cpus": 1, "tasks": [{"name": "a", "wcet": "1ms", "period": "10ms"}]}' >one.json
run mgang run one.json --duration 10ms
like "so does run" "$out" "overhead $saved .*/etc/mgang/overhead"
run mgang run one.json --duration 10ms --overhead 200us
like "unless one is given" "$out" 'overhead 200us \(given\)'
finish
