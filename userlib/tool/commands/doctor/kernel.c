// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The module, the kernel's build, and its limits on real-time threads. */
#include <stdlib.h>

#include "base/units.h"
#include "doctor.h"
#include "runner/remarks.h"
#include "runner/rivals.h"
#include "verdict/advice.h"

#define SECURE_BOOT "/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c"
#define KSTACK_OPTION "randomize_kstack_offset="
#define PREEMPT_MODE "/sys/kernel/debug/sched/preempt"

static bool is_loaded(const struct machine *machine)
{
	return !machine->open_error || machine_has(machine, "live", "/sys/module/mgang/initstate");
}

static struct finding missing_module(const struct machine *machine)
{
	char *release = machine_read(machine, "/proc/sys/kernel/osrelease");
	struct finding finding;

	if (machine_number(machine, 0, "/proc/sys/kernel/modules_disabled"))
		finding = found(LEVEL_PROBLEM,
				"Load it during boot: add \"mgang\" to /etc/modules.",
				"the module is not loaded, and kernel.modules_disabled is set");
	else if (machine_has(machine, "/mgang.ko", "/lib/modules/%s/modules.dep", release))
		finding = found(LEVEL_PROBLEM, "Run \"sudo modprobe mgang\".",
				"the module is installed but not loaded");
	else
		finding = found(
			LEVEL_PROBLEM,
			"Install the kernel's headers and mgang-dkms (or \"make && sudo make install\"), then run \"sudo modprobe mgang\".",
			"the module is not loaded, and is not installed for kernel %s", release);
	free(release);
	return finding;
}

struct finding check_module(const struct machine *machine)
{
	int err = -machine->open_error;

	if (!err)
		return found(LEVEL_OK, NULL, "loaded, with ABI version %u",
			     machine->info.abi_version);
	if (err == EPROTO || err == ENOTTY)
		return found(LEVEL_PROBLEM,
			     "Install the module that came with this tool, and load it again.",
			     "the module does not speak version %d of the ABI", MGANG_ABI_VERSION);
	if (!is_loaded(machine))
		return missing_module(machine);
	if (err == EACCES || err == EPERM)
		return found(LEVEL_UNKNOWN, "Run \"sudo mgang doctor\".",
			     "loaded, but its ABI version cannot be read");
	return found(LEVEL_PROBLEM,
		     "In a container, pass the device in; otherwise mount devtmpfs on /dev.",
		     "loaded, but %s cannot be opened: %s", MGANG_DEVICE, strerror(err));
}

struct finding check_permissions(const struct machine *machine)
{
	if (machine->open_error == -EACCES || machine->open_error == -EPERM)
		return found(LEVEL_PROBLEM, "Use sudo, or install mgang's udev rule.",
			     "this user may not open %s", MGANG_DEVICE);
	if (!may_admit(machine))
		return found(
			LEVEL_PROBLEM,
			"Use sudo, outside any user namespace. \"mgang exec --user\" still runs a program as you.",
			"this process lacks CAP_SYS_NICE, so it cannot admit tasks");
	return found(LEVEL_OK, NULL, "this process has CAP_SYS_NICE");
}

static bool secure_boot_is_on(const struct machine *machine)
{
	/* Four bytes of attributes come before the value. */
	char *variable = machine_read(machine, SECURE_BOOT);
	bool on = strlen(variable) == 5 && variable[4] == 1;

	free(variable);
	return on;
}

struct finding check_secure_boot(const struct machine *machine)
{
	const char *cause = NULL;

	if (secure_boot_is_on(machine))
		cause = "Secure Boot is on";
	else if (machine_has(machine, "[integrity]", "/sys/kernel/security/lockdown") ||
		 machine_has(machine, "[confidentiality]", "/sys/kernel/security/lockdown"))
		cause = "the kernel is locked down";
	else if (machine_has(machine, "Y", "/sys/module/module/parameters/sig_enforce"))
		cause = "module signatures are enforced";

