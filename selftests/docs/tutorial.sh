#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Runs the tutorial's commands, as they stand on the page.
#
# suite: kernels=6.12 cost=65 add=Documentation/tutorial.rst,build/userlib/examples/blur-omp,selftests/tasksets/robot.json,selftests/guest/lib/waiting.sh,selftests/guest/lib/systemd.sh,packaging/mgang@.service.in,/lib/systemd/systemd:/lib/systemd/systemd,systemctl,/lib/systemd/system/modprobe@.service
# shellcheck source=selftests/check/tap.sh
. tap.sh
# shellcheck source=selftests/guest/lib/waiting.sh
. ./waiting.sh
# shellcheck source=selftests/guest/lib/systemd.sh
. ./systemd.sh

# A command starts with "$ " and goes on in lines that start with "> ".
awk '/^    \$ / { file = sprintf("step%02d", ++n) } /^    [$>] / { print substr($0, 7) >file }' \
	tutorial.rst
systemd=
for step in step*; do
	if ! grep -q ^systemctl "$step"; then
		run sh -e "$step"
	else
		[ -n "$systemd" ] || { install_unit && boot_systemd; }
		run nsenter -t "$systemd" -p -m env PATH="$PATH" sh -ec "$(cat "$step")"
	fi
	is "$(head -n 1 "$step")" "$status" 0
	diag "$out" "$err"
	[ "$(cat "$step")" != 'mgang status' ] || shown=$out
done

like "the picture shows the tasks" "$(cat out/run.svg)" '>steer'
like "the service held the whole robot" "${shown-}" '^Capacity: .* by 5 tasks'
like "and missed no deadline" "$(cat /tmp/log)" '^No deadline missed in [1-9]'
diag "$(cat /tmp/log)"
check "its stop left no task" is_empty
kill -KILL "$systemd"
finish
