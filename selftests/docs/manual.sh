#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The manual builds with no warning, from Sphinx or from kernel-doc.
#
# suite: cost=15
set -u
# shellcheck source=selftests/check/tap.sh
. tap.sh

run make -s docs
is "Sphinx builds the manual in silence" "$status $err" "0 "

mapfile -t files < <(grep -rlx --include='*.[ch]' '/\*\*' uapi kmod userlib)
run "$(selftests/vm/kernel source)/scripts/kernel-doc" -none "${files[@]}"
is "kernel-doc finds no fault in any comment" "$status $err" "0 "

missing=
while read -r link; do
	[[ -e $link ]] || missing+=" $link"
done < <(grep -oP '\]\(\K[^):#]+(?=[)#])' README.md)
is "the README's links lead somewhere" "$missing" ""
finish