	if (!cause)
		return found(LEVEL_OK, NULL, "unsigned modules may be loaded");
	if (is_loaded(machine))
		return found(LEVEL_OK, NULL, "%s, and the module was accepted", cause);
	return found(
		LEVEL_WARNING,
		"Enrol the key that DKMS signs with: \"sudo mokutil --import /var/lib/dkms/mok.pub\", then reboot.",
		"%s, so the module loads only if the firmware knows its key", cause);
}

struct finding check_timers(const struct machine *machine)
{
	if (machine->high_res)
		return found(LEVEL_OK, NULL, "timers have high resolution");
	return found(
		LEVEL_PROBLEM,
		"Boot a kernel with CONFIG_HIGH_RES_TIMERS, without highres=off, on a stable clock source.",
		"timers fire only at ticks, so every edge would be late");
}

static struct finding judge_model(const struct machine *machine, bool full)
{
	if (full)
		return found(LEVEL_OK, NULL, "the kernel is fully preemptible");
	return found(LEVEL_PROBLEM, preemption_fix(machine->root),
		     "the kernel is not fully preemptible, so a task can lose many milliseconds");
}

struct finding check_preemption(const struct machine *machine)
{
	if (machine->open_error ? machine_has(machine, "PREEMPT_RT", "/proc/version") :
				  machine->info.flags & MGANG_INFO_PREEMPT_RT)
		return found(LEVEL_OK, NULL, "the kernel is PREEMPT_RT");
	if (!machine->open_error)
		return judge_model(machine, machine->info.flags & MGANG_INFO_PREEMPTIBLE);

	/* Without the module: the best witness first. */
	if (machine_has(machine, "(", PREEMPT_MODE))
		return judge_model(machine, machine_has(machine, "(full)", PREEMPT_MODE) ||
						    machine_has(machine, "(lazy)", PREEMPT_MODE));
	if (!machine_has(machine, "PREEMPT_DYNAMIC", "/proc/version"))
		return judge_model(machine,
				   machine_has(machine, " PREEMPT ", "/proc/version") ||
					   machine_has(machine, " PREEMPT_LAZY ", "/proc/version"));
	if (machine_has(machine, "preempt=", "/proc/cmdline"))
		return judge_model(machine,
				   machine_has(machine, "preempt=full", "/proc/cmdline") ||
					   machine_has(machine, "preempt=lazy", "/proc/cmdline"));
	if (machine_configured(machine, "PREEMPT_DYNAMIC"))
		return judge_model(machine, machine_configured(machine, "PREEMPT") ||
						    machine_configured(machine, "PREEMPT_LAZY"));
	return found(LEVEL_UNKNOWN, "Load the module, and ask again.",
		     "the preemption model is chosen at boot, and cannot be read");
}

static bool randomizes_stacks(const struct machine *machine)
{
	char *line = machine_read(machine, "/proc/cmdline");
	const char *value = NULL;
	bool on;

	for (const char *at = line; (at = strstr(at, KSTACK_OPTION)); at = value)
		value = at + strlen(KSTACK_OPTION);
	if (value)
		on = !strncasecmp(value, "on", 2) || (*value && strchr("yYtT1", *value));
	else
		on = machine_configured(machine, "RANDOMIZE_KSTACK_OFFSET_DEFAULT");
	free(line);
	return on;
}

/* There each system call draws a random number under a per-CPU lock that sleeps. */
struct finding check_system_calls(const struct machine *machine)
{
	char *release = machine_read(machine, "/proc/sys/kernel/osrelease");
	bool locks = machine_has(machine, "aarch64", "/proc/sys/kernel/arch") &&
		     machine_has(machine, "PREEMPT_RT", "/proc/version") &&
		     strverscmp(release, "7.3") < 0 && randomizes_stacks(machine);

	free(release);
	if (!locks)
		return found(LEVEL_OK, NULL, "system calls share no lock that sleeps");
	return found(
		LEVEL_WARNING, "Boot with " KSTACK_OPTION "off, which gives up that hardening.",
		"stack randomization takes a lock in every system call, on which a task's threads queue and leave CPUs idle");
}

