// SPDX-License-Identifier: GPL-2.0
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/delay.h>
#include <linux/sched/task.h>

#include "base/doorbell.h"
#include "base/module.h"
#include "base/trace.h"
#include "gang/enforce.h"
#include "gang/member.h"
#include "gang/registry.h"
#include "gang/seats.h"

#define member_of(rb) rb_entry(rb, struct mgang_member_record, node)

/* Members come and go while a walk sleeps, so it goes by their serial numbers. */
static struct mgang_member_record *get_next(struct mgang_gang *gang, u64 *serial)
{
	struct mgang_member_record *next = NULL;
	struct rb_node *node;

	raw_spin_lock_irq(&gang->lock);
	for (node = gang->roster.members.rb_node; node;) {
		if (member_of(node)->serial > *serial) {
			next = member_of(node);
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	if (next) {
		refcount_inc(&next->refs);
		*serial = next->serial;
	}
	raw_spin_unlock_irq(&gang->lock);
	return next;
}

static bool came_earlier(struct rb_node *a, const struct rb_node *b)
{
	return member_of(a)->serial < member_of(b)->serial;
}

/* Returns false if the gang takes no more members. */
static bool enrol(struct mgang_gang *gang, struct mgang_member_record *member)
{
	struct mgang_roster *roster = &gang->roster;
	unsigned long flags;
	bool open;

	/*
	 * Either the probes find the record, or we see what they would have: pairs with
	 * the barriers in __schedule() and in try_to_wake_up().
	 */
	smp_mb();
	raw_spin_lock_irqsave(&gang->lock, flags);
	open = !roster->closing;
	if (open) {
		WRITE_ONCE(member->state, MGANG_MEMBER_ACTIVE);
		member->serial = ++roster->serial;
		rb_add(&member->node, &roster->members, came_earlier);
		roster->count++;
		if (READ_ONCE(member->thread.p->__state) == TASK_NEW)
			roster->forked = jiffies ?: 1;
		mgang_seats_enter(gang, member);
		trace_mgang_join(gang->id, member->thread.p->pid);
	}
	raw_spin_unlock_irqrestore(&gang->lock, flags);
	return open;
}

/* Returns false if it was not active. Otherwise the caller must call mark_gone(). */
static bool deactivate(struct mgang_member_record *member)
{
	struct mgang_gang *gang = member->gang;
	unsigned long flags;
	bool active;

	raw_spin_lock_irqsave(&gang->lock, flags);
	active = mgang_member_is_active(member);
	if (active) {
		WRITE_ONCE(member->state, MGANG_MEMBER_IN_TRANSIT);
		gang->roster.count--;
		mgang_seats_exit(gang, member);
		trace_mgang_leave(gang->id, member->thread.p->pid);
	}
	raw_spin_unlock_irqrestore(&gang->lock, flags);
	return active;
}

static void mark_gone(struct mgang_member_record *member)
{
	struct mgang_gang *gang = member->gang;
	unsigned long flags;

	raw_spin_lock_irqsave(&gang->lock, flags);
	if (member->serial)
		rb_erase(&member->node, &gang->roster.members);
	/* Whoever sees the state sees the thread's own attributes. */
	smp_store_release(&member->state, MGANG_MEMBER_GONE);
	raw_spin_unlock_irqrestore(&gang->lock, flags);
}

/* This can wait for the thread, so nothing that a dispatcher needs is held. */
static void finish_leaving(struct mgang_member_record *member)
{
	mgang_thread_restore_mask(&member->thread);
	mark_gone(member);
	if (READ_ONCE(member->thread.p->flags) & PF_EXITING)
		mgang_registry_remove(member);
}

bool mgang_member_release(struct mgang_member_record *member)
{
	struct rt_mutex *mutex = &member->gang->enforcer.mutex;
	bool active;

	/*
	 * Between these two steps the thread may be real-time and answer to
	 * nobody. If it preempts us, the next edge boosts us through the mutex.
	 */
	rt_mutex_lock(mutex);
	active = deactivate(member);
	if (active)
		mgang_thread_restore_policy(&member->thread);
	rt_mutex_unlock(mutex);

	if (active)
		finish_leaving(member);
	/* Pairs with the release in mark_gone(). */
	while (smp_load_acquire(&member->state) == MGANG_MEMBER_IN_TRANSIT)
		usleep_range(100, 200);
	return active;
}

bool mgang_member_release_all(struct mgang_gang *gang,
			      bool (*pick)(const struct mgang_member_record *, const void *),
			      const void *arg)
{
	/* The caller first, so that it does not do the rest in the background. */
	struct mgang_member_record *member = mgang_registry_get(current);
	bool any = false;
	u64 serial = 0;

	do {
		if (!member)
			continue;
		if (member->gang == gang && (!pick || pick(member, arg)))
			any |= mgang_member_release(member);
		mgang_member_put(member);
		cond_resched();
	} while ((member = get_next(gang, &serial)));
	return any;
}

/*
 * A thread can change hands only while nobody holds its pi_lock, so with no other
 * record of it, what we save under that lock is its own.
 */
static int claim(struct mgang_member_record *member)
{
	struct task_struct *p = member->thread.p;
	int err = 0;

	raw_spin_lock_irq(&p->pi_lock);
	mgang_thread_save(&member->thread);
	if (p->policy == SCHED_DEADLINE)
		err = -EINVAL;
	else if (!mgang_registry_add(member))
		err = -EEXIST;
	raw_spin_unlock_irq(&p->pi_lock);
	return err;
}

int mgang_member_add(struct mgang_gang *gang, struct task_struct *p, unsigned int call)
{
	struct mgang_member_record *member = mgang_registry_alloc(GFP_KERNEL_ACCOUNT);
	int err;

	if (!member)
		return -ENOMEM;
	member->thread.p = get_task_struct(p);
	member->gang = mgang_gang_get(gang);
	member->call = call;
	refcount_inc(&member->refs);
	err = claim(member);
	if (err) {
		mgang_registry_free(member);
		return err;
	}

	if (gang->terms.width)
		mgang_thread_confine(&member->thread, gang->terms.fixed);
	if (!enrol(gang, member)) {
		mgang_thread_restore_policy(&member->thread);
		finish_leaving(member);
		err = -ESHUTDOWN;
	} else if (READ_ONCE(p->flags) & PF_EXITING) {
		/* Its last switch may have come before the probes could find it. */
		mgang_member_release(member);
		err = -ESRCH;
	} else {
		mgang_enforce_newcomer(member);
	}
	mgang_member_put(member);
	return err;
}

static void report_orphan(struct work_struct *work)
{
	pr_warn_ratelimited("out of memory: a new thread was not adopted\n");
}

static DECLARE_WORK(orphan_work, report_orphan);

static bool adopt(struct mgang_member_record *parent, struct task_struct *child)
{
	struct mgang_gang *gang = parent->gang;
	struct mgang_member_record *member;
	bool running_out;

	member = mgang_registry_take_spare(&running_out);
	/* A storm of forks outruns any worker, but not a dispatcher, which preempts it. */
	if (running_out)
		mgang_doorbell_ring(smp_processor_id(), MGANG_REQUEST_REFILL);
	if (!member) {
		queue_work(mgang_wq, &orphan_work);
		return false;
	}

	member->gang = mgang_gang_get(gang);
	member->call = parent->call;
	mgang_thread_inherit(&member->thread, child, &parent->thread);
	mgang_enforce_background(member);

	/* Nobody joins a thread that has yet to be woken, so it has no record. */
	if (WARN_ON_ONCE(!mgang_registry_add(member))) {
		mgang_member_put(member);
		return false;
	}
	if (enrol(gang, member))
		return true;
	mark_gone(member);
	mgang_registry_remove(member);
	return false;
}

void mgang_member_forked(struct mgang_member_record *parent, struct task_struct *child)
{
	/* Pairs with the release in mark_gone(). */
	enum mgang_member_state state = smp_load_acquire(&parent->state);
	unsigned long flags;

	if (state == MGANG_MEMBER_ACTIVE && adopt(parent, child))
		return;

	if (state == MGANG_MEMBER_GONE) {
		raw_spin_lock_irqsave(&current->pi_lock, flags);
		mgang_thread_save(&parent->thread);
		raw_spin_unlock_irqrestore(&current->pi_lock, flags);
	}
	mgang_thread_disown(child, &parent->thread);
	if (state == MGANG_MEMBER_GONE)
		mgang_registry_remove(parent);
}

/*
 * A thread stays a member through its exit, up to its last switch. Let go any
 * sooner, it would tear itself down at real-time priority with nobody to take
 * the CPU back, or else starve in the background.
 */
void mgang_member_died(struct mgang_member_record *member)
{
	if (deactivate(member))
		mark_gone(member);
	mgang_registry_remove(member);
}

static void give_up_cpus(struct mgang_gang *gang)
{
	unsigned int cpu;

	raw_spin_lock_irq(&gang->lock);
	WRITE_ONCE(gang->roster.closed, true);
	for_each_cpu(cpu, gang->supply.owned)
		mgang_doorbell_ring(cpu, MGANG_REQUEST_LOOK);
	raw_spin_unlock_irq(&gang->lock);
}

void mgang_member_dissolve(struct mgang_gang *gang, bool force)
{
	struct mgang_member_record *member;
	u64 serial = 0;

	raw_spin_lock_irq(&gang->lock);
	WRITE_ONCE(gang->roster.closing, true);
	raw_spin_unlock_irq(&gang->lock);

	/* The gang keeps its slots meanwhile, and with them its discipline. */
	if (force) {
		while ((member = get_next(gang, &serial))) {
			if (mgang_member_is_active(member))
				mgang_thread_restore_policy(&member->thread);
			mgang_member_put(member);
		}
		mgang_gang_settle_later(gang);
	} else {
		mgang_member_release_all(gang, NULL, NULL);
	}
	give_up_cpus(gang);
}

void mgang_member_trace_all(struct mgang_gang *gang)
{
	struct mgang_member_record *member;
	u64 serial = 0;

	while ((member = get_next(gang, &serial))) {
		if (mgang_member_is_active(member))
			trace_mgang_join(gang->id, member->thread.p->pid);
		mgang_member_put(member);
	}
}

static void settle(struct work_struct *work)
{
	struct mgang_gang *gang = container_of(work, typeof(*gang), roster.settle);

	if (READ_ONCE(gang->roster.closing))
		mgang_member_release_all(gang, NULL, NULL);
	else
		mgang_enforce_rest(gang);
	mgang_gang_put(gang);
}

void mgang_gang_settle_later(struct mgang_gang *gang)
{
	mgang_gang_get(gang);
	if (!queue_work(mgang_wq, &gang->roster.settle))
		mgang_gang_put(gang);
}

struct mgang_gang *mgang_gang_create(u64 id)
{
	struct mgang_gang *gang = mgang_gang_alloc(id);

	if (gang)
		INIT_WORK(&gang->roster.settle, settle);
	return gang;
}
