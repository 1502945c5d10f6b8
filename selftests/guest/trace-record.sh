#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# "mgang trace record" as a command: statuses, signals, bad input, and what it leaves.
#
# suite: kernels=6.12 fast cost=15
# shellcheck disable=SC2016 # inner shells expand these
. tap.sh

instances=/sys/kernel/tracing/instances

run sh -c 'echo in | mgang trace record -- sh -c "cat; exit 7"'
is "streams and status pass through" "$status $out" "7 in"
like "without LTTng it uses ftrace" "$(cat mgang-trace/recording.json)" '"tracer": ?"ftrace"'
is "no instance is left" "$(ls $instances)" ""
run su user -c "mgang trace report"
like "anyone can read it, and with no task it is no pass" "$status $(echo "$out" | tail -n 1)" \
	'^2 .*no task was admitted'

before=$(cat mgang-trace/recording.json)
run mgang trace record -- touch ran
like "a folder in use is refused" "$status $err" '^2 .*mgang-trace is not empty'
is "and is left as it was" "$(cat mgang-trace/recording.json)" "$before"

run mgang trace record -o new -- no-such-command
like "a missing command is named" "$status $err" '^2 .*no-such-command'
run mgang trace record -o no/such/folder -- touch ran
like "so is a folder that cannot be made" "$status $err" '^2 .*no/such/folder'
run mgang trace record -o new --tracer lttng -- touch ran
like "a missing LTTng comes with advice" "$status $(echo "$err" | tail -n 1)" '^3 .*lttng-tools'
run su user -c "mgang trace record -o /tmp/new -- true"
like "so does a lack of permission" "$status $(echo "$err" | tail -n 1)" '^3 .*sudo'
is "and none of them started or left anything" "$(ls $instances; ls -d ran new /tmp/new 2>&-)" ""

run mgang trace record -o signalled -- sh -c 'kill -TERM $PPID; exec sleep 100'
is "a signal reaches the command" "$status" 143
like "and the trace is saved" "$(cat signalled/recording.json)" '"finished": ?true'

mkdir small && mount -t tmpfs -o size=128k tmpfs small
run mgang trace record -o small -- sh -c 'cat /dev/zero >small/ballast 2>&-; sleep 0.3'
like "a full disk is reported" "$status $err" '^3 .*No space left'
run mgang trace report small
like "and its trace is no pass" "$status $(echo "$out" | grep 'never finished')" '^2 .*cut off'

rmmod mgang
run mgang trace record -o new -- true
like "without the module it says so" "$status $err" '^3 .*not loaded'
finish
