/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef MGANG_H
#define MGANG_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include <linux/mgang.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * DOC: Conventions
 *
 * A function that returns int gives zero or more on success and a negative
 * errno on failure, and then leaves nothing half done. The errors of the ioctl
 * behind a function pass through unchanged. The library never prints, exits or
 * handles a signal. Functions that free a handle accept NULL.
 *
 * Times are nanoseconds, instants are absolute on CLOCK_MONOTONIC, and speedups
 * are in millionths (MGANG_UNIT).
 *
 * Any number of threads may use a device, a task or a snapshot at once. A
 * request and a pool are for one thread at a time, and so are the jobs of a
 * task: mgang_job_wait(), mgang_job_try_wait() and mgang_job_done(). No handle
 * may be freed while it is in use. Descriptors are close-on-exec. After fork()
 * the child may use any handle but a pool.
 */

struct mgang_device;
struct mgang_snapshot;
struct mgang_request;
struct mgang_task;
struct mgang_pool;

/**
 * mgang_now() - read the clock that all instants are on
 *
 * Return: nanoseconds on CLOCK_MONOTONIC.
 */
uint64_t mgang_now(void);

/**
 * mgang_open() - open the module's device
 * @device: receives the handle
 *
 * A module that is older than the library serves all that it can. A call that
 * needs one of the &mgang_info.features which it lacks fails with -EPROTO.
 *
 * Return: 0, -ENOENT if the module is not loaded, or -EPROTO if the device is not
 * the module's.
 */
int mgang_open(struct mgang_device **device);

/**
 * mgang_close() - close the device; tasks admitted through it live on
 * @device: the device
 */
void mgang_close(struct mgang_device *device);

/**
 * mgang_get_info() - describe the module and the kernel
 * @device: the device
 * @info: receives the description
 *
 * The promise holds only if @info->flags has MGANG_INFO_PREEMPTIBLE.
 *
 * Return: 0 or a negative errno.
 */
int mgang_get_info(struct mgang_device *device, struct mgang_info *info);

/**
 * mgang_get_domain() - describe the domain
 * @device: the device
 * @domain: receives the description, with no CPUs if there is no domain
 *
 * Return: 0 or a negative errno.
 */
int mgang_get_domain(struct mgang_device *device, struct mgang_domain_status *domain);

/**
 * mgang_get_speedups() - read the curve of any task
 * @device: the device
 * @id: the task
 * @speedup: receives up to @capacity speedups
 * @capacity: MGANG_MAX_SPEEDUPS is always enough
 *
 * Return: the length of the whole curve, or -ESRCH.
 */
int mgang_get_speedups(struct mgang_device *device, uint64_t id, uint32_t *speedup,
		       size_t capacity);

/**
 * mgang_get_task_cpus() - read the CPUs of any rigid task
 * @device: the device
 * @id: the task
 * @cpus: receives up to @capacity CPU numbers, in rising order
 * @capacity: the task's width is enough
 *
 * Return: the task's width, 0 if it is not rigid, or -ESRCH.
 */
int mgang_get_task_cpus(struct mgang_device *device, uint64_t id, uint32_t *cpus, size_t capacity);

/**
 * mgang_stop_task() - end any task; its threads go on as ordinary ones
 * @device: the device
 * @id: the task
 *
 * Return: 0, -ESRCH, or -EPERM without CAP_SYS_NICE.
 */
int mgang_stop_task(struct mgang_device *device, uint64_t id);

/**
 * mgang_stop_all() - end every task, and with them the domain
 * @device: the device
 *
 * Return: 0, or -EPERM without CAP_SYS_NICE.
 */
int mgang_stop_all(struct mgang_device *device);

/**
 * mgang_trace_state() - emit trace events for all that exists already
 * @device: the device
 *
 * Return: 0, or -EPERM without CAP_SYS_NICE.
 */
int mgang_trace_state(struct mgang_device *device);

