#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# suite: quick cost=1
#
# The library's man pages say what its header says. Documentation/man/library.py
# brings them up to date.
# shellcheck source=selftests/check/tap.sh
. tap.sh

fresh=$TMPDIR/man
mkdir "$fresh"
check 'the pages can be made' Documentation/man/library.py "$fresh"
is 'and are the ones in the tree' "$(cd Documentation/man && cksum mgang_*.3)" \
	"$(cd "$fresh" && cksum mgang_*.3)"
finish
