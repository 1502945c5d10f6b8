#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# suite: quick cost=6 needs=examples
#
# mgang run and mgang exec, as far as they go without the module.
# shellcheck disable=SC2016 # for the commands' own shells
# shellcheck source=selftests/check/tap.sh
. tap.sh

paper=selftests/tasksets/paper.json
set=$TMPDIR/set.json

# refuses STATUS PATTERN ARG...
refuses() {
	wanted=$1 pattern=$2
	shift 2
	run mgang "$@"
	like "status $wanted: $pattern" "$status:$out:$err" "^$wanted::mgang: .*$pattern"
}

# commands COMMAND...: a set with a task for each JSON array
commands() {
	number=0
	for command; do
		number=$((number + 1))
		printf '{"name": "t%d", "wcet": "1ms", "period": "20ms", "command": %s},' \
			"$number" "$command"
	done | sed 's/.*/{"cpus": 1, "tasks": [&]}/' >"$set"
}

# value EXPRESSION: in Python, over the document d in $out and its tasks t
value() {
	printf '%s' "$out" |
		python3 -c "import json, sys; d = json.load(sys.stdin); t = d['tasks']; print($1)"
}

refuses 2 'one task-set file' run
refuses 2 'one task-set file' run "$paper" "$paper"
refuses 2 'duration: "5" .*unit' run "$paper" --duration 5
refuses 2 'duration: "0s" must be above zero' run "$paper" --duration 0s
refuses 2 'demand: "0%" must be above zero' run "$paper" --demand 0%
refuses 2 'demand: "1.5"' run "$paper" --demand 1.5
refuses 2 'no synthetic task "tau"' run "$paper" --demand tau=50%
refuses 2 'seed: "x"' run "$paper" --seed x
refuses 2 'policy.*"fifo"' run "$paper" --policy fifo
refuses 2 'reserve' run "$paper" --reserve 100%
refuses 1 '' run selftests/tasksets/one-ns-over.json
refuses 1 '' run "$paper" --reserve 20%
run mgang run selftests/tasksets/too-fast.json --json
is 'a refusal in JSON' "$status $(value 'd["admitted"], t')" '1 False []'

terms='--wcet 1ms --period 10ms'
# shellcheck disable=SC2086 # $terms is several words
{
	refuses 2 'needs a command' exec $terms
	refuses 2 'wcet' exec --period 1ms true
	refuses 2 'period' exec --wcet 1ms true
	refuses 2 'speedup' exec $terms --speedup 1,3 true
	refuses 2 '"no-such-program": command not found' exec $terms no-such-program
	refuses 2 'Is a directory' exec $terms /tmp
	refuses 2 'Permission denied' exec $terms "./$paper"
	refuses 2 'no user "no-such-user"' exec $terms --user no-such-user true
	refuses 2 'not both' exec $terms --pid 1 true
	refuses 2 'running process' exec $terms --pid 1 --jobs periodic
	refuses 2 '"0" is not a process ID' exec $terms --pid 0
	refuses 2 'there is no process 2000000000' exec $terms --pid 2000000000
	refuses 2 "process $$ has no thread 1\$" exec $terms --pid $$ --thread-id 1
	refuses 2 'thread-id: .*--pid' exec $terms --thread-id 1 true
	refuses 2 'deadline: 11ms is longer' exec $terms --deadline 11ms true
	refuses 2 'width: "0"' exec $terms --width 0 true
	refuses 2 'save needs the measurement' doctor --save --no-probe
}

commands "[\"touch\", \"$TMPDIR/started\"]" '["ls -l"]'
refuses 2 'task "t2": cannot run "ls -l"' run "$set" --no-module
check 'and the other command never started' test ! -e "$TMPDIR/started"

commands '["sh", "-c", "echo $OMP_NUM_THREADS $OMP_WAIT_POLICY $1", "sh", "$(x);"]' \
	'["sh", "-c", "exit 7"]'
run env -u OMP_NUM_THREADS OMP_WAIT_POLICY=active mgang run "$set" --no-module --json
is 'a failed command fails the run' "$status $(value '[x["exit_status"] for x in t]')" '1 [0, 7]'
like 'arguments and set variables pass unchanged' "$err" '^1 active \$\(x\);$'

commands "[\"sh\", \"-c\", \"trap '' TERM; sleep 60 & echo \$!; wait\"]"
run mgang run "$set" --no-module --duration 300ms
is 'a command is ended after the duration' "$status" 0
sleep 0.2
unlike 'even a child that ignores SIGTERM' \
	"$(cat "/proc/$(echo "$out" | head -n 1)/stat" 2>&1)" '\(sleep\) [^Z]'

echo '{"cpus": 1, "tasks": [{"name": "a=b", "wcet": "1ms", "period": "20ms"}]}' >"$set"
run mgang run "$set" --no-module --duration 200ms --json --demand a=b=3000% --demand 1%
is 'an overrun is late, and skips releases' \
	"$status $(value 't[0]["demand"], t[0]["overruns"] == t[0]["misses"] > 0, t[0]["jobs"] <= 5')" \
	'1 30 True True'
run timeout --preserve-status 0.5 mgang run "$set" --no-module --duration 100s --json
is 'an interrupted run still reports' "$(value 'd["interrupted"], t[0]["jobs"] > 0')" 'True True'

commands '["sh", "-c", "echo $OMP_NUM_THREADS ${OPENBLAS_NUM_THREADS--} ${OMP_PROC_BIND--}"], "width": 2'
run env -i PATH="$PATH" mgang run "$set" --no-module
like 'a rigid program is told its width, and may bind its threads' "$out" '^2 2 -$'
run env -i PATH="$PATH" OMP_NUM_THREADS=5 mgang run "$set" --no-module
like "no library's own variable outranks the user's" "$out" '^5 - -$'

sleep 0.3 &
echo '{"cpus": 1, "tasks": [{"name": "p", "wcet": "1ms", "period": "20ms", "pid": '$!'}]}' >"$set"
run timeout 60 mgang run "$set" --no-module --json
is 'a run ends with the process that it attached' "$status $(value 'd["interrupted"]')" '0 False'

for example in blur blur-omp; do
	run "build/userlib/examples/$example" -W 61 -H 47 -n 3
	like "$example makes the right picture" "$status $out" '^0 frames=3 .* picture=right$'
done

cat >"$TMPDIR/hooks.c" <<'END'
#include <stdio.h>
#include <mgang.h>
static void end(uint64_t task, size_t begin, size_t end) { printf("chunk %zu\n", begin); }
const struct mgang_hooks mgang_default_hooks = { .chunk_end = end };
END
cc -shared -fPIC -Ibuild/include -Iuserlib/include -o "$TMPDIR/hooks.so" "$TMPDIR/hooks.c"
run env LD_PRELOAD="$TMPDIR/hooks.so" build/userlib/examples/blur -W 8 -H 3
like 'preloaded hooks reach a program with the static library' "$out" '^chunk 2$'
finish
