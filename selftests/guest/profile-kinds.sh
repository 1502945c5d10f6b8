#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# "mgang profile" tells malleable programs from the rest, as an ordinary user, and measures on
# isolated CPUs. The guest's CPUs are equally fast only while all are busy, hence --load.
#
# suite: kernels=6.12 cpus=4 append=isolcpus=2,3 cost=100 add=jq,build/userlib/examples/blur-omp,build/selftests/guest/static-omp,build/selftests/guest/dgemm
. tap.sh

# finds NAME 'FINDING WIDTH CURVE-LENGTH' COMMAND-LINE
finds() {
	run su user -c "PATH=$PATH mgang profile --json --load --runs 1 $3"
	diag "$err"
	is "$1" "$status $(echo "$out" | jq -r '"\(.finding) \(.task.width) \(.task.speedup | length)"')" "0 $2"
}

finds "a dynamic schedule is malleable" 'malleable null 2' '-- blur-omp -W 64 -H 150'
is "the default CPUs are those that are not isolated" "$(echo "$out" | jq '.measurements | length')" 2
finds "under a shell too" 'malleable null 2' "-- sh -c 'blur-omp -W 64 -H 150; true'"
finds "a static schedule is rigid" 'static 2 0' '-- static-omp 400'
like "and the exec line says so" "$err" '^  mgang exec .* --width 2 -- static-omp 400$'
finds "so are many short loops" 'static 2 0' '-- static-omp 8 50'
finds "a loose period takes the width that books least" 'static 1 0' '--period 1s -- static-omp 400'
finds "OpenBLAS spins" 'spinning 2 0' '-- dgemm 200'
finds "bound threads are rigid" 'pinned 2 0' '-- env OMP_PROC_BIND=true blur-omp -W 64 -H 150'
finds "threads that spin, whatever they are told, get a CPU each" 'spinning 2 0' \
	'--period 1s -- env OPENBLAS_NUM_THREADS=2 taskset 3 dgemm 200'
finds "one thread is sequential" 'sequential null 1' '-- env OMP_NUM_THREADS=1 static-omp 100'
finds "--width is taken at its word" 'null 2 0' '--width 2 -- blur-omp -W 64 -H 50'

run mgang profile --json --load --runs 1 --cpus 2-3 -- blur-omp -W 64 -H 150
diag "$err"
is "isolated CPUs are measured, and both are used" \
	"$status $(echo "$out" | jq -r '"\(.finding) \(.task.speedup[1] > 1.5)"')" "0 malleable true"
run su user -c "PATH=$PATH mgang profile --runs 1 --cpus 2-3 -- true"
like "an ordinary user is told why they may not be" "$status $err" '^0 mgang: warning: CPUs 2-3 are isolated'
run mgang profile --cpus 3-4 -- true
like "a CPU that is not there is refused" "$status $err" '^3 mgang: cannot run on CPU 4: it is offline'

finish
