/* SPDX-License-Identifier: GPL-2.0 */
/* The agent's link on x86: bare I/O ports for output, and QEMU's fw_cfg for the payload. */
#include <endian.h>
#include <sys/io.h>

#include <linux/qemu_fw_cfg.h>

#define FIRST_PORT 0xe8
#define EXIT_PORT 0xf4
#define FW_CFG_SELECT_PORT 0x510
#define FW_CFG_DATA_PORT 0x511
#define FW_CFG_DMA_PORT 0x514
#define PAYLOAD "opt/mgang/payload"

static void link_allow(bool allow)
{
	if (ioperm(0, FW_CFG_DMA_PORT + 8, allow))
		err(FAILED, "ioperm");
}

static void link_send(enum stream stream, size_t length)
{
	outsb(FIRST_PORT + stream, page, length);
}

static void link_quit(void)
{
	outb(0, EXIT_PORT);
}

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

static int link_fetch(void)
{
	struct fw_cfg_dma_access *request = (void *)(page + PAGE);
	uint64_t page_at, request_at;
	uint32_t left, length;

	/* A slow host takes the snapshot in this loop, perhaps in mid-read, so look again. */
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
