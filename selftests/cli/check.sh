#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# "mgang check": the right answers to the reference sets, advice, costs and --compare.
#
# suite: quick cost=8
# shellcheck disable=SC2016 # jq has variables of its own
. tap.sh

sets=selftests/tasksets
file=$TMPDIR/set.json
answered=
export MGANG_OVERHEAD_FILE="$TMPDIR/overhead"

# holds NAME STATUS FILTER [OPTION]...: check exits so, and its JSON meets the filter
holds() {
	name=$1 wanted=$2 filter=$3
	shift 3
	run mgang check --json "$@"
	if [ "$status" = "$wanted" ] && [ "$(printf '%s' "$out" | jq "
		def near(\$x): . - \$x | fabs < 0.00005; $filter")" = true ]; then
		pass "$name"
	else
		fail "$name" "status $status" "$out" "$err"
	fi
}

# answer SET STATUS FILTER
answer() {
	answered="$answered $1"
	holds "$1 gets its right answer" "$2" "$3" "$sets/$1.json"
}

# edit SET FILTER: writes the changed set to $file
edit() {
	jq "$2" "$sets/$1.json" >"$file"
}

answer paper 0 '.feasible and .admitted and .reason == null and .load == 2.75 and .min_cpus == 3
	and .quantum_ns == 4000000
	and [.tasks[] | [.name, .k, .ell, .lambda]] == [["tau1", 1, 1, 2], ["tau2", 0, 0.75, 0.75]]
	and [.table[] | [.cpu, (.slots[] | [.task, .start_ns, .end_ns])]] == [
		[0, ["tau1", 0, 3000000]], [1, ["tau1", 0, 4000000]],
		[2, ["tau2", 0, 3000000], ["tau1", 3000000, 4000000]]]'
answer exact-fit 0 '.feasible and .admitted and .load == 3 and .quantum_ns == 3000000'
answer one-ns-over 1 '(.feasible or .admitted | not) and .min_cpus == 4 and .cpus_needed == 4
	and .load == 9000001 / 3000000'
answer too-fast 1 '(.feasible or .admitted | not) and .load == null and .min_cpus == null
	and (.reason | test("2.315.*2.03.*more CPUs would not help"))'
answer video 0 '.admitted and (.load | near(2.2447))'
answer dhall 0 '.admitted and .load == 26 / 15'
answer edf-us-trap 0 '.admitted and .load == 71 / 50 and (has("table") | not)'
answer waters2019 0 '.admitted and (.load | near(5.7359)) and .overhead_ns >= 100000
	and .cpus_needed == 7'
answer robot 0 '.admitted and (.load - 2.598 | fabs < 0.0005) and .cpus_needed == 4
	and ([.table[].quantum_ns] | unique | length > 1 and min <= 1e6)
	and .quantum_ns == ([.table[].quantum_ns] | max)'
answer gangs 0 '.feasible and .admitted and (.load | near(2.03)) and .min_cpus == 4
	and [.tasks[].width] == [4, 3, null]
	and ([.table[].slots[]] | group_by(.task) | map(select(.[0].task != "filter")
		| [.[0].task, length, (unique | length)]) == [["detect", 4, 1], ["solve", 3, 1]])'

answered="$answered not-work-limited"
run mgang check "$sets/not-work-limited.json"
is "not-work-limited is bad input" "$status:$out" 2:
like "the step is named" "$err" 'not-work-limited.json:4: task "odd": speedup: the step to 5 CPUs'
edit not-work-limited ".tasks[0].speedup = $(echo "$err" | sed -n 's/.*curve passes: //p')
	| .tasks[0].wcet = \"700us\""
holds "the curve on offer passes" 0 .admitted "$file"

# shellcheck disable=SC2086 # a list of words
is "every reference set has been checked" "$(printf "$sets/%s.json\n" $answered | sort)" \
	"$(printf '%s\n' "$sets"/*.json | sort)"