/**
 * mgang_snapshot_take() - read the domain with its tasks, CPUs and table
 * @device: the device
 * @snapshot: receives the handle
 *
 * All parts are of one generation. What the snapshot's functions return lives
 * until mgang_snapshot_free().
 *
 * Return: 0, -ENOMEM, or -EAGAIN if the domain never held still.
 */
int mgang_snapshot_take(struct mgang_device *device, struct mgang_snapshot **snapshot);

/**
 * mgang_snapshot_free() - free a snapshot
 * @snapshot: the snapshot
 */
void mgang_snapshot_free(struct mgang_snapshot *snapshot);

/**
 * mgang_snapshot_domain() - the domain in a snapshot
 * @snapshot: the snapshot
 *
 * Return: the domain, with no CPUs if there is none.
 */
const struct mgang_domain_status *mgang_snapshot_domain(const struct mgang_snapshot *snapshot);

/**
 * mgang_snapshot_task() - a task in a snapshot
 * @snapshot: the snapshot
 * @index: counts from 0
 *
 * Return: the task, or NULL past the last.
 */
const struct mgang_task_status *mgang_snapshot_task(const struct mgang_snapshot *snapshot,
						    size_t index);

/**
 * mgang_snapshot_cpu() - a CPU in a snapshot
 * @snapshot: the snapshot
 * @index: counts from 0, in rising order of CPU numbers
 *
 * Return: the CPU, or NULL past the last.
 */
const struct mgang_cpu_status *mgang_snapshot_cpu(const struct mgang_snapshot *snapshot,
						  size_t index);

/**
 * mgang_snapshot_slot() - a slot of the table in a snapshot
 * @snapshot: the snapshot
 * @index: counts from 0, by CPU and then by time
 *
 * Return: the slot, or NULL past the last.
 */
const struct mgang_slot *mgang_snapshot_slot(const struct mgang_snapshot *snapshot, size_t index);

/**
 * struct mgang_task_spec - a task to admit
 * @name: at most 63 bytes, and unique in the domain
 * @wcet_ns: C, the work of a job, as time at a speedup of 1
 * @period_ns: T, the period
 * @speedup: the speedups on 1, 2, ... CPUs, or NULL for a sequential task
 * @nr_speedups: length of @speedup
 * @threads: members that may hold real-time priority at once; 0 for k + 2
 * @jobs: &enum mgang_jobs
 * @flags: MGANG_TASK_CATCH_UP, MGANG_TASK_HELD
 * @deadline_ns: D, at most T; 0 for T
 * @width: for a rigid task, the CPUs that it needs at the same instants; else 0.
 *	With no @speedup, @wcet_ns is then a job's elapsed time at that width.
 * @pad: zero
 * @reserved: zero
 */
struct mgang_task_spec {
	const char *name;
	uint64_t wcet_ns;
	uint64_t period_ns;
	const uint32_t *speedup;
	uint32_t nr_speedups;
	uint32_t threads;
	uint32_t jobs;
	uint32_t flags;
	uint64_t deadline_ns;
	uint32_t width;
	uint32_t pad;
	uint64_t reserved[2];
};

/**
 * mgang_request_new() - start a request to admit a set of tasks
 * @request: receives the handle
 *
 * What the request says of the domain shapes a new one, and one that exists
 * must agree with it. &struct mgang_domain_params gives the defaults, but
 * for the CPUs of mgang_choose_cpus() and an overhead from mgang_overhead_read().
 *
 * Return: 0 or -ENOMEM.
 */
int mgang_request_new(struct mgang_request **request);

/**
 * mgang_request_free() - free a request, and end the tasks not taken from it
 * @request: the request
 */
void mgang_request_free(struct mgang_request *request);

/**
 * mgang_request_set_cpus() - choose the domain's CPUs
 * @request: the request
 * @cpus: CPU numbers in rising order, which are copied
 * @nr_cpus: length of @cpus
 *
 * Return: 0, -ENOMEM, or -EINVAL for none or more than MGANG_MAX_CPUS.
 */
