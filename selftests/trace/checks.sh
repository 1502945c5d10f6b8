# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # run() sets status, out and err; the suite, traces
#
# Shared by the suites that look at traces and pictures.

# shellcheck source=selftests/check/tap.sh
. tap.sh

# shellcheck disable=SC2034 # for the suites
odd_name='=1+1,"é" <b>&amp;'

# reports NAME TRACE STATUS FILTER [JQ_OPTION]...: it exits so, and its JSON meets the filter
reports() {
	run mgang trace report --json "$2"
	if [[ $status == "$3" && $(jq "${@:5}" "$4" <<<"$out") == true ]]; then
		pass "$1"
	else
		fail "$1" "status $status" "$out" "$err"
	fi
}

# exports NAME TRACE FILTER [JQ_OPTION]...: the export keeps to Perfetto's format, shows what
# the report counts, and meets the filter, which gets what perfetto.py prints
exports() {
	mgang trace report --json "$2" >"$TMPDIR/report.json"
	mgang trace export "$2" -o "$TMPDIR/export.json"
	# shellcheck disable=SC2016 # jq has variables of its own
	is "$1" "$(selftests/trace/perfetto.py "$TMPDIR/export.json" |
		jq --slurpfile report "$TMPDIR/report.json" "${@:4}" '
		(.groups as $groups | $report[0].tasks | all(.id as $id |
			[.granted_ns, .releases, .releases, .misses, .least_supply_ns] ==
			[([$groups.CPUs[][] | select(.task == $id) | .length] | add),
			 ($groups[.name] | (.jobs, .deadlines, .misses | length),
			  (.promise | map(.supply_ns // empty)[0]))])) and ('"$3)")" true
}

# refuses NAME PATTERN COMMAND...: it exits 2, and says why
refuses() {
	run "${@:3}"
	like "$1" "$status ${out//$'\n'/ } ${err//$'\n'/ }" "^2 .*$2"
}

# record_scenes KERNEL TRACER SCENE...: plays those of scenes.sh in a guest, into $traces
record_scenes() {
	local file added=()
	for file in build/selftests/guest/trace-scene selftests/trace/{scenes.sh,*.json} \
		selftests/tasksets/{robot,gangs}.json; do
		added+=(--add "$file")
	done
	[[ $2 != lttng ]] ||
		added+=(--add "build/lttng-$1/root/usr:/usr" --add "build/lttng-$1/root/lib:/lib")
	check "the guest records ${*:3}" selftests/vm/run --kernel "$1" "${added[@]}" \
		--out "$traces" -- sh scenes.sh "${@:3}"
}

# ended SCENE STATUS
ended() {
	if [[ $(<"$traces/$1.status") == "$2" ]]; then
		pass "$1 ends with status $2"
	else
		fail "$1 ends with status $2" "$(cat "$traces/$1".{status,out,err})"
	fi
}

# stored NAME: unpacks a trace of selftests/trace/stored/ anew, and prints where it is
stored() {
	local folder
	folder=$(mktemp -d)
	tar -x -f "selftests/trace/stored/$1.tar.xz" -C "$folder" --no-same-owner
	echo "$folder"
}

# marks SVG CLASS: how many of that class it has, the key aside
marks() {
	xmllint --xpath "count(/*/*[@class='$2'])" "$1"
}

# texts SVG: all that a reader sees, a line for each piece
texts() {
	python3 -c 'import sys, xml.etree.ElementTree as tree
print(*tree.parse(sys.argv[1]).getroot().itertext(), sep="\n")' "$1"
}
