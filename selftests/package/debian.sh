#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The Debian packages, unpacked under a scratch root. DKMS, itself only unpacked,
# builds the module and the LTTng probe there for a guest's kernel.
#
# suite: cost=150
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
for package in mgang mgang-dkms mgang-lttng-dkms libmgang1 libmgang-dev libmgang-ust1; do
	check "$package unpacks" dpkg-deb -x "$TMPDIR/build/deb/$package"_*.deb "$root"
done
version=$(dpkg-deb -f "$TMPDIR"/build/deb/mgang-dkms_*.deb Version)
like "the udev rule is there" "$(cat "$root"/lib/udev/rules.d/*)" 'KERNEL=="mgang".*"0666"'
check_installation "$root" /usr "/usr/lib/$(dpkg-architecture -q DEB_HOST_MULTIARCH)" \
	/lib/systemd/system

kernel=$("$top/selftests/vm/kernel" 6.12)
once "$cache/dkms" unpack "$cache/dkms" dkms
mkdir "$TMPDIR/dkms"
release=$(cat "$kernel/release")
# Without pahole there can be no BTF. With no distribution named, DKMS looks for no signing key.
dkms_build() {
	env MAKEFLAGS=CONFIG_DEBUG_INFO_BTF_MODULES= ADDON_MODULES_DIR=none PATH="$PATH:/sbin" \
		"$cache/dkms/usr/sbin/dkms" build "$1/$version" -j 1 -k "$release" \
		--kernelsourcedir "$kernel/build" --dkmstree "$TMPDIR/dkms" \
		--sourcetree "$root/usr/src" --installtree "$root/lib/modules"
}
check "DKMS builds the package's module" dkms_build mgang

# As lttng-modules-dkms leaves things: bare sources, and a compressed tracer.
lttng=$("$top/selftests/trace/lttng-prepare" 6.12)
mkdir -p "$root/usr/src/lttng-modules-2" "$root/lib/modules/$release/updates/dkms"
tar -c -C "$lttng" --exclude='*.ko' --exclude='*.o' --exclude=Module.symvers . |
	tar -x -C "$root/usr/src/lttng-modules-2"
run dkms_build mgang-lttng
like "without LTTng's tracer, the probe's log says so" \
	"$status $(cat "$TMPDIR"/dkms/mgang-lttng/*/build/make.log | xargs)" '^[1-9].*neither built'
xz <"$lttng/src/lttng-tracer.ko" >"$root/lib/modules/$release/updates/dkms/lttng-tracer.ko.xz"
check "with it, DKMS builds the probe" dkms_build mgang-lttng

"$top/selftests/trace/lttng-stage" 6.12 "$TMPDIR/lttng" \
	"$TMPDIR"/dkms/mgang-lttng/*/*/*/module/lttng-probe-mgang.ko \
	"$root"/usr/lib/*/libmgang-ust.so.1
run "$top/selftests/vm/run" --no-tool --add "$root/usr/bin/mgang:/usr/bin/" \
	--module "$TMPDIR"/dkms/mgang/*/*/*/module/mgang.ko --add "$top/selftests/trace/set.json" \
	--add "$TMPDIR/lttng/usr:/usr" --add "$TMPDIR/lttng/lib:/lib" -- sh -c \
	'mgang trace record -- mgang run set.json --duration 30ms >&2; mgang trace report --json'
is "and LTTng records through it" "$(jq -r '.tracer + " " + .promise' <<<"$out")" "lttng kept"

run "$top/selftests/vm/demo" --no-tool --add "$root/usr/bin/mgang:/usr/bin/" \
	--module "$TMPDIR"/dkms/mgang/*/*/*/module/mgang.ko
diag "$out" "$err"
is "that module and the package's tool run the paper's example" "$status" 0
finish
