// SPDX-License-Identifier: GPL-2.0
/*
 * named-threads FIFO
 *
 * A process whose threads do as lines from FIFO say. "A starts B" has the thread
 * called A start one, which then calls itself B; "A becomes B" renames it. The first
 * thread is called "main". "main ends it" exits.
 */
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

#define NAME_SIZE 16

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static char subject[NAME_SIZE], verb[NAME_SIZE], object[NAME_SIZE];

static void *obey(void *name)
{
	pthread_t thread;

	prctl(PR_SET_NAME, name);
	pthread_mutex_lock(&lock);
	for (;;) {
		while (strcmp(subject, name))
			pthread_cond_wait(&changed, &lock);
		if (!strcmp(verb, "ends"))
			exit(0);
		if (!strcmp(verb, "becomes")) {
			name = strdup(object);
			prctl(PR_SET_NAME, name);
		} else if (pthread_create(&thread, NULL, obey, strdup(object))) {
			exit(2);
		}
		subject[0] = '\0';
		pthread_cond_broadcast(&changed);
	}
}

static void *read_orders(void *path)
{
	FILE *orders = fopen(path, "r+");
	char line[64];

	prctl(PR_SET_NAME, "reader");
	while (orders && fgets(line, sizeof(line), orders)) {
		pthread_mutex_lock(&lock);
		if (sscanf(line, "%15s %15s %15s", subject, verb, object) != 3)
			break;
		pthread_cond_broadcast(&changed);
		while (subject[0])
			pthread_cond_wait(&changed, &lock);
		pthread_mutex_unlock(&lock);
	}
	exit(2);
}

int main(int argc, char **argv)
{
	pthread_t reader;

	if (argc == 2 && !pthread_create(&reader, NULL, read_orders, argv[1]))
		obey("main");
	return 2;
}