edit waters2019 '.cpus = 7'
holds "waters2019 is admitted on 7 CPUs" 0 .admitted "$file"
edit waters2019 '.cpus = 3 | del(.tasks[] | select(.speedup))'
holds "and its six tasks without a curve on 3" 0 '.tasks | length == 6' "$file"
edit robot '.cpus = 64 | .quantum = "1ms"'
holds "one quantum does for robot on no number of CPUs" 1 \
	'.cpus_needed == null and (.reason | test("steer.*more CPUs would not help"))' "$file"

holds "clusters list their CPUs and tasks" 0 '. as $all | (.clusters | length > 1) and all(.clusters[];
	. as $c | .tasks == [$all.tasks[] | select(.cluster == $c.id).name]
	and [.cpus[] | [., $c.quantum_ns]]
		== [$all.table[] | select(.cluster == $c.id) | [.cpu, .quantum_ns]]
	and (.tasks | sort) == ([$all.table[] | select(.cluster == $c.id).slots[].task] | unique))' \
	"$sets/robot.json"
run mgang check "$sets/robot.json"
like "each cluster is drawn under its settings" "$out" \
	'^Cluster 1: CPU [0-3], quantum 1ms, reserve 200us$'
like "and each task names its own" "$out" '^A  joints +200us +1ms .* 1$'
edit robot '.cpus = 3'
run mgang check "$file"
like "a refused set says what its clusters would take" "$out" '^Cluster 2 would take [23] CPUs'

run mgang check "$sets/gangs.json"
like "a rigid task shows its width" "$out" '^B  solve +5ms +20ms +3 +0.2500 +0 +0.2500 +0.7500 '
edit gangs '.cpus = 3'
holds "a gang that is wider than the domain is infeasible" 1 '.feasible == false and .cpus_needed == 4
	and (.reason | test("\"detect\" needs 4 CPUs at once"))' "$file"
edit gangs '.policy = "edf"'
holds "a job-level policy refuses a rigid task by name" 1 \
	'(.reason | test("is rigid, and the policy \"edf\"")) and .advice[0] == "the policy \"pinned\""' \
	"$file"
edit gangs '.tasks[1] += {wcet: "12ms", speedup: [1, 1, 2.4]}'
holds "a rigid task's time is its wcet over the speedup at its width" 0 '.tasks[1].lambda == 0.75' \
	"$file"
edit gangs '.tasks[1].deadline = "4ms"'
holds "a gang that outlasts its deadline is too fast" 1 '.feasible == false and .load == null
	and (.reason | test("needs 5ms on its 3 CPUs, more than its deadline of 4ms"))' "$file"

# The load is 2.4, but any two of these share a CPU, and need 120% of it.
echo '{"cpus": 3, "tasks": [{"name": "a", "wcet": "6ms", "period": "10ms", "width": 2},
	{"name": "b", "wcet": "6ms", "period": "10ms", "width": 2}]}' >"$file"
holds "the load does not prove rigid tasks feasible" 1 '.feasible == null and .load == 2.4
	and .cpus_needed == 4 and (.reason | test("a rigid task needs"))' "$file"
run mgang check "$file"
like "and the text says so" "$out" '^Feasible: unknown'

# early TASKS: so many tasks of 2 ms in 5 ms, every 20 ms, on one CPU
early() {
	jq -n --argjson n "$1" '{cpus: 1, quantum: "5ms", reserve: "10%", overhead: "100us", tasks:
		[range($n) | {name: "t\(.)", wcet: "2ms", period: "20ms", deadline: "5ms"}]}' >"$file"
}

early 1
holds "a deadline is a cost beside the load" 0 '.load == 0.1 and .tasks[0].deadline_ns == 5e6
	and .costs == {deadlines: 0.3, quantum: 0, reserve: 0.1, overhead: 0.02, left: 0.48}' "$file"
holds "a periodic job answers in its slot, and at any phase within a frame" 0 '.tasks[0]
	| [.response_ns, .response_aligned, .any_phase_response_ns] == [21e5, true, 5e6]' "$file"
run mgang check "$file"
like "the text says what the bound rests on" "$out" \
	'^A  t0 +5ms +2.1ms +with aligned releases +\(5ms at any phase\)$'
