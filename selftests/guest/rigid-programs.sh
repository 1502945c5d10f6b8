#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# suite: kernels=6.12,6.12-rt cost=35 add=selftests/guest/lib/results.sh,build/selftests/guest/barriers,build/selftests/guest/dgemm,build/selftests/guest/static-omp
#
# Unmodified programs as rigid tasks that share CPUs, beside hogs, judged by their own clocks.
# shellcheck disable=SC2016,SC2086 # for inner shells; $gang is several words
# shellcheck source=selftests/check/tap.sh
. tap.sh
# shellcheck source=selftests/guest/lib/results.sh
. ./results.sh

gang='mgang exec --cpus 1-3 --width 3 --wcet 7ms --period 20ms'

run mgang exec --width 2 --wcet 7ms --period 20ms -- nproc
is 'a program counts its width' "$out" 2
run mgang exec --width 1 --wcet 7ms --period 20ms -- nproc
is 'of one, too' "$out" 1

# profiled COMMAND...: the options and the command of the exec line that "mgang profile" prints
profiled() {
	mgang profile --load --runs 1 --cpus 1-3 --width 3 --period 100ms -- "$@" >entry 2>said ||
		cat said >&2
	sed -n 's/^  mgang exec //p' said
}
blas=$(profiled dgemm 200)
openmp=$(profiled static-omp 400)
diag "$blas" "$openmp"

start_hogs 0 1 2 3
$gang -- barriers 6000 20000 12 >free &
run $gang -- barriers 6000 20000 12 pin
wait $!
like 'spinning barriers are never late' "$(cat free)" '^threads=3 jobs=12 late=0 [^ ]* [^ ]*$'
like 'nor with pinned threads, which stay pinned' "$out" \
	'^threads=3 jobs=12 late=0 strays=0 [^ ]*$'
unlike 'and are not trespassing' "$err" 'affinity'
diag "$(cat free)" "$out"

mgang exec --cpus 1-3 $blas 3 100000 >product &
run mgang exec --cpus 1-3 $openmp 3 100000
wait $!
like 'OpenBLAS, as it was profiled, is never late' "$(cat product)" '^frames=3 late=0 [^ ]*$'
like 'nor is a static schedule on the same CPUs' "$out" '^frames=3 late=0 [^ ]*$'
diag "$(cat product)" "$out"
stop_hogs
finish
