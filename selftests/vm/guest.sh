#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The test machine passes on what it should, and fails when it should.
#
# suite: cost=45 needs=build/module-6.12/mgang.ko,build/module-6.12-rt-arm64/mgang.ko
# shellcheck disable=SC2016 # the guest expands these
set -u
# shellcheck source=selftests/check/tap.sh
. tap.sh

guest() {
	selftests/vm/run --fast "$@"
}

run guest -- sh -c 'printf "<%s>" "$@"; echo aside >&2; echo "<3>noise" >/dev/kmsg; exit 7' \
	sh "it's" '' '$a  *' $'two\nlines'
is "the command's status is passed on" "$status" 7
is "arguments arrive whole, and output unmixed" "$out" $'<it\'s><><$a  *><two\nlines>'
like "standard error is apart" "$err" '^aside$'

head -c 100000 /dev/urandom >"$TMPDIR/some bytes"
# shellcheck disable=SC2094 # only read
guest --stdin --add "$TMPDIR/some bytes" --add "$TMPDIR/some bytes:/opt/x/" --add xz \
	--out "$TMPDIR/out" -- sh -c 'cmp - some* && /usr/local/bin/xz -0 </opt/x/some\ bytes &&
		su user -c "mgang status --json" >out/status' <"$TMPDIR/some bytes" >"$TMPDIR/packed"
check "files, programs and binary streams go in and out" \
	cmp <(xz -d <"$TMPDIR/packed") "$TMPDIR/some bytes"
check "the module answers an unprivileged user, and results come back" test -s "$TMPDIR/out/status"

run guest -- sh -c 'echo "<4>WARNING: made up" >/dev/kmsg; dmesg -c >/dev/null'
is "a kernel warning fails, even if the log is cleared" "$status" 125
like "and the console is shown" "$err" 'WARNING: made up'

oops='echo "<1>BUG: made up, RSP: 0018:ffffc900 EFLAGS: $0" >/dev/kmsg'
run guest -- sh -c "$oops" 04a46646
like "impossible flags are blamed on QEMU" "$status $(tail -n 1 <<<"$err")" '^125 .*QEMU corrupted'
run guest -- sh -c "$oops" 00250246
like "and possible ones are not" "$status $(tail -n 1 <<<"$err")" '^125 .*kernel warned'
run guest -- sh -c 'echo "<1>Oops: int3: 0000 [#1] SMP" >/dev/kmsg'
like "a stale breakpoint is blamed on QEMU" "$status $(tail -n 1 <<<"$err")" '^125 .*QEMU corrupted'

run selftests/vm/run -- sh -c 'nproc; grep -c cx16 /proc/cpuinfo'
is "the lockstep machine has four CPUs, none with cmpxchg16b" "$out" $'4\n0'

course='grep "now at" /proc/timer_list; head -c 8 /dev/urandom | md5sum; date'
first=$(selftests/vm/run --seed 2 -- sh -c "$course")
like "a run shows the guest's clock" "$first" '^now at [0-9]+ nsecs'
is "and is the same again, to the nanosecond" "$(selftests/vm/run --seed 2 -- sh -c "$course")" "$first"
unlike "but not with another seed" "$(selftests/vm/run --seed 3 -- sh -c "$course")" "${first%%$'\n'*}"

run guest --timeout 4 -- sleep 1000
like "a hang fails" "$status $(tail -n 1 <<<"$err")" '^125 .*hung'

run guest -- reboot -f
like "a guest that ends in silence fails" "$status $(tail -n 1 <<<"$err")" '^125 .*without a result'

run guest --no-module -- sh -c 'test ! -e /dev/mgang && insmod /mgang.ko && exec no-such-command'
is "the module can be loaded by hand, and a missing command gives 127" "$status" 127

for options in '--cpus 0' '--cpus 17' '--cpus two' '--kernel 5.4' '--arch mips' \
	'--add no/such' '--seed 0' '--speeds 1,2' --bogus; do
	# shellcheck disable=SC2086 # an option and its value
	run guest $options -- true
	like "$options is refused by name" "$status $err" "^2 .*'${options#* }'"
done

run guest --arch arm64 --kernel debug -- true
like "a kernel that arm64 lacks is refused" "$status $err" "^2 .*'debug'.* on arm64"

# Lockstep, whose snapshot the arm64 suites share
# shellcheck disable=SC2094 # only read
run selftests/vm/run --arch arm64 --stdin --add xz --out "$TMPDIR/arm64" -- sh -c \
	'/usr/local/bin/xz -0 >out/packed; uname -m; nproc
	mgang status --json >/dev/null && echo aside >&2; exit 7' \
	<"$TMPDIR/some bytes"
is "arm64 passes on the status and the output" "$status $out" $'7 aarch64\n4'
like "and the tool runs there" "$err" '^aside$'
check "and files come back from it whole" cmp <(xz -d <"$TMPDIR/arm64/packed") "$TMPDIR/some bytes"

# A machine without QEMU, as dpkg would report it
mkdir "$TMPDIR/bin"
printf '#!/bin/sh\n%s "$@" | grep -v qemu\n' "$(command -v dpkg-query)" >"$TMPDIR/bin/dpkg-query"
chmod +x "$TMPDIR/bin/dpkg-query"
PATH=$TMPDIR/bin:$PATH MGANG_NO_INSTALL=1 run guest -- true
like "without QEMU it says what to install" "$status $err" '^3 .*apt-get install qemu-system-x86$'

printf '#!/bin/sh\necho aarch64\n' | install /dev/stdin "$TMPDIR/bin/uname"
PATH=$TMPDIR/bin:$PATH run selftests/setup --check
like "an arm64 host is told what it lacks" "$status $err" '^3 .*x86-64 host.* aarch64'
finish
