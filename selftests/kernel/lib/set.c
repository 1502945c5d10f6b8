// SPDX-License-Identifier: GPL-2.0
#include "set.h"

/* Time for every gang to reach its first wait, even behind the hogs. */
#define LEAD_TIME (20 * MS)
/* Gangs that mark no jobs are judged once their threads have woken each other. */
#define WARM_UP (2 * QUANTUM)

void set_init(struct set *set, __u64 duration)
{
	*set = (struct set){ .duration = duration };
}

void set_add(struct set *set, const struct load *load, int task)
{
	set->gangs[set->size++] = gang_create(load, task, set->duration + 2 * WARM_UP);
}

void set_create(struct set *set, struct request *request, const struct load *loads, __u64 duration)
{
	if (request) {
		for (unsigned int i = 0; loads[i].name; i++)
			request_load(request, &loads[i]);
		request_admit(request);
	}
	set_init(set, duration);
	for (unsigned int i = 0; loads[i].name; i++)
		set_add(set, &loads[i], request ? request->tasks[i].fd : NO_TASK);
}

void set_start(struct set *set)
{
	hogs_start();
	set->from = now() + LEAD_TIME;
	set->until = set->from + set->duration;
	for (unsigned int i = 0; i < set->size; i++) {
		__u64 margin = set->gangs[i]->load.jobs ? 0 : WARM_UP;

		gang_start(set->gangs[i], set->from - margin, set->until + margin);
	}
	sleep_until(set->from);
}

void set_start_without_exits(struct set *set)
{
	for (unsigned int i = 0; i < set->size; i++)
		set->gangs[i]->stay = true;
	set_start(set);
}

void set_stop(struct set *set)
{
	if (now() > set->until)
		die("the gangs stopped %llu ms before the test was over",
		    (now() - set->until) / MS);
	set->until = now();
	for (unsigned int i = 0; i < set->size; i++)
		set->gangs[i]->until = set->until + WARM_UP;
}

void set_wait(struct set *set)
{
	for (unsigned int i = 0; i < set->size; i++)
		if (set->gangs[i]->stay &&
		    !eventually(set->gangs[i]->finished, set->duration + SECOND))
			die("%s does not finish", set->gangs[i]->load.name);
	for (unsigned int i = 0; i < set->size; i++) {
		set->gangs[i]->stay = false;
		gang_wait(set->gangs[i]);
	}
	for (unsigned int i = 0; i < set->size; i++) {
		const struct gang *gang = set->gangs[i];

		if (gang->load.jobs)
			note("%s: %u of %u jobs late; the worst took %llu us of %llu",
			     gang->load.name, gang->late, gang->jobs, gang->worst_response / US,
			     load_deadline(&gang->load) / US);
	}
}

void set_run(struct set *set, enum mgang_policy policy, const struct load *loads, __u64 duration)
{
	struct request request;

	request_init(&request, policy, QUANTUM);
	set_create(set, &request, loads, duration);
	set_start(set);
	set_wait(set);
}

static bool met_its_deadlines(const struct set *set, const struct gang *gang)
{
	__u64 gap = gang->load.period;
	__u64 due;

	if (gang->load.jobs == MGANG_JOBS_SPORADIC)
		gap += gap / 4;
	due = (set->until - set->from) / gap;
	if (gang->load.aligned)
		due--;
	if (gang->jobs < due)
		note("%s: only %u jobs of %llu", gang->load.name, gang->jobs, due);
	return gang->jobs >= due && !gang->late;
}

bool got_its_due(const struct set *set, unsigned int index)
{
	const struct gang *gang = set->gangs[index];
	bool served;

	if (gang->load.jobs)
		served = met_its_deadlines(set, gang);
	else
		served = gang_least_supply(gang, set->from, set->until) >= gang->load.wcet;
	if (gang->strays) {
		note("%s ran off its CPUs %u times", gang->load.name, gang->strays);
		served = false;
	}
	if (!served) {
		note("%s did not get its due", gang->load.name);
		print_counters(gang->task);
	}
	return served;
}

bool all_got_their_due(const struct set *set)
{
	bool served = true;

	for (unsigned int i = 0; i < set->size; i++)
		served &= got_its_due(set, i);
	if (!served)
		print_table();
	return served;
}

unsigned int set_jobs(const struct set *set)
{
	unsigned int jobs = 0;

	for (unsigned int i = 0; i < set->size; i++)
		jobs += set->gangs[i]->jobs;
	return jobs;
}