for change in '.jobs = "sporadic"' '.command = ["true"]' '.period = "21ms"'; do
	early 1
	jq ".tasks[0]$change" "$file" >"$file.new"
	holds "with $change the bound is for any phase" 0 \
		'.tasks[0] | [.response_ns, .response_aligned] == [5e6, false]' "$file.new"
done
early 3
holds "the load does not decide for short deadlines" 1 \
	'.feasible == null and .load == 0.3 and .tasks[0].response_ns == null' "$file"
holds "a job-level policy has no bound on responses" 0 'all(.tasks[]; .response_ns == null)' \
	"$sets/edf-us-trap.json"

holds "the overhead is the default" 0 \
	'[.overhead_ns, .overhead_source, .overhead_file] == [15e4, "default", null]' "$sets/robot.json"
echo 30us >"$MGANG_OVERHEAD_FILE"
holds "or the saved one" 0 '[.overhead_ns, .overhead_source, .overhead_file]
	== [3e4, "saved", env.MGANG_OVERHEAD_FILE]' "$sets/robot.json"
run mgang check "$sets/robot.json"
like "whose file is named" "$out" "^overhead +30us \(from $MGANG_OVERHEAD_FILE\)"
holds "or the set's own" 0 '[.overhead_ns, .overhead_source] == [0, "given"]' "$sets/paper.json"
rm "$MGANG_OVERHEAD_FILE"

# In floating point, 0.1 + 0.2 + 0.7 and 1.1 + 0.1 + 0.1 go wrong.
echo '{"cpus": 4, "reserve": "0%", "overhead": "0us", "tasks": [
	{"name": "a", "wcet": "1ms", "period": "10ms"}, {"name": "b", "wcet": "2ms", "period": "10ms"},
	{"name": "c", "wcet": "7ms", "period": "10ms"},
	{"name": "d", "wcet": "12ms", "period": "10ms", "speedup": [1, 1.1, 1.2, 1.3]}]}' >"$file"
holds "decimals are exact, and u on the curve gives an ell of 1" 0 \
	'.load == 4 and .feasible and .tasks[0].ell == 0.1 and [.tasks[3] | .k, .ell] == [2, 1]' "$file"
echo '{"cpus": 1, "tasks": [{"name": "a", "wcet": "3599999999998ns", "period": "3599999999999ns"},
	{"name": "b", "wcet": "1ns", "period": "3599999999998ns"}]}' >"$file"
holds "an excess of 1e-25 is infeasible" 1 '(.feasible | not) and .min_cpus == 2' "$file"

edit paper '.cpus = "2,5-6"'
holds "tables use the CPUs that are listed" 0 '[.table[].cpu] == [2, 5, 6]' "$file"

run mgang check "$sets/paper.json"
like "the table is drawn" "$out" '^  2  B{30}A{10}  tau2 +0us +3ms$'
like "k, ell and lambda are shown" "$out" '^A  tau1 +6ms +4ms +1.5000 +1 +1.0000 +2.0000'
like "so are the fewest CPUs" "$out" 'Feasible: yes. The load is 2.75, which needs 3 CPUs'

# A frame of 4 ms fits twice in 10 ms, so it gives 1 ms; the overhead adds 0.2 and the reserve 0.4.
echo '{"cpus": 2, "quantum": "4ms", "reserve": "10%", "overhead": "200us",
	"tasks": [{"name": "a", "wcet": "2ms", "period": "10ms"}]}' >"$file"
holds "each cost is counted" 0 '.costs == {quantum: 0.05, reserve: 0.2, overhead: 0.05, left: 1.5}' \
	"$file"

# Turns a line of advice into a jq filter that follows it.
follow() {
	sed -E 's/^([0-9]+) CPUs.*/.cpus = \1/
		s/^the policy (.*)/.policy = \1/
		s/^an? (wcet|period) of ([^ ]+) .* task (.*)/(.tasks[] | select(.name == \3).\1) = "\2"/
		s/^an? (quantum|reserve|overhead) of ([^ ]+) .*/.\1 = "\2"/
		s/^no quantum.*/del(.quantum)/
		s/^the default number of threads.*/del(.tasks[].threads)/
		s/^no overhead and no reserve.*/.overhead = "0us" | .reserve = "0%"/'
}