static struct finding judge_limit(const struct machine *machine, const char *limit, __u32 ppm,
				  const char *command)
{
	const struct mgang_plan_frame *domain = &machine->domain;
	struct mgang_throttling alone = { .rt_ppm = ppm };
	__u64 least = mgang_throttling_reserve(&alone, domain->quantum, domain->overhead);
	const char *whose = machine->busy ? "the domain's" : "the default";
	struct finding finding;

	if (!ppm)
		return found(LEVEL_OK, NULL, "%s takes nothing", limit);
	if (domain->reserve >= least)
		return found(LEVEL_OK, NULL, "%s keeps %s of a CPU, which %s reserve covers", limit,
			     percent_text(ppm).s, whose);

	finding = found(LEVEL_PROBLEM, NULL,
			"%s keeps %s of a CPU, which %s reserve does not cover", limit,
			percent_text(ppm).s, whose);
	finding.fix = xasprintf("Give a reserve of %s in a quantum of %s, or run as root: %s",
				duration_text(least).s, duration_text(domain->quantum).s, command);
	return finding;
}

struct finding check_rt_throttling(const struct machine *machine)
{
	return judge_limit(machine, "sched_rt_runtime_us", machine->throttling.rt_ppm,
			   LIFT_RT_LIMIT);
}

struct finding check_fair_server(const struct machine *machine)
{
	if (machine->throttling.flags & MGANG_THROTTLING_ASSUMED)
		return found(LEVEL_UNKNOWN,
			     "Run as root, with debugfs mounted on /sys/kernel/debug.",
			     "its settings cannot be read; by default it keeps %s of a CPU",
			     percent_text(machine->throttling.fair_ppm).s);
	return judge_limit(machine, "the fair server", machine->throttling.fair_ppm,
			   LIFT_FAIR_SERVER);
}

static struct finding judge_lower_threads(const struct machine *machine, const struct rivals *below)
{
	const struct mgang_throttling *throttling = &machine->throttling;
	__u64 withheld = mgang_max(throttling->rt_ppm, throttling->fair_ppm);
	__u64 reserve = machine->domain.reserve * MGANG_UNIT / machine->domain.quantum;
	struct finding finding;

	if (below->use_ppm && below->use_ppm + withheld > reserve)
		finding = found(
			LEVEL_PROBLEM, NULL,
			"real-time threads use %.1f%% of a CPU, which eats the reserve, so the kernel will throttle a busy task for tens of milliseconds: %s",
			100.0 * below->use_ppm / MGANG_UNIT, below->names.s);
	else
		finding = found(
			LEVEL_WARNING, NULL,
			"%u real-time thread%s could eat the reserve and have tasks throttled, and would have to wait for tasks: %s",
			below->count, plural(below->count), below->names.s);
	finding.fix = rivals_fix(throttling);
	return finding;
}

struct finding check_rt_threads(const struct machine *machine)
{
	static const char move[] =
		"Move them to other CPUs with \"taskset -p\", or leave their CPUs out of --cpus.";
	bool throttled = machine->throttling.rt_ppm || machine->throttling.fair_ppm;
	struct rival_search search = {
		.root = machine->root,
		.cpus = &machine->cpus,
		.priority = machine->info.priority,
		.members_exist = machine->busy,
		.watch_ns = throttled ? machine->watch_ns : 0,
	};
	struct rivals above, below;

	find_rivals(&search, &above, &below);
	if (below.count && throttled) {
		struct finding finding = judge_lower_threads(machine, &below);

		if (finding.level == LEVEL_PROBLEM || !above.count)
			return finding;
		finding_free(&finding);
	}
	if (above.count)
		return found(LEVEL_WARNING, move,
			     "%u real-time thread%s can take time from tasks: %s", above.count,
			     plural(above.count), above.names.s);
	if (below.count)
		return found(LEVEL_WARNING, move,
			     "%u real-time thread%s would have to wait for tasks: %s", below.count,
			     plural(below.count), below.names.s);
	return found(LEVEL_OK, NULL, "no other program has real-time threads on the CPUs");
}
