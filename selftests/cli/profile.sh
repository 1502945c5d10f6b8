#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# "mgang profile": fitting published run times, timing commands, and bad input.
#
# suite: quick cost=6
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
is "it says where the two odd ones were changed" "$changed" "Intel UP lowered 2;Jetson TX2 GPU dropped 4;"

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
like "and the advice names only what profile has" "$(echo "$err" | sed -n 's/^  It would be admitted with //p' | tr '\n' ' ')" \
	'^a period of [0-9.]+ms instead of 4ms\. $'
run mgang profile --period 75ms --times 66ms
for advice in "--period $(echo "$err" | sed -n 's/.*a period of \(.*\) instead.*/\1/p')" \
	"$(echo "$err" | sed -n 's/.*with \(--margin [0-9.]*%\),.*/\1/p')"; do
	# shellcheck disable=SC2086 # an option and its value
	check "the advice of $advice is true" mgang profile --period 75ms --times 66ms $advice
done
run mgang profile --period 80ms --times 66ms
holds "what check admits is not refused" '.wcet == "72.6ms"'

dip=100ms,90ms,40ms,30ms
run mgang profile --times $dip
holds "with no period, a dip gets the highest safe curve" '.speedup == [0.55555, 1.1111, 1.66665, 2.2222]'
run mgang profile --times $dip --period 70ms
holds "as it does for a period that needs it" '.speedup[3] == 2.2222'
run mgang profile --times $dip --period 150ms
holds "and a period that one CPU meets keeps the speedup of 1" '.speedup[0] == 1'
run mgang profile --times $dip --period 105ms
holds "the costs count in that choice" '.speedup[1:] == [1.1111, 1.66665, 2.2222]'
run mgang profile --times $dip --period 1s --deadline 70ms
holds "and so does a deadline" '.speedup[3] == 2.2222 and .deadline == "70ms"'

run mgang profile --json --times 1=100ms,2=55ms,8=20ms
holds "times may name their CPUs, and a gap gains nothing" '(.measurements | map(.cpus)) == [1, 2, 8]
	and (.task.speedup | length == 8 and .[6] == 1.8181 and .[7] > 2)'
run mgang profile --times 100ms,55ms,30ms,20ms
like "a list that seems to skip CPUs gets a warning" "$err" 'warning: --times: 3 CPUs are more than 3'
run mgang profile --margin 0% --period 30Hz --width 3 --times 2=5ms,3=4ms,4=3ms
holds "--width makes a rigid entry" '. == {name: "task", wcet: "4ms", period: "33.333333ms", width: 3}'
like "and its exec line" "$err" 'exec --name task --wcet 4ms --period 33.333333ms --width 3 -- COMMAND$'

echo 1ms >overhead
run env MGANG_OVERHEAD_FILE=overhead mgang profile --json --times 1ms
holds "a saved overhead is used" '.overhead_ns == 1e6 and .period_ns > 2e6'
like "and named" "$err" '^The overhead is 1ms, from overhead\.$'
run env MGANG_OVERHEAD_FILE=overhead mgang profile --json --overhead 5us --times 1ms
holds "unless one is given" '.overhead_ns == 5000 and .overhead_file == null'

hyperfine -N --style none -r 3 -L threads 1,2,4 --export-json real.json 'true {threads}' 2>/dev/null
run mgang profile --json --hyperfine real.json
holds "hyperfine's own export is read" '[.measurements[] | [.cpus, .runs]] == [[1, 3], [2, 3], [4, 3]]
	and (.measurements[2].worst_ns - $real[0].results[2].max * 1e9 | . > -0.01 and . < 1.01)' \
	--slurpfile real real.json
# exported FILTER: an export for 1 and 2 CPUs, changed by the filter
exported() {
	jq -n '{results: [
		{times: [0.8, 0.8123456789123], exit_codes: [0, 0], parameters: {n: "1"}},
		{max: 0.5, parameters: {n: "2"}}]}'" | $1" >export.json
}
exported '.results[].parameters.size = "9"'
run mgang profile --json --hyperfine export.json
holds "its times round up, and the parameter that varies is the CPUs" \
	'[.measurements[] | [.cpus, .worst_ns]] == [[1, 812345679], [2, 5e8]]'
