// SPDX-License-Identifier: GPL-2.0
/*
 * usage: workload SCENE.json
 *
 * Runs the threads that the file describes, under mgang or under a peer, and
 * prints what they saw as one line of JSON. scene.py writes the one and reads
 * the other.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include "runner/admit.h"
#include "lib/scene.h"

#define STACK_SIZE (64 * 1024)
/* Time to pass the barrier and fall asleep, with only a slot in each frame to do it in. */
#define LEAD_NS (20 * NS_PER_MS)
#define LEAD_PER_THREAD_NS (100 * NS_PER_US)

void require(int err, const char *what)
{
	if (err < 0) {
		complain("workload: cannot %s: %s", what, strerror(-err));
		exit(STATUS_NOT_READY);
	}
}

static __u64 number(struct json_object *object, const char *key)
{
	return json_object_get_uint64(json_object_object_get(object, key));
}

static const char *text(struct json_object *object, const char *key)
{
	return json_object_get_string(json_object_object_get(object, key));
}

static __u32 *numbers(struct json_object *object, const char *key, __u32 *count)
{
	struct json_object *array = json_object_object_get(object, key);
	__u32 *values;

	*count = json_object_array_length(array);
	values = xcalloc(*count, sizeof(*values));
	for (__u32 i = 0; i < *count; i++)
		values[i] = json_object_get_uint64(json_object_array_get_idx(array, i));
	return values;
}

static void read_task(struct task *task, struct json_object *entry)
{
	task->spec.name = text(entry, "name");
	task->spec.wcet_ns = number(entry, "wcet");
	task->spec.period_ns = number(entry, "period");
	task->spec.speedup = numbers(entry, "speedup", &task->spec.nr_speedups);
	task->spec.threads = number(entry, "seats");
	task->spec.width = number(entry, "width");
	task->nr_threads = number(entry, "threads");
	task->runtime = number(entry, "runtime");
	task->work = number(entry, "work");
	task->cpus = text(entry, "cpus");
	task->partition = text(entry, "partition");
	task->managed = !task->cpus;
	behaviour_choose(task, text(entry, "behaviour"));
}

static void read_scene(struct scene *scene, struct json_object *file)
{
	struct json_object *tasks = json_object_object_get(file, "tasks");
	struct thread *thread;

	scene->pad = number(file, "pad");
	scene->gap = number(file, "gap");
	scene->nr_tasks = json_object_array_length(tasks);
	scene->tasks = xcalloc(scene->nr_tasks, sizeof(*scene->tasks));
	for (size_t i = 0; i < scene->nr_tasks; i++) {
		read_task(&scene->tasks[i], json_object_array_get_idx(tasks, i));
		behaviour_prepare(&scene->tasks[i], number(file, "duration"));
		scene->nr_threads += scene->tasks[i].nr_threads;
	}

	thread = must(
		aligned_alloc(__alignof__(*thread), (scene->nr_threads + 1) * sizeof(*thread)));
	scene->threads = thread;
	for (size_t i = 0; i < scene->nr_tasks; i++)
		for (unsigned int j = 0; j < scene->tasks[i].nr_threads; j++)
			*thread++ = (struct thread){ .scene = scene, .task = &scene->tasks[i] };
}

/* All that the kernel has allocated for its own objects. */
static __u64 kernel_bytes(void)
{
	FILE *file = must(fopen("/proc/meminfo", "r"));
	unsigned long long kib, total = 0;
	char key[64];

	while (fscanf(file, "%63s %llu%*[^\n]", key, &kib) == 2)
		if (!strcmp(key, "Slab:") || !strcmp(key, "VmallocUsed:") ||
		    !strcmp(key, "Percpu:"))
			total += kib;
	fclose(file);
	return total * 1024;
}

static void report_table(struct mgang_device *device, struct json_object *document)
{
	struct json_object *slots = put_array(document, "slots");
	const struct mgang_domain_status *domain;
	struct mgang_snapshot *snapshot;
	const struct mgang_slot *slot;

	require(mgang_snapshot_take(device, &snapshot), "read the table");
	domain = mgang_snapshot_domain(snapshot);
	put_u64(document, "epoch", domain->epoch_ns);
	put_u64(document, "quantum", domain->quantum_ns);
	put_u64(document, "overhead", domain->overhead_ns);
	for (size_t i = 0; (slot = mgang_snapshot_slot(snapshot, i)); i++) {
		struct json_object *entry = put_array(slots, NULL);

		put_u64(entry, NULL, slot->cpu);
		put_u64(entry, NULL, slot->task);
		put_u64(entry, NULL, slot->start_ns);
		put_u64(entry, NULL, slot->end_ns);
	}
	mgang_snapshot_free(snapshot);
}

