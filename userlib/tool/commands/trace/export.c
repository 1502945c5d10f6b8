// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang trace export: lays a trace out in tracks, for each CPU and for each task. */
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "trace.h"
#include "trace/perfetto.h"
#include "trace/recording.h"

#define COMMAND "trace export"

static const char usage[] =
	"Usage: mgang trace export [FOLDER] -o FILE\n"
	"Write a trace as JSON that Perfetto opens: who owned and who used each CPU, and\n"
	"each task's jobs, deadlines and misses. FOLDER is " DEFAULT_TRACE " by default.\n\n"
	"  -o, --output FILE  where to write it; - for standard output";

enum {
	CPU_CLUSTER,
	CPU_OWNER,
	CPU_THREAD,
	CPU_STOLEN,
	CPU_TRACKS
};
enum {
	TASK_JOBS,
	TASK_DEADLINES,
	TASK_MISSES,
	TASK_PROMISE,
	TASK_TRACKS
};

static const char *const cpu_tracks[CPU_TRACKS] = { "cluster", "owner", "thread", "stolen" };
static const char *const task_tracks[TASK_TRACKS] = { "jobs", "deadlines", "misses", "promise" };

/* The viewer sorts by these numbers, in which a group comes before its tracks. */
#define CPU_GROUP 1
#define CPU_TRACK(cpu, track) (CPU_GROUP + 1 + CPU_TRACKS * (cpu) + (track))
#define TASK_GROUP(index) (CPU_TRACK(CPU_NUMBERS, 0) + (1 + TASK_TRACKS) * (index))

/* A CPU's track, with the slice that may yet grow. @who tells apart two of one @name. */
struct cpu_track {
	struct perfetto_track track;
	__u64 who, start, end;
	char name[MGANG_NAME_SIZE];
};

struct exporter {
	struct observer observer;
	const struct analysis *analysis;
	FILE *out;
	/* By the number of the CPU, and by the index of the task. */
	struct cpu_track *cpus[CPU_NUMBERS];
	struct perfetto_track (*tasks)[TASK_TRACKS];
	size_t nr_tasks;
};

static __u64 since_start(const struct exporter *exporter, __u64 time)
{
	return elapsed(exporter->analysis->first_time, time);
}

static struct cpu_track *cpu_track(struct exporter *exporter, __u32 cpu, int which)
{
	if (!exporter->cpus[cpu]) {
		exporter->cpus[cpu] = xcalloc(CPU_TRACKS, sizeof(struct cpu_track));
		for (int i = 0; i < CPU_TRACKS; i++)
			exporter->cpus[cpu][i].track = (struct perfetto_track){
				.group = CPU_GROUP,
				.id = CPU_TRACK(cpu, i),
				.category = cpu_tracks[i],
			};
	}
	return &exporter->cpus[cpu][which];
}

static struct perfetto_track *task_track(struct exporter *exporter, const struct traced_task *task,
					 int which)
{
	while (exporter->nr_tasks <= task->index) {
		size_t index = exporter->nr_tasks++;
		__u32 group = TASK_GROUP(index);

		exporter->tasks =
			xreallocarray(exporter->tasks, index + 1, sizeof(*exporter->tasks));
		for (int i = 0; i < TASK_TRACKS; i++)
			exporter->tasks[index][i] = (struct perfetto_track){
				.group = group,
				.id = group + 1 + i,
				.category = task_tracks[i],
			};
	}
	return &exporter->tasks[task->index][which];
}

static struct json_object *detail(const char *key, __u64 value)
{
	struct json_object *details = put_object(NULL, NULL);

	put_u64(details, key, value);
	return details;
}

static void close_slice(struct exporter *exporter, __u32 cpu, int which)
{
	static const char *const keys[CPU_TRACKS] = { "cluster", "task", "tid", "tid" };
	struct cpu_track *last = cpu_track(exporter, cpu, which);

	if (last->start < last->end)
		perfetto_slice(exporter->out, &last->track, last->name,
			       since_start(exporter, last->start), since_start(exporter, last->end),
			       detail(keys[which], last->who));
}

static void extend_slice(struct exporter *exporter, __u32 cpu, int which, __u64 who,
			 const char *name, __u64 start, __u64 end)
{
	struct cpu_track *last = cpu_track(exporter, cpu, which);

	if (last->end != start || last->who != who) {
		close_slice(exporter, cpu, which);
		last->who = who;
		last->start = start;
	}
	last->end = end;
	snprintf(last->name, sizeof(last->name), "%s", name);
}

static void on_span(struct observer *observer, const struct traced_cpu *cpu, __u64 end)
{
	struct exporter *exporter = (struct exporter *)observer;
	char name[MGANG_NAME_SIZE];

	if (cpu->cluster) {
		snprintf(name, sizeof(name), "cluster %llu, quantum %.20s", cpu->cluster->id,
			 duration_text(cpu->cluster->quantum).s);
		extend_slice(exporter, cpu->number, CPU_CLUSTER, cpu->cluster->id, name, cpu->since,
			     end);
	}
	if (cpu->owner)
		extend_slice(exporter, cpu->number, CPU_OWNER, cpu->owner->id, cpu->owner->name,
			     cpu->since, end);
	if (cpu->thread)
		extend_slice(exporter, cpu->number, CPU_THREAD, cpu->thread->tid,
			     past_turn(cpu, 0)->name, cpu->since, end);
}

static void on_theft(struct observer *observer, const struct traced_cpu *cpu,
		     const struct turn *thief, __u64 start, __u64 end)
{
	if (!thread_is_overhead(thief->name))
		extend_slice((struct exporter *)observer, cpu->number, CPU_STOLEN, thief->tid,
			     thief->name, start, end);
}

