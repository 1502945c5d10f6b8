#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# From a clone to an installation under a scratch root, and back.
#
# suite: cost=60
set -u
# shellcheck source=selftests/package/installed.bash
. selftests/package/installed.bash

kernel=$(selftests/vm/kernel 6.1)
root=$TMPDIR/root
in_clone() {
	make -s -C "$TMPDIR/clone" DESTDIR="$root" PREFIX=/opt/mgang CFLAGS=-O0 "$@"
}

check "the repository clones" git clone -q "file://$PWD" "$TMPDIR/clone"
check "the library and the tool need no kernel headers" in_clone KDIR=/nonexistent userlib
run in_clone KDIR=/nonexistent install
like "without headers, make install says what to do" "$status $err" '^2 .*no kernel headers'
check "and installs nothing" test ! -e "$root"

check "make install" in_clone KDIR="$kernel/build" install install-dkms
release=$(cat "$kernel/release")
like "the module is where that kernel looks" \
	"$(/sbin/modinfo -F vermagic "$root/lib/modules/$release/updates/mgang.ko")" "^$release "
is "the build leaves the sources clean" "$(git -C "$TMPDIR/clone" status --short --ignored)" \
	'!! build/'
check_installation "$root" /opt/mgang /opt/mgang/lib

check "make uninstall" in_clone KDIR="$kernel/build" uninstall
is "leaves no file behind" "$(find "$root" ! -type d)" ""
finish
