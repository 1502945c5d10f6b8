// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Ordinary threads that want all of every CPU. */
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/prctl.h>

#include "admit.h"
#include "base/tool.h"
#include "hogs.h"

struct hogs {
	sem_t scheduled;
	atomic_uint_least64_t start;
	atomic_bool stop;
	unsigned int nr_threads;
	pthread_t threads[];
};

static void *hog(void *arg)
{
	struct hogs *hogs = arg;

	prctl(PR_SET_NAME, "hog");
	while (sem_wait(&hogs->scheduled))
		;
	sleep_until(hogs->start);
	while (!atomic_load_explicit(&hogs->stop, memory_order_relaxed))
		;
	return NULL;
}

static int start_hog(struct hogs *hogs, __u32 cpu)
{
	cpu_set_t mask[(MAX_CPU_NUMBER + 1) / CPU_SETSIZE] = {};
	pthread_attr_t attr;
	int err;

	CPU_SET_S(cpu, sizeof(mask), mask);
	pthread_attr_init(&attr);
	err = pthread_attr_setaffinity_np(&attr, sizeof(mask), mask);
	if (!err)
		err = pthread_create(&hogs->threads[hogs->nr_threads], &attr, hog, hogs);
	if (!err)
		hogs->nr_threads++;
	pthread_attr_destroy(&attr);
	return -err;
}

int hogs_new(const struct cpu_list *cpus, struct hogs **hogs)
{
	struct hogs *created = xcalloc(1, sizeof(*created) + cpus->nr * sizeof(pthread_t));

	sem_init(&created->scheduled, 0, 0);
	for (__u32 i = 0; i < cpus->nr; i++) {
		int err = start_hog(created, cpus->cpu[i]);

		if (err) {
			hogs_free(created);
			return err;
		}
	}
	*hogs = created;
	return 0;
}

void hogs_schedule(struct hogs *hogs, __u64 start)
{
	hogs->start = start;
	for (unsigned int i = 0; i < hogs->nr_threads; i++)
		sem_post(&hogs->scheduled);
}

void hogs_free(struct hogs *hogs)
{
	if (!hogs)
		return;
	hogs->stop = true;
	hogs_schedule(hogs, 0);
	for (unsigned int i = 0; i < hogs->nr_threads; i++)
		pthread_join(hogs->threads[i], NULL);
	sem_destroy(&hogs->scheduled);
	free(hogs);
}
