// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Measures what a slot loses to its edges. Spinning tasks hand a CPU to each other,
 * and with two CPUs one of them wraps, so that its thread has to migrate. Each adds
 * up the CPU time that it gets inside its slots, on the slots' CPUs.
 */
#include <pthread.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "base/units.h"
#include "doctor.h"

#define QUANTUM MGANG_OPEN_QUANTUM_NS
/* With their overhead, two fit on a CPU and a third is cut near its middle. */
#define WCET (QUANTUM * 11 / 40)
#define MAX_TASKS 3
#define MAX_PIECES 2
/* Time for the threads to start and join. */
#define SETTLING_FRAMES 25

struct prober {
	pthread_t thread;
	struct mgang_task *task;
	struct mgang_slot slots[MAX_PIECES];
	size_t nr_slots;
	__u64 start; /* of the first frame that counts */
	size_t frames;
	size_t first_frame; /* the first that the thread saw whole */
	__u64 *got; /* for each slot of each frame */
	int err;
};

static __u64 cpu_time(void)
{
	struct timespec time;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
	return time.tv_sec * NS_PER_S + time.tv_nsec;
}

/* The entry of @got for an instant on a CPU, or NULL outside the task's slots. */
static __u64 *account(const struct prober *prober, __u64 now, __u32 cpu)
{
	__u64 frame = (now - prober->start) / QUANTUM, offset = (now - prober->start) % QUANTUM;

	for (size_t i = 0; now >= prober->start && frame < prober->frames && i < prober->nr_slots;
	     i++) {
		const struct mgang_slot *slot = &prober->slots[i];

		if (slot->cpu == cpu && offset >= slot->start_ns && offset < slot->end_ns)
			return &prober->got[frame * MAX_PIECES + i];
	}
	return NULL;
}

static void *spin(void *arg)
{
	struct prober *prober = arg;
	__u64 end = prober->start + prober->frames * QUANTUM, used_before = 0, now;
	__u64 *before = NULL;

	prober->err = mgang_task_join(prober->task, 0, 0);
	now = mgang_now();
	if (now > prober->start)
		prober->first_frame = mgang_div_up(now - prober->start, QUANTUM);

	while (!prober->err && now < end) {
		__u64 used = cpu_time(), *entry;

		now = mgang_now();
		entry = account(prober, now, sched_getcpu());
		if (entry && entry == before)
			*entry += used - used_before;
		before = entry;
		used_before = used;
	}
	return NULL;
}

static int admit(struct mgang_device *device, const struct cpu_list *cpus, struct prober *probers,
		 size_t nr_tasks)
{
	size_t nr_cpus = nr_tasks - 1;
	struct mgang_request *request;
	int err = mgang_request_new(&request);

	if (err)
		return err;
	mgang_request_set_policy(request, MGANG_POLICY_PINNED);
	mgang_request_set_quantum(request, QUANTUM);
	/* Not a saved one, which may be wrong, and with which the tasks may not fit. */
	mgang_request_set_overhead(request, MGANG_DEFAULT_OVERHEAD_NS);
	err = mgang_request_set_cpus(request, cpus->cpu + cpus->nr - nr_cpus, nr_cpus);
	for (size_t i = 0; i < nr_tasks && err >= 0; i++) {
		struct mgang_task_spec spec = { .wcet_ns = WCET, .period_ns = QUANTUM };
		char name[MGANG_NAME_SIZE];

		snprintf(name, sizeof(name), "doctor-%d-%zu", getpid(), i);
		spec.name = name;
		err = mgang_request_add(request, &spec);
	}
	if (err >= 0)
		err = mgang_request_submit(device, request, 0);
	for (size_t i = 0; i < nr_tasks && err >= 0; i++) {
		probers[i].task = mgang_request_take(request, i);
		probers[i].start = mgang_request_start(request);
	}
	mgang_request_free(request);
	return err < 0 ? err : 0;
}

