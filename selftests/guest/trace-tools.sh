#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# The module's events reach the kernel's usual tools, which count the jobs that it does.
#
# suite: kernels=6.1,6.12,6.12-rt fast cost=12 add=perf,trace-cmd
. tap.sh

echo '{"cpus": 1, "quantum": "50ms", "tasks": [{"name": "a", "wcet": "5ms", "period": "50ms"}]}' \
	>set.json
load='mgang run set.json --duration 2s --json >run.json'

jobs_done() {
	sed -n 's/.*"jobs": \([1-9][0-9]*\).*/\1/p' run.json | grep . || echo "no job"
}

perf stat -a -x , -o counts -e 'mgang:*' sh -c "$load"
is "perf counts the jobs" "$(sed -n 's/,.*mgang_job_complete.*//p' counts)" "$(jobs_done)"

trace-cmd start -e mgang
sh -c "$load"
trace-cmd stop
trace-cmd show >events
is "trace-cmd shows them" "$(grep -c 'mgang_job_complete: task=[0-9]* job=' events)" "$(jobs_done)"
like "and the admission" "$(cat events)" \
	'mgang_admit: .*wcet_ns=5000000 period_ns=50000000 .*speedup=\{0xf4240\} name=a$'
trace-cmd clear
finish
