#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "mgang trace report" and "export" on stored traces, whole and mistreated.
#
# suite: cost=15
# shellcheck disable=SC2016 # jq has variables of its own
set -u
# shellcheck source=selftests/trace/checks.sh
. selftests/trace/checks.sh

# edit_manifest TRACE FILTER
edit_manifest() {
	jq "$2" "$1/recording.json" >"$TMPDIR/manifest" && mv "$TMPDIR/manifest" "$1/recording.json"
}

for tracer in ftrace lttng; do
	trace=$(stored $tracer)
	reports "$tracer: a trace of format 1 gives the module's counts" "$trace" 0 \
		'.promise == "kept" and .tracer == $tracer and ($counted | length) == 3 and
		 ([.tasks, $counted] | transpose | all(.[0] == .[0] + .[1]))' \
		--arg tracer $tracer --slurpfile counted "selftests/trace/stored/$tracer.counters"
	json=$out
	is "$tracer: a name stays text in JSON" "$(jq -r '.tasks[0].name' <<<"$json")" "$odd_name"

	run mgang trace report "$trace" --csv "$TMPDIR/jobs.csv"
	check "$tracer: and on the terminal" grep -F "$odd_name  " <<<"$out"
	is "$tracer: the CSV has a row for each job, and no formula" "$(python3 -c 'import csv, sys
rows = list(csv.DictReader(open(sys.argv[1], encoding="utf-8")))
late = [row for row in rows if int(row["completion_ns"]) > int(row["deadline_ns"])]
print(len(rows), min(row["task"] for row in rows), max(int(row["response_ns"]) for row in rows),
      *[row["task"] + row["job"] + row["missed"] + row["overran"] for row in late],
      all(int(row["supply_ns"]) >= int(row["wcet_ns"]) for row in rows if row["supply_ns"]))' \
		"$TMPDIR/jobs.csv")" \
		"18 '$odd_name $(jq '.tasks[2].max_response_ns' <<<"$json") overruns211 True"
	check "$tracer: the CSV can be the output" \
		cmp "$TMPDIR/jobs.csv" <(mgang trace report "$trace" --csv -)

	reports "$tracer: every figure is what the release that recorded it gave" "$trace" 0 \
		'def keeps($old): . as $new | $old | to_entries | all(.value == $new[.key]);
		 keeps($first[0] | del(.tasks)) and
		 ([.tasks, $first[0].tasks] | transpose | all(.[1] as $old | .[0] | keeps($old))) and
		 .clusters == [] and all(.tasks[]; .deadline_ns == .period_ns and .width == null)' \
		--slurpfile first "selftests/trace/stored/$tracer.report"

	exports "$tracer: the export agrees with the report" "$trace" '.promise == "kept"'
	exports "$tracer: a name stays text in it, and the miss is at its job's deadline" "$trace" '
		(.groups | has($name)) and any(.groups.CPUs[][]; .name == $name) and
		(.start_ns as $start | .groups.overruns |
		 .misses[0].job == 2 and .misses[0].start == .deadlines[1].start and
		 .jobs[1].deadline_ns == $start + .misses[0].start and .jobs[1].overran and
		 .jobs[1].start + .jobs[1].length > .misses[0].start)' --arg name "$odd_name"
	for file in recording.json "$(cd "$trace" && find $tracer -type f | head -n 1)" $tracer/new; do
		refuses "$tracer: no export replaces or joins the trace's files" 'among the files' \
			mgang trace export "$trace" -o "$trace/$file"
	done
	refuses "$tracer: nor does a CSV" 'among the files' \
		mgang trace report "$trace" --csv "$trace/recording.json"
	mgang trace export "$trace" -o "$trace/beside.json"
	check "$tracer: it can lie beside the manifest, or be the output" \
		cmp "$trace/beside.json" <(mgang trace export "$trace" -o -)

	# Any file, cut anywhere, spoilt or gone.
	passed=()
	while read -r file; do
		mv "$file" "$TMPDIR/whole"
		size=$(stat -c %s "$TMPDIR/whole")
		for harm in gone 0 $((size / 2)) $((size > 4096 ? size - 4096 : size - 2)) spoilt; do
			[[ $harm == gone ]] || cp "$TMPDIR/whole" "$file"
			if [[ $harm == spoilt ]]; then
				printf '\1\2\3\4' | dd of="$file" bs=1 seek=$((size / 3)) conv=notrunc status=none
			elif [[ $harm != gone ]]; then
				truncate -s "$harm" "$file"
			fi
			run timeout 20 mgang trace report "$trace"
			[[ $status == 2 && $out$err =~ cut\ off|damaged|missing ]] ||
				passed+=("${file#"$trace"/} $harm: $status")
		done
		mv "$TMPDIR/whole" "$file"
	done < <(find "$trace/$tracer" -type f \( ! -name format -o -path '*grant*' \))
	is "$tracer: no harm to a file goes unreported" "${passed[*]}" ""

	edit_manifest "$trace" '.lost_events = 5'
	reports "$tracer: lost events give no pass" "$trace" 2 \
		'all(., .tasks[]; .promise == "unknown") and (.problems[0] | test("lost 5 events"))'
	run mgang trace export "$trace" -o "$TMPDIR/export.json"
	like "$tracer: such a trace is exported with a warning" \
		"$status $(jq -r .metadata.promise "$TMPDIR/export.json") $err" '^0 unknown .*lost 5'
	edit_manifest "$trace" '.format = 2'
	echo old >"$TMPDIR/jobs.csv"
	refuses "$tracer: a later format is refused" 'format 2' \
		mgang trace report "$trace" --csv "$TMPDIR/jobs.csv"
	refuses "$tracer: by export too" 'format 2' mgang trace export "$trace" -o "$TMPDIR/jobs.csv"
	is "$tracer: and an old CSV is kept" "$(cat "$TMPDIR"/jobs.csv*)" old
	truncate -s 100 "$trace/recording.json"
	refuses "$tracer: so is half a manifest" 'cut off' mgang trace report "$trace"
