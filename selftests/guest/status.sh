#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# status and stop on a running domain, and what a running domain says when it refuses.
#
# suite: kernels=6.12 cpus=4 cost=20 add=jq,chrt
# shellcheck disable=SC2016 # jq has variables of its own
. tap.sh

# shows NAME FILTER [JQ-OPTION]...
shows() {
	name=$1 filter=$2
	shift 2
	if [ "$(printf '%s' "$json" | jq "$@" "$filter")" = true ]; then
		pass "$name"
	else
		fail "$name" "$json"
	fi
}

look() {
	json=$(mgang status --json)
	text=$(mgang)
}

# await PATTERN: until a line of the status matches
await() {
	for _ in $(seq 100); do
		! mgang status | grep -qE "$1" || return 0
		sleep 0.02
	done
	fail "the status comes to match $1" "$(mgang status)"
}

# scheduling PID: its policy, where 0 is SCHED_OTHER, and its affinity
scheduling() {
	echo "$(cut -d' ' -f41 "/proc/$1/stat") $(grep Cpus_allowed_list "/proc/$1/status" | cut -f2)"
}

# refused NAME PATTERN OPTION...
refused() {
	name=$1 pattern=$2
	shift 2
	run mgang exec "$@" -- true
	like "$name" "$status $(printf '%s' "$err" | tr '\n' ' ')" "^1 mgang: refused: .*$pattern"
}

look
shows "with no domain, the lists are empty" '.domain == null and .tasks + .cpus + .table == []'

domain="--cpus 2-3 --quantum 10ms --reserve 10% --overhead 200us"
# shellcheck disable=SC2086 # a list of options
mgang exec $domain --name camera --wcet 11ms --period 10ms --speedup 1,1.5 -- \
	sh -c 'echo $$ >camera; exec sleep 600' &
await camera
mgang exec --name 'a "b"' --wcet 2ms --period 20ms -- sh -c 'echo $$ >other; exec sleep 600' &
await 'a "b"'
sleep 0.1
look

# Of each frame's 8.8 useful ms, camera needs a second CPU for 4.4, and the other task 1.
shows "the domain is shown" '.domain | del(.epoch_ns) == {cpus: [2, 3], policy: "pinned",
	quantum_ns: 1e7, reserve_ns: 1e6, overhead_ns: 2e5, booked: 1.48, free: 0.32}'
shows "so are the tasks and what each holds" '[.tasks[] | [.name, .wcet_ns, .speedup, .k, .booked,
	.members]] == [["camera", 11e6, [1, 1.5], 1, 1.36, 1], ["a \"b\"", 2e6, [1], 0, 0.12, 1]]'
shows "and the table" '[.table[].slots[] | [.task, .end_ns - .start_ns]] | sort
	== [["a \"b\"", 12e5], ["camera", 46e5], ["camera", 9e6]]'
like "the capacity is in the text" "$text" '^Capacity: 1.4800 CPUs booked by 2 tasks, 0.3200 free'
like "and the table is drawn" "$text" '^  [23]  A{18}B{5}\.{13}#{4}  camera'

refused "a refusal names the need, the room and the holders" \
	'books 0.52 CPUs and 0.32 are free.*3 CPUs.*"camera" books 1.360.*"a "b"" books 0.120' \
	--wcet 5ms --period 10ms
like "it offers the most that fits" "$err" 'a wcet of 3ms instead of 5ms'
refused "a period below the domain's quantum" 'shorter than the quantum of 10ms.*a period of 10ms' \
	--wcet 1ms --period 5ms
refused "a curve that would do on an empty machine" \
	"curve's top.*running domain's quantum of 10ms.*\"camera\" books 1.360.*if they all ended" \
	--wcet 13.5ms --period 15ms
unlike "is not said to be past help" "$err" 'would not help'
refused "other settings" 'other settings.*CPUs are 2-3, not 1-3.*quantum is 10ms' \
	--cpus 1-3 --quantum 2ms --wcet 1ms --period 10ms
refused "a name in use" '"camera" is already admitted' --name camera --wcet 1ms --period 10ms

run su user -c "PATH=$PATH; mgang stop camera"
like "an ordinary user cannot stop a task" "$status $err" '^3 .*CAP_SYS_NICE'
run mgang stop camra
like "an unknown name stops nothing" "$status $(printf '%s' "$err" | tr '\n' ' ')" \
	'^2 .*no task is named "camra".*Did you mean "camera"'
