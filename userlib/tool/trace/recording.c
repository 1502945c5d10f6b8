// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Writes and checks a recording's manifest, and hands the trace to its reader. */
#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/output.h"
#include "recording.h"

#define CRC32_POLYNOMIAL 0xedb88320
/* SESSION/archives/CHUNK/kernel, with a level to spare. */
#define DEEPEST_LTTNG_TRACE 5

struct file_sum {
	__u64 size;
	__u32 crc;
};

void allow_file_per_cpu(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit))
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
}

/* The CRC-32 of gzip and PNG. Returns 0 or a negative errno. */
static int sum_file(const char *path, struct file_sum *sum)
{
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	unsigned char bytes[65536];
	__u32 table[256], crc = ~0U;
	struct stat status;
	ssize_t got;
	int err;

	*sum = (struct file_sum){};
	if (fd < 0)
		return -errno;
	if (fstat(fd, &status) || !S_ISREG(status.st_mode)) {
		close(fd);
		return -EINVAL;
	}

	for (__u32 i = 0; i < ARRAY_SIZE(table); i++) {
		table[i] = i;
		for (int bit = 0; bit < 8; bit++)
			table[i] = table[i] >> 1 ^ (table[i] & 1 ? CRC32_POLYNOMIAL : 0);
	}
	while ((got = read(fd, bytes, sizeof(bytes))) > 0) {
		for (ssize_t i = 0; i < got; i++)
			crc = crc >> 8 ^ table[(crc ^ bytes[i]) & 0xff];
		sum->size += got;
	}
	err = got ? -errno : 0;
	sum->crc = ~crc;
	close(fd);
	return err;
}

static int by_name(const FTSENT **a, const FTSENT **b)
{
	return strcmp((*a)->fts_name, (*b)->fts_name);
}

static FTS *walk(const char *path)
{
	return must(fts_open((char *[]){ (char *)path, NULL },
			     FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, by_name));
}

void recording_clear(const struct recording *recording)
{
	FTS *tree = walk(recording->path);
	FTSENT *entry;

	while ((entry = fts_read(tree)))
		if (entry->fts_level && entry->fts_info != FTS_D)
			remove(entry->fts_path);
	fts_close(tree);
}

static int list_files(const struct recording *recording, struct json_object *files)
{
	FTS *tree = walk(recording->path);
	mode_t mask = current_umask();
	int status = STATUS_OK;
	FTSENT *entry;

	while (!status && (entry = fts_read(tree))) {
		struct json_object *file;
		struct file_sum sum;
		int err;

		/* LTTng keeps its files from all but root, who seldom is the one to read them. */
		if (entry->fts_level && (entry->fts_info == FTS_D || entry->fts_info == FTS_F))
			chmod(entry->fts_path, (entry->fts_info == FTS_D ? 0777 : 0666) & ~mask);
		if (entry->fts_info != FTS_F || entry->fts_level == 1)
			continue;

		err = sum_file(entry->fts_path, &sum);
		if (err)
			status = fail(STATUS_NOT_READY, "cannot read %s: %s", entry->fts_path,
				      strerror(-err));
		file = put_object(files, NULL);
		put_string(file, "path", entry->fts_path + strlen(recording->path) + 1);
		put_u64(file, "size", sum.size);
		put_u64(file, "crc32", sum.crc);
	}
	fts_close(tree);
	return status;
}

int recording_write_manifest(const struct recording *recording, bool finished)
{
	struct json_object *manifest = put_object(NULL, NULL), *command;
	char *path = xasprintf("%s/" MANIFEST, recording->path);
	struct utsname system = {};
	struct outfile out;
	int status = STATUS_OK;

	uname(&system);
	put_u64(manifest, "format", RECORDING_FORMAT);
	put_string(manifest, "tracer", recording->tracer);
	put_string(manifest, "kernel", system.release);
	command = put_array(manifest, "command");
	for (char *const *word = recording->command; *word; word++)
		put_string(command, NULL, *word);
	put_u64(manifest, "start_ns", recording->start);
	put_u64(manifest, "lost_events", recording->lost_events);
	put_bool(manifest, "finished", finished);
	if (finished)
		status = list_files(recording, put_array(manifest, "files"));

	status = status ?: outfile_open(&out, path);
	if (!status) {
		int style = JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_NOSLASHESCAPE;

		fprintf(out.file, "%s\n", json_object_to_json_string_ext(manifest, style));
		status = outfile_commit(&out);
	}
	json_object_put(manifest);
	free(path);
	return status;
}

/* Beside the manifest is the one place in a trace's folder where no reader looks. */
static bool would_spoil(const char *folder, const char *file)
{
	char *manifest = xasprintf("%s/" MANIFEST, folder);
	size_t length = strlen(folder);
	bool spoils = !strncmp(file, folder, length) && file[length] == '/' &&
		      (strchr(file + length + 1, '/') || !strcmp(file, manifest) ||
		       access(manifest, F_OK));

	free(manifest);
	return spoils;
}

/* As realpath(), but the file itself need not exist. */
static char *resolve(const char *path)
{
	char *copy = xstrdup(path), *parent = realpath(dirname(copy), NULL);
	char *resolved = realpath(path, NULL);
	const char *slash = strrchr(path, '/');

	if (!resolved && parent)
		resolved = xasprintf("%s/%s", parent, slash ? slash + 1 : path);
	free(parent);
	free(copy);
	return resolved;
}

int recording_open_output(const char *path, const char *output, struct outfile *out)
{
	char *folder = realpath(path, NULL), *file = strcmp(output, "-") ? resolve(output) : NULL;
	bool spoils = folder && file && would_spoil(folder, file);

	free(file);
	free(folder);
	if (spoils)
		return fail(STATUS_BAD_INPUT, "cannot write %s among the files of the trace %s",
			    output, path);
	return outfile_open(out, output);
}

