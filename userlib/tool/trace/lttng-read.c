// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reads an LTTng kernel trace through a libbabeltrace2 graph: CTF source, muxer, and us. */
#include <byteswap.h>
#include <dirent.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <babeltrace2/babeltrace.h>

#include "recording.h"

#define METADATA_MAGIC 0x75d11d57

const bool can_read_lttng = true;

struct extent {
	const bt_stream *stream;
	__u64 end;
};

struct reader {
	struct analysis *analysis;
	bool checked_classes;
	/* From when on all CPUs were recorded. */
	__u64 latest_start;
	__u64 first_event, last_event;
	/* For each stream, by the order of their first packets. */
	struct extent *extents;
	size_t nr_extents;
};

static const bt_field *member(const bt_field *structure, const char *name)
{
	return structure ? bt_field_structure_borrow_member_field_by_name_const(structure, name) :
			   NULL;
}

static bool is_a(const bt_field *field, bt_field_class_type type)
{
	return field && bt_field_class_type_is(bt_field_get_class_type(field), type);
}

static bool read_number(const bt_field *field, __u64 *value)
{
	if (is_a(field, BT_FIELD_CLASS_TYPE_UNSIGNED_INTEGER))
		*value = bt_field_integer_unsigned_get_value(field);
	else if (is_a(field, BT_FIELD_CLASS_TYPE_SIGNED_INTEGER))
		*value = bt_field_integer_signed_get_value(field);
	else
		return false;
	return true;
}

static bool read_field(const struct event_field *wanted, const bt_field *field, struct event *event)
{
	__u64 value;

	if (!field)
		return wanted->optional;
	if (wanted->kind == FIELD_NUMBER && read_number(field, &value)) {
		event_set_number(event, wanted, value);
	} else if (wanted->kind == FIELD_NAME && is_a(field, BT_FIELD_CLASS_TYPE_STRING)) {
		event_set_name(event, wanted, bt_field_string_get_value(field),
			       bt_field_string_get_length(field));
	} else if (wanted->kind == FIELD_LIST && is_a(field, BT_FIELD_CLASS_TYPE_ARRAY)) {
		event->nr_list = bt_field_array_get_length(field);
		event->list = xcalloc(event->nr_list, sizeof(*event->list));
		for (__u32 i = 0; i < event->nr_list; i++) {
			if (!read_number(bt_field_array_borrow_element_field_by_index_const(field,
											    i),
					 &value))
				return false;
			event->list[i] = value;
		}
	} else {
		return false;
	}
	return true;
}

/* A trace declares the events that were enabled, whether or not they occurred. */
static void check_classes(struct reader *reader, const bt_stream *stream)
{
	const bt_trace_class *trace =
		bt_stream_class_borrow_trace_class_const(bt_stream_borrow_class_const(stream));
	int times[NR_EVENT_TYPES] = {};

	for (__u64 i = 0; i < bt_trace_class_get_stream_class_count(trace); i++) {
		const bt_stream_class *channel =
			bt_trace_class_borrow_stream_class_by_index_const(trace, i);

		for (__u64 j = 0; j < bt_stream_class_get_event_class_count(channel); j++) {
			int type = event_type_named(bt_event_class_get_name(
				bt_stream_class_borrow_event_class_by_index_const(channel, j)));

			if (type >= 0)
				times[type]++;
		}
	}
	for (int type = 0; type < NR_EVENT_TYPES; type++)
		if (times[type] != 1 && !event_formats[type].optional)
			analysis_problem(reader->analysis, "the event %s was %s",
					 event_formats[type].name,
					 times[type] ? "enabled twice" : "not enabled");
}

/* LTTng's clock counts the nanoseconds of CLOCK_MONOTONIC; its offset leads to the date. */
static __u64 time_of(const bt_clock_snapshot *snapshot)
{
	return bt_clock_snapshot_get_value(snapshot);
}

static void on_event(struct reader *reader, const bt_message *message)
{
	const bt_event *source = bt_message_event_borrow_event_const(message);
	int type = event_type_named(bt_event_class_get_name(bt_event_borrow_class_const(source)));
	const bt_field *payload = bt_event_borrow_payload_field_const(source);
	const bt_packet *packet = bt_event_borrow_packet_const(source);
	struct event event = { .type = type };
	__u64 cpu = 0;
	bool whole;

	if (type < 0)
		return;
	whole = bt_message_event_borrow_stream_class_default_clock_class_const(message) &&
		read_number(member(bt_packet_borrow_context_field_const(packet), "cpu_id"), &cpu);
	for (const struct event_field *wanted = event_formats[type].fields; whole && wanted->name;
	     wanted++)
		whole = read_field(wanted, member(payload, wanted->lttng_name ?: wanted->name),
				   &event);
	if (!whole) {
		analysis_problem(reader->analysis, "the event %s lacks a field",
				 event_formats[type].name);
		free(event.list);
		return;
	}

	event.on_cpu = cpu;
	event.time = time_of(bt_message_event_borrow_default_clock_snapshot_const(message));
	reader->first_event = reader->first_event ?: event.time;
	reader->last_event = event.time;
	analysis_feed(reader->analysis, &event);
}

