#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# suite: kernels=6.1,6.12 fast cpus=2 cost=20 add=build/selftests/guest/named-threads,selftests/guest/lib/waiting.sh
#
# Tasks that are chosen threads of a process, judged by the threads' own policies.
# shellcheck disable=SC2016,SC2086 # for inner shells; $task is several words
# shellcheck source=selftests/check/tap.sh
. tap.sh
# shellcheck source=selftests/guest/lib/waiting.sh
. ./waiting.sh

task='mgang exec --quantum 50ms --wcet 40ms --period 100ms'
mkfifo orders
exec 3<>orders

# threads: of named-threads, in order of name. A member, which is FIFO or IDLE, has a star.
threads() {
	cat "/proc/$(pidof named-threads)/task/"*/stat 2>/dev/null |
		awk '{ print $2 ($41 ? "*" : "") }' | tr -d '()' | sort | xargs
}

# shellcheck disable=SC2317 # called through eventually
{
	threads_are() { [ "$(threads)" = "$1" ]; }
	members_are() { [ "$(members)" = "$1" ]; }
}

# members: how many each task has, in order of name
members() {
	mgang status --json | awk '/"name"/ { name = $2 } /"members"/ { print name, $2 + 0 }' |
		sort | cut -d ' ' -f 2 | xargs
}

# after ORDER NAME THREADS
after() {
	[ -z "$1" ] || echo "$1" >&3
	eventually threads_are "$3"
	is "$2" "$(threads)" "$3"
}

tid_of() {
	grep -lx "$1" "/proc/$(pidof named-threads)/task/"*/comm | cut -d / -f 5
}

# by_name WHERE [COMMAND]...: the command goes before the tool
by_name() {
	where=$1
	shift
	"$@" $task --thread-name 'loop*' --thread-name imu -- sh -c 'named-threads orders; exit 5' &
	after '' "$where, the rest of the process is ordinary" 'main reader'
	after 'main starts loop1' 'a new thread joins by its name' 'loop1* main reader'
	after 'loop1 starts logger' 'one that a member starts does not' 'logger loop1* main reader'
	after 'logger becomes imu' 'until it takes a name' 'imu* loop1* main reader'
	after 'loop1 becomes spare' 'and it leaves with the name' 'imu* main reader spare'
	echo 'main ends it' >&3
	wait $!
	is 'the status is the command'"'"'s' "$? $(is_empty && echo empty)" '5 empty'
}
by_name 'on the host'
by_name "without the kernel's events" unshare -pf --mount-proc

run $task --thread-name typo -- true
like 'a pattern that never matched is reported' "$err" 'had no member'

named-threads orders &
process=$!
after 'main starts one' 'a process that is running' 'main one reader'
$task --pid $process --thread-id "$(tid_of one)" &
after '' 'gives a thread by its ID' 'main one* reader'
after 'one starts two' 'and only that thread' 'main one* reader two'
run $task --pid $process --thread-name one
like 'a thread has one task' "$status $err" '^1 .*thread [0-9]+ already belongs to another task'
kill $!
after '' 'which gives it back' 'main one reader two'

cat >set.json <<END
{"cpus": 2, "quantum": "50ms", "tasks": [
  {"name": "a", "wcet": "20ms", "period": "100ms", "pid": $process, "thread-id": $(tid_of one)},
  {"name": "b", "wcet": "20ms", "period": "100ms", "pid": $process, "thread-name": "t*"}]}
END
mgang run set.json >report &
after '' 'a file attaches threads too' 'main one* reader two*'
echo 'main ends it' >&3
wait $!
is 'and the run ends with their process' "$? $(is_empty && echo empty)" '0 empty'

cat >set.json <<'END'
{"cpus": 2, "quantum": "50ms", "tasks": [
  {"name": "fast", "wcet": "20ms", "period": "100ms", "process-of": "rest", "thread-name": "fast"},
  {"name": "rest", "wcet": "20ms", "period": "100ms", "thread-name": ["f*", "slow"],
   "command": ["named-threads", "orders"]}]}
END
mgang run set.json >report &
after 'main starts slow' 'one command serves two tasks' 'main reader slow*'
after 'slow starts fast' 'with a loop in each' 'fast* main reader slow*'
check 'the first task that matches has the thread' eventually members_are '1 1'
echo 'fast becomes far' >&3
check 'and a new name moves it' eventually members_are '0 2'
echo 'main ends it' >&3
wait $!
is 'both end with the command' "$? $(is_empty && echo empty)" '0 empty'

unshare -pf sh -c 'named-threads orders; exit' &
after '' 'a container that is running' 'main reader'
$task --pid "$(xargs </proc/$!/task/$!/children)" --thread-name '*' &
after '' 'is attached with the processes that it has' 'main* reader*'
echo 'main ends it' >&3
wait $!
is 'until it ends' "$? $(is_empty && echo empty)" '0 empty'
finish
