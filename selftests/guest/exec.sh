#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# suite: kernels=6.1,6.12 fast cost=50 add=xz,selftests/guest/lib/waiting.sh,build/selftests/guest/own-group,build/userlib/examples/skeleton
#
# mgang exec, and commands in a task set: all that does not depend on timing.
# shellcheck disable=SC2016 # for the commands' own shells
# shellcheck source=selftests/check/tap.sh
. tap.sh
# shellcheck source=selftests/guest/lib/waiting.sh
. ./waiting.sh

# A long frame, because every edge is slow under plain emulation.
domain='--quantum 50ms'
one="mgang exec $domain --wcet 80ms --period 100ms"
two="mgang exec $domain --wcet 150ms --period 100ms --speedup 1,1.9"

# policies PID: of its threads, each once. A member's is 1 (FIFO) or 5 (IDLE).
policies() {
	awk '{ print $41 }' "/proc/$1/task/"*/stat | sed 's/[15]/member/; s/0/ordinary/' | sort -u
}

# shellcheck disable=SC2317 # called through eventually
{
	all_are() { [ "$(policies "$2")" = "$1" ]; }
	has_threads() { [ "$(awk '{ print $20 }' "/proc/$1/stat")" -ge "$2" ]; }
	in_state() { grep -q "^State:.$1" "/proc/$2/status"; }
	is_gone() { ! in_state '[^Z]' "$1" 2>/dev/null; }
}

# unstolen: $err, less the warning that any late edge of this machine may bring
unstolen() {
	printf '%s\n' "$err" | sed '/supply .* was stolen/,+1 d'
}

# start SCRIPT: under $one in the background; sets tool and child
start() {
	rm -f pid
	# shellcheck disable=SC2086 # several words
	own-group $one -- sh -c "$1"' echo $$ >pid; while :; do sleep 0.5; done' &
	tool=$!
	eventually test -s pid
	child=$(cat pid)
}

# ends NAME STATUS: of the tool in the background
ends() {
	wait "$tool" 2>/dev/null
	is "$1" "$? $(is_empty && echo empty)" "$2 empty"
}

echo input >in
run $one -- sh -c 'cat; echo error >&2; exit 42' <in
is 'streams and status pass through' "$status $out $(unstolen)" '42 input error'
check 'and no task is left' is_empty
run sh -c "$one -- sh -c 'sleep 0.3; mgang status >&2' <&- >&-"
like 'with streams closed, the task lasts' "$err" ' sh .* 80ms '
is 'no descriptor is added' "$($one -- ls /proc/self/fd)" "$(ls /proc/self/fd)"
run $one -- grep -E '^Sig(Blk|Ign)|open files' /proc/self/status /proc/self/limits
is 'nor a mask or limit changed' "$out" \
	"$(grep -E '^Sig(Blk|Ign)|open files' /proc/self/status /proc/self/limits)"

run $two -- sh -c 'echo $OMP_NUM_THREADS $OMP_WAIT_POLICY $OMP_PROC_BIND ${MGANG_TASK_FD-none}'
is 'OpenMP is set up for the gang' "$out" '2 passive false none'
run env OMP_NUM_THREADS=7 sh -c "$two -- env"
like 'unless the user has chosen' "$out" '^OMP_NUM_THREADS=7$'

start 'trap "exit 9" USR1;'
check 'the command is a member' eventually all_are member "$child"
like 'a second copy of a program gets a name of its own' \
	"$($one -- sh -c 'mgang status --json')" '"name": *"sh-[0-9]+"'
run $one --name sh -- touch started
like 'a name that was asked for is not changed' "$status $err" '^1 .*"sh"'
run $one --policy canonical -- touch started
like 'the domain must agree' "$status $err" 'pinned'
run mgang exec --wcet 350ms --period 100ms --speedup 1,2,3,4 -- touch started
like 'a refusal names who holds the CPUs' "$status $(echo "$err" | xargs)" '^1 .*sh'
check 'none of these started' test ! -e started
kill -USR1 "$tool"
ends 'a signal reaches the command' 9

start ''
kill -TSTP "$tool"
check 'job control stops the command' eventually in_state T "$child"
check 'and the tool' eventually in_state T "$tool"
kill -CONT "$tool"
check 'and wakes both' eventually in_state '[RS]' "$child"
kill -TERM "$tool"
ends 'death by a signal passes through' 143

start ''
kill -KILL "$tool"
wait "$tool" 2>/dev/null
check 'SIGKILL ends the command too' eventually is_gone "$child"
check 'and its task' eventually is_empty

start ''
mgang stop sh >/dev/null
is 'a stopped task goes on as an ordinary program' "$(policies "$child")" ordinary
kill "$tool"
ends 'still under the tool' 143

$one --jobs periodic -- sh -c 'sleep 100 & echo $! >pid'
is 'a daemon keeps neither the task nor its priority' \
	"$(is_empty && policies "$(cat pid)")" ordinary
kill "$(cat pid)"