/* Returns when the guarantee starts. */
static __u64 admit(struct scene *scene, struct json_object *domain, struct json_object *document)
{
	struct mgang_request *request;
	struct mgang_device *device;
	__u32 nr_cpus, *cpus = numbers(domain, "cpus", &nr_cpus);
	size_t index = 0;
	__u64 start;

	require(mgang_open(&device), "open " MGANG_DEVICE);
	require(mgang_request_new(&request), "start a request");
	require(mgang_request_set_cpus(request, cpus, nr_cpus), "choose the CPUs");
	if (number(domain, "quantum"))
		mgang_request_set_quantum(request, number(domain, "quantum"));
	if (number(domain, "overhead"))
		mgang_request_set_overhead(request, number(domain, "overhead"));
	for (size_t i = 0; i < scene->nr_tasks; i++)
		if (scene->tasks[i].managed)
			require(mgang_request_add(request, &scene->tasks[i].spec), "add a task");

	put_u64(document, "bytes_before", kernel_bytes());
	require(mgang_request_submit(device, request, MGANG_CLOSED_SET), "get the set accepted");
	put_u64(document, "bytes_after", kernel_bytes());

	for (size_t i = 0; i < scene->nr_tasks; i++)
		if (scene->tasks[i].managed)
			scene->tasks[i].handle = mgang_request_take(request, index++);
	report_table(device, document);
	start = mgang_request_start(request);
	mgang_request_free(request);
	mgang_close(device);
	free(cpus);
	return start;
}

static void *thread_main(void *arg)
{
	struct thread *thread = arg;
	struct scene *scene = thread->scene;

	prctl(PR_SET_NAME, thread->task->spec.name);
	prctl(PR_SET_TIMERSLACK, 1);
	if (thread->task->managed)
		require(mgang_task_join(thread->task->handle, 0, 0), "join a task");
	else
		peer_enter(thread);
	pthread_barrier_wait(&scene->barrier);
	pthread_barrier_wait(&scene->barrier);
	if (!scene->start)
		return NULL;

	thread->tardy = mgang_now() > scene->start;
	sleep_until(scene->start);
	thread->task->behave(thread);
	/* An exit would take time from those that are still at work. */
	sleep_until(scene->end);
	pthread_barrier_wait(&scene->barrier);
	return NULL;
}

/* False if SCHED_DEADLINE refused a thread. */
static bool start_threads(struct scene *scene)
{
	pthread_attr_t attr;
	bool admitted = true;

	pthread_barrier_init(&scene->barrier, NULL, scene->nr_threads + 1);
	pthread_attr_init(&attr);
	pthread_attr_setstacksize(&attr, STACK_SIZE);
	for (struct thread *t = scene->threads; t < scene->threads + scene->nr_threads; t++)
		require(-pthread_create(&t->id, &attr, thread_main, t), "start a thread");
	pthread_attr_destroy(&attr);
	pthread_barrier_wait(&scene->barrier);

	for (size_t i = 0; i < scene->nr_threads; i++)
		admitted &= !scene->threads[i].refused;
	return admitted;
}

/* The module's own figure, to explain a late job with. */
static __u64 latest_edge(const struct task *task)
{
	struct mgang_task_status status = {};

	if (task->handle)
		require(mgang_task_get_status(task->handle, &status), "read a task's counters");
	return status.counters.max_late_ns;
}

static void report_tasks(const struct scene *scene, struct json_object *document)
{
	struct json_object *tasks = put_array(document, "tasks");
	const struct thread *thread = scene->threads;

	for (const struct task *task = scene->tasks; task < scene->tasks + scene->nr_tasks;
	     task++) {
		struct json_object *entry = put_object(tasks, NULL);
		__u64 laps = 0;

		for (unsigned int i = 0; i < task->nr_threads; i++, thread++) {
			require(thread->tardy ? -ETIME : 0, "start all threads together");
			laps += thread->laps;
		}
		put_u64(entry, "id", task->handle ? mgang_task_id(task->handle) : 0);
		put_u64(entry, "laps", laps);
		put_u64(entry, "latest_edge", latest_edge(task));
		behaviour_report(task, entry);
	}
}

int main(int argc, char **argv)
{
	struct json_object *file = argc == 2 ? json_object_from_file(argv[1]) : NULL;
	struct json_object *document = put_object(NULL, NULL), *domain;
	struct scene scene = {};
	struct rlimit files;
	bool admitted;

	if (!file)
		return fail(STATUS_BAD_INPUT, "usage: workload SCENE.json");
	getrlimit(RLIMIT_NOFILE, &files);
	if (files.rlim_max < 2 * MGANG_MAX_TASKS)
		files.rlim_max = 2 * MGANG_MAX_TASKS;
	files.rlim_cur = files.rlim_max;
	setrlimit(RLIMIT_NOFILE, &files);

	read_scene(&scene, file);
	sightings_prepare(&scene, number(file, "first_cpu"), number(file, "arrivals"));
	domain = json_object_object_get(file, "domain");
	if (domain)
		sleep_until(admit(&scene, domain, document));
	admitted = start_threads(&scene);
	require(mlockall(MCL_CURRENT | MCL_ONFAULT) ? -errno : 0, "lock memory");

	if (admitted) {
		scene.start = mgang_now() + LEAD_NS + scene.nr_threads * LEAD_PER_THREAD_NS +
			      number(file, "lead");
		scene.warm = scene.start + number(file, "warm_up");
		scene.end = scene.warm + number(file, "duration");
	}
	pthread_barrier_wait(&scene.barrier);
	if (admitted)
		pthread_barrier_wait(&scene.barrier);
	for (size_t i = 0; i < scene.nr_threads; i++)
		pthread_join(scene.threads[i].id, NULL);

	put_bool(document, "admitted", admitted);
	put_u64(document, "start", scene.warm);
	put_u64(document, "end", scene.end);
	report_tasks(&scene, document);
	sightings_report(&scene, document);
	print_json_line(document);
	return STATUS_OK;
}
