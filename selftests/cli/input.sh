#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Task-set files as people save them, bad ones, and bad command lines.
#
# suite: quick cost=12
# shellcheck disable=SC2016 # $ is the last line, for sed
. tap.sh

paper=$PWD/selftests/tasksets/paper.json
clean=$(mgang check --json "$paper")
cd "$TMPDIR" || exit 1

# same NAME COMMAND...: the paper's set reads the same after passing through the command
same() {
	name=$1
	shift
	"$@" <"$paper" >set.json
	run mgang check --json set.json
	if cmp -s "$paper" set.json; then
		fail "$name" "the file was not changed"
	else
		is "$name reads like the clean file" "$status $out$err" "0 $clean"
	fi
}

# refused NAME PATTERN ARG...: exit status 2, no output, and this message
refused() {
	name=$1 pattern=$2
	shift 2
	run mgang "$@"
	like "$name" "$status:$out:$(printf '%s' "$err" | tr '\n' ' ')" "^2::mgang: $pattern"
}

# bad NAME SED-SCRIPT PATTERN: the changed set is refused with "set.json:PATTERN"
bad() {
	sed "$2" "$paper" >set.json
	refused "$1" "set.json:$3" check --json set.json
}

same "a byte-order mark" sed '1s/^/\xef\xbb\xbf/'
for encoding in UTF-16 UTF-16LE UTF-16BE UTF-32; do
	same "$encoding" iconv -t "$encoding"
done
same "UTF-16 with CRLF and a mu" sh -c "sed 's/6ms/6000\xce\xbcs/; s/\$/\r/' | iconv -f UTF-8 -t UTF-16"
same "CRLF" sed 's/$/\r/'
same "CR alone, after a comment" sh -c "sed '1s|\$| // set|' | tr '\n' '\r'"
same "comments" sed '1s|^|/** a "set" {\n **/|; 2s|$| // it'\''s 3|; 3s|$| # "cpus": 4|; $s|$| // end|'
same "trailing commas" sed 's/2.0]}/2.0,],}/; s/1.3]}/&,/; s/^  ]/&,/'
same "keys in another case" sed 's/"wcet"/"WCET"/; s/"tasks"/"Tasks"/; s/"name"/" Name "/'
same "a policy in another case" sed 's/canonical/Canonical/'
same "a space before the unit" sed 's/6ms/6 ms/'
same "the micro sign" sed 's/6ms/6000\xc2\xb5s/'
same "the Greek mu" sed 's/6ms/6000\xce\xbcs/'
same "the micro sign of Windows-1252" sed 's/6ms/6000\xb5s/'
same "indentation by no-break spaces" sed 's/^  /\xc2\xa0\xc2\xa0/'
same "spaces around a name" sed 's/"tau1"/" tau1 "/'
same "single quotes" tr '"' "'"
same "other ways to write numbers" sed 's/1.0, 1.5, 2.0/1, "1.5", 2e0/'
same "a list of CPUs" sed 's/"cpus": 3/"cpus": "0-1,2"/'
same "an array of CPUs" sed 's/"cpus": 3/"cpus": [2, 0, 1]/'
same "a reserve as a duration" sed 's/0%/0us/'
same "null for an optional key" sed 's/"tau1",/& "command": null,/'
same "a comment and a description" sed '1s/$/ "comment": ["a", 1],/; s/"tau1",/& "Description": "b", "comment": "c",/'
same "a rate" sed '9s/"4ms"/"250 Hz"/'
same "a fraction" sed '9s|"4ms"|"192/48000s"|'
same "work that rounds up, and a period that rounds down" sed 's/"6ms"/"5.9999991ms"/; 9s/"4ms"/"4.0000009ms"/'
same "speedups by number of CPUs" sed 's/\[1.0, 1.5, 2.0\]/{"3": 2, "2": 1.5}/'
is "standard input is read" "$(mgang check --json - <"$paper")" "$clean"

