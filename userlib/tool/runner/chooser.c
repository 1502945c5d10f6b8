// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Keeps the chosen threads of a program in their tasks, and its other threads out.
 *
 * A scan of /proc decides everything; the kernel's events only say when to scan.
 * Whatever a member starts is born a member, and the module may adopt it after a
 * scan has seen it. So each scan tells every thread to leave the tasks that have
 * not chosen it, and more scans follow an event, at growing intervals.
 */
#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "admit.h"
#include "chooser.h"
#include "process-events.h"
#include "procfs.h"

#define SHORTEST_INTERVAL_MS 20
#define LONGEST_INTERVAL_MS 1000
#define UNCHOSEN SIZE_MAX

struct choice {
	const struct task_spec *spec;
	struct mgang_task *task;
	pid_t root;
	bool matched;
	bool failed; /* and that has been said */
};

/* A process that descends from @root, or is it. It stays one if it is orphaned. */
struct process {
	pid_t pid;
	pid_t root;
};

struct thread {
	pid_t tid;
	size_t choice; /* an index, or UNCHOSEN */
};

struct threads {
	struct thread *at;
	size_t count;
};

/**
 * struct chooser - tasks that are chosen threads
 * @choices: one for each
 * @nr_choices: length of @choices
 * @processes: where their threads may be
 * @nr_processes: length of @processes
 * @known: what the last scan found, in order of thread ID
 * @events: from process_events_open()
 * @stop: an eventfd that ends @follower
 * @follower: the thread that scans, if @following
 * @following: it was started
 */
struct chooser {
	struct choice *choices;
	size_t nr_choices;
	struct process *processes;
	size_t nr_processes;
	struct threads known;
	int events;
	int stop;
	pthread_t follower;
	bool following;
};

struct chooser *chooser_new(void)
{
	struct chooser *chooser = xcalloc(1, sizeof(*chooser));

	chooser->events = -1;
	chooser->stop = -1;
	return chooser;
}

static void add_process(struct chooser *chooser, pid_t pid, pid_t root)
{
	for (size_t i = 0; i < chooser->nr_processes; i++)
		if (chooser->processes[i].pid == pid && chooser->processes[i].root == root)
			return;
	chooser->processes = xreallocarray(chooser->processes, chooser->nr_processes + 1,
					   sizeof(*chooser->processes));
	chooser->processes[chooser->nr_processes++] = (struct process){ pid, root };
}

void chooser_add(struct chooser *chooser, const struct task_spec *spec, struct mgang_task *task,
		 pid_t process)
{
	chooser->choices =
		xreallocarray(chooser->choices, chooser->nr_choices + 1, sizeof(*chooser->choices));
	chooser->choices[chooser->nr_choices++] =
		(struct choice){ .spec = spec, .task = task, .root = process };
	add_process(chooser, process, process);
}

static bool chooses(const struct task_spec *spec, pid_t tid, const char *name)
{
	for (__u32 i = 0; i < spec->nr_thread_ids; i++)
		if (spec->thread_ids[i] == tid)
			return true;
	for (char **pattern = spec->thread_names; pattern && *pattern; pattern++)
		if (!fnmatch(*pattern, name, 0))
			return true;
	return false;
}

static void scan_thread(struct chooser *chooser, struct process process, pid_t tid,
			struct threads *found)
{
	char *name = procfs_read("/proc/%d/task/%d/comm", process.pid, tid);
	char *children = procfs_read("/proc/%d/task/%d/children", process.pid, tid);
	struct thread thread = { tid, UNCHOSEN };
	char *rest = children;
	pid_t child;

	for (size_t i = 0; i < chooser->nr_choices && thread.choice == UNCHOSEN; i++)
		if (chooser->choices[i].root == process.root &&
		    chooses(chooser->choices[i].spec, tid, name))
			thread.choice = i;
	found->at = xreallocarray(found->at, found->count + 1, sizeof(*found->at));
	found->at[found->count++] = thread;
	while ((child = strtol(rest, &rest, 10)) > 0)
		add_process(chooser, child, process.root);
	free(children);
	free(name);
}

/* False if it has gone. */
static bool scan_process(struct chooser *chooser, struct process process, struct threads *found)
{
	const struct dirent *entry;
	char path[32];
	DIR *folder;

	snprintf(path, sizeof(path), "/proc/%d/task", process.pid);
	folder = opendir(path);
	if (!folder)
		return errno != ENOENT && errno != ESRCH;
	while ((entry = readdir(folder)))
		if (entry->d_name[0] != '.')
			scan_thread(chooser, process, strtol(entry->d_name, NULL, 10), found);
	closedir(folder);
	return true;
}

static int compare_threads(const void *a, const void *b)
{
	const struct thread *first = a, *second = b;

	if (first->tid != second->tid)
		return first->tid < second->tid ? -1 : 1;
	return (first->choice > second->choice) - (first->choice < second->choice);
}

