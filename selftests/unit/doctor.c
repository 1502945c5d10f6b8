// SPDX-License-Identifier: GPL-2.0
/*
 * The checks of "mgang doctor", on a /proc and a /sys that each test makes up.
 *
 * suite: quick cost=1
 */
#include <ftw.h>
#include <linux/sched.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "kselftest_harness.h"

/* The harness and the tool each have their own. */
#undef ARRAY_SIZE
#undef __printf
#include "commands/doctor/doctor.h"

#define CPU "/sys/devices/system/cpu"
#define CGROUP "/sys/fs/cgroup"
#define SECURE_BOOT "/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c"
#define KERNEL_THREAD 0x200000

FIXTURE(fake)
{
	struct machine machine;
	char *root;
};

static void put_bytes(const char *root, const char *name, const char *bytes, size_t size)
{
	char *path = xasprintf("%s%s", root, name);
	FILE *file;

	for (char *slash = strchr(path + strlen(root) + 1, '/'); slash;
	     slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		mkdir(path, 0700);
		*slash = '/';
	}
	file = fopen(path, "w");
	if (!file || fwrite(bytes, 1, size, file) != size || fclose(file))
		abort();
	free(path);
}

#define PUT(name, text) put_bytes(self->root, name, text, sizeof(text) - 1)

static void put_thread(const char *root, int tid, const char *name, int flags, int policy,
		       int priority, const char *cpus)
{
	char *stat = xasprintf(
		"%d (%s) S 1 1 1 0 -1 %d 0 0 0 0 0 0 0 0 20 0 1 0 5 0 0 9 0 0 0 0 0 0 0 0 0 0 0 0 17 0 %d %d 0 0\n",
		tid, name, flags, priority, policy);
	char *status = xasprintf("Name:\t%s\nCpus_allowed_list:\t%s\n", name, cpus);
	char path[64];

	snprintf(path, sizeof(path), "/proc/100/task/%d/stat", tid);
	put_bytes(root, path, stat, strlen(stat));
	snprintf(path, sizeof(path), "/proc/100/task/%d/status", tid);
	put_bytes(root, path, status, strlen(status));
	free(stat);
	free(status);
}

/* @text is in the finding or in its fix, and whatever is not well has a fix. */
static bool finds(struct finding finding, enum level level, const char *text)
{
	bool right = finding.level == level && !finding.fix == (level == LEVEL_OK) &&
		     (strstr(finding.what, text) || (finding.fix && strstr(finding.fix, text)));

	if (!right)
		printf("# found level %d: %s; %s\n", finding.level, finding.what,
		       finding.fix ? finding.fix : "no fix");
	finding_free(&finding);
	return right;
}