bad "a bare number" 's/"6ms"/6/' '8: task "tau1": wcet: "6" needs a unit'
bad "a bare reserve" 's/"0%"/7/' '5: reserve: "7" needs a unit: %'
bad "an unknown unit" 's/3ms/3min/' '9: task "tau2": wcet: "3min" has an unknown unit'
bad "a decimal comma" 's/3ms/3,5ms/' '9: task "tau2": wcet: "3,5ms" has a comma'
bad "a negative time" 's/3ms/-3ms/' '9: .*wcet: "-3ms" is negative'
bad "no work" 's/3ms/0ms/' '9: .*wcet: "0ms" is outside the range'
bad "a short period" '9s/4ms/99us/' '9: .*period: "99us" is outside the range of 100us to 3600s'
bad "a long period" '9s/4ms/3601s/' '9: .*period: "3601s" is outside'
bad "a long quantum" '4s/4ms/101ms/' '4: quantum: "101ms" is outside the range of 100us to 100ms'
bad "a reserve of the whole frame" 's/0%/4ms/' '5: reserve: 4ms leaves no room'
bad "a reserve of 100%" 's/0%/100%/' '5: reserve: "100%" is not below'
bad "an overhead of the whole frame" 's/0us/4ms/' '6: overhead: an overhead of 4ms'
bad "a misspelt key" '9s/period/peroid/' '9: task "tau2": unknown key "peroid"; did you mean "period"'
bad "a key with a unit" 's/quantum/quantum_ms/' '4: unknown key "quantum_ms"; did you mean "quantum"'
bad "another scheduler's key" 's/wcet/runtime/' '8: .*"runtime"; did you mean "wcet"'
bad "a strange key" 's/policy/colour/' '3: unknown key "colour"; use cpus, policy'
bad "a key in the wrong place" '9s/"name"/"policy": "edf", &/' '9: .*"policy" belongs to the whole set'
bad "a repeated key" '4s/quantum/policy/' '4: the key "policy" is given twice; the first is on line 3'
bad "a key repeated in another case" '9s/"wcet"/"WCET": "1ms", &/' '9: the key "wcet" is given twice'
bad "a key repeated by an escape" '9s/"wcet"/"\\u0077cet": "1ms", &/' '9: the key "wcet" is given twice'
bad "a key that hides behind a NUL" '9s/"wcet"/"wcet\\u0000x"/' '9: the key .* holds a NUL'
bad "a repeated name" 's/tau2/tau1/' '9: name: "tau1" is already the name of the task on line 8'
bad "a missing key" '9s/"wcet": "3ms",//' '9: task "tau2": the key "wcet" is missing'
bad "a missing name" '9s/"name": "tau2"/"command": ["x"]/' '9: the key "name" is missing'
bad "no CPUs" 2d '1: the key "cpus" is missing'
bad "no tasks" 8,9d '7: tasks: the list is empty'
bad "a misspelt policy" 's/canonical/edf_us/' '3: policy: "edf_us" is not one of .*mean "edf-us"'
bad "a bad list of CPUs" '2s/3/"3-1"/' '2: cpus: "3-1" has a range that runs backwards'
bad "too many CPUs" '2s/3/2049/' '2: cpus: 2049 is not a count from 1 to 2048'
bad "too many threads" '9s/"wcet"/"threads": 4097, &/' '9: .*threads: "4097" is outside'
bad "a bad kind of jobs" '9s/"wcet"/"jobs": "sporadc", &/' '9: .*jobs: .*mean "sporadic"'
bad "a user with no command" '9s/"wcet"/"user": "ada", &/' '9: .*user: "ada" has no command'
bad "a command for a shell" '9s/"wcet"/"command": "xz -T2", &/' '9: .*command: "xz -T2" is not a list'
bad "an empty command" '9s/"wcet"/"command": [], &/' '9: .*command: it names no program'
bad "a curve that falls" 's/1.3]/1.1]/' '9: .*step to 3 CPUs, from 1.2 to 1.1, does not rise.*\[1, 1.2\]'
bad "a curve from zero" '9s/1.0/0/' '9: .*step to 1 CPU, from 0 to 0, does not rise'
bad "a curve for 1, 2, 4 and 8 CPUs" '9s/1.2, 1.3/1.9, 3.5, 6/' \
	'9: .*it\. +If they were measured on .*: \{"1": 1, "2": 1.9, "4": 3.5, "8": 6\} ?$'
