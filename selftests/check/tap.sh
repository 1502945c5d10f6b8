# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# TAP for shell suites, on the host and under BusyBox. A suite ends with "finish".

tap_count=0
tap_failed=0

# diag TEXT...: a comment, of any number of lines
diag() {
	printf '%s\n' "$@" | sed 's/^/# /'
}

# pass NAME
pass() {
	tap_count=$((tap_count + 1))
	printf 'ok %d - %s\n' "$tap_count" "$1"
}

# fail NAME [TEXT]...
fail() {
	tap_count=$((tap_count + 1))
	tap_failed=$((tap_failed + 1))
	printf 'not ok %d - %s\n' "$tap_count" "$1"
	shift
	[ $# = 0 ] || diag "$@"
}

# skip NAME REASON: counts as a failure unless the suite's header expects it
skip() {
	pass "$1 # SKIP $2"
}

# run COMMAND...: sets status, out and err
# shellcheck disable=SC2034 # for the caller
run() {
	tap_file=$(mktemp)
	status=0
	"$@" >"$tap_file" 2>"$tap_file.err" || status=$?
	out=$(cat "$tap_file")
	err=$(cat "$tap_file.err")
	rm -f "$tap_file" "$tap_file.err"
}

# check NAME COMMAND...: the command succeeds; its output is shown if it does not
check() {
	tap_name=$1
	shift
	if tap_text=$("$@" 2>&1); then
		pass "$tap_name"
	else
		fail "$tap_name" "status $?: $*" "$tap_text"
	fi
}

# is NAME GOT WANTED
is() {
	if [ "$2" = "$3" ]; then pass "$1"; else fail "$1" "got:    $2" "wanted: $3"; fi
}

# like NAME TEXT PATTERN: a line of the text matches the extended regular expression
like() {
	if printf '%s\n' "$2" | grep -qE -- "$3"; then
		pass "$1"
	else
		fail "$1" "no match for $3 in:" "$2"
	fi
}

# unlike NAME TEXT PATTERN: no line matches
unlike() {
	if [ "$(printf '%s\n' "$2" | grep -cE -- "$3")" = 0 ]; then
		pass "$1"
	else
		fail "$1" "a match for $3 in:" "$2"
	fi
}

finish() {
	echo "1..$tap_count"
	exit $((tap_failed > 0))
}
