// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Keeps the threads that took most from a task, and finds who is to blame for a window. */
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "thieves.h"

static struct thief *find(struct thieves *thieves, __u32 tid)
{
	size_t least = 0;

	for (size_t i = 0; i < thieves->count; i++) {
		if (thieves->list[i].tid == tid)
			return &thieves->list[i];
		if (thieves->list[i].stolen < thieves->list[least].stolen)
			least = i;
	}
	if (thieves->count < MAX_THIEVES) {
		least = thieves->count++;
		thieves->list = xreallocarray(thieves->list, thieves->count, sizeof(struct thief));
	}
	thieves->list[least] = (struct thief){ .tid = tid };
	return &thieves->list[least];
}

/* What @thief took in @era. */
static __u64 taken_in(const struct thief *thief, __u64 era)
{
	return thief->era - era < ARRAY_SIZE(thief->recent) ? thief->recent[thief->era - era] : 0;
}

void thieves_charge(struct thieves *thieves, __u32 tid, const char *name, __u64 ns, __u64 era)
{
	struct thief *thief = find(thieves, tid);
	__u64 before = taken_in(thief, era - 1);

	thief->recent[0] = taken_in(thief, era) + ns;
	thief->recent[1] = before;
	thief->era = era;
	thief->stolen += ns;
	memcpy(thief->name, name, COMM_SIZE);
}

const struct thief *thieves_blame(const struct thieves *thieves, __u64 era)
{
	const struct thief *worst = NULL;
	__u64 most = 0;

	for (size_t i = 0; i < thieves->count; i++) {
		const struct thief *thief = &thieves->list[i];
		__u64 taken = (thief->era + 1 >= era ? thief->recent[0] : 0) +
			      (thief->era >= era ? thief->recent[1] : 0);

		if (taken > most) {
			most = taken;
			worst = thief;
		}
	}
	return worst;
}

void thieves_rename(const struct thieves *thieves, struct thief *copy)
{
	for (size_t i = 0; i < thieves->count; i++)
		if (thieves->list[i].tid == copy->tid)
			memcpy(copy->name, thieves->list[i].name, COMM_SIZE);
}

static int by_time_taken(const void *left, const void *right)
{
	const struct thief *a = left, *b = right;

	if (a->stolen != b->stolen)
		return a->stolen < b->stolen ? 1 : -1;
	return (a->tid > b->tid) - (a->tid < b->tid);
}

void thieves_sort(struct thieves *thieves)
{
	if (thieves->count)
		qsort(thieves->list, thieves->count, sizeof(struct thief), by_time_taken);
}

bool thread_is_overhead(const char *name)
{
	return !fnmatch("mgang/[0-9]*", name, 0) || !strcmp(name, "mgang_guard") ||
	       !fnmatch("migration/[0-9]*", name, 0);
}
