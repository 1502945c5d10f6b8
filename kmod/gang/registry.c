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

/* Longer than a fork takes. */
#define LINGER HZ

atomic_t mgang_registered;

static DEFINE_RAW_SPINLOCK(lock);
static DEFINE_HASHTABLE(by_thread, 12);
static LIST_HEAD(spares);
static unsigned int nr_spares;
static LIST_HEAD(lingering);
static LLIST_HEAD(unused);

struct mgang_member_record *mgang_registry_alloc(gfp_t gfp)
{
	struct mgang_member_record *member;

	member = kzalloc(sizeof(*member) + 2 * cpumask_size(), gfp);
	if (!member)
		return NULL;

	refcount_set(&member->refs, 1);
	INIT_LIST_HEAD(&member->link);
	INIT_LIST_HEAD(&member->waiting);
	INIT_LIST_HEAD(&member->fresh);
	member->seat = MGANG_NO_SEAT;
	member->thread.own_mask = to_cpumask(member->masks);
	member->thread.mask = (void *)member->masks + cpumask_size();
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
		list_add(&member->link, &spares);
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
	struct mgang_member_record *member;
	unsigned long flags;
	unsigned int left;

	raw_spin_lock_irqsave(&lock, flags);
	member = list_first_entry_or_null(&spares, typeof(*member), link);
	if (member) {
		list_del_init(&member->link);
		WRITE_ONCE(nr_spares, nr_spares - 1);
	}
	left = nr_spares;
	raw_spin_unlock_irqrestore(&lock, flags);

	if (left < SPARES_LOW)
		queue_work(mgang_wq, &refill_work);
	*running_out = left < SPARES_CRITICAL;
	return member;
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

void mgang_member_put(struct mgang_member_record *member)
{
	if (refcount_dec_and_test(&member->refs) && llist_add(&member->unused, &unused))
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

static void remove_locked(struct mgang_member_record *member)
{
	if (!hash_hashed(&member->hash))
		return;
	hash_del_rcu(&member->hash);
	list_del_init(&member->link);
	atomic_dec(&mgang_registered);
	mgang_member_put(member);
}

void mgang_registry_remove(struct mgang_member_record *member)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&lock, flags);
	remove_locked(member);
	raw_spin_unlock_irqrestore(&lock, flags);
}

/* Returns true if records are left that are too young. */
static bool remove_lingering(bool all)
{
	struct mgang_member_record *member;
	bool due;

	do {
		raw_spin_lock_irq(&lock);
		member = list_first_entry_or_null(&lingering, typeof(*member), link);
		due = member && (all || time_after_eq(jiffies, member->stamp + LINGER));
		if (due)
			remove_locked(member);
		raw_spin_unlock_irq(&lock);
	} while (due);
	return member;
}

static void expire(struct work_struct *work)
{
	if (remove_lingering(false))
		queue_delayed_work(mgang_wq, to_delayed_work(work), LINGER);
}

static DECLARE_DELAYED_WORK(expire_work, expire);

void mgang_registry_remove_later(struct mgang_member_record *member)
{
	raw_spin_lock_irq(&lock);
	member->stamp = jiffies;
	if (hash_hashed(&member->hash))
		list_add_tail(&member->link, &lingering);
	raw_spin_unlock_irq(&lock);
	queue_delayed_work(mgang_wq, &expire_work, LINGER);
}

void mgang_registry_exit(void)
{
	struct mgang_member_record *member, *next;

	cancel_delayed_work_sync(&expire_work);
	cancel_work_sync(&refill_work);
	remove_lingering(true);
	irq_work_sync(&reap_irq_work);
	flush_work(&reap_work);
	WARN_ON_ONCE(atomic_read(&mgang_registered));

	list_for_each_entry_safe(member, next, &spares, link)
		mgang_registry_free(member);
}
