# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh disable=SC2154 # tap.sh's run sets $out
#
# Reads what "mgang run --json" left in $out.

# each KEY: its value for each task, on one line
each() {
	printf '%s\n' "$out" | sed -n '/"tasks"/,$ s/^ *"'"$1"'": *\([^,]*\),*$/\1/p' | xargs
}

# between NAME VALUE LEAST MOST
between() {
	if [ "${2:-x}" -ge "$3" ] && [ "$2" -le "$4" ]; then
		pass "$1: $2"
	else
		fail "$1" "got: $2" "wanted: $3 to $4"
	fi
}

# on_time NAME JOBS: the run succeeded, and its tasks completed JOBS with no miss
on_time() {
	if [ "$status $(each jobs)" = "0 $2" ] && ! each misses | grep -q '[1-9]'; then
		pass "$1"
		diag "longest responses, ns: $(each max_response_ns)"
	else
		fail "$1" "status $status; wanted jobs: $2" "$(printf '%s\n' "$out" | xargs)" "$err"
	fi
}
