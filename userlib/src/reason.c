// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Why a request was refused, in words. */
#include <mgang.h>

static const char *const texts[] = {
	[MGANG_REASON_NONE] = "no reason was given",
	[MGANG_REASON_CAPACITY] = "the CPUs do not suffice",
	[MGANG_REASON_TOO_FAST] = "C/T is above the top of the speedup curve",
	[MGANG_REASON_COSTS] = "quantum, reserve and overhead put C/T above the top of the curve",
	[MGANG_REASON_SHORT_PERIOD] = "the period or the deadline is shorter than the quantum",
	[MGANG_REASON_NEEDS_JOBS] =
		"only the pinned and canonical policies take a task that marks no jobs",
	[MGANG_REASON_MISMATCH] = "a different domain exists",
	[MGANG_REASON_NAME_TAKEN] = "another task has this name",
	[MGANG_REASON_TOO_MANY] = "there are too many tasks",
	[MGANG_REASON_CPU_OFFLINE] = "a CPU is not online",
	[MGANG_REASON_NAME] = "the name is empty, too long or has a control character",
	[MGANG_REASON_WCET] = "the work is out of range",
	[MGANG_REASON_PERIOD] = "the period is out of range",
	[MGANG_REASON_CURVE_LENGTH] = "the speedup curve is too long",
	[MGANG_REASON_CURVE_FLAT] = "the speedup curve does not rise",
	[MGANG_REASON_CURVE_STEP] = "a step of the speedup curve is larger than the one before",
	[MGANG_REASON_THREADS] = "there are too many threads",
	[MGANG_REASON_CPUS] = "the CPU list is empty, too long or out of order",
	[MGANG_REASON_POLICY] = "there is no such policy",
	[MGANG_REASON_QUANTUM] = "the quantum is out of range",
	[MGANG_REASON_RESERVE] = "the reserve fills the frame",
	[MGANG_REASON_OVERHEAD] = "the overhead fills what the reserve leaves",
	[MGANG_REASON_WIDTH] = "the width is out of range, or is not the one that the task has",
	[MGANG_REASON_DEADLINE] = "the deadline is out of range, or above the period",
	[MGANG_REASON_NO_RIGID] = "only the pinned and canonical policies take a rigid task",
	[MGANG_REASON_ISOLATION] =
		"the task needs several CPUs at once, and only some of the domain's are isolated",
	[MGANG_REASON_OLD_MODULE] = "the loaded module is too old for this; load the installed one",
	[MGANG_REASON_SAVED_OVERHEAD] = "the file of the saved overhead is bad or unreadable",
};

const char *mgang_reason_text(uint32_t reason)
{
	if (reason >= sizeof(texts) / sizeof(texts[0]))
		return "the reason is newer than this library";
	return texts[reason];
}
