// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What the user must know of a task: before it starts, and once it has ended. */
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "base/units.h"
#include "procfs.h"
#include "remarks.h"
#include "rivals.h"

/* RLIMIT_RTTIME is counted in ticks, so a frame can seem longer by one, at HZ=100. */
#define LONGEST_TICK_NS (10 * NS_PER_MS)
/* Less than this part of one job's work, in a whole run, is not worth a warning. */
#define STOLEN_PARTS 20

const char *preemption_fix(const char *root)
{
	char *version = procfs_read("%s/proc/version", root);
	bool can_switch = strstr(version, "PREEMPT_DYNAMIC");

	free(version);
	if (can_switch)
		return "Add preempt=full to the kernel's command line, or boot a PREEMPT_RT kernel.";
	return "This kernel cannot switch. Boot one built with CONFIG_PREEMPT or PREEMPT_RT, such as Debian's rt flavour.";
}

void warn_of_kernel(const struct mgang_info *info)
{
	if (!(info->flags & MGANG_INFO_PREEMPTIBLE)) {
		warning("the kernel is not fully preemptible, so deadlines may be missed");
		hint("%s", preemption_fix(""));
	}
	if (!(info->flags & MGANG_INFO_HIGH_RES)) {
		warning("timers have low resolution, so deadlines may be missed");
		hint("\"mgang doctor\" says what to change.");
	}
}

void warn_of_rivals(const struct mgang_info *info, const struct cpu_list *cpus)
{
	struct rival_search search = {
		.root = "",
		.cpus = cpus,
		.priority = info->priority,
		.members_exist = true,
	};
	struct mgang_throttling throttling;
	struct rivals above, below;
	char *fix;

	mgang_throttling_read(cpus->cpu, cpus->nr, &throttling);
	if (!throttling.rt_ppm && !throttling.fair_ppm)
		return;
	find_rivals(&search, &above, &below);
	if (!below.count)
		return;
	warning("other real-time threads can use up the reserve, and then the kernel throttles tasks for tens of milliseconds: %s",
		below.names.s);
	fix = rivals_fix(&throttling);
	hint("%s", fix);
	hint("\"mgang doctor\" measures whether they use that much.");
	free(fix);
}

void warn_of_rttime(const struct mgang_task_status *status, pid_t process, int signal)
{
	__u64 frame_us = (status->quantum_ns + LONGEST_TICK_NS) / NS_PER_US, limit_us;
	struct rlimit limit;

	if (prlimit(process, RLIMIT_RTTIME, NULL, &limit))
		return;
	limit_us = signal == SIGKILL ? limit.rlim_max : limit.rlim_cur;
	/* With each SIGXCPU the kernel adds a second to the soft limit. */
	if (signal == SIGXCPU && limit_us >= NS_PER_S / NS_PER_US)
		limit_us -= NS_PER_S / NS_PER_US;
	else if (signal && signal != SIGKILL)
		return;
	if (limit_us > frame_us)
		return;

	warning("task \"%s\" %s its RLIMIT_RTTIME of %s, which a busy thread can reach in a frame of %s",
		status->name, signal ? "was probably killed by" : "may be killed by",
		duration_text(limit_us * NS_PER_US).s, duration_text(status->quantum_ns).s);
	hint("Raise it above %s, with \"prlimit --rttime\" or a service's LimitRTTIME=.",
	     duration_text(frame_us * NS_PER_US).s);
}

static void warn_of_trespasses(const struct mgang_task_status *status)
{
	__u64 count = status->counters.trespasses;

	if (status->bars)
		warning("%u thread%s of task \"%s\" kept setting an affinity or a policy, and so lost real-time priority and the guarantee",
			status->bars, plural(status->bars), status->name);
	else if (count)
		warning("task \"%s\" set its own affinity or policy %llu time%s, and was put back",
			status->name, count, plural(count));
	if (count && !status->rigid_width)
		hint("Only the threads of a rigid task may pin themselves; give it a width.");
}

void warn_of_losses(const struct mgang_task_status *status)
{
	const struct mgang_counters *counters = &status->counters;

	warn_of_trespasses(status);
	if (counters->shortfalls || counters->stolen_ns > status->wcet_ns / STOLEN_PARTS) {
		warning("%s of the supply of task \"%s\" was stolen by other threads or late edges, and it got CPUs up to %s late",
			rough_duration_text(counters->stolen_ns).s, status->name,
			rough_duration_text(counters->max_late_ns).s);
		hint("\"mgang doctor\" looks for throttling and other real-time threads, and suggests an overhead.");
	}
}