unlike "a member is confined" "$(scheduling "$(cat camera)")" ' 0-3$'
check "stop takes a name" mgang stop camera
is "its thread goes on as an ordinary one" "$(scheduling "$(cat camera)")" "0 0-3"
look
shows "and the other task stays" '[.tasks[].name] == ["a \"b\""]'
is "stop with no name ends all" "$(mgang stop)" "Stopped 1 task."
is "that thread goes on too" "$(scheduling "$(cat other)")" "0 0-3"
look
shows "and the domain is gone" '.domain == null'
kill "$(cat camera)" "$(cat other)"
wait

# hold NAME OPTION...: a task on CPUs 1-3 that sleeps
hold() {
	mgang exec --cpus 1-3 --name "$@" -- sleep 600 &
	holders="$holders $!"
	await "^[A-Z] +$1 "
}

holders=
hold slow --wcet 90ms --period 100ms
hold fast --wcet 200us --period 2ms --deadline 1ms
look
shows "each cluster has its own quantum, CPUs and tasks" '. as $all | [.clusters[].tasks]
	== [["fast"], ["slow"]] and .clusters[0].quantum_ns <= 1e6 and all(.clusters[]; . as $c
	| [[.cpus[0], .quantum_ns, .tasks]]
		== [$all.table[] | select(.cluster == $c.id) | [.cpu, .quantum_ns, [.slots[].task]]])'
shows "the domain's quantum is the longest" '.domain.quantum_ns == .clusters[1].quantum_ns
	and .domain.quantum_ns == ([.table[].quantum_ns] | max)'
shows "a spare CPU has no cluster" '[.cpus[] | select(.cluster == null)] | length == 1'
shows "a deadline is the period unless given" '[.tasks[] | [.name, .deadline_ns, .rigid_width]] | sort
	== [["fast", 1e6, null], ["slow", 1e8, null]]'
like "the text counts the clusters" "$text" '^Domain: CPUs 1-3, policy pinned, 2 clusters, overhead'
like "draws each" "$text" '^Cluster 2: CPU [1-3], quantum 1ms, reserve 200us$'
like "and names the spare CPU" "$text" '^Spare: CPU [1-3]$'
like "and the deadline" "$text" '^[AB] +fast +[0-9]+ +200us +2ms +1ms '
refused "a gang that the clusters leave no room for" \
	'"slow" books 0.90.* quantum of 100ms.*if they all ended' --width 3 --wcet 5ms --period 20ms

mgang stop slow >/dev/null
hold gang --wcet 5ms --period 20ms --width 2
look
shows "a rigid task has one slot on each of its CPUs" '(.tasks[] | select(.name == "gang")) as $gang
	| $gang.rigid_width == 2
	and $gang.rigid_cpus == [.table[] | select(.slots[].task == "gang").cpu]
	and ([.table[].slots[] | select(.task == "gang")] | unique | length == 1)'
like "which the text names" "$text" '^[AB] +gang +[0-9]+ +5ms +20ms +20ms +2 on [1-3][-,][1-3] '
# shellcheck disable=SC2086 # a list of processes
kill $holders
wait

# start DEMAND: a synthetic task on CPU 3
start() {
	echo '{"cpus": [3], "tasks": [{"name": "t", "wcet": "5ms", "period": "10ms"}]}' >set.json
	mgang run set.json --duration 60s --demand "$1" >/dev/null 2>&1 &
	runner=$!
	await '^A +t +[1-9][0-9]* +[0-9]+ +[0-9]+ +[0-9]+ +[0-9]+ +[0-9.]+ms$'
}

end() {
	look
	kill "$runner"
	wait "$runner"
}

start 300%
end
shows "too much work counts as overruns" '.tasks[0] | .overruns > 0 and .shortfalls == 0'
like "and the text blames the task" "$text" '"t" needed more than its wcet'

start 90%
taskset -c 3 chrt -f 81 sh -c 'i=0; while [ $i -lt 5000 ]; do i=$((i + 1)); done'
sleep 0.05
end
shows "an intruder counts as stolen time and shortfalls" '.cpus[0].stolen_ns > 5e6 and
	(.tasks[0] | .stolen_ns > 5e6 and .shortfalls > 0 and .overruns == 0)'
like "and the text blames the machine" "$text" '"t" lost .* to the machine'

finish