int mgang_request_set_cpus(struct mgang_request *request, const uint32_t *cpus, size_t nr_cpus);

/**
 * mgang_request_set_policy() - choose the domain's policy
 * @request: the request
 * @policy: &enum mgang_policy
 */
void mgang_request_set_policy(struct mgang_request *request, uint32_t policy);

/**
 * mgang_request_set_quantum() - choose the length of a frame, and so one cluster
 * @request: the request
 * @quantum_ns: the length
 */
void mgang_request_set_quantum(struct mgang_request *request, uint64_t quantum_ns);

/**
 * mgang_request_set_reserve() - choose how much of each frame Linux keeps
 * @request: the request
 * @reserve_ns: a fixed part
 * @reserve_ppm: a share of the quantum, added to @reserve_ns
 */
void mgang_request_set_reserve(struct mgang_request *request, uint64_t reserve_ns,
			       uint32_t reserve_ppm);

/**
 * mgang_request_set_overhead() - choose the time written off in each slot
 * @request: the request
 * @overhead_ns: the time
 */
void mgang_request_set_overhead(struct mgang_request *request, uint64_t overhead_ns);

/**
 * mgang_request_set_match() - choose what an existing domain must agree with
 * @request: the request
 * @match: MGANG_DOMAIN_* bits; the other settings only shape a new domain
 */
void mgang_request_set_match(struct mgang_request *request, uint32_t match);

/**
 * mgang_request_add() - add a task to a request
 * @request: the request
 * @spec: the task, which is copied with its name and curve
 *
 * Return: the task's index, -ENOMEM, -EALREADY after admission, -E2BIG past
 * MGANG_MAX_TASKS, or -EINVAL if the name or the curve is too long.
 */
int mgang_request_add(struct mgang_request *request, const struct mgang_task_spec *spec);

/* Create the domain even if the kernel's throttling may break its promise. */
#define MGANG_IGNORE_THROTTLING (1U << 31)

/**
 * mgang_request_submit() - admit all tasks of a request, or none
 * @device: the device
 * @request: the request, which may be changed and submitted again if this fails
 * @flags: MGANG_DRY_RUN, MGANG_CLOSED_SET, MGANG_IGNORE_THROTTLING
 *
 * Each task takes one descriptor.
 *
 * Return: 0; the errno of an &enum mgang_reason, with the details in
 * mgang_request_refusal(); -EDQUOT if the domain's longest quantum would be new
 * and its reserve is below mgang_throttling_reserve(), or if that of a new domain
 * is too small for frames as short as a task's deadline; -EPERM without
 * CAP_SYS_NICE; -EALREADY after admission; -EMFILE; -ENOMEM; -EINTR.
 */
int mgang_request_submit(struct mgang_device *device, struct mgang_request *request,
			 unsigned int flags);

/**
 * mgang_request_refusal() - why the last call on a request was refused
 * @request: the request
 *
 * Return: the details, which live as long as @request.
 */
const struct mgang_refusal *mgang_request_refusal(const struct mgang_request *request);

/**
 * mgang_request_domain() - the domain that the last verdict rests on
 * @request: the request
 *
 * Return: its policy, quantum, reserve, overhead and number of CPUs, which live
 * as long as @request.
 */
const struct mgang_domain_params *mgang_request_domain(const struct mgang_request *request);

/**
 * mgang_request_start() - when the guarantee of an admitted request starts
 * @request: the request
 *
 * Return: the instant.
 */
uint64_t mgang_request_start(const struct mgang_request *request);

/**
 * mgang_request_take() - take over a task of an admitted request
 * @request: the request
 * @index: what mgang_request_add() returned
 *
 * Return: the task, for the caller to close, or NULL if it was not admitted or
 * has been taken.
 */
struct mgang_task *mgang_request_take(struct mgang_request *request, size_t index);

