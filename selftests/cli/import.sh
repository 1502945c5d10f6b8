#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# "mgang import", on the examples of Debian's rt-app and on workloads of our own.
#
# suite: quick cost=2
. tap.sh

examples=/usr/share/doc/rt-app/examples
cd "$TMPDIR" || exit 1

# Slim images leave out /usr/share/doc.
if [ ! -f $examples/template.json ]; then
	apt-get -qq download rt-app && dpkg-deb -x rt-app_*.deb unpacked
	examples=$PWD/unpacked$examples
fi

# gives NAME FILE TERMS: each task as name=wcet/period, or with /deadline
gives() {
	run mgang import "$2"
	is "$1" "$status $(printf '%s' "$out" |
		jq -r '[.tasks[] | .name + "=" + ([.wcet, .period, .deadline // empty] | join("/"))] | join(" ")')" "0 $3"
}

# workload THREADS
workload() {
	printf '{"tasks": {%s}}' "$1" >work.json
}

# refused NAME THREADS PATTERN
refused() {
	workload "$2"
	run mgang import work.json
	like "$1" "$status:$out:$(printf '%s' "$err" | tr '\n' ' ')" "^2::mgang: $3"
}

gives "a run and a timer" "$examples/template.json" thread0=10ms/100ms
gives "a run and a sleep" "$examples/tutorial/example1.json" thread0=20ms/100ms
gives "repeated events add up" "$examples/tutorial/example5.json" thread0=120ms/200ms
like "and a thread that only others wake is listed" "$err" '^  "thread1": the whole thread: other threads'
like "as are the events that are lost" "$err" '^  "thread0": .*priority, cpus, lock, signal'
gives "the worst phase counts" "$examples/spreading-tasks.json" "thread1=7ms/10ms thread2=7ms/10ms"
like "and that is said" "$err" '^  "thread1": the differences between its jobs'
like "as are the global settings" "$err" "^  the workload's duration, default_policy, calibration$"
gives "work after a timer belongs to the next" "$examples/cpufreq_governor_efficiency/dvfs.json" thread=900ms/1.2s
is "affinities become the set's CPUs" "$(printf '%s' "$out" | jq -c .cpus)" "[1]"
gives "a chain of wake-ups has its timer's period" "$examples/mp3-short.json" \
	"AudioOut=5ms/30ms AudioTrack=300us/30ms mp3.decoder=1.15ms/30ms OMXCall=300us/30ms"
gives "a suspend may have no value" "$examples/video-short.json" hwc_eventmon=115us/16.667ms
gives "the older grammar" "$examples/merge/thread1.json" thread1=1ms/10ms/8ms
is "instances are numbered, on as many CPUs as they need" \
	"$(mgang import "$examples/tutorial/example3.json" 2>/dev/null | jq -c '[.cpus, .tasks[0, 11, 12].name]')" \
	'[12,"thread0-0","thread0-11",null]'

unread='' empty='' unknown=''
for file in "$examples"/*.json "$examples"/*/*.json; do
	grep -q '"tasks"' "$file" || continue
	if mgang import "$file" >set.json 2>notes; then
		run mgang check set.json
		[ "$status" -le 1 ] || unread="$unread $file"
	elif grep -q 'no thread has both work and a period' notes; then
		empty="$empty $(basename "$file" .json)"
	else
		unread="$unread $file"
	fi
	run mgang check "$file"
	case $status$err in
	2*'is an rt-app workload'*'mgang import'*) ;;
	*) unknown="$unknown $file" ;;
	esac
done
is "every example gives a set that check reads" "$unread" ""
is "but for those with no period" "$empty" " browser-long browser-short example4 example7 example8"
is "check recognises them all" "$unknown" ""

workload '"a": {"policy": "SCHED_DEADLINE", "dl-runtime": 300, "dl-period": 2000, "dl-deadline": 1000,
	"run": 200, "timer": {"ref": "t", "period": 2000}},
	"b": {"dl-runtime": 300, "run": 200, "timer": {"ref": "u", "period": 4000}}'
gives "a reservation counts under SCHED_DEADLINE only" work.json "a=300us/2ms/1ms b=200us/4ms"
workload '"a": {"phases": {"p": {"loop": 7, "run": 100, "runtime1": 10}, "never": {"loop": 0, "run": 9},
	"q": {"loop": 3, "run": 5, "timer": {"period": 9000}, "run": 1}}}'
gives "a phase's loops multiply its work" work.json a=776us/9ms
is "and nothing is said of what is kept" "$(echo "$err" | grep -vc 'differences\|not carried')" 0
workload '"a\"/\u001b": {"run": 1, "sleep": 999}, "a\"/\u0007": {"run": 2, "sleep": 998}'
gives "names are cleaned, and stay apart" work.json 'a"/_=1us/1ms a"/_-0=2us/1ms'
is "a workload that loses nothing gets no warning" "$err" ""
iconv -t UTF-16 "$examples/template.json" >wide.json
gives "UTF-16 is read" wide.json thread0=10ms/100ms

refused "a time with a unit" '"a": {"run": "5ms"}' 'work.json:1: task "a": run: "5ms" is not a number'
refused "a timer with no period" '"a": {"run": 5, "timer": 7}' 'work.json:1: timer: 7 is not a timer'
refused "too many instances" '"a": {"instance": 8193, "run": 5, "sleep": 995}' '.*limit of 8192'
refused "no threads" '' 'work.json:1: an rt-app workload has threads'
refused "a thread that is no object" '"a": 5' '.*5 is not a thread'
echo '{"cpus": 1, "tasks": []}' >set.json
run mgang import set.json
like "a task set needs no import" "$status $err" '^2 .*needs no import'

finish