run $one --user user -- sh -c 'echo $(id -u) $(id -G) $USER $(grep CapEff /proc/self/status)'
is 'a command runs as a user' "$out" '1000 1000 user CapEff: 0000000000000000'
cp /bin/busybox private
chmod 700 private
run $one --user user -- ./private
like "who may not run root's programs" "$status $err" '^2 .*Permission denied'
run su user -c "$one -- true"
like 'a user may not admit' "$status $err" '^3 .*CAP_SYS_NICE'
run $one -- sh -c "$one -- touch started"
like 'tasks do not nest' "$status $err" '^1 .*another task'
printf '#!/no/interpreter\n' >broken
chmod +x broken
run $one -- ./broken
like 'a program that cannot be run is bad input' "$status $err" '^2 .*cannot run'
run $one --policy edf -- touch started
like 'a job-level policy needs jobs' "$status $err" '^1 .*pinned.*canonical'
check 'nothing started' test ! -e started
check 'and nothing stayed admitted' is_empty

run timeout 60 sh -c "mgang exec $domain --wcet 150ms --period 100ms --speedup 1,1.9 \
	--jobs periodic --user user -- skeleton"
like 'an unprivileged program takes over its task' "$out" '^25 jobs'

seq 30000 >text
$two -- /usr/local/bin/xz -1 -T 4 --block-size=32KiB <text >text.xz
is 'xz -T runs as a task' "$? $(xz -d <text.xz | md5sum)" "0 $(md5sum <text)"

# xz starts its threads as blocks arrive, so some precede the task and some follow.
mkfifo feed
# The shell would prefer its own xz, which has no threads.
/usr/local/bin/xz -1 -T 4 --block-size=32KiB <feed >/dev/null &
xz=$!
exec 3>feed
head -c 40000 text >&3
eventually has_threads "$xz" 2
$two --pid "$xz" 3>&- &
tool=$!
check 'a running process is attached' eventually all_are member "$xz"
cat text >&3
check 'with the threads that it starts later' eventually all_are member "$xz"
kill "$tool"
ends 'until the tool ends' 143
is 'and then it is ordinary again' "$(policies "$xz")" ordinary
$two --pid "$xz" 3>&- &
tool=$!
eventually all_are member "$xz"
exec 3>&-
ends 'or until the process ends' 0

echo +cpuset >/sys/fs/cgroup/cgroup.subtree_control
mkdir /sys/fs/cgroup/narrow
echo 0,2-3 >/sys/fs/cgroup/narrow/cpuset.cpus
narrow='echo $$ >/sys/fs/cgroup/narrow/cgroup.procs;'
run sh -c "$narrow $one --cpus 0-3 -- touch started"
like 'a cpuset that lacks a CPU of the domain is refused' "$status $err" '^3 .*cpuset'
check 'one that covers it is not' sh -c "$narrow $one --cpus 2-3 -- true"
run sh -c "$narrow $one -- mgang status"
like 'with no --cpus, the domain is the cpuset' "$status $(echo "$out" | xargs)" '^0 .*CPUs 0,2-3'

cat >set.json <<'END'
{"cpus": 2, "quantum": "50ms", "tasks": [
  {"name": "who", "wcet": "50ms", "period": "100ms", "user": "user", "command": ["id", "-u"]},
  {"name": "load", "wcet": "10ms", "period": "100ms"}]}
END
run mgang run set.json
like 'a run ends with its commands' "$(echo "$out" | xargs)" '^1000 Ran .* who exit 0 '
sed -i 's/"id", "-u"/".\/private"/' set.json
run mgang run set.json
is 'or never starts' "$status $out $(is_empty && echo empty)" '2  empty'

run $one --reserve 5% -- touch started
like 'a reserve that would be throttled is refused' "$status $err" '^3 .*throttle'
limit=sched_rt_runtime_us
! cmp -s /proc/sys/kernel/$limit /proc/sys/kernel/sched_rt_period_us || limit=fair_server
like 'with what to change' "$err" $limit
check 'unless the user insists' sh -c "$one --reserve 5% --ignore-throttling -- true"
echo -1 >/proc/sys/kernel/sched_rt_runtime_us
run $one --reserve 0% -- true
if [ -d /sys/kernel/debug/sched/fair_server ]; then
	like 'the fair server counts too' "$status $(echo "$err" | xargs)" '^3 .*fair_server'
	for file in /sys/kernel/debug/sched/fair_server/cpu[12]/runtime; do echo 0 >"$file"; done
	run $one --reserve 0% --cpus 1-3 -- true
	is 'on every CPU of the domain' "$status" 3
	run $one --reserve 0% --cpus 1-2 -- true
fi
is 'with the limits lifted, no reserve is needed' "$status $(unstolen)" '0 '

if grep -qs voluntary /sys/kernel/debug/sched/preempt && [ ! -e /sys/kernel/realtime ]; then
	echo voluntary >/sys/kernel/debug/sched/preempt
	run $one -- true
	like 'a kernel that is not preemptible gets a warning' "$status $err" \
		'^0 .*not fully preemptible'
fi
finish
