# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Shared by the scripts that set up and run the test machine.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
cache=${MGANG_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/mgang}
export top cache

say() {
	printf '%s: %s\n' "${me:-${0##*/}}" "$*" >&2
}

# Status 3 means "this machine is not ready", as it does for the tool.
die() {
	say "$@"
	exit 3
}

# once FOLDER COMMAND [ARG]...
#
# Runs COMMAND to fill FOLDER unless that has been done. Concurrent callers
# wait for the first, and the work of an interrupted one is thrown away.
once() {
	local folder=$1 lock
	shift
	[[ -e $folder/.complete ]] && return
	mkdir -p "${folder%/*}"
	exec {lock}>"$folder.lock"
	if ! flock -n "$lock"; then
		say "waiting for another process to prepare ${folder##*/}"
		flock "$lock"
	fi
	if [[ ! -e $folder/.complete ]]; then
		rm -rf "$folder"
		mkdir "$folder"
		"$@"
		touch "$folder/.complete"
	fi
	exec {lock}>&-
}

# unpack FOLDER PACKAGE...
#
# Downloads Debian packages and unpacks them. Nothing is installed.
unpack() {
	local folder=$1 deb
	shift
	command -v apt-get >/dev/null ||
		die "the guest is made of Debian 12 packages ($*), and apt-get is missing"
	say "downloading $*"
	mkdir -p "$folder/.debs"
	(cd "$folder/.debs" &&
		apt-get -qq -o Acquire::Retries=3 -o APT::Sandbox::User="$(id -un)" \
			download "$@" >&2) ||
		die "cannot download $*: run 'apt-get update' as root and try again"
	for deb in "$folder"/.debs/*.deb; do
		dpkg-deb -x "$deb" "$folder"
	done
	rm -r "$folder/.debs"
}
