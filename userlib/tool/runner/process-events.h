/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The kernel's news of threads that start, end or change their names. */
#ifndef MGANG_PROCESS_EVENTS_H
#define MGANG_PROCESS_EVENTS_H

#include <stdbool.h>
#include <sys/types.h>

/**
 * struct process_event - something happened to a thread
 * @process: its process, or 0 if events were lost
 * @parent: if the thread is new, the parent of @process; otherwise 0
 */
struct process_event {
	pid_t process;
	pid_t parent;
};

/* A descriptor to poll, or -1 where the kernel gives no news, as in a container. */
int process_events_open(void);
/* False once there is no more. */
bool process_events_next(int fd, struct process_event *event);
void process_events_close(int fd);

#endif