/**
 * mgang_reason_text() - describe a reason for refusal
 * @reason: &enum mgang_reason
 *
 * Return: a static phrase in English, never NULL.
 */
const char *mgang_reason_text(uint32_t reason);

/* Where ``mgang doctor --save`` keeps the overhead, and a variable that names another file. */
#define MGANG_OVERHEAD_FILE "/etc/mgang/overhead"
#define MGANG_OVERHEAD_FILE_ENV "MGANG_OVERHEAD_FILE"

/**
 * struct mgang_overhead - the overhead that was saved for this machine
 * @overhead_ns: its value
 * @path: the file that was looked for, whatever the outcome. It lives until the
 *	environment changes.
 * @problem: after a failure, a static phrase in English that says what is wrong
 * @line: and the line at fault, or 0
 * @reserved: zero
 */
struct mgang_overhead {
	uint64_t overhead_ns;
	const char *path;
	const char *problem;
	uint32_t line;
	uint32_t reserved[5];
};

/**
 * mgang_overhead_read() - read the overhead that was saved for this machine
 * @saved: receives it, and where it came from
 *
 * Needs no module. The file holds one duration in ns, us, ms or s, such as
 * ``45us``; a ``#`` starts a comment. A set-user-ID program ignores the variable.
 *
 * Return: 1 if one is saved, 0 if there is no file, -EBADMSG if the file is bad,
 * or the error of reading it.
 */
int mgang_overhead_read(struct mgang_overhead *saved);

/**
 * mgang_choose_cpus() - choose CPUs that suit a domain
 * @cpus: receives them in rising order, with room for MGANG_MAX_CPUS
 * @least: how many are needed
 *
 * They are the online CPUs of the caller's cpuset, either all in isolcpus or none
 * (none by preference), and of the one kind of core that has most capacity in all.
 * Where that leaves fewer than @least, those conditions are dropped, the last
 * first. Needs no module.
 *
 * Return: how many, which is below @least only if fewer are online.
 */
int mgang_choose_cpus(uint32_t *cpus, size_t least);

/**
 * mgang_cpus_straddle_isolation() - whether some CPUs are in isolcpus and some not
 * @cpus: CPU numbers
 * @nr_cpus: length of @cpus
 *
 * Needs no module. See MGANG_REASON_ISOLATION for what such a domain refuses.
 *
 * Return: 1 or 0.
 */
int mgang_cpus_straddle_isolation(const uint32_t *cpus, size_t nr_cpus);

/* The fair server's settings could not be read, so its defaults stand in. */
#define MGANG_THROTTLING_ASSUMED (1U << 0)

/**
 * struct mgang_throttling - what the kernel withholds from real-time threads
 * @rt_ppm: the share of a CPU that sched_rt_runtime_us leaves out
 * @fair_ppm: the largest share that a CPU's fair server takes (Linux 6.12 on)
 * @fair_cpu: that CPU
 * @flags: MGANG_THROTTLING_ASSUMED
 * @reserved: zero
 */
struct mgang_throttling {
	uint32_t rt_ppm;
	uint32_t fair_ppm;
	uint32_t fair_cpu;
	uint32_t flags;
	uint32_t reserved[4];
};

/**
 * mgang_throttling_read() - read the machine's throttling settings
 * @cpus: the CPUs of interest, or NULL for all that are online
 * @nr_cpus: length of @cpus
 * @throttling: receives the settings
 *
 * Needs no module. The fair server is read from debugfs, which takes root.
 */
void mgang_throttling_read(const uint32_t *cpus, size_t nr_cpus,
			   struct mgang_throttling *throttling);

/**
 * mgang_throttling_reserve() - the least reserve that escapes throttling
 * @throttling: the machine's settings
 * @quantum_ns: the domain's quantum
 * @overhead_ns: the domain's overhead
 *
 * Return: nanoseconds in each frame; 0 if nothing is withheld.
 */
