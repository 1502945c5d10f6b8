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

# reported NAME [FILE]: a figure that a program printed as NAME=VALUE, in FILE or in $out
reported() {
	{ if [ $# = 2 ]; then cat "$2"; else printf '%s\n' "$out"; fi; } |
		sed -n "s/.*\<$1=\([0-9]*\).*/\1/p"
}

# start_hogs CPU...: an ordinary process spins on each, until stop_hogs
start_hogs() {
	hogs=
	for cpu; do
		taskset -c "$cpu" sh -c 'while :; do :; done' &
		hogs="$hogs $!"
	done
}

stop_hogs() {
	# shellcheck disable=SC2086 # several numbers
	kill $hogs && wait $hogs 2>/dev/null
}
