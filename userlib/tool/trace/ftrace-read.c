// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reads the kernel's own buffer pages and event formats, with libtraceevent. */
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <event-parse.h>
#include <kbuffer.h>

#include "base/units.h"
#include "recording.h"

#define LARGEST_PAGE (1 << 20)
/* kbuffer reads an event's header before anything can check that it lies in the page. */
#define PAGE_SLACK 64

struct layout {
	int id;
	struct tep_format_field *fields[MAX_EVENT_FIELDS];
};

/* One CPU's file. @data is its next event, and NULL at the end. */
struct stream {
	__u32 cpu;
	FILE *file;
	struct kbuffer *kbuffer;
	char *page;
	char *data;
	unsigned long long time;
};

struct reader {
	struct analysis *analysis;
	struct tep_handle *tep;
	struct layout layouts[NR_EVENT_TYPES];
	size_t page_size;
	/* A heap, with the earliest event on top. */
	struct stream *streams;
	size_t nr_streams;
};

/* Returns the text of a file under @folder/events, to be freed, or NULL. */
static char *read_text(const char *folder, const char *name)
{
	char *path = xasprintf("%s/events/%s", folder, name);
	FILE *file = fopen(path, "re");
	char *text = NULL;
	size_t size = 0;

	if (file && getdelim(&text, &size, '\0', file) <= 0) {
		free(text);
		text = NULL;
	}
	if (file)
		fclose(file);
	free(path);
	return text;
}

static int load_format(struct reader *reader, const char *folder, enum event_type type)
{
	const struct event_format *format = &event_formats[type];
	char *name = xasprintf("%s/%s/format", format->system, format->name);
	struct layout *layout = &reader->layouts[type];
	char *text = read_text(folder, name);
	struct tep_event *event = NULL;
	int status = STATUS_OK;
	bool whole;

	layout->id = -1;
	if (text)
		tep_parse_format(reader->tep, &event, text, strlen(text), format->system);
	whole = event && tep_find_common_field(event, "common_type");
	for (int i = 0; whole && format->fields[i].name; i++) {
		layout->fields[i] = tep_find_field(event, format->fields[i].name);
		whole = layout->fields[i] || format->fields[i].optional;
	}
	if (whole)
		layout->id = event->id;
	else if (text || !format->optional)
		status = fail(STATUS_BAD_INPUT, "%s/events/%s is missing or damaged", folder, name);
	free(text);
	free(name);
	return status;
}

static int load_formats(struct reader *reader, const char *folder)
{
	char *header = read_text(folder, "header_page");
	int status = STATUS_OK;

	tep_set_loglevel(TEP_LOG_NONE);
	reader->tep = must(tep_alloc());
	tep_set_file_bigendian(reader->tep, tep_is_local_bigendian(reader->tep));
	if (header)
		tep_parse_header_page(reader->tep, header, strlen(header), sizeof(long));
	free(header);
	reader->page_size = tep_get_sub_buffer_size(reader->tep);
	if (reader->page_size < PAGE_SLACK || reader->page_size > LARGEST_PAGE)
		return fail(STATUS_BAD_INPUT, "%s/events/header_page is missing or damaged",
			    folder);

	for (int type = 0; !status && type < NR_EVENT_TYPES; type++)
		status = load_format(reader, folder, type);
	return status;
}

static void give_up(struct reader *reader, struct stream *stream)
{
	analysis_problem(reader->analysis, "the events of CPU %u are cut off or damaged",
			 stream->cpu);
	stream->data = NULL;
}

static void load_page(struct reader *reader, struct stream *stream)
{
	struct kbuffer *kbuffer = stream->kbuffer;

	while (!stream->data) {
		size_t got = fread(stream->page, 1, reader->page_size, stream->file);

		if (!got && !ferror(stream->file))
			return;
		if (got < reader->page_size || kbuffer_load_subbuffer(kbuffer, stream->page) ||
		    (size_t)kbuffer_start_of_data(kbuffer) + kbuffer_subbuffer_size(kbuffer) >
			    got) {
			give_up(reader, stream);
			return;
		}
		if (kbuffer_missed_events(kbuffer))
			analysis_problem(reader->analysis, "events of CPU %u were lost",
					 stream->cpu);
		stream->data = kbuffer_read_event(kbuffer, &stream->time);
	}
}

/* Returns false if the field lies outside the event. */
static bool read_field(struct reader *reader, const struct event_field *wanted,
		       const struct tep_format_field *field, const char *data, size_t size,
		       struct event *event)
{
	size_t offset = field->offset, length = field->size;

	if (offset > size || length > size - offset)
		return false;
	if (field->flags & TEP_FIELD_IS_DYNAMIC) {
		__u32 place = tep_read_number(reader->tep, data + offset, length);

		offset = place & 0xffff;
		length = place >> 16;
		if (offset + length > size)
			return false;
	}

