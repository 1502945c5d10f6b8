# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # run() sets status, out and err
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

# refuses NAME PATTERN COMMAND...: it exits 2, and says why
refuses() {
	run "${@:3}"
	like "$1" "$status ${out//$'\n'/ } ${err//$'\n'/ }" "^2 .*$2"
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
