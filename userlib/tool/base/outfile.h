/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* An output file that appears whole, or leaves the old one as it was. */
#ifndef MGANG_OUTFILE_H
#define MGANG_OUTFILE_H

#include <stdio.h>
#include <sys/types.h>

struct outfile {
	FILE *file;
	char *path;
	char *temporary;
};

/* These give STATUS_OK, or complain and give the exit status. "-" is standard output. */
int outfile_open(struct outfile *out, const char *path);
int outfile_commit(struct outfile *out);
void outfile_discard(struct outfile *out);

mode_t current_umask(void);

#endif