uint64_t mgang_throttling_reserve(const struct mgang_throttling *throttling, uint64_t quantum_ns,
				  uint64_t overhead_ns);

/**
 * mgang_task_admit() - admit one task, to the domain or to a default one
 * @spec: the task
 * @task: receives the handle
 * @refusal: receives the reason for a refusal; may be NULL
 *
 * Return: as mgang_open() and mgang_request_submit().
 */
int mgang_task_admit(const struct mgang_task_spec *spec, struct mgang_task **task,
		     struct mgang_refusal *refusal);

/* The environment variable that holds the number of a handed-down descriptor. */
#define MGANG_TASK_FD_ENV "MGANG_TASK_FD"
/* The one in which the mgang tool says how many threads a task can run at once. */
#define MGANG_THREADS_ENV "MGANG_THREADS"

/**
 * mgang_task_inherit() - take over the task that the mgang tool handed down
 * @task: receives the handle
 *
 * ``mgang exec --jobs`` and the ``jobs`` key of a task-set file start a program
 * as a member of its task, with the descriptor named in MGANG_TASK_FD.
 *
 * Return: 0, -ENOENT if the variable is not set, or -EBADF if it names no
 * task's descriptor.
 */
int mgang_task_inherit(struct mgang_task **task);

/**
 * mgang_task_from_fd() - make a handle from a task's descriptor
 * @fd: the descriptor, which is duplicated and stays the caller's
 * @task: receives the handle
 *
 * Return: 0, -ENOMEM, -EMFILE, or -EBADF if @fd is not a task's descriptor.
 */
int mgang_task_from_fd(int fd, struct mgang_task **task);

/**
 * mgang_task_close() - free a handle; the task ends with its last descriptor
 * @task: the task
 */
void mgang_task_close(struct mgang_task *task);

/**
 * mgang_task_fd() - a task's descriptor, to poll or to hand on
 * @task: the task
 *
 * Return: the descriptor, which stays the handle's.
 */
int mgang_task_fd(const struct mgang_task *task);

/**
 * mgang_task_id() - the number that names a task in lists and traces
 * @task: the task
 *
 * Return: the id.
 */
uint64_t mgang_task_id(const struct mgang_task *task);

/**
 * mgang_task_get_status() - read a task's state and counters
 * @task: the task, which may have ended
 * @status: receives the state
 *
 * This also acknowledges the misses so far, for poll().
 *
 * Return: 0 or a negative errno.
 */
int mgang_task_get_status(struct mgang_task *task, struct mgang_task_status *status);

/**
 * mgang_task_join() - make a thread a member, with all that it starts later
 * @task: the task
 * @tid: the thread, or 0 for the calling one
 * @flags: MGANG_MEMBER_PROCESS for every thread of its process
 *
 * Return: 0, an error of MGANG_IOC_JOIN, or -EXDEV if the thread's cpuset lacks a
 * CPU of the domain, as far as /proc, /sys/fs/cgroup and the device can be read.
 */
int mgang_task_join(struct mgang_task *task, pid_t tid, unsigned int flags);

/**
 * mgang_task_leave() - give a member back its own policy and affinity
 * @task: the task
 * @tid: the thread, or 0 for the calling one
 * @flags: MGANG_MEMBER_PROCESS for every thread of its process
 *
 * Return: 0, or an error of MGANG_IOC_LEAVE.
 */
int mgang_task_leave(struct mgang_task *task, pid_t tid, unsigned int flags);

/**
 * mgang_task_end() - end a task now, whoever else holds its descriptor
 * @task: the task, whose handle must still be closed
 *
 * Threads that wait for a job get -ESHUTDOWN.
 *
 * Return: 0 or a negative errno.
 */
int mgang_task_end(struct mgang_task *task);

