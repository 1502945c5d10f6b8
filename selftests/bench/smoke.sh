#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The benchmarks that need no guest run, and the arithmetic behind the others is right.
#
# suite: cost=25 needs=build/selftests/bench/verdicts,build/selftests/bench/planning
set -u
# shellcheck source=selftests/check/tap.sh
. tap.sh

bench() {
	selftests/bench/run --guest --results "$TMPDIR" "$@"
}

run bench admission planning
is "the host's measures run" "$status" 0
like "admission is held against its target" "$out" '^Sets admitted .* [0-9.]+% +met$'
like "planning is timed" "$out" '^4,096 +256 +pinned +slow +[0-9.]+ ms'
first=$out
run bench --resume admission planning
is "kept figures are not taken again" "$status $out$err" "0 $first"

run bench robots gangs
is "robots and gangs are admitted as often as the targets ask" \
	"$status $(grep -Ec '^(Robots|Gangs) admitted.* met$' <<<"$out")" "0 9"

run bench hand-ovre
like "an unknown measure is refused by name" "$status $(tail -n 1 <<<"$err")" "^2 .*'hand-ovre'"

check "the analysis gives known answers" python3 -B selftests/bench/known_answers.py
finish
