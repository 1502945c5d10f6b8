#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# From a clone, by the README's commands, to an installation under a scratch root,
# and back. What the README does to a machine's kernel is done to a guest's.
#
# suite: cost=150 needs=build/mgang,build/module-6.12/mgang.ko
set -u
# shellcheck source=selftests/package/installed.bash
. selftests/package/installed.bash

kernel=$(selftests/vm/kernel 6.12)
root=$TMPDIR/root
in_clone() {
	make -s -C "$TMPDIR/clone" DESTDIR="$root" KDIR="$kernel/build" "$@"
}

check "the repository clones" git clone -q "file://$PWD" "$TMPDIR/clone"
check "the library and the tool need no kernel headers" in_clone KDIR=/nonexistent userlib
run in_clone KDIR=/nonexistent install
like "without headers, make install says what to do" "$status $err" '^2 .*no kernel headers'
check "and installs nothing" test ! -e "$root"

# Each line of the README's sh blocks goes to a place where it can do no harm.
while read -r line; do
	read -ra words <<<"${line#sudo }"
	case ${words[*]} in
	'apt-get install '*)
		check "$line" apt-get --simulate "${words[@]:1:${#words[@]}-3}" linux-headers-amd64
		;;
	'make demo') check "$line" make demo ;;
	'make check'*) check "$line is a target" in_clone --dry-run "${words[@]:1}" ;;
	make | 'make '*) check "$line" in_clone "${words[@]:1}" ;;
	'modprobe '* | 'mgang '*) echo "${words[*]}" >>"$TMPDIR/in-guest" ;;
	*) fail "$line" "this test does not know where to run that" ;;
	esac
done < <(sed -nE '/^`{3}sh$/,/^\W{3}$/{/^\W{3}(sh)?$/d;s/ *#.*//;p}' README.md)
check "the README's other commands, in a guest with that installation" \
	selftests/vm/run --no-module --no-tool --add "$TMPDIR/in-guest" --add "$root:/." \
	--add selftests/tasksets:/job/files/selftests/ \
	--add "$TMPDIR/clone/build/userlib/examples:/job/files/build/userlib/" \
	-- sh -exc 'depmod; . ./in-guest'

check "make install-dkms" in_clone install-dkms install-dkms-lttng
release=$(cat "$kernel/release")
is "the module is where that kernel looks" \
	"$(/sbin/modinfo -F vermagic "$root/lib/modules/$release/updates/mgang.ko" | cut -d ' ' -f 1)" \
	"$release"
is "the build leaves the sources clean" "$(git -C "$TMPDIR/clone" status --short --ignored)" \
	'!! build/'
check_installation "$root" /usr/local /usr/local/lib /usr/local/lib/systemd/system

check "make uninstall" in_clone uninstall
is "leaves no file behind" "$(find "$root" ! -type d)" ""
finish