/**
 * mgang_task_change() - replace a task's terms, between two jobs
 * @task: the task
 * @spec: the new C, T, D, curve and threads. Its width is 0 or the present one,
 *	and its name, jobs and flags are ignored.
 * @flags: MGANG_DRY_RUN
 * @start_ns: receives when the new terms start; may be NULL
 * @refusal: receives the reason for a refusal; may be NULL
 *
 * Return: 0, or an error of MGANG_IOC_CHANGE, and then the old terms stand.
 */
int mgang_task_change(struct mgang_task *task, const struct mgang_task_spec *spec,
		      unsigned int flags, uint64_t *start_ns, struct mgang_refusal *refusal);

/**
 * mgang_task_width() - how many CPUs a task owns at this moment
 * @task: the task
 *
 * The first call maps a page. Later ones make no system call and cannot fail.
 *
 * Return: the number, or an error of mmap().
 */
int mgang_task_width(struct mgang_task *task);

/**
 * mgang_task_start() - set the first release of tasks that were admitted held
 * @tasks: tasks with MGANG_TASK_HELD
 * @nr_tasks: length of @tasks
 * @time_ns: the instant wanted, or 0 for soon; receives the one that all tasks
 *	got, which is later if any of them needs that. May be NULL.
 *
 * Return: 0, -EALREADY if a task is not held, -ESHUTDOWN if one has ended, or
 * -ERANGE if the instant is more than MGANG_MAX_PERIOD_NS ahead.
 */
int mgang_task_start(struct mgang_task *const *tasks, size_t nr_tasks, uint64_t *time_ns);

/**
 * mgang_task_start_aligned() - start held tasks, each as its own slot opens
 * @tasks: tasks with MGANG_TASK_HELD
 * @nr_tasks: length of @tasks
 * @time_ns: as for mgang_task_start(); each task's first release is at the first
 *	opening of its slot from then on. May be NULL.
 *
 * A task whose releases cannot be aligned (&enum mgang_jobs) starts at the instant.
 *
 * Return: as mgang_task_start(), or -EPROTO if the module is too old.
 */
int mgang_task_start_aligned(struct mgang_task *const *tasks, size_t nr_tasks, uint64_t *time_ns);

/**
 * mgang_task_poll_miss() - check or wait for a missed deadline
 * @task: the task
 * @timeout_ms: as for poll(): 0 only checks, and -1 waits for ever
 * @status: receives the task's state after a miss; may be NULL
 *
 * A miss shows at its deadline, while the late job still runs.
 *
 * Return: 1 if a job has missed since the status was last read, 0 if none has,
 * -ESHUTDOWN if the task has ended, or -EINTR.
 */
int mgang_task_poll_miss(struct mgang_task *task, int timeout_ms, struct mgang_task_status *status);

/**
 * mgang_job_wait() - complete the open job, and sleep until the next release
 * @task: the task
 * @job: receives the new job; may be NULL
 *
 * A periodic release that passes while a late job still runs is skipped, unless
 * the task has MGANG_TASK_CATCH_UP.
 *
 * Return: 0, -EINTR (call again), -ESHUTDOWN if the task has ended, or
 * -EOPNOTSUPP if it marks no jobs.
 */
int mgang_job_wait(struct mgang_task *task, struct mgang_job *job);

/**
 * mgang_job_try_wait() - complete the open job, and take the next if it is due
 * @task: the task
 * @job: receives the new job; may be NULL
 *
 * Return: as mgang_job_wait(), or -EAGAIN: call again once mgang_task_fd() is
 * readable.
 */
int mgang_job_try_wait(struct mgang_task *task, struct mgang_job *job);

/**
 * mgang_job_done() - complete the open job without waiting for the next
 * @task: the task
 * @job: receives the job's response time and the counters; may be NULL
 *
 * Return: 0, -ENOENT if no job is open, or -ESHUTDOWN.
 */
int mgang_job_done(struct mgang_task *task, struct mgang_job *job);

