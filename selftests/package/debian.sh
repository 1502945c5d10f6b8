#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The Debian packages, unpacked under a scratch root. DKMS, itself only unpacked,
# builds the module there for a guest's kernel.
#
# suite: cost=120
set -u
# shellcheck source=selftests/package/installed.bash
. selftests/package/installed.bash
# shellcheck source=selftests/vm/common.sh
. selftests/vm/common.sh

root=$TMPDIR/root
check "make deb" env DEB_BUILD_OPTIONS="parallel=1 noautodbgsym" make BUILD="$TMPDIR/build" deb
run lintian --fail-on error "$TMPDIR"/build/deb/*.changes
is "lintian finds no error" "$status" 0
diag "$out"
for package in mgang mgang-dkms libmgang1 libmgang-dev libmgang-ust1; do
	check "$package unpacks" dpkg-deb -x "$TMPDIR/build/deb/$package"_*.deb "$root"
done
version=$(dpkg-deb -f "$TMPDIR"/build/deb/mgang-dkms_*.deb Version)
like "the udev rule is there" "$(cat "$root"/lib/udev/rules.d/*)" 'KERNEL=="mgang".*"0666"'
check_installation "$root" /usr "/usr/lib/$(dpkg-architecture -q DEB_HOST_MULTIARCH)"

kernel=$("$top/selftests/vm/kernel" 6.12)
once "$cache/dkms" unpack "$cache/dkms" dkms
mkdir "$TMPDIR/dkms"
# Without pahole there can be no BTF. With no distribution named, DKMS looks for no signing key.
check "DKMS builds the package's module" \
	env MAKEFLAGS=CONFIG_DEBUG_INFO_BTF_MODULES= ADDON_MODULES_DIR=none PATH="$PATH:/sbin" \
	"$cache/dkms/usr/sbin/dkms" build "mgang/$version" -j 1 -k "$(cat "$kernel/release")" \
	--kernelsourcedir "$kernel/build" --dkmstree "$TMPDIR/dkms" --sourcetree "$root/usr/src" \
	--installtree "$root/lib/modules"

run "$top/selftests/vm/demo" --no-tool --add "$root/usr/bin/mgang:/usr/bin/" \
	--module "$TMPDIR"/dkms/mgang/*/*/*/module/mgang.ko
diag "$out" "$err"
is "that module and the package's tool run the paper's example" "$status" 0
finish
