// SPDX-License-Identifier: GPL-2.0
/*
 * The guest's link to the host. It uses bare I/O ports, which need no driver, raise no interrupt
 * and cost about one guest instruction a byte, so that output hardly disturbs a timed test.
 *
 *	agent fetch		wait for the host's payload and write it to standard output
 *	agent put PORT		copy standard input to a port
 *	agent run COMMAND...	run a command, relaying its output; exit with its status
 */
#include <endian.h>
#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/io.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <linux/qemu_fw_cfg.h>

#define FAILED 125
#define PAGE 4096
#define STDOUT_PORT 0xe8
#define STDERR_PORT 0xe9
#define FW_CFG_SELECT_PORT 0x510
#define FW_CFG_DATA_PORT 0x511
#define FW_CFG_DMA_PORT 0x514
#define PAYLOAD "opt/mgang/payload"

static uint64_t physical(void *address)
{
	uintptr_t virtual = (uintptr_t)address;
	int fd = open("/proc/self/pagemap", O_RDONLY);
	uint64_t entry;

	if (pread(fd, &entry, sizeof(entry), virtual / PAGE * sizeof(entry)) != sizeof(entry))
		err(FAILED, "/proc/self/pagemap");
	close(fd);
	return (entry & ((1ULL << 55) - 1)) * PAGE + virtual % PAGE;
}

/* Returns the payload's size, or 0 if there is none, and leaves it selected for reading. */
static uint32_t select_payload(void)
{
	struct fw_cfg_file file = { 0 };
	uint32_t count = 0;

	outw(FW_CFG_FILE_DIR, FW_CFG_SELECT_PORT);
	insb(FW_CFG_DATA_PORT, &count, sizeof(count));
	asm volatile("" : "+m"(count));
	for (count = be32toh(count); count; count--) {
		insb(FW_CFG_DATA_PORT, &file, sizeof(file));
		/* The C library's insb() does not tell the compiler that it writes memory. */
		asm volatile("" : "+m"(file));
		if (!strcmp(file.name, PAYLOAD)) {
			outw(be16toh(file.select), FW_CFG_SELECT_PORT);
			return be32toh(file.size);
		}
	}
	return 0;
}

static int fetch(void)
{
	char *page = mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE,
			  MAP_PRIVATE | MAP_ANONYMOUS | MAP_LOCKED | MAP_POPULATE, -1, 0);
	struct fw_cfg_dma_access *request;
	uint64_t page_at, request_at;
	uint32_t left, length;

	if (page == MAP_FAILED)
		err(FAILED, "mmap");
	request = (void *)(page + PAGE);

	/* The snapshot is taken in this loop, perhaps in mid-read, so look again afterwards. */
	while (!select_payload())
		usleep(10000);
	page_at = physical(page);
	request_at = physical(request);
	for (left = select_payload(); left; left -= length) {
		length = left < PAGE ? left : PAGE;
		request->control = htobe32(FW_CFG_DMA_CTL_READ);
		request->length = htobe32(length);
		request->address = htobe64(page_at);
		__sync_synchronize();
		outl(htobe32(request_at >> 32), FW_CFG_DMA_PORT);
		outl(htobe32(request_at), FW_CFG_DMA_PORT + 4);
		__sync_synchronize();
		if (request->control || fwrite(page, length, 1, stdout) != 1)
			errx(FAILED, "cannot copy the payload");
	}
	return fflush(stdout) ? FAILED : 0;
}

static ssize_t relay(int fd, unsigned short port)
{
	char buffer[PAGE];
	ssize_t length = read(fd, buffer, sizeof(buffer));

	if (length > 0)
		outsb(port, buffer, length);
	return length;
}

static int put(unsigned short port)
{
	ssize_t length;

	do {
		length = relay(STDIN_FILENO, port);
	} while (length > 0);
	return length ? FAILED : 0;
}

/* Relays what is in the pipe now. A process left in the background may write for ever. */
static void drain(int fd, unsigned short port)
{
	int left = 0;

	ioctl(fd, FIONREAD, &left);
	while (left > 0)
		left -= relay(fd, port);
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
		ioperm(0, FW_CFG_DMA_PORT + 8, 0);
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
		drain(out[0], STDOUT_PORT);
		drain(error[0], STDERR_PORT);
	}
	waitpid(pid, &status, 0);
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

int main(int argc, char **argv)
{
	if (ioperm(0, FW_CFG_DMA_PORT + 8, 1))
		err(FAILED, "ioperm");
	if (argc == 2 && !strcmp(argv[1], "fetch"))
		return fetch();
	if (argc == 3 && !strcmp(argv[1], "put"))
		return put(strtoul(argv[2], NULL, 0));
	if (argc > 2 && !strcmp(argv[1], "run"))
		return run(argv + 2);
	errx(FAILED, "usage: agent fetch | put PORT | run COMMAND...");
}
