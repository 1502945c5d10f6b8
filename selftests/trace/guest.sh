#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: guest.sh KERNEL [FOLDER]
#
# Records the scenes of scenes.sh in a guest, with LTTng on 6.1 and with ftrace
# elsewhere, and checks the traces. They are kept in FOLDER, if one is named.
#
# suite: cost=110 args=6.1 needs=build/selftests/guest/trace-scene,build/lttng-6.1/root
# suite: cost=50 args=6.12 needs=build/selftests/guest/trace-scene
# suite: cost=50 args=6.12-rt needs=build/selftests/guest/trace-scene
# shellcheck disable=SC2016 # jq has variables of its own
set -u
# shellcheck source=selftests/trace/checks.sh
. selftests/trace/checks.sh

kernel=$1 traces=${2:-$TMPDIR/traces}
if [[ $kernel == 6.1 ]]; then
	tracer=lttng scenes=(events by_hand ust intruder lost)
else
	tracer=ftrace scenes=(events run edf intruder late stall lost killed)
fi

record_scenes "$kernel" $tracer "${scenes[@]}"

# counts_agree SCENE STATUS: the scene printed the module's counters for its first three tasks
counts_agree() {
	reports "$1: the report's counts equal the module's" "$traces/$1" "$2" \
		'.tracer == $tracer and ($counted | length) == 3 and
		 ([.tasks[:3], $counted] | transpose | all(.[0] == .[0] + .[1] + {promise: "kept"}))' \
		--arg tracer $tracer --slurpfile counted "$traces/$1.out"
}

ended events 0
counts_agree events 0
reports "and none of those counts is idle" "$traces/events" 0 '.refusals == 1 and .tables > 0 and
	([.tasks[] | .misses, .overruns] == [0, 0, 0, 0, 1, 1]) and .tasks[0].trespasses == 1 and
	all(.tasks[]; .jobs == 6 and .preemptions > 0) and .tasks[1].migrations > 0'

# The same scene gave the stored trace, under LTTng on 6.1.
reference=$(stored lttng)
mgang trace report --json "$reference" >"$TMPDIR/stored.json"
reports "the report is the same as that of the stored LTTng trace" "$traces/events" 0 '
	def facts: [keys, .promise, .refusals, (.tasks[] | keys, .name, .promise, .wcet_ns,
		.period_ns, .releases, .jobs, .misses, .overruns, .trespasses)];
	facts == ($stored[0] | facts)' --slurpfile stored "$TMPDIR/stored.json"

# The least supply falls where threads start up, which each kernel does at its own pace.
job_supplies() {
	mgang trace report --csv - "$1" | awk -F , '$(NF - 8) ~ /^[2-5]$/ {
		print $(NF - 9), $(NF - 8), $(NF - 3) }' | sort -n -k 1,1 -k 2,2 | cut -d ' ' -f 3
}
is "and so, within 5%, is the supply of each job but the first and the last" \
	"$(paste <(job_supplies "$traces/events") <(job_supplies "$reference") |
		awk '$1 > 0.95 * $2 && $1 < 1.05 * $2' | wc -l)" 12

# It works for 12 ms and then exits, all within two budgets of 8 ms.
reports "a SCHED_DEADLINE intruder breaks the promise, and is blamed" "$traces/intruder" 1 \
	'.tasks[0] | .promise == "broken" and .culprit.name == "intruder" and
	 (.stolen_by[] | select(.name == "intruder") | .stolen_ns > 8e6 and .stolen_ns < 16e6)'
run mgang trace report "$traces/intruder"
like "and the text names it" "$out" 'everywhere got .* of its 34ms .*; intruder \(thread [0-9]+\) took'
exports "and the export shows it" "$traces/intruder" '
	(.groups.everywhere.promise[0] | .name == "promise broken" and .culprit == "intruder") and
	any(.groups.CPUs | to_entries[]; (.key | endswith("stolen")) and any(.value[]; .name == "intruder"))'

reports "lost events give no pass" "$traces/lost" 2 '.promise == "unknown" and .lost_events > 0'

if [[ $tracer == lttng ]]; then
	# It has a fallback too. Its daemon starts only if the recorder has stopped its own.
	ended by_hand 1
	counts_agree by_hand 1
	is "the report is the same in the guest" "$(<"$traces/by_hand.report")" "$out"
	is "babeltrace2 shows every event that the module has" \
		"$(babeltrace2 "$traces/by_hand" | grep -oE ' mgang_[a-z_]+:' | tr -d ' :' | sort -u)" \
		"$(grep -E '^(TRACE|DEFINE)_EVENT' kmod/base/trace.h | grep -oE 'mgang_[a-z_]+,$' |
			tr -d , | sort)"

	ended ust 0
	babeltrace2 "$traces/ust/lttng/ust" >"$TMPDIR/ust"
	reports "LTTng-UST has the kernel's jobs, and their chunks" "$traces/ust" 0 \
		'def count($name): [$text | match("mgang_ust:" + $name; "g")] | length;
		 ([.tasks[].jobs] | add) as $jobs | $jobs > 0 and count("job_end") == $jobs and
		 count("job_begin") >= $jobs and count("chunk_end") >= $jobs and
		 count("chunk_begin") == count("chunk_end")' --rawfile text "$TMPDIR/ust"
else
	ended stall 0
	reports "a fallback breaks the promise" "$traces/stall" 1 \
		'.fallbacks == 1 and .tasks[0].promise == "broken"'
	ended run 0
	reports "beside hogs, every task gets C in every period" "$traces/run" 0 '
		def counts: [.tasks[] | [.name, .jobs, .misses, .max_response_ns]];
		counts == ($run[0] | counts) and all(.tasks[]; .least_supply_ns >= .wcet_ns)' \
		--slurpfile run "$traces/run.out"
	ended edf 1
	reports "under edf-us, a task that overruns misses, and still got its due" "$traces/edf" 0 \
		'all(.tasks[]; .policy == "edf-us" and .promise == "kept") and
		 [.tasks[] | .misses > 0] == [false, false, true] and
		 (.tasks[2] | .least_supply_ns >= .wcet_ns)'
	exports "its late jobs do not overlap in the export" "$traces/edf" '.groups.small.misses != null'
	reports "tasks that are older than the trace are judged" "$traces/late" 0 \
		'(.tasks | length) == 3 and all(.tasks[]; .promise == "kept" and .jobs > 0)'
	like "the recorder warns of lost events" "$(<"$traces/lost.err")" 'events were lost'
	reports "a recorder that is killed gives no pass" "$traces/killed" 2 \
		'.events > 0 and (.problems[0] | test("never finished"))'
fi
finish
