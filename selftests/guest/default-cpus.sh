#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# suite: kernels=6.12 append=isolcpus=2,3 cost=6 add=selftests/guest/lib/results.sh
#
# The CPUs of a domain that names none, or only their number.
# shellcheck disable=SC2016 # for inner shells
# shellcheck source=selftests/check/tap.sh
. tap.sh
# shellcheck source=selftests/guest/lib/results.sh
. ./results.sh

cpus=/sys/devices/system/cpu

# chosen [COUNT]: for exec, or for a file with that count
chosen() {
	echo '{"cpus": '"${1-}"', "tasks": [{"name": "a", "wcet": "8ms", "period": "10ms",
		"command": ["mgang", "status"]}]}' >set.json
	if [ $# = 1 ]; then
		mgang run set.json
	else
		mgang exec --wcet 8ms --period 10ms -- mgang status
	fi | sed -n '1 s/.*CPUs* \([-0-9,]*[0-9]\).*/\1/p'
}

# cores FILE SPEED...: of each CPU in turn
cores() {
	file=$1 cpu=0
	shift
	for speed; do
		mount -t tmpfs none $cpus/cpu$cpu
		mkdir $cpus/cpu$cpu/cpufreq
		echo "$speed" >"$cpus/cpu$cpu/$file"
		cpu=$((cpu + 1))
	done
}

is 'isolated CPUs are left out' "$(chosen) $(chosen 1) $(chosen 2)" '0-1 1 0-1'
is 'unless the others are too few' "$(chosen 4)" 0-3
echo '{"cpus": 2, "tasks": [{"name": "a", "wcet": "15ms", "period": "10ms", "speedup": [1, 2]}]}' >wide.json
run mgang run wide.json --duration 50ms --json
on_time 'a task on two default CPUs misses nothing' 5
run mgang doctor --no-probe
like 'the doctor looks at the same CPUs' "$status $(echo "$out" | tail -n 1)" '^0 .*fit on CPUs 0-1'

echo +cpuset >/sys/fs/cgroup/cgroup.subtree_control
mkdir /sys/fs/cgroup/own
echo 2-3 >/sys/fs/cgroup/own/cpuset.cpus
echo $$ >/sys/fs/cgroup/own/cgroup.procs
is 'a cpuset of isolated CPUs is used' "$(chosen) $(chosen 1)" '2-3 3'
echo $$ >/sys/fs/cgroup/cgroup.procs

# From here on the tool sees a machine that is made up.
mount --bind /dev/null $cpus/isolated
cores cpu_capacity 1024 1024 446 446
is 'big cores are chosen before little ones' "$(chosen) $(chosen 1) $(chosen 3)" '0-1 1 1-3'
cores cpu_capacity 800 800 800 1024
is 'but not a single prime core' "$(chosen)" 0-2
cores cpufreq/cpuinfo_max_freq 3800000 3800000 5000000 4900000
is 'clocks tell the kinds apart too' "$(chosen)" 2-3
finish
