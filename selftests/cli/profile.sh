#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# "mgang profile": fitting published run times, timing commands, and bad input.
#
# suite: quick cost=4
# shellcheck disable=SC2016 # for jq, and for the shells that are profiled
. tap.sh

times=$PWD/selftests/tasksets/speedups.csv
cd "$TMPDIR" || exit 1

# holds NAME FILTER [JQ-OPTION]...: the last command succeeded, and its JSON meets the filter
holds() {
	name=$1 filter=$2
	shift 2
	is "$name" "$status $(printf '%s' "$out" | jq "$@" "$filter")" "0 true"
}

# refused NAME PATTERN ARG...
refused() {
	name=$1 pattern=$2
	shift 2
	run mgang profile "$@"
	like "$name" "$status:$out:$(echo "$err" | grep -v '^Round')" "^2::mgang: $pattern"
}

rows=0 changed=
while IFS=, read -r program machine unit one two three four _; do
	[ "$program" != program ] || continue
	rows=$((rows + 1))
	row="$program on $machine, $unit"
	run mgang profile --json --times "${one}ms,${two}ms,${three}ms,${four}ms"
	holds "$row: the fit allows each time plus 10%, and at most 2% more" '.wcet_ns as $c
		| .task.speedup | length >= 3 and all(to_entries[];
			$c / .value / $ms[.key] / 1e6 | . >= 1.1 - 1e-12 and . <= 1.122)' \
		--argjson ms "[$one, $two, $three, $four]"
	changed="$changed$(echo "$err" | sed -nE "s/^ +([0-9]) .*(lowered|dropped):.*/$machine \2 \1;/p")"
	printf '%s' "$out" | jq '{cpus: 4, tasks: [.task]}' >set.json
	check "$row: the entry is admitted" mgang check set.json
done <"$times"
is "all six rows are fitted" "$rows" 6
is "it says where the two odd ones were changed" "$changed" "Intel UP lowered 4;Jetson TX2 GPU dropped 4;"

run mgang profile --name cam --margin 0% --period 1s --times 9ms,5ms,4ms --times 10ms,4ms
holds "the worst of several runs counts, and the output is the entry alone" \
	'. == {name: "cam", wcet: "10ms", period: "1s", speedup: [1, 2, 2.5]}'
run mgang profile --times 10ms,2ms,2ms
holds "a superlinear speedup is lowered" '.speedup == [1, 2, 3]'
run mgang profile --period 20ms --times 10ms,6ms -- ./cam "it's" 'a b'
holds "a command is named but not run" '.name == "cam" and .command[2] == "a b"'
like "the exec line is quoted for a shell" "$err" \
	"mgang exec --name cam --wcet 11ms --period 20ms --speedup 1,1.6666 -- ./cam 'it'.''s' 'a b'$"
run mgang profile --period 4ms --times 10ms,6ms
like "a period that is too short is refused" "$status $(echo "$err" | tr '\n' ' ')" \
	'^1 .*refused: .*a period of .* instead of 4ms'

cpus=$(sed -n 's/^Cpus_allowed_list:\t//p' /proc/self/status | tr ',' '\n' |
	awk -F- '{ for (i = $1; i <= $NF; i++) print i }' | head -n 2 | paste -sd,)
width=$(echo "$cpus" | tr ',' '\n' | wc -l)
echo text >input
unset OMP_NUM_THREADS
run mgang profile --json --cpus "$cpus" --runs 2 -- sh -c \
	'echo "$OMP_NUM_THREADS=$(env -u OMP_NUM_THREADS nproc)$(cat)" >>log; echo noise; sleep 0.05' <input
holds "a command is timed" '.measurements | length == $n and all(.runs == 2 and .best_ns >= 5e7)' \
	--argjson n "$width"
is "after a warm-up, it runs on 1 to n CPUs, with its input each time" "$(cat log)" \
	"$({ echo "$width"; seq "$width"; seq "$width"; } | sed 's/.*/&=&text/')"
like "progress is shown" "$err" '^Round 2 of 2$'

run env OMP_NUM_THREADS=7 mgang profile --cpus "$cpus" --runs 1 -- sh -c 'test "$OMP_NUM_THREADS" = 7'
is "the user's OpenMP settings are kept" "$status" 0
run taskset -c "$cpus" mgang profile --load --runs 1 -- sh -c 'ls /proc/$PPID/task | wc -l >>threads'
is "--load keeps a thread on each CPU that is not measured" "$(sed -n 2p threads)" "$width"

refused "a command that fails" '"false" exited with status 1 .*no profile' -- false
refused "a command that fails only later" '"sh" exited with status 7 on 1 CPU,' -- \
	sh -c 'test ! -e ran || exit 7; touch ran'
refused "a command that is killed" '"sh" was killed' -- sh -c 'kill -KILL $$'
refused "a missing command" 'cannot run "./none": No such file' -- ./none
refused "no command" 'profile needs a command'
refused "a time with no unit" '--times: "46.3" needs a unit' --times 46.3,30ms
refused "a time of zero" '--times: "0ms" is zero' --times 4ms,0ms
refused "a job of more than an hour" 'a job of .* is too long' --times 4000s
refused "a margin with no percent sign" '--margin: "10" is not a percentage' --margin 10 -- true
refused "no runs" '--runs: "0" is not a count' --runs 0 -- true
refused "options that do not apply" '--times runs nothing' --load --times 4ms

run mgang profile -- sh -c 'echo $$ >pid; kill -TERM $PPID; exec sleep 60'
is "a signal ends the profile and its command" \
	"$status:$out:$(test -e "/proc/$(cat pid)" && echo alive)" 143::

finish