# advised NAME SET FILTER PATTERN: the changed set is refused, and all the advice works
advised() {
	edit "$2" "$3"
	run mgang check --json "$file"
	printf '%s' "$out" | jq -r '.advice[]' >"$TMPDIR/advice"
	like "$1: refused, with advice" "$status $(tr '\n' ';' <"$TMPDIR/advice")" "^1 .*$4"
	is "$1: all of it works" "$(follow <"$TMPDIR/advice" | while read -r change; do
		jq "$change" "$file" | mgang check - >/dev/null || echo "$change"
	done)" ""
}

advised "one ns over" one-ns-over . '4 CPUs instead of 3.*wcet of 3.99ms'
advised "too fast" too-fast . 'a wcet of .*a period of'
advised "a tight fit" dhall '.cpus = 2' 'an overhead of .*a reserve of'
advised "an exact fit with costs" exact-fit 'del(.reserve, .overhead)' 'no overhead and no reserve'
advised "a long quantum" video '.quantum = "10ms"' 'a quantum of .* instead of 10ms'
advised "one quantum for a robot" robot '.quantum = "1ms"' 'no quantum instead of 1ms'
advised "a large set" gangs '.cpus = 31 | .tasks = [range(14) as $i | .tasks[] | .name += "\($i)"]' \
	'CPUs instead of 31'
advised "many threads" dhall '.tasks[3].threads = 200' 'default number of threads'
advised "a weak policy" edf-us-trap '.policy = "rm"' 'the policy "pinned".*the policy "edf-us"'

edit edf-us-trap '.tasks[1].command = ["true"]'
holds "a job-level policy refuses a command that marks no jobs" 1 \
	'.feasible and (.reason | test("task \"b\" marks no jobs.*\"pinned\" and \"canonical\""))' "$file"
edit edf-us-trap '.tasks[1] += {command: ["true"], jobs: "sporadic"}'
holds "and takes one that does" 0 .admitted "$file"

# tau1 has k = 1, so m' = 2 and U' = 1.75. Under canonical, tau2 and both ends of tau1 are cut.
holds "--compare lists every policy" 0 '.policies | map({(.policy): .}) | add
	| (keys | length) == 6 and .["edf-us"].extra_cpus == 1
	and [.canonical | .admitted, .cpus_needed, .preemptions_per_s, .migrations_per_s]
		== [true, 3, 750, 500]
	and [.pinned | .admitted, .preemptions_per_s, .migrations_per_s] == [true, 250, 0]
	and (.partitioned | .upper_bounds and .migrations_per_s == 0)' --compare "$sets/paper.json"
holds "the extra CPUs are never below zero" 0 '.policies[2].extra_cpus == 0' \
	--compare "$sets/video.json"
holds "a refused policy says how many CPUs it needs" 0 '.policies | map({(.policy): .}) | add
	| [.["edf-us"] | .admitted, .preemptions_per_s] == [true, 120]
	and [.rm | .admitted, .cpus_needed] == [false, 4]' --compare "$sets/edf-us-trap.json"
run mgang check --compare "$sets/edf-us-trap.json"
like "--compare prints a row for each" "$out" '^rm +no +4 .*<= 120 +<= 120$'
holds "only table policies take gangs, and the paper's bound does not" 0 '
	[.policies[] | select(.admitted) | [.policy, .migrations_per_s]][0] == ["pinned", 0]
	and [.policies[].admitted] == [true, true, false, false, false, false]
	and .policies[2].extra_cpus == null' --compare "$sets/gangs.json"

jq -n '{cpus: 1024, tasks: [range(8192) | {name: "t\(.)", wcet: "\(500 + . % 97)us",
	period: "\(10000000 + .)ns"}]}' >"$file"
holds "8,192 tasks with different periods fit 1,024 CPUs" 0 \
	'(.tasks | length) == 8192 and (.table | length) == 1024' "$file"
jq '.cpus = 400' "$file" >"$file.new"
holds "on too few, they are told how many they need" 1 \
	'.advice == ["\(.cpus_needed) CPUs instead of 400"]' "$file.new"

finish
