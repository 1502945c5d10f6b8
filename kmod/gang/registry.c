// SPDX-License-Identifier: GPL-2.0
#include <linux/hashtable.h>
#include <linux/irq_work.h>
#include <linux/sched/task.h>
#include <linux/slab.h>

#include "base/module.h"
#include "gang/gang.h"
#include "gang/registry.h"

#define SPARES 256
#define SPARES_LOW 192
#define SPARES_CRITICAL 64

atomic_t mgang_registered;

static DEFINE_RAW_SPINLOCK(lock);
static DEFINE_HASHTABLE(by_thread, 12);
static LLIST_HEAD(spares);
static unsigned int nr_spares;
static LLIST_HEAD(unused);

struct mgang_member_record *mgang_registry_alloc(gfp_t gfp)
{
	struct mgang_member_record *member;

	member = kzalloc(sizeof(*member) + MGANG_THREAD_MASKS * cpumask_size(), gfp);
	if (!member)
		return NULL;

	refcount_set(&member->refs, 1);
	INIT_LIST_HEAD(&member->waiting);
	member->seat = MGANG_NO_SEAT;
	member->thread.own_mask = to_cpumask(member->masks);
	member->thread.mask = (void *)member->masks + cpumask_size();
	member->thread.own_wish = (void *)member->masks + 2 * cpumask_size();
	return member;
}

void mgang_registry_free(struct mgang_member_record *member)
{
	if (member->thread.p)
		put_task_struct(member->thread.p);
	if (member->gang)
		mgang_gang_put(member->gang);
	kfree(member);
}

int mgang_registry_refill(gfp_t gfp, unsigned int at_most)
{
	struct mgang_member_record *member;

	for (; at_most && READ_ONCE(nr_spares) < SPARES; at_most--) {
		member = mgang_registry_alloc(gfp);
		if (!member)
			return -ENOMEM;
		raw_spin_lock_irq(&lock);
		llist_add(&member->unused, &spares);
		WRITE_ONCE(nr_spares, nr_spares + 1);
		raw_spin_unlock_irq(&lock);
	}
	return 0;
}

static void refill(struct work_struct *work)
{
	mgang_registry_refill(GFP_KERNEL, SPARES);
}

static DECLARE_WORK(refill_work, refill);

struct mgang_member_record *mgang_registry_take_spare(bool *running_out)
{
	struct llist_node *node;
	unsigned long flags;
	unsigned int left;

	raw_spin_lock_irqsave(&lock, flags);
	node = llist_del_first(&spares);
	if (node)
		WRITE_ONCE(nr_spares, nr_spares - 1);
	left = nr_spares;
	raw_spin_unlock_irqrestore(&lock, flags);

	if (left < SPARES_LOW)
		queue_work(mgang_wq, &refill_work);
	*running_out = left < SPARES_CRITICAL;
	return node ? llist_entry(node, struct mgang_member_record, unused) : NULL;
}

static void reap(struct work_struct *work)
{
	struct llist_node *batch = llist_del_all(&unused);
	struct mgang_member_record *member, *next;

	synchronize_rcu();
	llist_for_each_entry_safe(member, next, batch, unused) {
		mgang_registry_free(member);
		cond_resched();
	}
}

static DECLARE_WORK(reap_work, reap);

static void queue_reap(struct irq_work *work)
{
	queue_work(mgang_wq, &reap_work);
}

/* The last reference can go under a run queue's lock, where nothing may wake. */
static struct irq_work reap_irq_work = IRQ_WORK_INIT_HARD(queue_reap);

void mgang_registry_free_later(struct mgang_member_record *member)
{
	if (llist_add(&member->unused, &unused))
		irq_work_queue(&reap_irq_work);
}

struct mgang_member_record *mgang_registry_find(const struct task_struct *p)
{
	struct mgang_member_record *member;

	hash_for_each_possible_rcu_notrace(by_thread, member, hash, (unsigned long)p)
		if (member->thread.p == p)
			return member;
	return NULL;
}

struct mgang_member_record *mgang_registry_get(const struct task_struct *p)
{
	struct mgang_member_record *member;

	rcu_read_lock();
	member = mgang_registry_find(p);
	if (member && !refcount_inc_not_zero(&member->refs))
		member = NULL;
	rcu_read_unlock();
	return member;
}

bool mgang_registry_add(struct mgang_member_record *member)
{
	unsigned long flags;
	bool vacant;

	raw_spin_lock_irqsave(&lock, flags);
	vacant = !mgang_registry_find(member->thread.p);
	if (vacant) {
		hash_add_rcu(by_thread, &member->hash, (unsigned long)member->thread.p);
		atomic_inc(&mgang_registered);
	}
	raw_spin_unlock_irqrestore(&lock, flags);
	return vacant;
}

void mgang_registry_remove(struct mgang_member_record *member)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&lock, flags);
	if (hash_hashed(&member->hash)) {
		hash_del_rcu(&member->hash);
		atomic_dec(&mgang_registered);
		mgang_member_put(member);
	}
	raw_spin_unlock_irqrestore(&lock, flags);
}

/* The probes are gone, and only the records of former members are left. */
void mgang_registry_exit(void)
{
	struct mgang_member_record *member, *next;
	unsigned int bucket;

	cancel_work_sync(&refill_work);
	rcu_read_lock();
	hash_for_each_rcu(by_thread, bucket, member, hash) {
		WARN_ON_ONCE(member->state != MGANG_MEMBER_GONE);
		mgang_registry_remove(member);
	}
	rcu_read_unlock();
	irq_work_sync(&reap_irq_work);
	flush_work(&reap_work);

	llist_for_each_entry_safe(member, next, llist_del_all(&spares), unused)
		mgang_registry_free(member);
}
