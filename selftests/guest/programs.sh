#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# suite: kernels=6.1,6.12,6.12-rt cost=40 add=selftests/guest/lib/results.sh,build/userlib/examples/blur,build/userlib/examples/blur-omp
#
# Real programs that need more than one CPU, beside other tasks and a hog on every
# CPU. They declare a perfect speedup, and judge their deadlines by their own clocks.
# shellcheck source=selftests/check/tap.sh
. tap.sh
# shellcheck source=selftests/guest/lib/results.sh
. ./results.sh

picture='"-W", "48", "-H", "300"'
frames=40
pin=

# figure NAME: from the program's own report
figure() {
	printf '%s\n' "$err" | sed -n "s/.*$1=\([a-z0-9]*\).*/\1/p"
}

# beside_others WCET_US KEYS [OPTION]...: runs the task with these keys
beside_others() {
	cat >set.json <<-END
		{"cpus": 4, "quantum": "2ms", "tasks": [
		  {"name": "left", "wcet": "7ms", "period": "10ms"},
		  {"name": "blur", "wcet": "$1us", "period": "20ms", "speedup": [1, 2], $2},
		  {"name": "right", "wcet": "14ms", "period": "20ms"}]}
	END
	shift 2
	# shellcheck disable=SC2086 # a command, or nothing
	run $pin mgang run set.json --hogs --json "$@"
}

# work PROGRAM: the CPU time of a frame in one thread, once every CPU is busy
# shellcheck disable=SC2016 # for the command's own shell
work() {
	echo '{"cpus": 4, "tasks": [{"name": "alone", "wcet": "9ms", "period": "10ms",
		"command": ["sh", "-c", "sleep 0.02; exec \"$@\"", "sh",
			"'"$1"'", '"$picture"', "-n", "3"]}]}' >set.json
	run mgang run set.json --hogs --json --no-module
	figure cpu_us
}

# kept_time NAME WCET_US PERCENT
kept_time() {
	is "$1 has no late job at $3% of C" "$(figure frames) $(figure late) $(figure picture)" \
		"$frames 0 right"
	is 'nor have its neighbours' "$status $(each misses)" '0 0 0 0'
	between 'its utilization, in percent' $(($2 / 200)) 110 165
	between 'the CPU time of a job, in percent of C' $(($(figure cpu_us) * 100 / $2)) "$3" 99
	diag "$err"
}

wcet=$(($(work blur-omp) * 100 / 90))
openmp='"command": ["blur-omp", '$picture', "-p", "20000", "-n", "'
beside_others "$wcet" "$openmp$frames\"]"
kept_time 'plain OpenMP' "$wcet" 90
beside_others "$wcet" "${openmp}5\"]" --no-module
between 'without mgang, late jobs of 5' "$(figure late)" 3 5

wcet=$(($(work blur) * 100 / 95))
beside_others "$wcet" '"jobs": "periodic", "command": ["blur", '"$picture"', "-n", "'$frames'"]'
kept_time 'the runtime' "$wcet" 95

# Confined to CPU 0, it must still get the CPUs of its task.
pin='taskset 1'
beside_others "$wcet" '"jobs": "periodic", "command": ["blur", '"$picture"', "-n", "5"]'
is 'nor when it is started under taskset' "$status $(figure frames) $(figure late)" '0 5 0'
finish
