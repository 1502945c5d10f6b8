// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "abi.h"

#define MAX_SLOTS 256

static int device_fd = -1;

int call(int fd, unsigned long command, void *arg)
{
	return ioctl(fd, command, arg) < 0 ? -errno : 0;
}

int device(void)
{
	if (device_fd < 0)
		device_fd = must(open(MGANG_DEVICE, O_RDWR | O_CLOEXEC));
	return device_fd;
}

void device_close(void)
{
	if (device_fd >= 0)
		close(device_fd);
	device_fd = -1;
}

void request_init(struct request *request, enum mgang_policy policy, __u64 quantum)
{
	memset(request, 0, sizeof(*request));
	request->admit.tasks = user_pointer(request->tasks);
	request->admit.task_size = sizeof(request->tasks[0]);
	request->admit.domain.given = MGANG_DOMAIN_POLICY | (quantum ? MGANG_DOMAIN_QUANTUM : 0);
	request->admit.domain.policy = policy;
	request->admit.domain.quantum_ns = quantum;
}

void request_cpus(struct request *request, unsigned int cpus)
{
	struct mgang_domain_params *domain = &request->admit.domain;

	domain->given |= MGANG_DOMAIN_CPUS;
	domain->cpus = user_pointer(request->cpus);
	domain->nr_cpus = 0;
	for (int cpu = 0; cpu < MAX_CPUS; cpu++)
		if (cpus & 1U << cpu)
			request->cpus[domain->nr_cpus++] = cpu;
}

void request_costs(struct request *request, __u64 reserve, __u64 overhead)
{
	request->admit.domain.given |= MGANG_DOMAIN_RESERVE | MGANG_DOMAIN_OVERHEAD;
	request->admit.domain.reserve_ns = reserve;
	request->admit.domain.overhead_ns = overhead;
}

struct mgang_task_params *request_add(struct request *request, const char *name, __u64 wcet,
				      __u64 period, enum mgang_jobs jobs)
{
	struct mgang_task_params *task;

	if (request->admit.nr_tasks == REQUEST_TASKS)
		die("no room for task %s in the request", name);
	task = &request->tasks[request->admit.nr_tasks++];
	snprintf(task->name, sizeof(task->name), "%s", name);
	task->terms.wcet_ns = wcet;
	task->terms.period_ns = period;
	task->jobs = jobs;
	return task;
}

int request_submit(struct request *request)
{
	return call(device(), MGANG_IOC_ADMIT, &request->admit);
}

void request_admit(struct request *request)
{
	const struct mgang_refusal *why = &request->admit.refusal;
	int error = request_submit(request);

	if (error)
		die("%s is refused: %s, reason %u, task %d, step %u, needs %llu ppm of %llu",
		    request->tasks[0].name, strerror(-error), why->reason, (int)why->task,
		    why->step, why->need_ppm, why->free_ppm);
	sleep_until(request->admit.start_ns);
}

void set_curve(struct mgang_terms *terms, const __u32 *speedup)
{
	terms->speedup = user_pointer(speedup);
	terms->nr_speedups = 0;
	while (speedup[terms->nr_speedups])
		terms->nr_speedups++;
}

int admit_slow(const char *name, __u64 wcet, enum mgang_jobs jobs, __u32 flags)
{
	struct request request;

	request_init(&request, MGANG_POLICY_PINNED, SLOW_QUANTUM);
	request_add(&request, name, wcet, SLOW_QUANTUM, jobs)->flags = flags;
	request_admit(&request);
	return request.tasks[0].fd;
}

int admit_alone(enum mgang_policy policy, __u64 quantum, unsigned int cpus, __u64 wcet,
		__u64 period)
{
	struct request request;

	request_init(&request, policy, quantum);
	request_cpus(&request, cpus);
	request_add(&request, "resident", wcet, period, MGANG_JOBS_PERIODIC);
	request_admit(&request);
	return request.tasks[0].fd;
}

int admit_visitor(const char *name, __u64 wcet, __u64 period, __u32 width)
{
	struct request request;

	request_init(&request, MGANG_POLICY_PINNED, 0);
	request_add(&request, name, wcet, period, MGANG_JOBS_PERIODIC)->width = width;
	request_admit(&request);
	return request.tasks[0].fd;
}

struct mgang_info module_info(void)
{
	struct mgang_info info;

	must(call(device(), MGANG_IOC_INFO, &info));
	return info;
}

struct mgang_domain_status domain_status(void)
{
	struct mgang_domain_status status;

	must(call(device(), MGANG_IOC_DOMAIN, &status));
	return status;
}

struct mgang_task_status task_status(int task)
{
	struct mgang_task_status status;

	must(call(task, MGANG_IOC_STATUS, &status));
	return status;
}

__u32 list_items(enum mgang_list_kind kind, __u64 id, void *items, __u32 item_size, __u32 room)
{
	struct mgang_list list = {
		.kind = kind,
		.item_size = item_size,
		.items = user_pointer(items),
		.id = id,
		.capacity = room,
	};

	must(call(device(), MGANG_IOC_LIST, &list));
	if (list.count > room)
		die("list %d has %u items, more than the %u expected", kind, list.count, room);
	return list.count;
}