/**
 * mgang_job_release() - ask for a job of a sporadic task
 * @task: the task
 * @time_ns: the instant wanted, or 0 for now; receives the earliest that keeps
 *	releases a period apart. NULL also means now.
 *
 * Any thread may call this, a member or not, and so may a signal handler.
 *
 * Return: 0, -EOPNOTSUPP if the task is not sporadic, -ERANGE or -ESHUTDOWN.
 */
int mgang_job_release(struct mgang_task *task, uint64_t *time_ns);

/**
 * mgang_pool_new() - start the threads of a malleable parallel loop
 * @task: the task that they join, or NULL to leave them as they are born
 * @nr_threads: threads that share a loop, the calling one among them. 0 stands
 *	for the k + 1 that @task can use, or its width if it is rigid; with no task,
 *	for MGANG_THREADS if that is set, or else for the caller's CPUs.
 * @pool: receives the handle
 *
 * The calling thread joins @task too. The others block all signals and have
 * stacks of the default size, whose first 256 KiB are faulted in here.
 *
 * Return: 0, -EINVAL above MGANG_MAX_THREADS, -ENOMEM, -EAGAIN, or an error of
 * mgang_task_join().
 */
int mgang_pool_new(struct mgang_task *task, unsigned int nr_threads, struct mgang_pool **pool);

/**
 * mgang_pool_free() - end a pool's threads; the caller stays in the task
 * @pool: the pool
 */
void mgang_pool_free(struct mgang_pool *pool);

/**
 * mgang_pool_threads() - how many threads share a pool's loops
 * @pool: the pool
 *
 * Return: the number, the calling thread included.
 */
unsigned int mgang_pool_threads(const struct mgang_pool *pool);

/**
 * typedef mgang_loop_fn - the body of a parallel loop
 * @arg: what was given to mgang_pool_for()
 * @begin: the first iteration of a chunk
 * @end: one past its last
 * @thread: 0 in the calling thread, and below mgang_pool_threads() in the rest
 */
typedef void (*mgang_loop_fn)(void *arg, size_t begin, size_t end, unsigned int thread);

/**
 * mgang_pool_for() - run a loop on however many CPUs the task has
 * @pool: the pool
 * @count: the iterations, which are numbered from 0
 * @chunk: iterations that a thread claims at once; 0 for chunks that shrink
 *	towards the end of the loop
 * @body: called once for each chunk, in any order and from any of the threads
 * @arg: passed to @body
 *
 * Returns when every chunk is done. It allocates nothing, and no thread spins.
 *
 * Return: 0, or -EBUSY if the pool is already in a loop.
 */
int mgang_pool_for(struct mgang_pool *pool, size_t count, size_t chunk, mgang_loop_fn body,
		   void *arg);

/**
 * struct mgang_hooks - callbacks for a tracer; any may be NULL
 * @job_begin: a wait has returned a job
 * @job_end: the job is about to be completed
 * @chunk_begin: a pool's thread starts a chunk
 * @chunk_end: it has finished the chunk
 * @reserved: NULL
 *
 * They run in the thread concerned, on the task's time. The first argument is
 * the task's id, or 0 for a pool that has no task.
 */
struct mgang_hooks {
	void (*job_begin)(uint64_t task, const struct mgang_job *job);
	void (*job_end)(uint64_t task, const struct mgang_job *job);
	void (*chunk_begin)(uint64_t task, size_t begin, size_t end);
	void (*chunk_end)(uint64_t task, size_t begin, size_t end);
	void *reserved[4];
};

/* The library does not define this; a program or a preloaded library may. */
extern const struct mgang_hooks mgang_default_hooks;

/**
 * mgang_set_hooks() - choose the callbacks of the whole process
 * @hooks: the callbacks, which must stay valid for good, or NULL for none
 *
 * Until this is called, the hooks are ``mgang_default_hooks``, if the
 * program or a preloaded library defines it.
 */
void mgang_set_hooks(const struct mgang_hooks *hooks);

#ifdef __cplusplus
}
#endif

#endif /* MGANG_H */
