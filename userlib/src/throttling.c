// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The two limits that stop a SCHED_FIFO thread for tens of milliseconds once it
 * has left too little of a CPU. Neither is visible to a module.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "machine.h"

#define RT_SYSCTL "/proc/sys/kernel/sched_rt_"
#define FAIR_SERVER "/sys/kernel/debug/sched/fair_server"
#define EXT_SERVER "/sys/kernel/debug/sched/ext_server"
#define BPF_SCHEDULER "/sys/kernel/sched_ext"

/* What a limit that cannot be read is taken to be: the most that either ships with. */
#define STOCK_PPM 50000

/*
 * What a reserve needs beyond the withheld share, for the edge that opens it:
 * the overhead, but no more than the margin of the default reserve.
 */
#define MOST_MARGIN_PPM 20000

static bool read_text(const char *path, char *text, size_t size)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t length;

	if (fd < 0)
		return false;
	length = read(fd, text, size - 1);
	close(fd);
	if (length <= 0)
		return false;
	text[length] = '\0';
	return true;
}

bool mgang_read_number(const char *path, long long *number)
{
	char text[32], *end;

	if (!read_text(path, text, sizeof(text)))
		return false;
	*number = strtoll(text, &end, 10);
	return end != text;
}

/* Rounded up. Both limits keep their periods under 2^33 units. */
static uint32_t share_ppm(long long part, long long whole)
{
	if (part <= 0 || whole <= 0)
		return 0;
	if (part >= whole)
		return MGANG_UNIT;
	return (part * MGANG_UNIT + whole - 1) / whole;
}

static uint32_t read_rt_limit(void)
{
	long long runtime, period;

	if (!mgang_read_number(RT_SYSCTL "runtime_us", &runtime) ||
	    !mgang_read_number(RT_SYSCTL "period_us", &period))
		return STOCK_PPM;
	return runtime < 0 ? 0 : share_ppm(period - runtime, period);
}

static bool kernel_has_fair_server(void)
{
	unsigned long major, minor;
	struct utsname system;
	char *end;

	if (!access(FAIR_SERVER, F_OK) || uname(&system))
		return true;
	major = strtoul(system.release, &end, 10);
	minor = *end ? strtoul(end + 1, NULL, 10) : 0;
	return major > 6 || (major == 6 && minor >= 12);
}

static bool read_server(const char *server, uint32_t cpu, uint32_t *ppm)
{
	char path[sizeof(FAIR_SERVER) + 32];
	long long runtime, period;

	snprintf(path, sizeof(path), "%s/cpu%u/runtime", server, cpu);
	if (!mgang_read_number(path, &runtime))
		return false;
	snprintf(path, sizeof(path), "%s/cpu%u/period", server, cpu);
	if (!mgang_read_number(path, &period))
		return false;
	*ppm = share_ppm(runtime, period);
	return true;
}

/* A BPF scheduler has a server too, which adds to the fair one unless it takes all tasks. */
static uint32_t with_ext_server(uint32_t cpu, uint32_t fair_ppm)
{
	char state[16];
	long long all;
	uint32_t ppm;

	if (!read_text(BPF_SCHEDULER "/state", state, sizeof(state)) ||
	    strcmp(state, "enabled\n") != 0 || !read_server(EXT_SERVER, cpu, &ppm))
		return fair_ppm;
	if (mgang_read_number(BPF_SCHEDULER "/switch_all", &all) && all)
		return ppm;
	return ppm + fair_ppm < MGANG_UNIT ? ppm + fair_ppm : MGANG_UNIT;
}

static void add_fair_server(uint32_t cpu, struct mgang_throttling *throttling)
{
	uint32_t ppm = STOCK_PPM;

	if (!read_server(FAIR_SERVER, cpu, &ppm))
		throttling->flags |= MGANG_THROTTLING_ASSUMED;
	ppm = with_ext_server(cpu, ppm);
	if (ppm > throttling->fair_ppm) {
		throttling->fair_ppm = ppm;
		throttling->fair_cpu = cpu;
	}
}

static void add_online_fair_servers(struct mgang_throttling *throttling)
{
	struct cpu_mask online;

	if (!mgang_read_cpus("/sys/devices/system/cpu/online", &online)) {
		add_fair_server(0, throttling);
		return;
	}
	for (uint32_t cpu = 0; cpu < MASK_CPUS; cpu++)
		if (mask_has(&online, cpu))
			add_fair_server(cpu, throttling);
}

void mgang_throttling_read(const uint32_t *cpus, size_t nr_cpus,
			   struct mgang_throttling *throttling)
{
	*throttling = (struct mgang_throttling){ .rt_ppm = read_rt_limit() };
	if (!kernel_has_fair_server())
		return;
	if (!cpus) {
		add_online_fair_servers(throttling);
		return;
	}
	for (size_t i = 0; i < nr_cpus; i++)
		add_fair_server(cpus[i], throttling);
}

uint64_t mgang_throttling_reserve(const struct mgang_throttling *throttling, uint64_t quantum_ns,
				  uint64_t overhead_ns)
{
	uint64_t margin = quantum_ns * MOST_MARGIN_PPM / MGANG_UNIT;
	uint64_t ppm = throttling->rt_ppm;

	if (throttling->fair_ppm > ppm)
		ppm = throttling->fair_ppm;
	if (!ppm)
		return 0;
	/* A reserve of exactly the withheld share is throttled. */
	if (overhead_ns < margin)
		margin = overhead_ns ? overhead_ns : 1;
	return quantum_ns * ppm / MGANG_UNIT + margin;
}