static struct json_object *member(struct json_object *object, const char *key, enum json_type type)
{
	struct json_object *value = json_object_object_get(object, key);

	return json_object_is_type(value, type) ? value : NULL;
}

static __u64 number(struct json_object *object, const char *key)
{
	return json_object_get_uint64(member(object, key, json_type_int));
}

static const char *string(struct json_object *object, const char *key)
{
	return json_object_get_string(member(object, key, json_type_string)) ?: "";
}

/* A short file can still be read as far as it goes. One with other bytes is not to be trusted. */
static int check_file(const char *folder, struct json_object *file, struct analysis *analysis)
{
	const char *name = string(file, "path");
	char *path = xasprintf("%s/%s", folder, name);
	__u64 size = number(file, "size");
	int status = STATUS_OK;
	struct file_sum sum;
	int err = sum_file(path, &sum);

	if (err == -ENOENT)
		analysis_problem(analysis, "the trace is cut off: %s is missing", name);
	else if (err)
		status = fail(STATUS_BAD_INPUT, "cannot read %s: %s", path, strerror(-err));
	else if (sum.size < size)
		analysis_problem(analysis, "the trace is cut off: %s has %llu of its %llu bytes",
				 name, sum.size, size);
	else if (sum.size > size || sum.crc != number(file, "crc32"))
		status = fail(STATUS_BAD_INPUT, "%s is damaged: its checksum is wrong", path);
	free(path);
	return status;
}

/* LTTng puts the kernel's trace in a folder of that name, beside those of user space. */
static int find_and_read_lttng(const char *path, bool sealed, struct analysis *analysis)
{
	FTS *tree = walk(path);
	char *folder = NULL;
	int status, found = 0;
	FTSENT *entry;

	while ((entry = fts_read(tree))) {
		if (entry->fts_info == FTS_DNR)
			analysis_problem(analysis, "cannot read %s: %s", entry->fts_path,
					 strerror(entry->fts_errno));
		if (entry->fts_info == FTS_D && entry->fts_level > DEEPEST_LTTNG_TRACE)
			fts_set(tree, entry, FTS_SKIP);
		if (!entry->fts_level || strcmp(entry->fts_name, "metadata") != 0)
			continue;
		if (entry->fts_level > 1 && strcmp(entry->fts_parent->fts_name, "kernel") != 0)
			continue;
		if (!found++)
			folder = must(
				strndup(entry->fts_path, entry->fts_pathlen - strlen("/metadata")));
	}
	fts_close(tree);

	if (!found)
		status = fail(STATUS_BAD_INPUT, "%s holds no %sLTTng kernel trace", path,
			      sealed ? "" : MANIFEST " and no ");
	else if (found > 1)
		status = fail(STATUS_BAD_INPUT, "%s holds %d kernel traces; name one, such as %s",
			      path, found, folder);
	else
		status = read_lttng(folder, sealed, analysis);
	free(folder);
	return status;
}

static int read_recording(const char *path, struct json_object *manifest, struct analysis *analysis)
{
	struct json_object *files = member(manifest, "files", json_type_array);
	const char *tracer = string(manifest, "tracer");
	__u64 format = number(manifest, "format");
	int status = STATUS_OK;

	if (format > RECORDING_FORMAT)
		return fail(STATUS_BAD_INPUT, "%s has format %llu, and this mgang reads up to %d",
			    path, format, RECORDING_FORMAT);
	if (!format || !member(manifest, "lost_events", json_type_int))
		return fail(STATUS_BAD_INPUT, "%s/" MANIFEST " is cut off or damaged", path);

	if (!files || !json_object_get_boolean(member(manifest, "finished", json_type_boolean)))
		analysis_problem(analysis, "the trace is cut off: the recorder never finished");
	for (size_t i = 0; files && !status && i < json_object_array_length(files); i++)
		status = check_file(path, json_object_array_get_idx(files, i), analysis);
	if (status)
		return status;

	analysis->complete_from = number(manifest, "start_ns");
	analysis->lost_events = number(manifest, "lost_events");
	if (!strcmp(tracer, "lttng"))
		return find_and_read_lttng(path, true, analysis);
	if (!strcmp(tracer, "ftrace"))
		return read_ftrace(path, analysis);
	return fail(STATUS_BAD_INPUT, "%s/" MANIFEST ": there is no tracer \"%s\"", path, tracer);
}

int recording_analyse(const char *path, struct analysis *analysis)
{
	char *manifest_path = xasprintf("%s/" MANIFEST, path);
	struct json_object *manifest = NULL;
	int fd = open(manifest_path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	int status;

	allow_file_per_cpu();
	if (fd >= 0) {
		manifest = json_object_from_fd(fd);
		close(fd);
		status = read_recording(path, manifest, analysis);
	} else if (errno == ENOTDIR) {
		status = fail(STATUS_BAD_INPUT, "%s is a file, and a trace is a folder", path);
	} else if (errno != ENOENT || access(path, R_OK)) {
		status = fail(STATUS_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
	} else {
		status = find_and_read_lttng(path, false, analysis);
	}

	if (analysis->lost_events)
		analysis_problem(analysis,
				 "the tracer lost %llu event%s; record with a larger --buffer",
				 analysis->lost_events, plural(analysis->lost_events));
	for (size_t i = 0; status && i < analysis->nr_problems; i++)
		hint("%s", analysis->problems[i]);
	analysis_finish(analysis);
	json_object_put(manifest);
	free(manifest_path);
	return status;
}
