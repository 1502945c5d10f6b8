// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reads and prints lists of CPUs, and gets those of the machine and of a thread. */
#include <ctype.h>
#include <mgang.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cpus.h"
#include "tool.h"

#define NOT_A_LIST "is not a list of CPUs, such as 1-3,6"
#define SPACES " \t\r\n"
#define STRINGIFY_VALUE(x) #x
#define STRINGIFY(x) STRINGIFY_VALUE(x)

struct cpu_mask {
	cpu_set_t sets[(MAX_CPU_NUMBER + 1) / CPU_SETSIZE];
};

static const char *scan_cpu(const char **string, unsigned long *cpu)
{
	char *end;

	*string += strspn(*string, SPACES);
	if (!isdigit((unsigned char)**string))
		return NOT_A_LIST;
	*cpu = strtoul(*string, &end, 10);
	*string = end + strspn(end, SPACES);
	return *cpu > MAX_CPU_NUMBER ? "names a CPU above " STRINGIFY(MAX_CPU_NUMBER) : NULL;
}

static const char *scan_range(const char **string, bool *named)
{
	unsigned long first, last;
	const char *problem = scan_cpu(string, &first);

	if (problem)
		return problem;
	last = first;
	if (**string == '-') {
		++*string;
		problem = scan_cpu(string, &last);
		if (problem)
			return problem;
	}
	if (last < first)
		return "has a range that runs backwards";
	memset(named + first, true, last - first + 1);
	return NULL;
}

const char *parse_cpu_list(const char *string, struct cpu_list *list)
{
	bool named[MAX_CPU_NUMBER + 1] = {};

	do {
		const char *problem = scan_range(&string, named);

		if (problem)
			return problem;
	} while (*string++ == ',');
	if (string[-1])
		return NOT_A_LIST;

	list->nr = 0;
	for (__u32 cpu = 0; cpu <= MAX_CPU_NUMBER; cpu++) {
		if (!named[cpu])
			continue;
		if (list->nr == MGANG_MAX_CPUS)
			return "names more than " STRINGIFY(MGANG_MAX_CPUS) " CPUs";
		list->cpu[list->nr++] = cpu;
	}
	return NULL;
}

char *cpu_list_string(const struct cpu_list *list)
{
	char *string;
	size_t size;
	FILE *out = must(open_memstream(&string, &size));

	for (__u32 first = 0, last = 0; first < list->nr; first = ++last) {
		while (last + 1 < list->nr && list->cpu[last + 1] == list->cpu[last] + 1)
			last++;
		fprintf(out, "%s%u", first ? "," : "", list->cpu[first]);
		if (last > first)
			fprintf(out, "-%u", list->cpu[last]);
	}
	fclose(out);
	return must(string);
}

struct text cpu_list_text(const struct cpu_list *list)
{
	char *string = cpu_list_string(list);
	struct text text = safe_text(string);

	free(string);
	return text;
}

bool cpu_list_has(const struct cpu_list *list, __u32 cpu)
{
	for (__u32 i = 0; i < list->nr; i++)
		if (list->cpu[i] == cpu)
			return true;
	return false;
}

static bool read_cpu_file(const char *path, struct cpu_list *list)
{
	FILE *file = fopen(path, "re");
	char *line = NULL;
	size_t size;
	bool read = file && getline(&line, &size, file) >= 0 && !parse_cpu_list(line, list);

	free(line);
	if (file)
		fclose(file);
	return read;
}

void online_cpus(struct cpu_list *list)
{
	long count;

	if (read_cpu_file("/sys/devices/system/cpu/online", list))
		return;
	count = sysconf(_SC_NPROCESSORS_ONLN);
	for (list->nr = 0; list->nr < count && list->nr < MGANG_MAX_CPUS; list->nr++)
		list->cpu[list->nr] = list->nr;
}

void isolated_cpus(struct cpu_list *list)
{
	if (!read_cpu_file("/sys/devices/system/cpu/isolated", list))
		list->nr = 0;
}

void suitable_cpus(struct cpu_list *list, __u32 least)
{
	int count = mgang_choose_cpus(list->cpu, least);

	if (count > 0)
		list->nr = count;
	else
		online_cpus(list);
}

int get_affinity(pid_t tid, struct cpu_list *list)
{
	struct cpu_mask mask;
	__u32 count;

	if (sched_getaffinity(tid, sizeof(mask), mask.sets))
		return -1;
	count = CPU_COUNT_S(sizeof(mask), mask.sets);
	list->nr = 0;
	for (__u32 cpu = 0; list->nr < count && list->nr < MGANG_MAX_CPUS; cpu++)
		if (CPU_ISSET_S(cpu, sizeof(mask), mask.sets))
			list->cpu[list->nr++] = cpu;
	return 0;
}

int set_affinity(pid_t tid, const __u32 *cpus, __u32 nr_cpus)
{
	struct cpu_mask mask = {};

	for (__u32 i = 0; i < nr_cpus; i++)
		CPU_SET_S(cpus[i], sizeof(mask), mask.sets);
	return sched_setaffinity(tid, sizeof(mask), mask.sets);
}