static void on_job(struct observer *observer, const struct traced_task *task)
{
	struct exporter *exporter = (struct exporter *)observer;
	const struct traced_job *job = &task->job;
	struct json_object *details = detail("job", job->number);
	char name[32];

	put_u64(details, "release_ns", job->release);
	put_u64(details, "deadline_ns", job->deadline);
	if (job->completion)
		put_u64(details, "response_ns", elapsed(job->release, job->completion));
	if (job->measured)
		put_u64(details, "supply_ns", job->supply);
	put_u64(details, "wcet_ns", task->terms.wcet);
	put_bool(details, "complete", job->completion);
	put_bool(details, "missed", job->missed);
	put_bool(details, "overran", job->overran);
	snprintf(name, sizeof(name), "job %llu", job->number);
	perfetto_slice(exporter->out, task_track(exporter, task, TASK_JOBS), name,
		       since_start(exporter, job->release),
		       since_start(exporter, job->completion ?: task->settled), details);
}

static void on_event(struct observer *observer, const struct traced_task *task,
		     const struct event *event)
{
	struct exporter *exporter = (struct exporter *)observer;
	bool missed = event->type == EVENT_MISS;

	if (missed || event->type == EVENT_RELEASE)
		perfetto_instant(exporter->out,
				 task_track(exporter, task, missed ? TASK_MISSES : TASK_DEADLINES),
				 missed ? "miss" : "deadline",
				 since_start(exporter, event->deadline), detail("job", event->job));
	else if (event->type == EVENT_END && event->reason == MGANG_END_WATCHDOG)
		perfetto_instant(exporter->out, task_track(exporter, task, TASK_PROMISE),
				 "ended by the watchdog", since_start(exporter, event->time), NULL);
}

static void finish_cpu(struct exporter *exporter, __u32 cpu)
{
	for (int i = 0; i < CPU_TRACKS; i++) {
		char *name = xasprintf("CPU %u %s", cpu, cpu_tracks[i]);

		close_slice(exporter, cpu, i);
		perfetto_name_track(exporter->out, &cpu_track(exporter, cpu, i)->track, name);
		free(name);
	}
}

static void finish_task(struct exporter *exporter, const struct traced_task *task)
{
	const struct worst_window *worst = &task->worst;
	bool broken = worst->broken && !exporter->analysis->nr_problems;

	if (worst->known) {
		struct json_object *details = detail("supply_ns", worst->supply);

		put_u64(details, "wcet_ns", worst->terms.wcet);
		if (broken && worst->culprit.stolen)
			put_string(details, "culprit", worst->culprit.name);
		perfetto_slice(exporter->out, task_track(exporter, task, TASK_PROMISE),
			       broken ? "promise broken" : "least supply",
			       since_start(exporter, worst->start),
			       since_start(exporter, worst->start + worst->terms.deadline),
			       details);
	}
	perfetto_name_group(exporter->out, TASK_GROUP(task->index), task->name);
	for (int i = 0; i < TASK_TRACKS; i++)
		perfetto_name_track(exporter->out, task_track(exporter, task, i), task_tracks[i]);
}

static void finish(struct exporter *exporter)
{
	const struct analysis *analysis = exporter->analysis;
	struct json_object *details = detail("start_ns", analysis->first_time), *problems;

	for (__u32 cpu = 0; cpu < CPU_NUMBERS; cpu++)
		if (exporter->cpus[cpu])
			finish_cpu(exporter, cpu);
	for (size_t i = 0; i < analysis->nr_tasks; i++)
		finish_task(exporter, analysis->tasks[i]);

	put_string(details, "promise", promise_name(analysis_promise(analysis)));
	problems = put_array(details, "problems");
	for (size_t i = 0; i < analysis->nr_problems; i++)
		put_string(problems, NULL, analysis->problems[i]);
	perfetto_end(exporter->out, details);
}

static int export_trace(const char *path, FILE *out)
{
	struct exporter exporter = {
		.observer = { .span = on_span,
			      .theft = on_theft,
			      .job = on_job,
			      .event = on_event },
		.out = out,
	};
	struct analysis *analysis = analysis_new(&exporter.observer);
	int status;

	exporter.analysis = analysis;
	perfetto_begin(out, CPU_GROUP, "CPUs");
	status = recording_analyse(path, analysis);
	if (!status)
		finish(&exporter);
	for (size_t i = 0; !status && i < analysis->nr_problems; i++)
		warning("%s: %s", path, analysis->problems[i]);

	for (size_t cpu = 0; cpu < CPU_NUMBERS; cpu++)
		free(exporter.cpus[cpu]);
	free(exporter.tasks);
	analysis_free(analysis);
	return status;
}

int trace_export(int argc, char **argv)
{
	static const struct option options[] = {
		{ "output", required_argument, NULL, 'o' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	const char *output = NULL, *path;
	struct outfile out;
	int option, status;

	while ((option = next_option(COMMAND, argc, argv, "o:h", options)) != -1) {
		if (option != 'o')
			return help_or_error(option, usage);
		output = optarg;
	}
	if (argc - optind > 1)
		return usage_error(COMMAND, "\"%s\" is one trace too many", argv[optind + 1]);
	if (!output)
		return usage_error(COMMAND, "say where it goes, with -o FILE");
	path = optind < argc ? argv[optind] : DEFAULT_TRACE;

	status = recording_open_output(path, output, &out);
	if (status)
		return status;
	status = export_trace(path, out.file) ?: outfile_commit(&out);
	outfile_discard(&out);
	return status;
}