done

# With no checksum to warn it, the reader meets the bytes themselves.
trace=$(stored ftrace)
edit_manifest "$trace" '.finished = false | del(.files)'
is "spoilt pages never crash the reader" "$(python3 -c 'import random, subprocess, sys
path = sys.argv[1] + "/ftrace/cpu1"
whole, statuses = open(path, "rb").read(), set()
random.seed(1)
for _ in range(150):
    data = bytearray(whole)
    for _ in range(40):
        data[random.randrange(len(data))] = random.randrange(256)
    open(path, "wb").write(data)
    statuses.add(subprocess.run(["mgang", "trace", "report", sys.argv[1]], capture_output=True,
                                timeout=60).returncode)
print(*statuses)' "$trace")" 2

# As LTTng's own commands leave it, with no manifest
trace=$(stored lttng)/lttng
reports "a plain LTTng trace is read" "$trace" 0 '.promise == "kept"'
reports "and so is its kernel folder" "$trace/kernel/" 0 '.promise == "kept"'
mv "$trace/kernel/mgang_3" "$TMPDIR/stream"
refuses "a CPU that it lacks is noticed" 'mgang_3 is missing' mgang trace report "$trace"
head -c 2000 "$TMPDIR/stream" >"$trace/kernel/mgang_3"
refuses "so is half a packet" 'cut off' mgang trace report "$trace"

trace=$(stored lttng)/lttng
cp "$trace/kernel/index/mgang_1.idx" "$TMPDIR/index"
crashes=()
for offset in {0..87..4}; do
	cp "$TMPDIR/index" "$trace/kernel/index/mgang_1.idx"
	printf '\177' | dd of="$trace/kernel/index/mgang_1.idx" bs=1 seek="$offset" conv=notrunc status=none
	run timeout 20 mgang trace report "$trace"
	[[ $status == [02] ]] || crashes+=("$offset: $status")
done
is "a spoilt index is done without, or reported" "${crashes[*]}" ""

made=$TMPDIR/made
PYTHONPATH=selftests/bench python3 -B -c 'import pathlib, report_traces, sys
report_traces.write(pathlib.Path(sys.argv[1]), "lttng", 30000, 1)' "$made"
reports "a trace of many packets is read" "$made/lttng" 0 '.events >= 30000'
cp "$made/lttng/kernel/channel_2" "$TMPDIR/stream"
packet=$(($(od -An -tu8 -j28 -N8 "$TMPDIR/stream") / 8))
head -c $packet "$TMPDIR/stream" >"$made/lttng/kernel/channel_2"
refuses "a cut between packets is noticed" 'end before others' mgang trace report "$made/lttng"
tail -c +$((packet + 1)) "$TMPDIR/stream" >"$made/lttng/kernel/channel_2"
refuses "so is a lost beginning" 'start after others' mgang trace report "$made/lttng"
cp "$TMPDIR/stream" "$made/lttng/kernel/channel_2"
sed -i 's/"sched_wakeup"/"sched_other"/' "$made/lttng/kernel/metadata"
refuses "and an event that was left out" 'sched_wakeup was not' mgang trace report "$made/lttng"

LC_ALL=C sed -i 's/task1/\x1b[2J\xff/' "$made/lttng/kernel/channel_0"
run mgang trace report "$made/lttng" --csv "$TMPDIR/jobs.csv"
like "a name cannot steer the terminal" "$out" '^\\x1b\[2J\\xff '
like "nor spoil the CSV" "$(<"$TMPDIR/jobs.csv")" '^"\\x1b\[2J\\xff",'
reports "nor the JSON" "$made/lttng" 2 '.tasks[0].name == "\u001b[2J\ufffd"'
mgang trace export "$made/lttng" -o "$TMPDIR/export.json" 2>/dev/null
is "nor the export" "$(selftests/trace/perfetto.py "$TMPDIR/export.json" |
	jq '.groups | has("\u001b[2J\ufffd")')" true

mkdir "$TMPDIR/empty"
refuses "an empty folder" 'holds no' mgang trace report "$TMPDIR/empty"
refuses "a file" 'is a file' mgang trace report Makefile
refuses "a missing folder" 'no/such: No such' mgang trace report no/such
refuses "a CSV that cannot be written" 'no/such' mgang trace report "$made" --csv no/such
refuses "two outputs at once" 'share' mgang trace report --json --csv - "$made"
refuses "an export with no output" ' -o ' mgang trace export "$made"
refuses "a misspelt action" 'did you mean "report"' mgang trace reprot
refuses "no command" 'name a command' mgang trace record --
refuses "an unknown tracer" '"perf"' mgang trace record --tracer perf -- true
refuses "a buffer out of range" '"0"' mgang trace record --buffer 0 -- true
refuses "UST without LTTng" 'needs LTTng' mgang trace record --ust --tracer ftrace -- true
finish
