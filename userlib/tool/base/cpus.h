/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Lists of CPUs, in the kernel's notation. */
#ifndef MGANG_CPUS_H
#define MGANG_CPUS_H

#include <linux/mgang.h>
#include <stdbool.h>
#include <sys/types.h>

#include "text.h"

/* The highest number that Linux gives a CPU. */
#define MAX_CPU_NUMBER 8191

/* In rising order, with none twice. */
struct cpu_list {
	__u32 nr;
	__u32 cpu[MGANG_MAX_CPUS];
};

/* "1-3,6". Returns NULL, or a phrase as the parsers of units.h do. */
const char *parse_cpu_list(const char *string, struct cpu_list *list);
/* A list that is too long for the text ends in "...". */
struct text cpu_list_text(const struct cpu_list *list);
/* The whole list, to be freed. */
char *cpu_list_string(const struct cpu_list *list);
bool cpu_list_has(const struct cpu_list *list, __u32 cpu);
void online_cpus(struct cpu_list *list);
/* Those of isolcpus, which may be none. */
void isolated_cpus(struct cpu_list *list);
/* Those that suit a domain: at least @least, if as many are online. */
void suitable_cpus(struct cpu_list *list, __u32 least);

/* Of a thread, or with 0 of the caller. Each gives 0, or -1 with errno set. */
int get_affinity(pid_t tid, struct cpu_list *list);
int set_affinity(pid_t tid, const __u32 *cpus, __u32 nr_cpus);

#endif
