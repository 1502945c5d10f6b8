# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154,SC2034 # shared with selftests/vm/run
#
# Builds the guest's programs and lays them out in $root, with their libraries.

# Sets where the guest's own programs are built, and where Debian's are found.
choose_userland() {
	if [[ $arch == arm64 ]]; then
		built=build/arm64 libraries=/lib/aarch64-linux-gnu
		system=$("$top/selftests/vm/root" arm64)
	else
		built=build libraries=/lib/x86_64-linux-gnu system=
	fi
}

# Builds are locked against a second run in the same tree.
build() {
	mkdir -p "$top/build"
	MAKEFLAGS='' flock "$top/build/.lock" make -s -j2 -C "$top" "$@" >&2 </dev/null
}

build_programs() {
	build "GUEST_ARCH=$arch" "$@"
}

# needed FILE...: the paths, under $system, of the libraries that those files load.
needed() {
	local name
	if [[ $arch == amd64 ]]; then
		ldd "$@" 2>/dev/null | awk '/^\t.*\/.* \(0x/ { print $(NF - 1) }'
		return
	fi
	for name in $(readelf -d "$@" 2>/dev/null | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'); do
		case $name in
		ld-linux-*) echo "/lib/$name" ;;
		*) echo "$libraries/$name" && needed "$system$libraries/$name" ;;
		esac
	done
}

# place FILE PATH: copies a file or folder into the guest, with the libraries it needs.
place() {
	local library programs
	mkdir -p "$root${2%/*}"
	cp -RLT --preserve=mode,timestamps -- "$1" "$root$2"
	mapfile -t programs < <(find -L "$(realpath -- "$1")" -type f \
		\( -perm -u+x -o -name '*.so*' \))
	((${#programs[@]})) || return 0
	while read -r library; do
		[[ -e $root$library ]] || install -D "$system$library" "$root$library"
	done < <(needed "${programs[@]}" | sort -u)
}

find_program() {
	local folders=$PATH
	[[ ! $system ]] || folders=$system/usr/bin:$system/usr/sbin
	PATH=$folders type -P -- "$1"
}

# add FILE[:/PATH]
add() {
	local file=$1 path='' inside
	if [[ ! -e $file && $file == *:/* ]]; then
		path=/${file#*:/}
		file=${file%%:/*}
		[[ $path != */ ]] || path+=$(basename -- "$file")
	fi
	# Another architecture has its own copy of what is built.
	inside=$(realpath -m --relative-base="$top/build" -- "$file")
	if [[ $arch != amd64 && $inside != /* && $inside != "$arch"/* ]]; then
		build_programs "$built/$inside" || die "cannot build $built/$inside"
		file=$top/$built/$inside
	fi
	if [[ ! -e $file && $file != */* ]] && find_program "$file" >/dev/null; then
		: "${path:=/usr/local/bin/$file}"
		file=$(find_program "$file")
	fi
	[[ -e $file ]] || bad_usage "--add '$file': no such file"
	place "$file" "${path:-/job/files/$(basename -- "$file")}"
}
