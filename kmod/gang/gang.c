// SPDX-License-Identifier: GPL-2.0
#include <linux/gfp.h>
#include <linux/slab.h>

#include "gang/gang.h"

struct mgang_gang *mgang_gang_alloc(u64 id)
{
	struct mgang_gang *gang;

	gang = kzalloc(sizeof(*gang) + 4 * cpumask_size(), GFP_KERNEL_ACCOUNT);
	if (!gang)
		return NULL;

	gang->id = id;
	refcount_set(&gang->refs, 1);
	rt_mutex_init(&gang->enforcer.mutex);
	raw_spin_lock_init(&gang->lock);
	gang->supply.owned = to_cpumask(gang->masks);
	gang->enforcer.target = (void *)gang->masks + cpumask_size();
	gang->terms.opening = (void *)gang->masks + 2 * cpumask_size();
	gang->terms.fixed = (void *)gang->masks + 3 * cpumask_size();
	gang->terms.later_cpu = -1;
	gang->supply.shared_cpu = -1;
	INIT_LIST_HEAD(&gang->seats.waiting);
	return gang;
}

static void free_rcu(struct rcu_head *rcu)
{
	struct mgang_gang *gang = container_of(rcu, typeof(*gang), rcu);

	free_page((unsigned long)gang->supply.page);
	kfree(gang->seats.taken);
	kfree(gang);
}

void mgang_gang_free(struct mgang_gang *gang)
{
	call_rcu(&gang->rcu, free_rcu);
}

void mgang_gang_forget_slots(struct mgang_gang *gang)
{
	raw_spin_lock_irq(&gang->lock);
	cpumask_clear(gang->terms.opening);
	gang->terms.opens = false;
	gang->terms.later_cpu = -1;
	raw_spin_unlock_irq(&gang->lock);
}

void mgang_gang_note_slot(struct mgang_gang *gang, unsigned int cpu, bool opening)
{
	raw_spin_lock_irq(&gang->lock);
	gang->terms.opens |= opening;
	if (opening)
		__cpumask_set_cpu(cpu, gang->terms.opening);
	else
		gang->terms.later_cpu = cpu;
	raw_spin_unlock_irq(&gang->lock);
}

void mgang_gang_set_terms(struct mgang_gang *gang, u64 period, u64 quantum, u64 overhead)
{
	raw_spin_lock_irq(&gang->lock);
	gang->terms.period = period;
	gang->terms.frames = div64_u64(period, quantum);
	gang->terms.overhead = overhead;
	raw_spin_unlock_irq(&gang->lock);
}

void mgang_gang_fix_cpus(struct mgang_gang *gang, const struct cpumask *cpus)
{
	raw_spin_lock_irq(&gang->lock);
	cpumask_copy(gang->terms.fixed, cpus);
	gang->terms.width = cpumask_weight(cpus);
	raw_spin_unlock_irq(&gang->lock);
}