bad "decimal commas in a curve" '9s/\./,/g' '9: .*decimal commas .* are \[1, 1.2, 1.3\]'
bad "the same after a plain 1" '9s/1.0, 1.2, 1.3/1,1,6152,2,05/' '9: .*decimal commas .* are \[1, 1.6152, 2.05\]'
bad "the same in a rigid task" '9s/\./,/g; 9s/"wcet"/"width": 2, &/' '9: .*decimal commas'
bad "a decimal comma outside a list" 's/"3ms"/3,5/' '9: a comma splits a value'
bad "a range with no quotes" '2s/3/1-3/' '2: a range needs quotation marks, as in "1-3"'
bad "the same in a list" '2s/3/[1 - 3]/' '2: a range needs quotation marks'
bad "CPUs with no brackets" '2s/3/1,2,3/' '2: a comma splits a value.*a list in \[ \]'
bad "a rate with no quotes" '9s/"4ms"/30 Hz/' '9: a value needs quotation marks'
bad "a rate for work" 's/3ms/3Hz/' '9: .*wcet: "3Hz" is a rate, which only a period'
bad "a key with no value" '9s/"wcet": "3ms"/"wcet"/' '9: .*wcet: a colon and a value are missing'
bad "too high a speedup" 's/1.3]/4294.99]/' '9: .*"4294.99" is above the limit of 4294.967295'
bad "a speedup that is no number" 's/1.3]/NaN]/' '9: .*speedup: "NaN"'
bad "a value of the wrong type" 's/"3ms"/true/' '9: .*wcet: true is not a string or a number'
bad "a long name" "s/tau2/$(printf '%064d' 0)/" '9: name: "0+" is longer than the limit of 63 bytes'
bad "an escape in a name" 's/tau2/a\\u001b[2J/' '9: name: "a\\x1b\[2J" holds a control character'
bad "a NUL in a name" 's/tau2/a\\u0000b/' '9: name: .* holds a NUL'
bad "a name in a code page" 's/tau2/caf\xe9/' '9: name: "caf\\xe9" is not UTF-8; save the file'
bad "a missing comma" '8s/,$//' '9: a comma or a closing bracket is missing, in: .*tau2'
bad "a duration with no quotes" 's/"3ms"/3ms/' '9: a value needs quotation marks'
bad "an open string" 's/"canonical"/"canonical/' '3: a quotation mark is never closed'
bad "an open comment" '6s|$| /*|' '6: this comment is never closed'
bad "curly quotes" 's/"policy"/\xe2\x80\x9cpolicy\xe2\x80\x9d/' '3: .*straight quotation marks'
bad "a file that is cut short" 10,11d '9: the file ends before'
bad "a second document" '11s/$/ {}/' '11: there is text after'
bad "an empty file" d ' the file is empty'
bad "a binary file" 's/tau2/\x00/' ' this is not a text file'
iconv -t UTF-16 "$paper" | head -c 101 >set.json
refused "UTF-16 that is cut short" 'set.json: the file starts as UTF-16' check set.json
refused "a missing file" 'cannot open none.json: No such file' check none.json
refused "a folder" 'cannot read .: Is a directory' check .

sed '2s/3/"3"/' "$paper" >set.json
run mgang check set.json
like "a count in quotes is not misread in silence" "$err" 'warning: set.json:2: .*that CPU alone'

# with NAME KEYS PATTERN: the second task is refused with these keys
with() {
	bad "$1" "9s/\"wcet\"/$2, &/" "9: task \"tau2\": $3"
}

with "a deadline past the period" '"deadline": "5ms"' 'deadline: 5ms is longer than the period of 4ms'
with "no width" '"width": 0' 'width: "0" is outside the range of 1 to 2048'
with "a width past the curve" '"width": 4' 'speedup: it ends at 3 CPUs, and the width is 4'
with "a command and a pid" '"command": ["x"], "pid": 7' 'give only one of'
with "threads of no program" '"thread_name": "a*"' 'thread-name: it needs a command'
with "a thread's id with no pid" '"command": ["x"], "thread-id": [8, 9]' 'thread-id: it needs "pid"'
with "a name that no thread can have" '"pid": 7, "thread-name": "sixteen-letters!"' '.*can never match'
with "jobs of a running process" '"pid": 7, "jobs": "periodic"' 'jobs: only a task.s own command'
with "all of another's threads" '"process-of": "tau1"' 'process-of: it needs "thread-name"'
with "threads of no task" '"process-of": "x", "thread-name": "a"' 'process-of: there is no task "x"'
with "threads of a synthetic load" '"process-of": "tau1", "thread-name": "a"' '.*"tau1" has no command'
bad "threads of a task that takes them all" \
	'8s/"wcet"/"command": ["x"], &/; 9s/"wcet"/"process-of": "tau1", "thread-name": "a", &/' \
	'9: .*"tau1" takes every thread'
jq '.tasks[0] += {"process-of": "tau2", "thread-name": ["a*", "b"]}
	| .tasks[1] += {command: ["x"], "thread-name": "c"}' "$paper" >set.json
check "two tasks may share a process" mgang check set.json

# booked KEYS: what a task with these keys books, in millionths of a CPU
booked() {
	echo '{"cpus": 8, "tasks": [{"name": "a", "period": "20ms", '"$1"'}]}' | mgang check --json - |
		jq -e '.tasks[0].booked'
}

is "a rigid task's curve need not be concave" \
	"$(booked '"width": 3, "wcet": "30ms", "speedup": [1, 0.5, 6]')" "$(booked '"width": 3, "wcet": "5ms"' || echo none)"
