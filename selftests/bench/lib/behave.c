// SPDX-License-Identifier: GPL-2.0
/* What threads do. Only "periodic" and "wait" know which scheduler they run under. */
#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "runner/admit.h"
#include "runner/load.h"
#include "scene.h"

#define CHURN_BYTES 16384

/* Wants its CPU for ever. */
static void spin(struct thread *thread)
{
	const struct scene *scene = thread->scene;

	for (__u64 now = sight(thread); now < scene->end; now = sight(thread)) {
		thread->laps += now >= scene->warm;
		for (unsigned int i = scene->pad; i; i--)
			asm volatile(".rept 256\nnop\n.endr");
	}
}

/* Lives in the kernel: page faults, TLB flushes, pipes and path look-ups. */
static void churn(struct thread *thread)
{
	int ends[2];

	require(pipe(ends) ? -errno : 0, "make a pipe");
	while (sight(thread) < thread->scene->end) {
		char *memory = mmap(NULL, CHURN_BYTES, PROT_READ | PROT_WRITE,
				    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

		require(memory == MAP_FAILED ? -errno : 0, "map memory");
		if (write(ends[1], memory, CHURN_BYTES) < 0 ||
		    read(ends[0], memory, CHURN_BYTES) < 0)
			require(-errno, "use a pipe");
		munmap(memory, CHURN_BYTES);
		close(open("/proc/self/stat", O_RDONLY));
	}
	close(ends[0]);
	close(ends[1]);
}

/* Periodic jobs of the tool's synthetic load, in order, however late they are. */
static void jobs(struct thread *thread)
{
	struct task *task = thread->task;

	for (size_t i = 0; i < task->nr_jobs; i++) {
		__u64 release = thread->scene->start + i * task->spec.period_ns;

		sleep_until(release);
		if (load_work(task->loads[i]))
			task->responses[i] = mgang_now() - release;
	}
}

/* The same for one thread, released by the module. */
static void periodic(struct thread *thread)
{
	struct task *task = thread->task;
	struct mgang_job job;

	for (size_t i = 0; i < task->nr_jobs; i++) {
		require(mgang_job_wait(task->handle, &job), "wait for a job");
		load_work(task->loads[i]);
		task->responses[i] = mgang_now() - job.release_ns;
	}
}

/* Wakes in each period, and finds nothing to do. */
static void wait_for_jobs(struct thread *thread)
{
	const struct task *task = thread->task;
	const struct scene *scene = thread->scene;

	for (__u64 release = scene->start; release < scene->end; release += task->spec.period_ns) {
		if (task->handle)
			require(mgang_job_wait(task->handle, NULL), "wait for a job");
		else
			sleep_until(release);
	}
}

static void rest(struct thread *thread)
{
}

void behaviour_choose(struct task *task, const char *name)
{
	static const struct {
		const char *name;
		void (*behave)(struct thread *thread);
	} all[] = {
		{ "spin", spin },	   { "churn", churn }, { "jobs", jobs },
		{ "wait", wait_for_jobs }, { "sleep", rest },  { "periodic", periodic },
	};

	for (size_t i = 0; i < ARRAY_SIZE(all); i++)
		if (!strcmp(name, all[i].name))
			task->behave = all[i].behave;
	require(task->behave ? 0 : -EINVAL, "find that behaviour");
	if (task->behave == wait_for_jobs || task->behave == periodic)
		task->spec.jobs = MGANG_JOBS_PERIODIC;
}

void behaviour_prepare(struct task *task, __u64 duration)
{
	if (task->behave != jobs && task->behave != periodic)
		return;
	require(task->nr_threads > task->spec.nr_speedups ? -EINVAL : 0, "use so many threads");
	task->nr_jobs = duration / task->spec.period_ns;
	task->loads = xcalloc(task->nr_jobs, sizeof(*task->loads));
	task->responses = xcalloc(task->nr_jobs, sizeof(*task->responses));
	for (size_t i = 0; i < task->nr_jobs; i++) {
		task->loads[i] = must(load_new(task->spec.speedup, task->nr_threads));
		load_begin(task->loads[i], task->work);
	}
}

void behaviour_report(const struct task *task, struct json_object *entry)
{
	struct json_object *responses = put_array(entry, "responses");

	for (size_t i = 0; i < task->nr_jobs; i++)
		put_u64(responses, NULL, task->responses[i]);
}
