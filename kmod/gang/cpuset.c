// SPDX-License-Identifier: GPL-2.0
/*
 * An edit of a cpuset shows in its threads' masks, unless it happens to give a
 * member the mask that it has. So the cpuset must be read before a member is let
 * go, and the only way in that a module has is the function behind its file.
 */
#include <linux/cgroup.h>
#include <linux/kernfs.h>
#include <linux/seq_file.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "gang/cpuset.h"

#ifdef CONFIG_CPUSETS

struct reading {
	struct seq_file seq;
	struct kernfs_open_file file;
	struct cpumask cpus;
	char text[SZ_2K];
};

/* In cgroup v2, in v1, and in v1 without prefixes. */
static const char *const file_names[] = { "cpuset.cpus.effective", "cpuset.effective_cpus",
					  "effective_cpus" };

static bool read_cpus(struct cgroup_subsys_state *css, struct reading *reading)
{
	struct kernfs_open_file *file = &reading->file;
	unsigned int i;
	int err = -ENODEV;

	for (i = 0; i < ARRAY_SIZE(file_names) && !file->kn; i++)
		file->kn = kernfs_find_and_get(css->cgroup->kn, file_names[i]);
	if (!file->kn)
		return false;
	reading->seq.private = file;
	reading->seq.buf = reading->text;
	reading->seq.size = sizeof(reading->text) - 1;

	/* The function finds @css through its cgroup, which drops it a grace period after this fails. */
	rcu_read_lock();
	if (css_tryget_online(css)) {
		err = of_cft(file)->seq_show(&reading->seq, NULL);
		css_put(css);
	}
	rcu_read_unlock();
	kernfs_put(file->kn);

	return !err && !seq_has_overflowed(&reading->seq) &&
	       !cpulist_parse(reading->text, &reading->cpus) && !cpumask_empty(&reading->cpus);
}

bool mgang_cpuset_confine(struct task_struct *p, struct cpumask *mask)
{
	struct cgroup_subsys_state *css = task_get_css(p, cpuset_cgrp_id);
	struct reading *reading = NULL;
	bool changed = false;

	/* The top one confines nobody: its threads may even name CPUs that are offline. */
	if (css->parent) {
		reading = kzalloc(sizeof(*reading), GFP_KERNEL | __GFP_NOFAIL);
		changed = read_cpus(css, reading) && !cpumask_subset(mask, &reading->cpus);
	}
	if (changed && !cpumask_and(mask, mask, &reading->cpus))
		cpumask_copy(mask, &reading->cpus);
	kfree(reading);
	css_put(css);
	return changed;
}

bool mgang_cpuset_is_shared(struct task_struct *a, struct task_struct *b)
{
	bool shared;

	rcu_read_lock();
	shared = task_css(a, cpuset_cgrp_id) == task_css(b, cpuset_cgrp_id);
	rcu_read_unlock();
	return shared;
}

#endif