is "speedups with gaps are fitted for the period" \
	"$(booked '"wcet": "40ms", "speedup": {"1": 1, "2": 1.8, "4": 3.6}')" \
	"$(booked '"wcet": "40ms", "speedup": [0.6, 1.2, 1.8, 2.4]' || echo none)"

# warned NAME CURVE PATTERN
warned() {
	sed "9s/1.0, 1.2, 1.3/$2/" "$paper" >set.json
	run mgang check set.json
	like "$1" "$status $err" "^0 mgang: warning: set.json:9: task \"tau2\": speedup: $3"
}

warned "a curve without its 1 gets a warning" '1.9, 2.7, 3.3' '1.9 on one CPU .* the 1 was left out'
warned "so does one in percent" '100, 150, 180' '100 on one CPU .* a percentage'

export MGANG_OVERHEAD_FILE=overhead
echo 40us >overhead
sed '/overhead/d' "$paper" >set.json
is "the saved overhead is the default" "$(mgang check --json set.json | jq .overhead_ns)" 40000
echo 40 >overhead
refused "a bad one is not passed over" 'overhead:1: it is not a duration' check set.json
check "unless the set has its own" mgang check "$paper"
unset MGANG_OVERHEAD_FILE

refused "an endless file" '/dev/zero: the file is larger than the limit of 16 MiB' check /dev/zero
jq -n '{cpus: 1, tasks: [range(8193) | {}]}' >set.json
refused "too many tasks" 'set.json:[0-9]+: tasks: .* limit of 8192' check set.json
jq '.tasks[0].speedup = [range(1; 2050)]' "$paper" >set.json
refused "too long a curve" '.*speedup: 2049 values are more than the limit of 2048' check set.json
jq '.tasks[0].command = [range(9000)]' "$paper" >set.json
refused "too long a list" '.*a list is longer than the limit' check set.json
jq '.tasks[0].command = ["x", range(8193)]' "$paper" >set.json
refused "one argument too many" '.*limit of a program and 8192 arguments' check set.json
{ printf '{"tasks":'; head -c 100000 /dev/zero | tr '\0' '['; } >set.json
refused "deep nesting" 'set.json:1: brackets are nested' check set.json
jq '.tasks[0] += {threads: 4096, period: "3600s"} | .tasks[1] += {wcet: "1ns", period: "100us"}
	| .tasks[0].command = ["x", range(8192)] | .tasks[1].speedup = [4294.967295]
	| .cpus = 2048 | del(.quantum)' "$paper" >set.json
check "the limits themselves are accepted" mgang check set.json

# About the most values that a file can hold.
awk 'BEGIN {
	for (i = 0; i < 8000; i++) words = words ",1"
	printf "{\"cpus\": 4, \"tasks\": ["
	for (i = 0; i < 1000; i++)
		printf "{\"name\":\"%d\",\"wcet\":\"1us\",\"period\":\"1s\",\"command\":[1%s]},", i, words
	print "]}"
}' >set.json
check "16 MB of short words are read in 160 MB" prlimit --as=160000000 mgang check set.json
for megabytes in 20 40 60; do
	run prlimit --as="${megabytes}000000" mgang check set.json
	is "in $megabytes MB, the tool says why it stops" "$status $err" "3 mgang: out of memory"
done

name='a"\<b>%s 中 # // 😀'
jq --arg name "$name" '.tasks[0].name = $name' "$paper" | iconv -f UTF-8 -t UTF-16 >set.json
is "a name stays text in JSON" "$(mgang check --json set.json | jq -r '.table[0].slots[0].task')" "$name"
mgang check set.json >shown
check "and on the terminal" grep -qF "A  $name  " shown
refused "so does a file's name" 'cannot open a\\x1b\[2J' check "$(printf 'a\033[2J')"

refused "a misspelt command" '.*no command "chek".*"mgang check"' chek
refused "a misspelt option" 'check has no option --jsno; did you mean --json' check --jsno set.json
refused "a value for a switch" '--json takes no value' check --json=1 set.json
refused "an option with no value" '--cpus needs a value' doctor --cpus
refused "no file" 'check takes one task-set file' check
refused "two names to stop" 'stop takes one name' stop a b
for command in $(mgang help | sed -n 's/^  \([a-z]*\) .*/\1/p'); do
	run mgang help "$command"
	like "$command has help" "$status $out" '^0 Usage: mgang'
done
like "the version is shown" "$(mgang --version)" '^mgang [0-9]+\.[0-9]+'
run sh -c 'mgang check "$0" >/dev/full' "$paper"
like "output that is lost is an error" "$status $err" '^3 mgang: cannot write the output'

finish
