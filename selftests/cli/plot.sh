#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "mgang plot" draws what is there, as well-formed SVG.
#
# suite: quick cost=3
set -u
export LC_NUMERIC=C
# shellcheck source=selftests/trace/checks.sh
. selftests/trace/checks.sh

sets=selftests/tasksets svg=$TMPDIR/out.svg

# Lanes are 840 wide from 130 on, and 34 apart. The paper's slots end at 3 of 4 ms.
mgang plot $sets/paper.json -o "$svg"
is "the paper's table is drawn to scale" \
	"$(sed -n 's/^<rect x="\([0-9]*\)[^"]*" y="\([0-9]*\)" width="\([0-9]*\).*slot.*<title>\(tau.\).*/\4 \2 \1+\3/p' "$svg" | xargs)" \
	"tau1 68 130+630 tau1 102 130+840 tau2 136 130+630 tau1 136 760+210"
is "with a curve for each task" "$(grep -c '^<polyline' "$svg")" 2

mgang plot $sets/waters2019.json -o "$svg"
is "every slot is drawn" "$(marks "$svg" slot)" \
	"$(mgang check --json $sets/waters2019.json | jq '[.table[].slots[]] | length')"
is "each task has its own colour" "$(grep -o '<polyline[^#]*#[0-9a-f]*' "$svg" | sort -u | wc -l)" 9

# Each slot's place in its lane, in pixels, from the picture and from "check".
drawn() {
	sed -n 's/^<rect x="\([0-9.]*\)" y="[0-9]*" width="\([0-9.]*\).*"slot".*<title>\([a-z]*\).*/\3 \1 \2/p' \
		"$svg" | sort
}

planned() {
	mgang check --json "$1" | jq -r '.table[] | .quantum_ns as $q | .slots[]
		| [.task, 130 + .start_ns / $q * 840, (.end_ns - .start_ns) / $q * 840] | @tsv' |
		xargs printf '%s %.2f %.2f\n' | sort
}

mgang plot $sets/robot.json -o "$svg"
is "each cluster is drawn to the scale of its own quantum" "$(drawn)" "$(planned $sets/robot.json)"
is "under the caption that check gives it" "$(texts "$svg" | grep '^Cluster')" \
	"$(mgang check $sets/robot.json | grep '^Cluster')"

mgang plot $sets/gangs.json -o "$svg"
is "a gang is outlined on each of its CPUs" \
	"$(sed -n 's/.*"slot" stroke="#222".*<title>\([a-z]*\).*/\1/p' "$svg" | sort | uniq -c | xargs)" \
	"4 detect 3 solve"
like "and has its width in the key" "$(texts "$svg")" '^C = 5ms, T = 20ms, width 3, λ = 0.75$'
is "but no curve" "$(grep -c '^<polyline' "$svg")" 1

mgang plot $sets/edf-us-trap.json -o "$svg"
like "a job-level policy has shared CPUs" "$(texts "$svg")" 'shared job by job, under edf-us'

run mgang plot $sets/too-fast.json -o "$svg"
like "a refused set is drawn, and says so" "$status $(texts "$svg" | grep refused)" '^1 .*refused'

name=$'</text><a>&]]>\xef\xbf\xbf'
jq --arg name "$name" '.tasks[0].name = $name' $sets/paper.json >"$TMPDIR/<set>"$'\e'
mgang plot "$TMPDIR/<set>"$'\e' -o - >"$svg"
check "names of tasks and files stay text" grep -Fx '</text><a>&]]>\uffff' <(texts "$svg")

jq -n '{cpus: 1024, tasks: [range(4096) | {name: "t\(.)", wcet: "1ms", period: "10ms"}]}' |
	mgang plot - -o "$svg"
like "the largest sets are drawn" "$(texts "$svg")" '^and 4072 more$'

for tracer in ftrace lttng; do
	trace=$(stored $tracer)
	mgang plot "$trace" -o "$svg" --from 0 --length 10s
	is "$tracer: every release and miss is marked" \
		"$(marks "$svg" release) $(marks "$svg" deadline) $(marks "$svg" miss)" "18 18 1"
	is "$tracer: each CPU of the domain has a lane" "$(texts "$svg" | grep '^CPU' | xargs)" \
		"CPU 1 CPU 2"
	check "$tracer: a name stays text" grep -Fx "$odd_name" <(texts "$svg")
	mgang plot "$trace" -o "$svg"
	is "$tracer: by default the miss is in sight" "$(marks "$svg" miss)" 1
done

cp "$svg" "$TMPDIR/before"
refuses "a start past the end" 'ends after' mgang plot "$trace" -o "$svg" --from 1000s
refuses "a length with no unit" '"5"' mgang plot "$trace" -o "$svg" --length 5
refuses "a span of a task set" 'for a trace' mgang plot $sets/paper.json -o "$svg" --from 1ms
refuses "a bad set" 'speedup' mgang plot $sets/not-work-limited.json -o "$svg"
refuses "no output" ' -o ' mgang plot $sets/paper.json
refuses "the input as output" 'itself' mgang plot "$svg" -o "$svg"
check "none of which touched the old picture" cmp "$svg" "$TMPDIR/before"
is "or left a file" "$(echo "$svg"*)" "$svg"
run mgang plot $sets/paper.json -o /dev/full
like "a full disk is reported" "$status $err" '^3 .*No space'
finish
