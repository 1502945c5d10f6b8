/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A domain's clusters and their tables, planned or running, in one form for showing. */
#ifndef MGANG_TABLE_H
#define MGANG_TABLE_H

#include "base/output.h"
#include "live.h"
#include "verdict.h"

struct table_slot {
	__u32 task; /* its place in the list of tasks that is shown */
	__u64 start;
	__u64 end;
};

struct table_row {
	__u32 cpu; /* its number */
	__u32 cluster; /* the id, or 0 if the CPU is spare */
	const struct table_slot *slots; /* by time */
	size_t nr_slots;
};

struct table_task {
	const char *name;
	__u32 cluster; /* the id, or 0 if it has none */
	__u32 width; /* 0 unless it is rigid */
};

struct table_cluster {
	__u32 id;
	__u32 nr_cpus;
	__u64 quantum;
	__u64 reserve;
};

/**
 * struct table - who owns which CPU, and when
 * @in_force: the set is admitted. Otherwise every CPU is spare, and the clusters are
 *	those that the set would have on enough CPUs.
 * @by_jobs: a CPU with no slot is shared out job by job
 * @longest: the longest quantum, which also stands for that of a spare CPU
 * @clusters: by rising quantum
 * @nr_clusters: length of @clusters
 * @rows: one for each CPU, in rising order
 * @nr_rows: length of @rows
 * @tasks: their names belong to the set or the snapshot
 * @nr_tasks: length of @tasks
 * @slots: what @rows point into
 */
struct table {
	bool in_force;
	bool by_jobs;
	__u64 longest;
	struct table_cluster *clusters;
	__u32 nr_clusters;
	struct table_row *rows;
	__u32 nr_rows;
	struct table_task *tasks;
	__u32 nr_tasks;
	struct table_slot *slots;
};

struct table planned_table(const struct taskset *set, const struct verdict *verdict);
struct table live_table(const struct live *live);
void table_free(struct table *table);

/* Whether a drawing of @cluster has @row. The only cluster is drawn with the spare CPUs. */
bool cluster_shows(const struct table *table, const struct table_cluster *cluster,
		   const struct table_row *row);
/* The CPUs of the cluster @id, or the spare ones for 0. */
void cluster_cpus(const struct table *table, __u32 id, struct cpu_list *cpus);
bool table_has_rigid(const struct table *table);

/* "1ms, 33.333ms" */
struct text quanta_text(const struct table *table);
/* "Cluster 2: CPUs 0-2, quantum 10ms, reserve 700us", to be freed */
char *cluster_string(const struct table *table, const struct table_cluster *cluster);
/* The letter that stands for a task in the drawing. */
char task_letter(__u32 task);
/* For &columns.align: a letter and a name to the left, and figures to the right. */
struct text task_alignment(size_t nr_columns);

void draw_table(const struct table *table);
void put_clusters(struct json_object *document, const struct table *table);
void put_table(struct json_object *document, const struct table *table);

#endif
