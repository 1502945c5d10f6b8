#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The tool builds without any tracing library, and says what it lacks.
#
# suite: cost=12
set -u
# shellcheck source=selftests/trace/checks.sh
. selftests/trace/checks.sh

bare=$TMPDIR/build
check "the library and the tool build" make -s BUILD="$bare" CFLAGS=-O0 WERROR=1 \
	TRACEFS= BABELTRACE= LTTNG_UST= userlib
unlike "and link with no tracer" "$(ldd "$bare/mgang"; ls "$bare")" 'tracefs|traceevent|babel|-ust'
unlike "libmgang never does" "$(ldd build/libmgang.so)" 'lttng|trace'
check "a task set is still drawn" "$bare/mgang" plot selftests/tasksets/paper.json -o /dev/null

for pair in ftrace:libtracefs-dev lttng:libbabeltrace2-dev; do
	run "$bare/mgang" trace report "$(stored "${pair%:*}")"
	like "reading ${pair%:*} asks for ${pair#*:}" "$status ${err//$'\n'/ }" "^3 .*${pair#*:}"
done
finish
