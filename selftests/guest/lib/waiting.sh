# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# Waiting for what a guest does in its own time.

# eventually COMMAND...: it succeeds within 120 seconds
eventually() {
	limit=$(($(date +%s) + 120))
	until "$@"; do
		[ "$(date +%s)" -lt "$limit" ] || return 1
		sleep 0.1
	done
}

is_empty() {
	mgang status --json | grep -q '"domain": *null'
}
