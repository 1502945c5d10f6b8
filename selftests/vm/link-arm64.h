/* SPDX-License-Identifier: GPL-2.0 */
/* The agent's link on arm64, which has no I/O ports: QEMU reads and writes the host's files. */

/* Operations and modes of Arm's semihosting interface */
#define HOST_OPEN 0x01
#define HOST_CLOSE 0x02
#define HOST_WRITE 0x05
#define HOST_READ 0x06
#define HOST_SEEK 0x0a
#define HOST_LENGTH 0x0c
#define HOST_EXIT 0x18
#define MODE_READ 1
#define MODE_APPEND 9
#define APPLICATION_EXIT 0x20026

static long host_call(long operation, long first, long second, long third)
{
	long arguments[] = { first, second, third };
	long result;

	asm volatile("mov x0, %1; mov x1, %2; hlt #0xf000; mov %0, x0"
		     : "=r"(result)
		     : "r"(operation), "r"(arguments)
		     : "x0", "x1", "memory");
	return result;
}

static long host_open(const char *name, int mode)
{
	return host_call(HOST_OPEN, (long)name, mode, strlen(name));
}

static void link_allow(bool allow)
{
}

/* A snapshot does not hold open files, so none is kept. */
static void link_send(enum stream stream, size_t length)
{
	long file = host_open(stream_names[stream], MODE_APPEND);
	size_t left = length;

	/* QEMU 7.2 opens a file for appending at its start. */
	host_call(HOST_SEEK, file, host_call(HOST_LENGTH, file, 0, 0), 0);
	while (file >= 0 && left)
		left = host_call(HOST_WRITE, file, (long)page + length - left, left);
	host_call(HOST_CLOSE, file, 0, 0);
}

static void link_quit(void)
{
	host_call(HOST_EXIT, APPLICATION_EXIT, 0, 0);
}

static int link_fetch(void)
{
	long file, length;

	/* A slow host takes the snapshot in this loop. */
	while ((file = host_open("payload", MODE_READ)) < 0)
		usleep(10000);
	while ((length = PAGE - host_call(HOST_READ, file, (long)page, PAGE)) > 0)
		if (fwrite(page, length, 1, stdout) != 1)
			errx(FAILED, "cannot copy the payload");
	return fflush(stdout) ? FAILED : 0;
}
