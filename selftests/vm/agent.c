// SPDX-License-Identifier: GPL-2.0
/*
 * The guest's link to the host. It needs no driver, raises no interrupt and costs at most about
 * one guest instruction a byte, so that output hardly disturbs a timed test.
 *
 *	agent fetch		say "ready", wait for the host's payload and write it out
 *	agent put STREAM	copy standard input to one of the host's streams
 *	agent run COMMAND...	run a command, relaying its output; exit with its status
 *	agent quit		end the emulator
 */
#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define FAILED 125
#define PAGE 4096
/* The kernel's own start-up work disturbs the first second. */
#define SETTLE_US 1000000
#define SNAPSHOT_US 100000

/* In the order of their ports in machine.sh */
enum stream {
	STDOUT,
	STDERR,
	REPORT,
	LOG,
	OUT,
	STREAMS
};
static const char *const stream_names[] = { "stdout", "stderr", "report", "log", "out" };

/* Two pages that stay in memory, where the emulator can reach them */
static char *page;

#ifdef __aarch64__
#include "link-arm64.h"
#else
#include "link-amd64.h"
#endif

static ssize_t relay(int fd, enum stream stream)
{
	ssize_t length = read(fd, page, PAGE);

	if (length > 0)
		link_send(stream, length);
	return length;
}

static int put(const char *name)
{
	enum stream stream = 0;
	ssize_t length;

	while (strcmp(name, stream_names[stream]))
		if (++stream == STREAMS)
			errx(FAILED, "no stream is called %s", name);
	do {
		length = relay(STDIN_FILENO, stream);
	} while (length > 0);
	return length ? FAILED : 0;
}

/*
 * The host takes its snapshot once it has seen the word. At whichever moment of the sleep
 * it does so, a guest that resumes goes on in the same way.
 */
static int fetch(void)
{
	usleep(SETTLE_US);
	link_send(REPORT, sprintf(page, "ready\n"));
	usleep(SNAPSHOT_US);
	return link_fetch();
}

/* Relays what is in the pipe now. A process left in the background may write for ever. */
static void drain(int fd, enum stream stream)
{
	int left = 0;

	ioctl(fd, FIONREAD, &left);
	while (left > 0)
		left -= relay(fd, stream);
}

static int run(char **command)
{
	int out[2], error[2], status;
	struct pollfd fds[3];
	pid_t pid;

	if (pipe2(out, O_CLOEXEC) || pipe2(error, O_CLOEXEC))
		err(FAILED, "pipe");
	pid = fork();
	if (pid < 0)
		err(FAILED, "fork");
	if (!pid) {
		setsid();
		link_allow(false);
		dup2(out[1], STDOUT_FILENO);
		dup2(error[1], STDERR_FILENO);
		execvp(command[0], command);
		err(127, "%s", command[0]);
	}

	fds[0] = (struct pollfd){ .fd = out[0], .events = POLLIN };
	fds[1] = (struct pollfd){ .fd = error[0], .events = POLLIN };
	fds[2] = (struct pollfd){ .fd = syscall(SYS_pidfd_open, pid, 0), .events = POLLIN };
	if (fds[2].fd < 0)
		err(FAILED, "pidfd_open");
	while (!fds[2].revents) {
		poll(fds, 3, -1);
		drain(out[0], STDOUT);
		drain(error[0], STDERR);
	}
	waitpid(pid, &status, 0);
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

int main(int argc, char **argv)
{
	page = mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE,
		    MAP_PRIVATE | MAP_ANONYMOUS | MAP_LOCKED | MAP_POPULATE, -1, 0);
	if (page == MAP_FAILED)
		err(FAILED, "mmap");
	link_allow(true);
	if (argc == 2 && !strcmp(argv[1], "fetch"))
		return fetch();
	if (argc == 3 && !strcmp(argv[1], "put"))
		return put(argv[2]);
	if (argc > 2 && !strcmp(argv[1], "run"))
		return run(argv + 2);
	if (argc == 2 && !strcmp(argv[1], "quit"))
		link_quit();
	errx(FAILED, "usage: agent fetch | put STREAM | run COMMAND... | quit");
}