	if (wanted->kind == FIELD_NUMBER) {
		event_set_number(event, wanted,
				 tep_read_number(reader->tep, data + offset, length));
	} else if (wanted->kind == FIELD_NAME) {
		event_set_name(event, wanted, data + offset, length);
	} else if (field->elementsize) {
		event->nr_list = length / field->elementsize;
		event->list = xcalloc(event->nr_list, sizeof(*event->list));
		for (__u32 i = 0; i < event->nr_list; i++, offset += field->elementsize)
			event->list[i] =
				tep_read_number(reader->tep, data + offset, field->elementsize);
	}
	return true;
}

static bool read_event(struct reader *reader, struct stream *stream)
{
	struct event event = { .on_cpu = stream->cpu, .time = stream->time };
	struct tep_record record = { .data = stream->data };
	size_t offset = stream->data - stream->page;
	size_t size = kbuffer_event_size(stream->kbuffer);
	const struct event_field *wanted;
	int id;

	if (offset > reader->page_size || size > reader->page_size - offset)
		return false;
	id = tep_data_type(reader->tep, &record);
	while (reader->layouts[event.type].id != id)
		if (++event.type == NR_EVENT_TYPES)
			return true;

	wanted = event_formats[event.type].fields;
	for (int i = 0; wanted[i].name; i++) {
		const struct tep_format_field *field = reader->layouts[event.type].fields[i];

		if (field && !read_field(reader, &wanted[i], field, stream->data, size, &event)) {
			free(event.list);
			return false;
		}
	}
	analysis_feed(reader->analysis, &event);
	return true;
}

static bool earlier(const struct stream *a, const struct stream *b)
{
	if (!a->data || !b->data)
		return a->data;
	return a->time != b->time ? a->time < b->time : a->cpu < b->cpu;
}

static void sift_down(struct reader *reader, size_t at)
{
	struct stream *streams = reader->streams, sinking = streams[at];

	for (size_t child; (child = 2 * at + 1) < reader->nr_streams; at = child) {
		if (child + 1 < reader->nr_streams && earlier(&streams[child + 1], &streams[child]))
			child++;
		if (!earlier(&streams[child], &sinking))
			break;
		streams[at] = streams[child];
	}
	streams[at] = sinking;
}

static int open_stream(struct reader *reader, const char *folder, const char *name)
{
	bool wide = tep_get_header_page_size(reader->tep) == sizeof(__u64);
	struct stream stream = {};
	char *path;

	if (strncmp(name, "cpu", strlen("cpu")) != 0 ||
	    parse_count(name + strlen("cpu"), &stream.cpu))
		return STATUS_OK;
	path = xasprintf("%s/%s", folder, name);
	stream.file = fopen(path, "re");
	if (!stream.file)
		complain("cannot read %s: %s", path, strerror(errno));
	free(path);
	if (!stream.file)
		return STATUS_BAD_INPUT;

	stream.page = xcalloc(1, reader->page_size + PAGE_SLACK);
	stream.kbuffer = must(kbuffer_alloc(wide ? KBUFFER_LSIZE_8 : KBUFFER_LSIZE_4,
					    KBUFFER_ENDIAN_SAME_AS_HOST));
	load_page(reader, &stream);
	reader->streams = xreallocarray(reader->streams, reader->nr_streams + 1, sizeof(stream));
	reader->streams[reader->nr_streams++] = stream;
	return STATUS_OK;
}

static void merge_streams(struct reader *reader)
{
	struct stream *first = reader->streams;

	for (size_t i = reader->nr_streams; i; i--)
		sift_down(reader, i - 1);
	while (first && first->data) {
		if (read_event(reader, first)) {
			first->data = kbuffer_next_event(first->kbuffer, &first->time);
			load_page(reader, first);
		} else {
			give_up(reader, first);
		}
		sift_down(reader, 0);
	}
}

int read_ftrace(const char *path, struct analysis *analysis)
{
	struct reader reader = { .analysis = analysis };
	char *folder = xasprintf("%s/ftrace", path);
	DIR *files = opendir(folder);
	struct dirent *file;
	int status;

	analysis->tracer = "ftrace";
	status = files ? load_formats(&reader, folder) :
			 fail(STATUS_BAD_INPUT, "cannot read %s: %s", folder, strerror(errno));
	while (!status && (file = readdir(files)))
		status = open_stream(&reader, folder, file->d_name);
	if (!status)
		merge_streams(&reader);

	for (size_t i = 0; i < reader.nr_streams; i++) {
		fclose(reader.streams[i].file);
		kbuffer_free(reader.streams[i].kbuffer);
		free(reader.streams[i].page);
	}
	free(reader.streams);
	tep_free(reader.tep);
	if (files)
		closedir(files);
	free(folder);
	return status;
}
