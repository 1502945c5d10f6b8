// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The kernel's news of threads, from its process connector. */
#include <errno.h>
#include <linux/cn_proc.h>
#include <linux/connector.h>
#include <linux/netlink.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "process-events.h"

/* The event follows two headers, which leave it misaligned. */
#define PAYLOAD_OFFSET (NLMSG_HDRLEN + sizeof(struct cn_msg))
/* The value of proc_event.what in an acknowledgement; its name moved between headers. */
#define ACKNOWLEDGEMENT 0

static bool send_operation(int fd, enum proc_cn_mcast_op operation)
{
	char packet[PAYLOAD_OFFSET + sizeof(operation)];
	struct nlmsghdr header = { .nlmsg_len = sizeof(packet), .nlmsg_type = NLMSG_DONE };
	struct cn_msg message = { .id = { CN_IDX_PROC, CN_VAL_PROC }, .len = sizeof(operation) };

	memcpy(packet, &header, sizeof(header));
	memcpy(packet + NLMSG_HDRLEN, &message, sizeof(message));
	memcpy(packet + PAYLOAD_OFFSET, &operation, sizeof(operation));
	return send(fd, packet, sizeof(packet), 0) == sizeof(packet);
}

/* Returns 0 or an errno. */
static int receive(int fd, struct proc_event *event)
{
	char packet[PAYLOAD_OFFSET + sizeof(*event)] = {};

	if (recv(fd, packet, sizeof(packet), MSG_DONTWAIT) < 0)
		return errno;
	memcpy(event, packet + PAYLOAD_OFFSET, sizeof(*event));
	return 0;
}

int process_events_open(void)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK, .nl_groups = CN_IDX_PROC };
	int fd = socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_CONNECTOR);
	struct proc_event event = {};

	if (fd < 0)
		return -1;
	/* The answer is there when the call returns. Other PID namespaces get none. */
	if (!bind(fd, (struct sockaddr *)&address, sizeof(address)) &&
	    send_operation(fd, PROC_CN_MCAST_LISTEN))
		while (!receive(fd, &event))
			if (event.what == ACKNOWLEDGEMENT && !event.event_data.ack.err)
				return fd;
	close(fd);
	return -1;
}

bool process_events_next(int fd, struct process_event *next)
{
	struct proc_event event = {};
	int err;

	*next = (struct process_event){};
	while (!(err = receive(fd, &event))) {
		switch (event.what) {
		case PROC_EVENT_FORK:
			next->process = event.event_data.fork.child_tgid;
			next->parent = event.event_data.fork.parent_tgid;
			return true;
		case PROC_EVENT_EXEC:
			next->process = event.event_data.exec.process_tgid;
			return true;
		case PROC_EVENT_COMM:
			next->process = event.event_data.comm.process_tgid;
			return true;
		case PROC_EVENT_EXIT:
			next->process = event.event_data.exit.process_tgid;
			return true;
		default:
			break;
		}
	}
	return err == ENOBUFS;
}

void process_events_close(int fd)
{
	if (fd < 0)
		return;
	/* Before Linux 6.6, closing alone leaves the kernel making events for nobody. */
	send_operation(fd, PROC_CN_MCAST_IGNORE);
	close(fd);
}
