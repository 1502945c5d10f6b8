#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: terms.sh KERNEL TRACER [FOLDER]
#
# Traces of clusters, rigid tasks and deadlines, beside hogs. They are kept in
# FOLDER, if one is named.
#
# suite: cost=85 args="6.12 lttng" needs=build/selftests/guest/trace-scene,build/lttng-6.12/root
# suite: cost=55 args="6.12-rt ftrace" needs=build/selftests/guest/trace-scene
# suite: cost=85 args="latest lttng" needs=build/selftests/guest/trace-scene,build/lttng-latest/root
# shellcheck disable=SC2016 # jq has variables of its own
set -u
# shellcheck source=selftests/trace/checks.sh
. selftests/trace/checks.sh

kernel=$1 tracer=$2 traces=${3:-$TMPDIR/traces}
record_scenes "$kernel" "$tracer" robot gangs deadline passing

for scene in robot gangs deadline; do
	ended $scene 0
	reports "$scene: every task gets C in every window, and the counts are the module's" \
		"$traces/$scene" 0 'def counts: [.tasks[] | [.name, .jobs, .misses, .max_response_ns]];
		.tracer == $tracer and (counts | sort) == ($run[0] | counts | sort) and
		all(.tasks[]; .promise == "kept" and .least_supply_ns >= .wcet_ns and .jobs > 0)' \
		--arg tracer "$tracer" --slurpfile run "$traces/$scene.out"
	diag "$(jq -r '.tasks[] | "\(.name): \(.least_supply_ns) of \(.wcet_ns) ns"' <<<"$out")"
done

reports "the robot's clusters share no CPU, and each task has its own cluster's quantum" \
	"$traces/robot" 0 '(.clusters | length) > 1 and
	([.clusters[].cpus[]] | length == (unique | length)) and
	(.clusters as $all | all(.tasks[]; . as $task | .quantum_ns <= .period_ns and
		any($all[]; .id == $task.cluster and .quantum_ns == $task.quantum_ns)))'
exports "their export agrees with the report" "$traces/robot" \
	'[.groups.CPUs | keys[] | select(endswith("cluster"))] | length == 4'

reports "rigid tasks are credited with elapsed time" "$traces/gangs" 0 '
	[.tasks[] | {(.name): .width}] | add == {detect: 4, solve: 3, filter: null}'
reports "and so with less than the CPU time that they own" "$traces/gangs" 0 '
	all(.tasks[] | select(.width); .least_supply_ns * .width * .jobs < .granted_ns)'

reports "a window is as long as the deadline" "$traces/deadline" 0 '
	[.tasks[] | {(.name): .deadline_ns}] | add == {early: 5e6, pair: 10e6}'
exports "and so it is in the export" "$traces/deadline" '.groups.early |
	.promise[0].length == 5e6 and all(.jobs[]; .deadline_ns - .release_ns == 5e6)'
run mgang trace report "$traces/deadline"
like "the text has both" "$out" '^pair +3ms +20ms +10ms +2 '

ended passing 0
reports "a CPU passes from one cluster to another, beside one that is older than the trace" \
	"$traces/passing" 0 '[.tasks[] | [.name, .promise]] ==
	[["first", "kept"], ["fast", "kept"], ["slow", "kept"]] and
	.tasks[1].cluster != .tasks[2].cluster and .tasks[1].quantum_ns <= 1e6 and
	([.clusters[].cpus[]] | length > (unique | length))'
mgang plot "$traces/passing" -o "$TMPDIR/passing.svg" --from 0 --length 10s
is "the timeline marks it entering and leaving both, and nothing else" "$(marks "$TMPDIR/passing.svg" cluster)" 4
finish