static void on_packet(struct reader *reader, const bt_message *message, bool begins)
{
	const bt_stream *stream = bt_packet_borrow_stream_const(
		begins ? bt_message_packet_beginning_borrow_packet_const(message) :
			 bt_message_packet_end_borrow_packet_const(message));
	const bt_stream_class *class = bt_stream_borrow_class_const(stream);
	size_t i = 0;

	if (!bt_stream_class_packets_have_beginning_default_clock_snapshot(class) ||
	    !bt_stream_class_packets_have_end_default_clock_snapshot(class)) {
		analysis_problem(reader->analysis, "the trace's packets have no times");
		return;
	}
	while (i < reader->nr_extents && reader->extents[i].stream != stream)
		i++;
	if (i == reader->nr_extents) {
		reader->extents = xreallocarray(reader->extents, i + 1, sizeof(struct extent));
		reader->extents[reader->nr_extents++] = (struct extent){ .stream = stream };
		/* Packets come in order of time, and a stream's first message begins one. */
		if (begins)
			reader->latest_start = time_of(
				bt_message_packet_beginning_borrow_default_clock_snapshot_const(
					message));
	}
	if (!begins)
		reader->extents[i].end =
			time_of(bt_message_packet_end_borrow_default_clock_snapshot_const(message));
}

static void on_message(struct reader *reader, const bt_message *message)
{
	uint64_t count;

	switch (bt_message_get_type(message)) {
	case BT_MESSAGE_TYPE_EVENT:
		on_event(reader, message);
		break;
	case BT_MESSAGE_TYPE_STREAM_BEGINNING:
		if (!reader->checked_classes)
			check_classes(reader,
				      bt_message_stream_beginning_borrow_stream_const(message));
		reader->checked_classes = true;
		break;
	case BT_MESSAGE_TYPE_PACKET_BEGINNING:
	case BT_MESSAGE_TYPE_PACKET_END:
		on_packet(reader, message,
			  bt_message_get_type(message) == BT_MESSAGE_TYPE_PACKET_BEGINNING);
		break;
	case BT_MESSAGE_TYPE_DISCARDED_EVENTS:
		if (bt_message_discarded_events_get_count(message, &count) ==
		    BT_PROPERTY_AVAILABILITY_AVAILABLE)
			reader->analysis->lost_events += count;
		else
			analysis_problem(reader->analysis, "the tracer lost events");
		break;
	case BT_MESSAGE_TYPE_DISCARDED_PACKETS:
		analysis_problem(reader->analysis, "the tracer lost whole packets of events");
		break;
	default:
		break;
	}
}

static bt_graph_simple_sink_component_consume_func_status consume(bt_message_iterator *iterator,
								  void *reader)
{
	bt_message_array_const messages;
	uint64_t count;

	switch (bt_message_iterator_next(iterator, &messages, &count)) {
	case BT_MESSAGE_ITERATOR_NEXT_STATUS_OK:
		break;
	case BT_MESSAGE_ITERATOR_NEXT_STATUS_END:
		return BT_GRAPH_SIMPLE_SINK_COMPONENT_CONSUME_FUNC_STATUS_END;
	default:
		return BT_GRAPH_SIMPLE_SINK_COMPONENT_CONSUME_FUNC_STATUS_ERROR;
	}
	for (uint64_t i = 0; i < count; i++) {
		on_message(reader, messages[i]);
		bt_message_put_ref(messages[i]);
	}
	return BT_GRAPH_SIMPLE_SINK_COMPONENT_CONSUME_FUNC_STATUS_OK;
}

/* LTTng opens a packet on every CPU before the first event, and closes one after the last. */
static void check_extents(struct reader *reader)
{
	for (size_t i = 0; i < reader->nr_extents; i++)
		if (reader->extents[i].end < reader->last_event)
			analysis_problem(reader->analysis,
					 "the trace is cut off: some CPUs end before others");
	if (reader->first_event && reader->latest_start > reader->first_event)
		analysis_problem(reader->analysis,
				 "the trace is cut off: some CPUs start after others");
}

/* The library passes over a stream that is empty or gone, but LTTng's index remembers it. */
static void check_streams(struct analysis *analysis, const char *folder)
{
	char *path = xasprintf("%s/index", folder);
	DIR *index = opendir(path);
	struct dirent *entry;

	free(path);
	while (index && (entry = readdir(index))) {
		const char *suffix = strrchr(entry->d_name, '.');
		struct stat stream;

		if (!suffix || strcmp(suffix, ".idx") != 0)
			continue;
		path = xasprintf("%s/%.*s", folder, (int)(suffix - entry->d_name), entry->d_name);
		if (stat(path, &stream) || !stream.st_size)
			analysis_problem(analysis, "the trace is cut off: %s is missing or empty",
					 path);
		free(path);
	}
	if (index)
		closedir(index);
}