static void find_slots(struct prober *prober, const struct mgang_snapshot *snapshot, __u64 start)
{
	__u64 epoch = mgang_snapshot_domain(snapshot)->epoch_ns;

	prober->start = start - start % QUANTUM + epoch % QUANTUM + SETTLING_FRAMES * QUANTUM;
	for (size_t i = 0; mgang_snapshot_slot(snapshot, i); i++) {
		const struct mgang_slot *slot = mgang_snapshot_slot(snapshot, i);

		if (slot->task == mgang_task_id(prober->task) && prober->nr_slots < MAX_PIECES)
			prober->slots[prober->nr_slots++] = *slot;
	}
}

static int run(struct mgang_device *device, struct prober *probers, size_t nr_tasks)
{
	__u64 start = mgang_max(probers[0].start, mgang_now());
	struct mgang_snapshot *snapshot;
	int err = mgang_snapshot_take(device, &snapshot);
	size_t started = 0;

	if (err)
		return err;
	while (started < nr_tasks && !err) {
		find_slots(&probers[started], snapshot, start);
		err = -pthread_create(&probers[started].thread, NULL, spin, &probers[started]);
		started += !err;
	}
	mgang_snapshot_free(snapshot);

	for (size_t i = 0; i < started; i++) {
		pthread_join(probers[i].thread, NULL);
		err = err ? err : probers[i].err;
	}
	return err;
}

static int compare_times(const void *a, const void *b)
{
	__u64 first = *(const __u64 *)a, second = *(const __u64 *)b;

	return (first > second) - (first < second);
}

static int sum_up(const struct prober *probers, size_t nr_tasks, struct probe *probe)
{
	__u64 *losses = xcalloc(nr_tasks * probers->frames * MAX_PIECES, sizeof(*losses));

	for (const struct prober *prober = probers; prober < probers + nr_tasks; prober++) {
		for (size_t frame = prober->first_frame; frame < prober->frames; frame++) {
			for (size_t i = 0; i < prober->nr_slots; i++) {
				__u64 length = prober->slots[i].end_ns - prober->slots[i].start_ns;
				__u64 got = prober->got[frame * MAX_PIECES + i];

				losses[probe->slots++] = length - mgang_min(got, length);
			}
		}
	}
	if (probe->slots) {
		qsort(losses, probe->slots, sizeof(*losses), compare_times);
		probe->median = losses[probe->slots / 2];
		probe->worst = losses[probe->slots - 1];
	}
	free(losses);
	return probe->slots ? 0 : -ETIME;
}

int read_edges(struct mgang_device *device, struct probe *probe)
{
	struct mgang_snapshot *snapshot;
	int err = mgang_snapshot_take(device, &snapshot);

	if (err)
		return err;
	for (size_t i = 0; mgang_snapshot_cpu(snapshot, i); i++) {
		const struct mgang_cpu_status *cpu = mgang_snapshot_cpu(snapshot, i);

		probe->edges += cpu->edges;
		probe->worst_edge = mgang_max(probe->worst_edge, cpu->max_late_ns);
	}
	mgang_snapshot_free(snapshot);
	return 0;
}

int probe_overhead(struct mgang_device *device, const struct cpu_list *cpus, __u64 duration,
		   struct probe *probe)
{
	size_t nr_tasks = cpus->nr > 1 ? MAX_TASKS : MAX_TASKS - 1;
	struct prober probers[MAX_TASKS] = {};
	int err;

	for (size_t i = 0; i < nr_tasks; i++) {
		probers[i].frames = mgang_div_up(duration, QUANTUM);
		probers[i].got = xcalloc(probers[i].frames * MAX_PIECES, sizeof(__u64));
	}

	err = admit(device, cpus, probers, nr_tasks);
	if (!err)
		err = run(device, probers, nr_tasks);
	if (!err)
		err = read_edges(device, probe);
	if (!err)
		err = sum_up(probers, nr_tasks, probe);

	for (size_t i = 0; i < nr_tasks; i++) {
		mgang_task_close(probers[i].task);
		free(probers[i].got);
	}
	return err;
}
