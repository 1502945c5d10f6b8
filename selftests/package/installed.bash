# SPDX-License-Identifier: GPL-2.0
#
# What any installation must do, however it was made.
# shellcheck source=selftests/check/tap.sh
. tap.sh

# builds_and_runs COMPILER [FLAG]...
builds_and_runs() {
	# shellcheck disable=SC2046 # lists of flags
	"$@" -Wall -Wextra -pedantic -Werror - -o program $(pkg-config --cflags --libs mgang) <<-'END' &&
		#include <mgang.h>
		static void body(void *sum, size_t begin, size_t end, unsigned int thread)
		{
			(void)thread;
			__sync_fetch_and_add((size_t *)sum, end - begin);
		}
		int main(void)
		{
			struct mgang_pool *pool;
			size_t sum = 0;

			return mgang_pool_new(NULL, 2, &pool) ||
			       mgang_pool_for(pool, 1000, 0, body, &sum) || sum != 1000;
		}
	END
		./program
}

# completes LINE: what bash would offer for the last word
completes() {
	local COMP_WORDS COMP_CWORD COMPREPLY
	read -ra COMP_WORDS <<<"$1"
	COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
	_mgang mgang "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
	echo "${COMPREPLY[*]}"
}

# check_installation ROOT PREFIX LIBDIR UNITDIR: leaves the checkout, and tries what lies under ROOT.
check_installation() {
	local prefix=$1$2
	local -x PKG_CONFIG_SYSROOT_DIR=$1 PKG_CONFIG_LIBDIR=$1$3/pkgconfig LD_LIBRARY_PATH=$1$3
	local -x PATH=$prefix/bin:/usr/bin:/bin
	cd "$TMPDIR" || exit

	is "the installed tool checks the paper's example" \
		"$(mgang check --json "$prefix/share/doc/mgang/examples/paper.json" |
			jq -c '[.feasible, .admitted, .load]')" '[true,true,2.75]'
	check "and admits the robot" mgang check "$prefix/share/doc/mgang/examples/robot.json"
	check "and the gangs" mgang check "$prefix/share/doc/mgang/examples/gangs.json"
	like "systemd's unit starts the installed tool" \
		"$(cat "$1$4"/mgang@.service)" "^ExecStart=$2/bin/mgang run "
	like "the tool and pkg-config agree on the version" "$(mgang --version)" \
		"^mgang $(pkg-config --modversion mgang) "
	check "a C program links through pkg-config" builds_and_runs cc -std=c99 -x c
	like "with the shared library" "$(ldd program)" "libmgang.so.1 => $1"
	check "a C++ program does" builds_and_runs c++ -std=c++11 -x c++
	check "and a static one" builds_and_runs cc -static -x c
	# shellcheck disable=SC2046 # a list of flags
	check "the installed skeleton builds" cc "$prefix/share/doc/mgang/examples/skeleton.c" \
		-o skeleton $(pkg-config --cflags --libs mgang)
	like "man finds the tool" "$(man -M "$prefix/share/man" mgang)" SYNOPSIS
	local name missing=
	for name in $(mgang --help | sed -nE '/^  help /d;s/^  ([a-z]+)  .*/\1/p' | grep . || echo none); do
		man -M "$prefix/share/man" -w 1 "mgang-$name" >/dev/null 2>&1 || missing+=" $name"
	done
	for name in mgang_open $(nm -D --defined-only "$1$3/libmgang.so" | sed -n 's/.* T \(.*\)@@.*/\1/p'); do
		man -M "$prefix/share/man" -w 3 "$name" >/dev/null 2>&1 || missing+=" $name"
	done
	is "and every command and function" "$missing" ""

	# shellcheck source=packaging/mgang.bash
	. "$prefix/share/bash-completion/completions/mgang"
	is "bash completes a command" "$(completes 'mgang ch')" check
	is "an option" "$(completes 'mgang exec --wc')" --wcet
	is "and a policy" "$(completes 'mgang exec --policy ed')" "edf-us edf"
}