/* A thread under two roots is found twice, and keeps the earlier choice. */
static struct threads find_threads(struct chooser *chooser)
{
	struct threads found = { .at = xcalloc(1, sizeof(*found.at)) };
	size_t kept = 0;

	for (size_t i = 0; i < chooser->nr_processes;)
		if (scan_process(chooser, chooser->processes[i], &found))
			i++;
		else
			chooser->processes[i] = chooser->processes[--chooser->nr_processes];

	qsort(found.at, found.count, sizeof(*found.at), compare_threads);
	for (size_t i = 0; i < found.count; i++)
		if (!kept || found.at[i].tid != found.at[kept - 1].tid)
			found.at[kept++] = found.at[i];
	found.count = kept;
	return found;
}

/* A thread that fails to join is tried again by the next scan. */
static int join(struct choice *choice, struct thread *thread)
{
	int err = mgang_task_join(choice->task, thread->tid, 0);
	char who[32];

	choice->matched = true;
	/* The thread or the task has ended. */
	if (!err || err == -ESRCH || err == -ESHUTDOWN)
		return STATUS_OK;
	thread->choice = UNCHOSEN;
	if (choice->failed)
		return STATUS_OK;
	choice->failed = true;
	snprintf(who, sizeof(who), "thread %d", thread->tid);
	return report_join_error(who, err);
}

static int scan(struct chooser *chooser)
{
	struct threads found = find_threads(chooser), *known = &chooser->known;
	int status = STATUS_OK;

	for (struct thread *thread = found.at; thread < found.at + found.count; thread++) {
		for (size_t i = 0; i < chooser->nr_choices; i++)
			if (i != thread->choice)
				mgang_task_leave(chooser->choices[i].task, thread->tid, 0);
		if (thread->choice == UNCHOSEN ||
		    (known->count &&
		     bsearch(thread, known->at, known->count, sizeof(*thread), compare_threads)))
			continue;
		status = join(&chooser->choices[thread->choice], thread) ?: status;
	}
	free(known->at);
	*known = found;
	return status;
}

/* Whether any event concerns these programs. It notes children that may soon be orphans. */
static bool read_events(struct chooser *chooser)
{
	struct process_event event;
	bool concerned = false;

	while (process_events_next(chooser->events, &event)) {
		concerned |= !event.process;
		for (size_t i = 0; i < chooser->nr_processes; i++) {
			if (chooser->processes[i].pid == event.parent)
				add_process(chooser, event.process, chooser->processes[i].root);
			concerned |= chooser->processes[i].pid == event.process;
		}
	}
	return concerned;
}

static void *follow(void *arg)
{
	struct chooser *chooser = arg;
	struct pollfd fds[] = { { chooser->stop, POLLIN, 0 }, { chooser->events, POLLIN, 0 } };
	__u64 interval = SHORTEST_INTERVAL_MS, last = mgang_now();

	for (;;) {
		__u64 waited = (mgang_now() - last) / NS_PER_MS;

		poll(fds, ARRAY_SIZE(fds), waited < interval ? interval - waited : 0);
		if (fds[0].revents)
			return NULL;
		if (chooser->events < 0 || read_events(chooser))
			interval = SHORTEST_INTERVAL_MS;
		else if (mgang_now() - last >= interval * NS_PER_MS)
			interval = mgang_min(2 * interval, LONGEST_INTERVAL_MS);
		else
			continue;
		scan(chooser);
		last = mgang_now();
	}
}

int chooser_start(struct chooser *chooser)
{
	int status, err;

	if (!chooser->nr_choices)
		return STATUS_OK;
	chooser->events = process_events_open();
	status = scan(chooser);
	if (status)
		return status;

	chooser->stop = eventfd(0, EFD_CLOEXEC);
	err = chooser->stop < 0 ? errno : pthread_create(&chooser->follower, NULL, follow, chooser);
	chooser->following = !err;
	return err ? report_join_error("the watch on threads", -err) : STATUS_OK;
}

void chooser_free(struct chooser *chooser)
{
	if (!chooser)
		return;
	if (chooser->following) {
		eventfd_write(chooser->stop, 1);
		pthread_join(chooser->follower, NULL);
	}
	for (size_t i = 0; chooser->following && i < chooser->nr_choices; i++) {
		if (chooser->choices[i].matched)
			continue;
		warning("task \"%s\" had no member: no thread had a name that it asks for",
			chooser->choices[i].spec->name);
		hint("\"ps -L -o tid,comm PID\" lists the names, which Linux cuts to 15 bytes.");
	}
	if (chooser->stop >= 0)
		close(chooser->stop);
	process_events_close(chooser->events);
	free(chooser->known.at);
	free(chooser->processes);
	free(chooser->choices);
	free(chooser);
}