#define FINDS(check, level, text) \
	EXPECT_TRUE(finds(check_##check(&self->machine), LEVEL_##level, text))

FIXTURE_SETUP(fake)
{
	self->root = xasprintf("%s/doctor-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
	ASSERT_NE(NULL, mkdtemp(self->root));
	self->machine = (struct machine){
		.root = self->root,
		.info = { .abi_version = 1, .priority = 40 },
		.domain = { .quantum = 2000000, .reserve = 140000, .overhead = 20000 },
	};
	parse_cpu_list("0-3", &self->machine.cpus);
	PUT("/proc/sys/kernel/osrelease", "6.1.0\n");
}

static int remove_entry(const char *path, const struct stat *stat, int type, struct FTW *walk)
{
	return remove(path);
}

FIXTURE_TEARDOWN(fake)
{
	nftw(self->root, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
	free(self->root);
}

TEST_F(fake, module)
{
	FINDS(module, OK, "ABI version 1");
	self->machine.open_error = -EPROTO;
	FINDS(module, PROBLEM, "does not speak");
	self->machine.open_error = -ENOENT;
	FINDS(module, PROBLEM, "not installed for kernel 6.1.0");
	PUT("/lib/modules/6.1.0/modules.dep", "updates/dkms/mgang.ko.xz:\n");
	FINDS(module, PROBLEM, "installed but not loaded");
	PUT("/proc/sys/kernel/modules_disabled", "1\n");
	FINDS(module, PROBLEM, "modules_disabled");
	PUT("/sys/module/mgang/initstate", "live\n");
	FINDS(module, PROBLEM, "pass the device in");
	self->machine.open_error = -EACCES;
	FINDS(module, UNKNOWN, "sudo");
}

TEST_F(fake, permissions)
{
	PUT("/proc/self/status", "Name:\tmgang\nCapEff:\t000001ffff7fffff\n");
	FINDS(permissions, PROBLEM, "lacks CAP_SYS_NICE");
	PUT("/proc/self/status", "Name:\tmgang\nCapEff:\t0000000000800000\n");
	PUT("/proc/self/uid_map", "         0          0 4294967295\n");
	FINDS(permissions, OK, "has CAP_SYS_NICE");
	PUT("/proc/self/uid_map", "         0       1000          1\n");
	FINDS(permissions, PROBLEM, "user namespace");
	self->machine.open_error = -EACCES;
	FINDS(permissions, PROBLEM, "udev rule");
}

TEST_F(fake, secure_boot)
{
	self->machine.open_error = -ENOENT;
	PUT(SECURE_BOOT, "\6\0\0\0\0");
	PUT("/sys/kernel/security/lockdown", "[none] integrity confidentiality\n");
	FINDS(secure_boot, OK, "unsigned");
	PUT("/sys/module/module/parameters/sig_enforce", "Y\n");
	FINDS(secure_boot, WARNING, "signatures are enforced");
	PUT("/sys/kernel/security/lockdown", "none [integrity] confidentiality\n");
	FINDS(secure_boot, WARNING, "locked down");
	PUT(SECURE_BOOT, "\6\0\0\0\1");
	FINDS(secure_boot, WARNING, "Secure Boot is on");
	FINDS(secure_boot, WARNING, "mokutil --import");
	self->machine.open_error = 0;
	FINDS(secure_boot, OK, "was accepted");
}

TEST_F(fake, timers)
{
	FINDS(timers, PROBLEM, "CONFIG_HIGH_RES_TIMERS");
	self->machine.high_res = true;
	FINDS(timers, OK, "high resolution");
}

TEST_F(fake, preemption)
{
	PUT("/proc/version", "Linux version 6.12.0 #1 SMP PREEMPT_DYNAMIC Debian\n");
	FINDS(preemption, PROBLEM, "preempt=full");
	self->machine.info.flags = MGANG_INFO_PREEMPTIBLE;
	FINDS(preemption, OK, "fully");

	self->machine.open_error = -ENOENT;
	PUT("/proc/version", "Linux version 6.1.0 #1 SMP PREEMPT_RT Debian\n");
	FINDS(preemption, OK, "PREEMPT_RT");
	PUT("/proc/version", "Linux version 6.1.0 #1 SMP PREEMPT Debian\n");
	FINDS(preemption, OK, "fully");
	PUT("/proc/version", "Linux version 6.1.0 #1 SMP PREEMPT_DYNAMIC Debian\n");
	FINDS(preemption, UNKNOWN, "cannot be read");
	PUT("/boot/config-6.1.0", "#\nCONFIG_PREEMPT_VOLUNTARY=y\nCONFIG_PREEMPT_DYNAMIC=y\n");
	FINDS(preemption, PROBLEM, "not fully");
	PUT("/proc/cmdline", "ro preempt=full\n");
	FINDS(preemption, OK, "fully");
	PUT("/sys/kernel/debug/sched/preempt", "none (voluntary) full\n");
	FINDS(preemption, PROBLEM, "not fully");
}

TEST_F(fake, lazy_preemption_is_enough)
{
	self->machine.open_error = -ENOENT;
	PUT("/proc/version", "Linux version 7.3.0 #1 SMP PREEMPT_LAZY Debian\n");
	FINDS(preemption, OK, "fully");
	PUT("/proc/version", "Linux version 7.3.0 #1 SMP PREEMPT_DYNAMIC Debian\n");
	PUT("/boot/config-6.1.0", "#\nCONFIG_PREEMPT_LAZY=y\nCONFIG_PREEMPT_DYNAMIC=y\n");
	FINDS(preemption, OK, "fully");
	PUT("/sys/kernel/debug/sched/preempt", "full (lazy)\n");
	FINDS(preemption, OK, "fully");
}

TEST_F(fake, a_kernel_that_cannot_switch_is_not_told_to)
{
	PUT("/proc/version", "Linux version 6.12.0-arm64 #1 SMP Debian\n");
	PUT("/proc/cmdline", "ro preempt=full\n");
	for (int loaded = 0; loaded <= 1; loaded++) {
		struct finding finding;

		self->machine.open_error = loaded ? 0 : -ENOENT;
		finding = check_preemption(&self->machine);
		EXPECT_EQ(NULL, strstr(finding.fix, "preempt="));
		EXPECT_TRUE(finds(finding, LEVEL_PROBLEM, "PREEMPT_RT"));
	}
}

TEST_F(fake, stack_randomization)
{
	PUT("/proc/version", "Linux version 6.1.0 #1 SMP PREEMPT_RT Debian\n");
	PUT("/boot/config-6.1.0", "#\nCONFIG_RANDOMIZE_KSTACK_OFFSET_DEFAULT=y\n");
	PUT("/proc/sys/kernel/arch", "x86_64\n");
	FINDS(system_calls, OK, "no lock");
	PUT("/proc/sys/kernel/arch", "aarch64\n");
	FINDS(system_calls, WARNING, "randomize_kstack_offset=off");
	PUT("/proc/cmdline", "ro randomize_kstack_offset=off\n");
	FINDS(system_calls, OK, "no lock");
	PUT("/proc/cmdline", "randomize_kstack_offset=off randomize_kstack_offset=on\n");
	PUT("/proc/sys/kernel/osrelease", "6.12.9-rt-arm64\n");
	FINDS(system_calls, WARNING, "every system call");
	PUT("/proc/sys/kernel/osrelease", "7.3.4-rt-arm64\n");
	FINDS(system_calls, OK, "no lock");
}

TEST_F(fake, throttling)
{
	FINDS(rt_throttling, OK, "takes nothing");
	self->machine.throttling = (struct mgang_throttling){ .rt_ppm = 50000, .fair_ppm = 100000 };
	FINDS(rt_throttling, OK, "keeps 5%");
	FINDS(fair_server, PROBLEM, "fair_server/cpu*/runtime");
	self->machine.throttling.rt_ppm = 200000;
	FINDS(rt_throttling, PROBLEM, "a reserve of 420us in a quantum of 2ms");
	self->machine.throttling.flags = MGANG_THROTTLING_ASSUMED;
	FINDS(fair_server, UNKNOWN, "debugfs");
}

TEST_F(fake, rt_groups_of_version_1)
{
	PUT("/proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/user.slice\n0::/x\n");
	FINDS(rt_groups, OK, "no control group");
	PUT(CGROUP "/cpu/user.slice/cpu.rt_period_us", "1000000\n");
	PUT(CGROUP "/cpu/user.slice/cpu.rt_runtime_us", "0\n");
	FINDS(rt_groups, PROBLEM, "/user.slice may run no real-time thread");
	PUT(CGROUP "/cpu/user.slice/cpu.rt_runtime_us", "500000\n");
	FINDS(rt_groups, WARNING, "only 500000us");
	PUT(CGROUP "/cpu/user.slice/cpu.rt_runtime_us", "950000\n");
	FINDS(rt_groups, OK, "no control group");
}

TEST_F(fake, rt_groups_of_version_2)
{
	PUT("/proc/self/cgroup", "0::/user.slice\n");
	PUT(CGROUP "/cgroup.subtree_control", "cpuset cpu memory\n");
	FINDS(rt_groups, OK, "no control group");
	PUT("/boot/config-6.1.0", "#\nCONFIG_RT_GROUP_SCHED=y\n");
	FINDS(rt_groups, PROBLEM, "root group");
	PUT(CGROUP "/cgroup.subtree_control", "cpuset memory\n");
	FINDS(rt_groups, OK, "no control group");
}

TEST_F(fake, cpusets)
{
	PUT("/proc/self/cgroup", "0::/a/b\n");
	PUT(CGROUP "/cpuset.cpus.effective", "0-7\n");
	FINDS(cpusets, OK, "no cpuset");
	PUT(CGROUP "/a/cpuset.cpus.effective", "0-1\n");
	FINDS(cpusets, PROBLEM, "the cpuset /a lacks CPUs 2-3");
	FINDS(cpusets, PROBLEM, "--cpus 0-1");

	PUT("/proc/self/cgroup", "3:cpuset:/old\n0::/a/b\n");
	PUT(CGROUP "/cpuset/old/cpuset.effective_cpus", "1-7\n");
	FINDS(cpusets, PROBLEM, "the cpuset /old lacks CPU 0");
}

TEST_F(fake, isolation)
{
	PUT(CPU "/isolated", "\n");
	FINDS(isolation, OK, "does not");
	PUT(CPU "/isolated", "3-5\n");
	FINDS(isolation, WARNING, "holds CPU 3,");
	PUT(CPU "/isolated", "0-5\n");
	FINDS(isolation, OK, "does not");
}

TEST_F(fake, smt)
{
	PUT(CPU "/cpu0/topology/thread_siblings_list", "0\n");
	PUT(CPU "/cpu7/topology/thread_siblings_list", "6-7\n");
	FINDS(smt, OK, "core to itself");
	PUT(CPU "/cpu1/topology/thread_siblings_list", "1,5\n");
	FINDS(smt, WARNING, "can slow CPU 1");
}

TEST_F(fake, cores)
{
	PUT(CPU "/cpu0/cpufreq/cpuinfo_max_freq", "5000000\n");
	PUT(CPU "/cpu1/cpufreq/cpuinfo_max_freq", "4900000\n");
	FINDS(cores, OK, "no CPU");
	PUT(CPU "/cpu3/cpufreq/cpuinfo_max_freq", "3800000\n");
	FINDS(cores, WARNING, "--cpus 0-2");
	PUT(CPU "/cpu0/cpu_capacity", "446\n");
	PUT(CPU "/cpu2/cpu_capacity", "1024\n");
	FINDS(cores, WARNING, "0 slower than 1-3");
}

TEST_F(fake, governor)
{
	PUT(CPU "/cpu0/cpufreq/scaling_governor", "performance\n");
	PUT(CPU "/cpu4/cpufreq/scaling_governor", "powersave\n");
	FINDS(governor, OK, "no governor");
	PUT(CPU "/cpu2/cpufreq/scaling_governor", "schedutil\n");
	FINDS(governor, WARNING, "\"schedutil\" may slow CPU 2");
}

TEST_F(fake, rt_threads)
{
	put_thread(self->root, 100, "shell", 0, SCHED_NORMAL, 0, "0-7");
	put_thread(self->root, 101, "migration/0", KERNEL_THREAD, SCHED_FIFO, 99, "0");
	put_thread(self->root, 102, "elsewhere", 0, SCHED_FIFO, 99, "4-7");
	FINDS(rt_threads, OK, "no other program");

	put_thread(self->root, 103, "member", 0, SCHED_FIFO, 40, "1");
	FINDS(rt_threads, WARNING, "can take time from tasks: member");
	self->machine.busy = true;
	FINDS(rt_threads, OK, "no other program");

	put_thread(self->root, 104, "audio", 0, SCHED_RR, 20, "0-7");
	FINDS(rt_threads, WARNING, "would have to wait for tasks: audio (104, priority 20)");
	self->machine.throttling.fair_ppm = 50000;
	FINDS(rt_threads, WARNING, "could eat the reserve");
	FINDS(rt_threads, WARNING, "fair_server/cpu*/runtime");
	put_thread(self->root, 105, "a) S (b", 0, SCHED_DEADLINE, 0, "0-7");
	FINDS(rt_threads, WARNING, "can take time from tasks: a) S (b (105, SCHED_DEADLINE)");
}

TEST_HARNESS_MAIN
