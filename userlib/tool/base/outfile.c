// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Writes a file under another name, and renames it once it is whole. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "outfile.h"
#include "tool.h"

mode_t current_umask(void)
{
	mode_t mask = umask(0);

	umask(mask);
	return mask;
}

int outfile_open(struct outfile *out, const char *path)
{
	struct stat old;
	bool exists = !stat(path, &old);
	int fd, err;

	/* A link stays a link, and the file behind it is replaced. */
	*out = (struct outfile){ .path = realpath(path, NULL) ?: xstrdup(path) };
	if (!strcmp(path, "-")) {
		fd = dup(STDOUT_FILENO);
	} else if (exists && !S_ISREG(old.st_mode)) {
		fd = open(path, O_WRONLY | O_CLOEXEC);
	} else {
		out->temporary = xasprintf("%s.XXXXXX", out->path);
		fd = mkostemp(out->temporary, O_CLOEXEC);
		if (fd >= 0)
			fchmod(fd, exists ? old.st_mode & 0777 : 0666 & ~current_umask());
	}
	if (fd >= 0) {
		out->file = must(fdopen(fd, "w"));
		return STATUS_OK;
	}

	err = errno;
	free(out->temporary);
	free(out->path);
	*out = (struct outfile){};
	return fail(STATUS_BAD_INPUT, "cannot write %s: %s", path, strerror(err));
}

void outfile_discard(struct outfile *out)
{
	if (out->file)
		fclose(out->file);
	if (out->temporary)
		unlink(out->temporary);
	free(out->temporary);
	free(out->path);
	*out = (struct outfile){};
}

int outfile_commit(struct outfile *out)
{
	bool failed = fflush(out->file) || ferror(out->file);
	int status = STATUS_OK;

	if (!failed && out->temporary)
		failed = fsync(fileno(out->file)) || rename(out->temporary, out->path);
	if (failed) {
		status = fail(STATUS_NOT_READY, "cannot write %s: %s", out->path, strerror(errno));
	} else {
		free(out->temporary);
		out->temporary = NULL;
	}
	outfile_discard(out);
	return status;
}
