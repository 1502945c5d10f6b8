// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Records in an ftrace instance of its own, so that other users of ftrace are left alone. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <mgang.h>
#include <tracefs.h>

#include "recording.h"

struct stream {
	struct tracefs_cpu *buffer;
	FILE *file;
};

static struct {
	struct tracefs_instance *instance;
	char *folder;
	struct stream *streams;
	int nr_cpus;
	/* The first errno of reading a buffer or of writing a file. */
	int error;
} ftrace;

static const char *why_unusable(void)
{
	const char *folder;

	tracefs_set_loglevel(TEP_LOG_NONE);
	folder = tracefs_tracing_dir();
	if (folder && !access(folder, W_OK))
		return NULL;
	return geteuid() ? "ftrace needs root; use sudo" : "tracefs cannot be mounted or written";
}

/* Copies a file of tracefs to the same place in the recording. */
static int keep_file(const char *name)
{
	char *path = xasprintf("%s/%s", ftrace.folder, name);
	char *text = tracefs_instance_file_read(NULL, name, NULL);
	FILE *file = NULL;
	bool kept = false;

	if (text) {
		for (char *slash = path + strlen(ftrace.folder); slash;
		     slash = strchr(slash + 1, '/')) {
			*slash = '\0';
			mkdir(path, 0777);
			*slash = '/';
		}
		file = fopen(path, "we");
	}
	if (file) {
		fputs(text, file);
		kept = !fclose(file);
	}
	if (!kept)
		complain("cannot copy %s from tracefs: %s", name, strerror(errno));
	free(text);
	free(path);
	return kept ? STATUS_OK : STATUS_NOT_READY;
}

static int enable_event(const struct event_format *event)
{
	char *format = xasprintf("events/%s/%s/format", event->system, event->name);
	char *enable = xasprintf("events/%s/%s/enable", event->system, event->name);
	bool wanted = !event->optional || tracefs_file_exists(ftrace.instance, format);
	int status = wanted ? keep_file(format) : STATUS_OK;

	if (wanted && !status && tracefs_instance_file_write(ftrace.instance, enable, "1") < 0)
		status = fail(STATUS_NOT_READY, "cannot enable %s: %s", event->name,
			      strerror(errno));
	free(enable);
	free(format);
	return status;
}

static int set_up(const struct recording *recording)
{
	struct tracefs_instance *instance = ftrace.instance;
	int status;

	if (tracefs_trace_off(instance) ||
	    tracefs_instance_file_write(instance, "trace_clock", "mono") < 0)
		return fail(STATUS_NOT_READY, "cannot set ftrace's clock: %s", strerror(errno));
	if (tracefs_instance_set_buffer_size(instance, recording->buffer_kib, -1))
		return fail(STATUS_NOT_READY, "cannot get buffers of %u KiB: %s",
			    recording->buffer_kib, strerror(errno));

	status = keep_file("events/header_page");
	for (int type = 0; !status && type < NR_EVENT_TYPES; type++)
		status = enable_event(&event_formats[type]);
	return status;
}

static void note_error(void)
{
	if (!ftrace.error)
		ftrace.error = errno ?: EIO;
}

static void drain_cpu(int cpu)
{
	struct stream *stream = &ftrace.streams[cpu];
	int size, got;
	char *page;

	/* A CPU has no buffer until it has been online. */
	if (!stream->buffer)
		stream->buffer = tracefs_cpu_open(ftrace.instance, cpu, true);
	if (!stream->buffer) {
		if (errno != ENODEV && errno != ENOENT)
			note_error();
		return;
	}
	if (!stream->file) {
		char *path = xasprintf("%s/cpu%d", ftrace.folder, cpu);

		stream->file = fopen(path, "we");
		free(path);
	}
	if (!stream->file) {
		note_error();
		return;
	}

	size = tracefs_cpu_read_size(stream->buffer);
	page = xcalloc(1, size);
	while ((got = tracefs_cpu_read(stream->buffer, page, true)) > 0)
		if (!fwrite(page, size, 1, stream->file))
			note_error();
	if (got < 0 && errno != EAGAIN && errno != ENODEV)
		note_error();
	free(page);
}

static void drain(void)
{
	for (int cpu = 0; !ftrace.error && cpu < ftrace.nr_cpus; cpu++)
		drain_cpu(cpu);
}

static __u64 lost_on(int cpu)
{
	static const char *const counters[] = { "\noverrun:", "\ncommit overrun:",
						"\ndropped events:" };
	char *name = xasprintf("per_cpu/cpu%d/stats", cpu);
	char *stats = tracefs_instance_file_read(ftrace.instance, name, NULL);
	__u64 lost = 0;

	for (size_t i = 0; i < ARRAY_SIZE(counters); i++) {
		const char *line = stats ? strstr(stats, counters[i]) : NULL;

		if (line)
			lost += strtoull(line + strlen(counters[i]), NULL, 10);
		else
			note_error();
	}
	free(stats);
	free(name);
	return lost;
}

static void tear_down(void)
{
	for (int cpu = 0; cpu < ftrace.nr_cpus; cpu++) {
		if (ftrace.streams[cpu].buffer)
			tracefs_cpu_close(ftrace.streams[cpu].buffer);
		if (ftrace.streams[cpu].file && fclose(ftrace.streams[cpu].file))
			note_error();
	}
	if (tracefs_instance_destroy(ftrace.instance))
		warning("cannot remove the ftrace instance %s: %s",
			tracefs_instance_get_name(ftrace.instance), strerror(errno));
	tracefs_instance_free(ftrace.instance);
	free(ftrace.streams);
	free(ftrace.folder);
}

static int start_recording(struct recording *recording)
{
	char *name = xasprintf("mgang-%d-%llu", getpid(), (__u64)mgang_now());
	int status;

	ftrace.instance = tracefs_instance_create(name);
	free(name);
	if (!ftrace.instance)
		return fail(STATUS_NOT_READY, "cannot make an ftrace instance: %s",
			    strerror(errno));
	ftrace.folder = xasprintf("%s/ftrace", recording->path);
	ftrace.nr_cpus = sysconf(_SC_NPROCESSORS_CONF);
	ftrace.streams = xcalloc(ftrace.nr_cpus, sizeof(*ftrace.streams));

	status = set_up(recording);
	if (!status && tracefs_trace_on(ftrace.instance))
		status = fail(STATUS_NOT_READY, "cannot start ftrace: %s", strerror(errno));
	if (status)
		tear_down();
	return status;
}

static int stop_recording(struct recording *recording)
{
	if (tracefs_trace_off(ftrace.instance))
		note_error();
	drain();
	for (int cpu = 0; cpu < ftrace.nr_cpus; cpu++)
		if (ftrace.streams[cpu].buffer)
			recording->lost_events += lost_on(cpu);
	tear_down();
	if (ftrace.error)
		return fail(STATUS_NOT_READY, "cannot record to %s: %s", recording->path,
			    strerror(ftrace.error));
	return STATUS_OK;
}

const struct tracer ftrace_tracer = {
	.name = "ftrace",
	.missing = why_unusable,
	.start = start_recording,
	.drain = drain,
	.stop = stop_recording,
};
