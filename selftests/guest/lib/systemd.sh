# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# A real systemd, as the first process of a PID namespace. The suite adds lib/waiting.sh,
# packaging/mgang@.service.in, systemd, systemctl and modprobe@.service.

units=/etc/systemd/system

# Installs the unit, whose output goes to /tmp/log, and the module.
install_unit() {
	mkdir -p $units/mgang@.service.d "/lib/modules/$(uname -r)"
	sed 's|@BINDIR@|/usr/local/bin|' mgang@.service.in >$units/mgang@.service
	cp modprobe@.service $units
	# This guest has no journal, and none of a distribution's other units.
	printf '[Service]\nStandardOutput=append:/tmp/log\nStandardError=inherit\n' \
		>$units/mgang@.service.d/log.conf
	for target in sysinit basic multi-user shutdown; do
		printf '[Unit]\nDefaultDependencies=no\n' >$units/$target.target
	done
	ln -sf /bin/modprobe /sbin/modprobe
	cp /mgang.ko "/lib/modules/$(uname -r)"
	depmod
}

# listens PARENT: its child has a socket for systemctl, in a /run of its own
listens() {
	systemd=$(xargs <"/proc/$1/task/$1/children")
	[ -S "/proc/$systemd/root/run/systemd/private" ]
}

# Sets $systemd to its process.
boot_systemd() {
	container=mgang unshare -pfm --mount-proc /lib/systemd/systemd --unit=multi-user.target \
		--log-target=null >/tmp/systemd.log 2>&1 &
	eventually listens $!
}