__u32 list_slots(struct mgang_slot *slots, __u32 room)
{
	return list_items(MGANG_LIST_SLOTS, 0, slots, sizeof(*slots), room);
}

unsigned int task_cpus(int task)
{
	struct mgang_slot slots[MAX_SLOTS];
	__u32 count = list_slots(slots, MAX_SLOTS);
	__u64 id = task_status(task).id;
	unsigned int cpus = 0;

	for (__u32 i = 0; i < count; i++)
		if (slots[i].task == id)
			cpus |= 1U << slots[i].cpu;
	return cpus;
}

unsigned int cluster_cpus(int task)
{
	struct mgang_cpu_status listed[MAX_CPUS];
	__u32 count = list_array(MGANG_LIST_CPUS, 0, listed);
	__u32 cluster = task_status(task).cluster;
	unsigned int cpus = 0;

	for (__u32 i = 0; i < count; i++)
		if (listed[i].cluster == cluster)
			cpus |= 1U << listed[i].cpu;
	return cpus;
}

unsigned int rigid_cpus(int task)
{
	__u32 listed[MAX_CPUS];
	__u32 count = list_array(MGANG_LIST_TASK_CPUS, task_status(task).id, listed);
	unsigned int cpus = 0;

	while (count)
		cpus |= 1U << listed[--count];
	return cpus;
}

const struct mgang_page *map_page(int task)
{
	void *page = mmap(NULL, getpagesize(), PROT_READ, MAP_SHARED, task, 0);

	if (page == MAP_FAILED)
		die("cannot map the task's page: %m");
	return page;
}

int task_poll(int task, int events, int patience_ms)
{
	struct pollfd fd = { .fd = task, .events = events };

	must(poll(&fd, 1, patience_ms));
	return fd.revents;
}

bool is_promoted(pid_t tid)
{
	static int priority;
	struct sched_param param;

	if (!priority)
		priority = module_info().priority;
	return !sched_getparam(tid, &param) && param.sched_priority >= priority;
}

int stop_task(__u64 id)
{
	return call(device(), MGANG_IOC_STOP, &(struct mgang_stop){ .id = id });
}

int join(int task, pid_t tid, __u32 flags)
{
	return call(task, MGANG_IOC_JOIN, &(struct mgang_member){ tid, flags });
}

int leave(int task, pid_t tid, __u32 flags)
{
	return call(task, MGANG_IOC_LEAVE, &(struct mgang_member){ tid, flags });
}

int change_terms(int task, __u64 wcet, __u64 period)
{
	struct mgang_change change = { .terms = { .wcet_ns = wcet, .period_ns = period } };

	return call(task, MGANG_IOC_CHANGE, &change);
}

static __u64 set_instant(int task, unsigned long command, __u64 time, __u32 flags)
{
	struct mgang_instant instant = { .time_ns = time, .flags = flags };

	must(call(task, command, &instant));
	return instant.time_ns;
}

__u64 start_at(int task, __u64 instant)
{
	return set_instant(task, MGANG_IOC_START, instant, 0);
}

__u64 start_aligned(int task, __u64 instant)
{
	return set_instant(task, MGANG_IOC_START, instant, MGANG_START_ALIGNED);
}

__u64 release_at(int task, __u64 instant)
{
	return set_instant(task, MGANG_IOC_JOB_RELEASE, instant, 0);
}

struct mgang_job job_wait(int task)
{
	struct mgang_job job = {};
	int error;

	do {
		error = call(task, MGANG_IOC_JOB_WAIT, &job);
	} while (error == -EINTR);
	if (error)
		die("cannot wait for a job: %s", strerror(-error));
	return job;
}

struct mgang_job job_done(int task)
{
	struct mgang_job job = {};

	must(call(task, MGANG_IOC_JOB_DONE, &job));
	return job;
}

void print_table(void)
{
	struct mgang_domain_status domain = domain_status();
	struct mgang_slot slots[MAX_SLOTS];
	__u32 count = list_slots(slots, MAX_SLOTS);

	note("epoch %llu, quantum %llu, reserve %llu, overhead %llu, booked %llu ppm, free %llu",
	     domain.epoch_ns, domain.quantum_ns, domain.reserve_ns, domain.overhead_ns,
	     domain.booked_ppm, domain.free_ppm);
	for (__u32 i = 0; i < count; i++)
		note("  CPU %u [%llu, %llu) of %llu: task %llu", slots[i].cpu, slots[i].start_ns,
		     slots[i].end_ns, slots[i].quantum_ns, slots[i].task);
}

void print_counters(int task)
{
	struct mgang_task_status status = task_status(task);
	const struct mgang_counters *c = &status.counters;

	note("  task %llu: k %u, %u members, %llu releases, %llu jobs, %llu skipped", status.id,
	     status.k, status.members, c->releases, c->jobs, c->skipped);
	note("  %llu misses, %llu overruns, %llu shortfalls, %llu trespasses", c->misses,
	     c->overruns, c->shortfalls, c->trespasses);
	note("  %llu grants, %llu preemptions, %llu late edges (worst %llu us), %llu us stolen",
	     c->grants, c->preemptions, c->late_edges, c->max_late_ns / US, c->stolen_ns / US);
}
