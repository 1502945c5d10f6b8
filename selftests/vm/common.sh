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

# mirror LABEL [SUFFIX]: where this machine's apt gets the Debian archive of that label.
mirror() {
	if [[ ${MGANG_MIRROR-} ]]; then
		echo "${MGANG_MIRROR%/}${2-}"
		return
	fi
	# shellcheck disable=SC2016 # apt's own variable
	apt-get indextargets --format '$(REPO_URI)' "Label: $1" 2>/dev/null |
		awk 'NR == 1 { print } END { exit !NR }' ||
		die "apt has no source labelled $1: run 'apt-get update', or name a Debian mirror in MGANG_MIRROR"
}

debian_sources() {
	local suite=$1 main security
	local deb='deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]'
	main=$(mirror Debian) || exit
	security=$(mirror Debian-Security -security) || exit
	echo "$deb $main $suite main"
	case $suite in
	sid) ;;
	*-backports) debian_sources "${suite%-backports}" ;;
	*) echo "$deb $security $suite-security main" ;;
	esac
}

# debian SUITE[/ARCH] apt-get|apt-cache [ARG]...
#
# Runs apt on a suite of Debian, whatever this machine runs. Its state is in the
# cache, apart from the system's, and in it no package is installed.
debian() {
	local suite=${1%/*} arch=amd64 state options lock
	[[ $1 != */* ]] || arch=${1#*/}
	state=$cache/apt/$suite-$arch
	options=(-c "$top/selftests/vm/apt.conf" -o "Dir::State=$state" -o "Dir::Cache=$state"
		-o "Dir::Etc::SourceList=$state/sources.list" -o "Dir::Etc::SourceParts=$state/none"
		-o "Dir::Etc::PreferencesParts=$state/none" -o "APT::Sandbox::User=$(id -un)"
		-o "APT::Architecture=$arch" -o "APT::Architectures=$arch")
	[[ $suite != *-backports ]] || options+=(-o "APT::Default-Release=$suite")

	mkdir -p "$state"/{lists/partial,none}
	exec {lock}>"$state.lock"
	flock "$lock"
	if [[ ! $(find "$state" -maxdepth 1 -name updated -mmin -360) ]]; then
		say "reading the list of Debian's packages for $suite on $arch"
		debian_sources "$suite" >"$state/sources.list"
		apt-get -qq "${options[@]}" --error-on=any update >&2 ||
			die "cannot read that list from the sources in $state/sources.list"
		touch "$state/updated"
	fi
	exec {lock}>&-
	LC_ALL=C "$2" "${options[@]}" "${@:3}"
}

# unpack [--from SUITE[/ARCH] [--with-depends]] FOLDER PACKAGE...
#
# Downloads packages, by default from this machine's own sources, and unpacks
# them. Nothing is installed.
unpack() {
	local apt=(apt-get -o Acquire::Retries=3 -o "APT::Sandbox::User=$(id -un)")
	local verb=(download) from='' folder
	if [[ $1 == --from ]]; then
		from=" from $2"
		apt=(debian "$2" apt-get)
		shift 2
	fi
	if [[ $1 == --with-depends ]]; then
		verb=(install -y --download-only --no-install-recommends
			-o "Dir::Cache::Archives=$(realpath -m "$2")/.debs")
		shift
	fi
	folder=$1
	shift
	say "downloading $*$from"
	mkdir -p "$folder/.debs/partial"
	(cd "$folder/.debs" && "${apt[@]}" -qq "${verb[@]}" "$@" >&2) ||
		die "cannot download $*${from:-: run \'apt-get update\' as root and try again}"
	printf '%s\0' "$folder"/.debs/*.deb | xargs -0 -I {} dpkg-deb -x {} "$folder"
	rm -r "$folder/.debs"
}

# bind_to_root ROOT FOLDER...
#
# Makes the programs in those folders use ROOT's C library and not this machine's,
# so that they run from anywhere, with no chroot and no privilege.
bind_to_root() {
	local root=$1 libraries=$1/usr/lib/x86_64-linux-gnu program
	# A library with a search path of its own would not inherit the program's.
	find "$libraries" -maxdepth 1 -name '*.so.*' | while read -r program; do
		[[ $(readelf -d "$program" 2>&1) != *RUNPATH* ]] || patchelf --remove-rpath "$program"
	done
	find "${@:2}" -type f -perm -u+x | while read -r program; do
		patchelf --print-interpreter "$program" &>/dev/null || continue
		patchelf --force-rpath --set-rpath "$libraries:$root/lib/x86_64-linux-gnu" "$program"
		patchelf --set-interpreter "$(find "$root"/{usr/,}lib/x86_64-linux-gnu/ \
			-name ld-linux-x86-64.so.2 -print -quit)" "$program"
	done
}