exported '.results[0].exit_codes[1] = null'
refused "an export of a failed run" 'export.json:3: a run on 1 CPU failed' --hyperfine export.json
exported 'del(.results[].parameters)'
refused "an export with no parameter" '.*exactly one parameter' --hyperfine export.json
exported '.results |= map(.parameters.m = .parameters.n)'
refused "an export with two" '.*exactly one parameter' --hyperfine export.json
exported '.results += .results'
refused "an export of two commands" '.*a second result for 1 CPU' --hyperfine export.json
exported '.results[1].parameters.n = "0-1"'
refused "a parameter that is no count" '.*"0-1" is not a number of CPUs' --hyperfine export.json
exported '.results[0].times[0] = "n/a"'
refused "a time that is no number" '.*times: "n/a" is not a number of seconds' --hyperfine export.json
exported '{}'
refused "another file" 'export.json: it has no "results"' --hyperfine export.json

cpus=$(sed -n 's/^Cpus_allowed_list:\t//p' /proc/self/status | tr ',' '\n' |
	awk -F- '{ for (i = $1; i <= $NF; i++) print i }' | head -n 2 | paste -sd,)
width=$(echo "$cpus" | tr ',' '\n' | wc -l)
echo text >input
unset OMP_NUM_THREADS
run mgang profile --json --cpus "$cpus" --runs 2 -- sh -c \
	'echo "$OMP_NUM_THREADS=$(env -u OMP_NUM_THREADS nproc)$(cat)" >>log; echo noise; sleep 0.05' <input
holds "a command is timed" '.measurements | length == $n and all(.runs == 2 and .best_ns >= 5e7)' \
	--argjson n "$width"
is "after runs on all CPUs, it runs on 1 to n, with its input each time" \
	"$(head -n 1 log; tail -n $((2 * width)) log)" \
	"$({ echo "$width"; seq "$width"; seq "$width"; } | sed 's/.*/&=&text/')"
like "progress is shown" "$err" '^Round 2 of 2$'

run env OMP_NUM_THREADS=7 mgang profile --cpus "$cpus" --runs 1 -- sh -c 'test "$OMP_NUM_THREADS" = 7'
is "the user's OpenMP settings are kept" "$status" 0
run taskset -c "$cpus" mgang profile --load --runs 1 -- sh -c 'ls /proc/$PPID/task | wc -l >>threads'
is "--load keeps a thread on each CPU that is not measured" \
	"$(tail -n "$width" threads | head -n 1)" "$width"

refused "a command that fails" '"false" exited with status 1 .*no profile' -- false
refused "a command that fails only later" '"sh" exited with status 7 on 1 CPU,' -- \
	sh -c 'test ! -e ran || test "$MGANG_THREADS" != 1 || exit 7; touch ran'
refused "a command that is killed" '"sh" was killed' -- sh -c 'kill -KILL $$'
refused "a missing command" 'cannot run "./none": No such file' -- ./none
refused "no command" 'profile needs a command'
refused "a time with no unit" '--times: "46.3" needs a unit' --times 46.3,30ms
refused "a decimal comma" '--times: "46" needs a unit' --times 46,3ms,30ms
like "is named as the cause" "$err" 'write a decimal point'
refused "two times for one count" '--times: there are two values for 2 CPUs' --times 4ms,3ms,2=2ms
refused "no time on one CPU" 'there is no time on 1 CPU' --times 2=3ms,4=2ms
refused "no time at the width" 'there is no time on 3 CPUs' --times 4ms,3ms --width 3
refused "a deadline past the period" '--deadline needs a --period' --times 1ms --period 5ms --deadline 6ms
refused "a time of zero" '--times: "0ms" is zero' --times 4ms,0ms
refused "a job of more than an hour" 'a job of .* is too long' --times 4000s
refused "a margin with no percent sign" '--margin: "10" is not a percentage' --margin 10 -- true
refused "no runs" '--runs: "0" is not a count' --runs 0 -- true
refused "options that do not apply" '--times runs nothing' --load --times 4ms

run mgang profile -- sh -c 'echo $$ >pid; kill -TERM $PPID; exec sleep 60'
is "a signal ends the profile and its command" \
	"$status:$out:$(test -e "/proc/$(cat pid)" && echo alive)" 143::

finish