/* libbabeltrace2 2.0 never returns from a packet of metadata that is cut off. */
static bool metadata_is_whole(const char *folder)
{
	char *path = xasprintf("%s/metadata", folder);
	FILE *file = fopen(path, "re");
	struct {
		__u32 magic, uuid[4], checksum, content_bits, packet_bits;
	} header;
	struct stat status;
	bool whole = file && !fstat(fileno(file), &status);

	for (off_t at = 0; whole && at < status.st_size; at += header.packet_bits / 8) {
		whole = !fseeko(file, at, SEEK_SET) && fread(&header, sizeof(header), 1, file);
		if (whole && header.magic == bswap_32(METADATA_MAGIC)) {
			header.content_bits = bswap_32(header.content_bits);
			header.packet_bits = bswap_32(header.packet_bits);
		} else if (!whole || header.magic != METADATA_MAGIC) {
			/* Metadata may also be plain text. */
			whole &= !at;
			break;
		}
		whole = header.content_bits / 8 > sizeof(header) &&
			header.content_bits <= header.packet_bits &&
			header.packet_bits / 8 <= status.st_size - at;
	}
	if (file)
		fclose(file);
	free(path);
	return whole;
}

static bool build_graph(bt_graph *graph, const bt_plugin *ctf, const bt_plugin *utils,
			const char *folder, struct reader *reader)
{
	const bt_component_class_source *source_class =
		bt_plugin_borrow_source_component_class_by_name_const(ctf, "fs");
	const bt_component_class_filter *muxer_class =
		bt_plugin_borrow_filter_component_class_by_name_const(utils, "muxer");
	bt_value *parameters = must(bt_value_map_create()), *inputs;
	const bt_component_source *source;
	const bt_component_filter *muxer;
	const bt_component_sink *sink;
	bool failed;

	failed = !source_class || !muxer_class ||
		 bt_value_map_insert_empty_array_entry(parameters, "inputs", &inputs) ||
		 bt_value_array_append_string_element(inputs, folder) ||
		 bt_graph_add_source_component(graph, source_class, "source", parameters,
					       BT_LOGGING_LEVEL_NONE, &source) ||
		 bt_graph_add_filter_component(graph, muxer_class, "muxer", NULL,
					       BT_LOGGING_LEVEL_NONE, &muxer) ||
		 bt_graph_add_simple_sink_component(graph, "sink", NULL, consume, NULL, reader,
						    &sink);
	bt_value_put_ref(parameters);
	if (failed)
		return false;

	/* The muxer grows a new input whenever one is connected. */
	for (__u64 i = 0; i < bt_component_source_get_output_port_count(source); i++)
		if (bt_graph_connect_ports(
			    graph, bt_component_source_borrow_output_port_by_index_const(source, i),
			    bt_component_filter_borrow_input_port_by_index_const(muxer, i), NULL))
			return false;
	return !bt_graph_connect_ports(
		graph, bt_component_filter_borrow_output_port_by_index_const(muxer, 0),
		bt_component_sink_borrow_input_port_by_index_const(sink, 0), NULL);
}

static const bt_plugin *find_plugin(const char *name)
{
	const bt_plugin *plugin;

	if (!bt_plugin_find(name, BT_TRUE, BT_FALSE, BT_TRUE, BT_TRUE, BT_FALSE, &plugin))
		return plugin;
	bt_current_thread_clear_error();
	return NULL;
}

/* The library answers some kinds of damage, such as a wrong index, with a failed assertion. */
static void on_abort(int number)
{
	static const char message[] = "mgang: the LTTng trace is damaged\n";

	if (write(STDERR_FILENO, message, sizeof(message) - 1) < 0)
		_exit(STATUS_NOT_READY);
	_exit(STATUS_BAD_INPUT);
}

int read_lttng(const char *folder, bool sealed, struct analysis *analysis)
{
	struct reader reader = { .analysis = analysis };
	const bt_plugin *ctf, *utils;
	int status = STATUS_OK;
	bt_graph *graph;

	/* Unless told otherwise, the library loads a Python interpreter to look for plugins. */
	setenv("LIBBABELTRACE2_DISABLE_PYTHON_PLUGINS", "1", 0);
	bt_logging_set_global_level(BT_LOGGING_LEVEL_NONE);
	ctf = find_plugin("ctf");
	utils = find_plugin("utils");
	graph = must(bt_graph_create(0));

	analysis->tracer = "lttng";
	signal(SIGABRT, on_abort);
	if (!ctf || !utils)
		status = fail(STATUS_NOT_READY, "babeltrace2's ctf and utils plugins are missing");
	else if (!metadata_is_whole(folder) || !build_graph(graph, ctf, utils, folder, &reader))
		status = fail(STATUS_BAD_INPUT, "%s is cut off or damaged", folder);
	else if (bt_graph_run(graph))
		analysis_problem(analysis, "the trace is cut off or damaged after %llu events",
				 analysis->nr_events);
	else if (!sealed)
		check_extents(&reader);
	signal(SIGABRT, SIG_DFL);
	if (!sealed)
		check_streams(analysis, folder);

	bt_current_thread_clear_error();
	bt_graph_put_ref(graph);
	bt_plugin_put_ref(utils);
	bt_plugin_put_ref(ctf);
	free(reader.extents);
	return status;
}
