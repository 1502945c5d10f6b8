// SPDX-License-Identifier: GPL-2.0
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include "base/doorbell.h"
#include "base/module.h"
#include "base/trace.h"
#include "gang/enforce.h"
#include "gang/gang.h"
#include "gang/member.h"
#include "gang/registry.h"
#include "gang/seats.h"

static void settle(struct work_struct *work)
{
	struct mgang_gang *gang = container_of(work, typeof(*gang), roster.settle);

	if (READ_ONCE(gang->roster.closing))
		mgang_member_release_all(gang, NULL, NULL, false);
	else
		mgang_enforce_fresh(gang);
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

	if (!gang)
		return NULL;
	INIT_LIST_HEAD(&gang->roster.members);
	INIT_LIST_HEAD(&gang->roster.fresh);
	INIT_WORK(&gang->roster.settle, settle);
	return gang;
}

static void enrol(struct mgang_gang *gang, struct mgang_member_record *member)
{
	list_add_tail(&member->link, &gang->roster.members);
	list_add_tail(&member->fresh, &gang->roster.fresh);
	WRITE_ONCE(gang->roster.count, gang->roster.count + 1);
	if (READ_ONCE(member->thread.p->__state) == TASK_NEW)
		gang->roster.forked = jiffies ?: 1;
	if (!gang->roster.closing)
		mgang_seats_line_up(gang, member);
}

static void strike_off(struct mgang_gang *gang, struct mgang_member_record *member)
{
	mgang_seats_stand(gang, member);
	list_del_init(&member->link);
	list_del_init(&member->fresh);
	WRITE_ONCE(gang->roster.count, gang->roster.count - 1);
	gang->seats.nr_barred -= member->barred;
	if (!gang->roster.closing && mgang_seats_short_handed(gang))
		mgang_seats_ask_for_chore(gang);
}

int mgang_member_add(struct mgang_gang *gang, struct mgang_member_record *member, bool child)
{
	unsigned long flags;
	int err = 0;

	member->gang = mgang_gang_get(gang);

	raw_spin_lock_irqsave(&gang->lock, flags);
	if (gang->roster.closing && !child) {
		err = -ESHUTDOWN;
	} else if (!mgang_registry_add(member)) {
		err = -EEXIST;
	} else {
		/*
		 * Either the probes find the record, or we see what they would
		 * have: pairs with the barriers in __schedule() and in
		 * try_to_wake_up().
		 */
		smp_mb();
		enrol(gang, member);
		trace_mgang_join(gang->id, member->thread.p->pid);
	}
	raw_spin_unlock_irqrestore(&gang->lock, flags);
	return err;
}

static void report_orphan(struct work_struct *work)
{
	pr_warn_ratelimited("out of memory: a new thread was not adopted\n");
}

static DECLARE_WORK(orphan_work, report_orphan);

void mgang_member_forked(struct mgang_member_record *parent, struct task_struct *child)
{
	struct mgang_member_record *member;
	bool running_out;

	/* Pairs with the release in mgang_member_release(). */
	if (smp_load_acquire(&parent->state) == MGANG_MEMBER_LEFT &&
	    mgang_thread_takes_after(child))
		return;

	member = mgang_registry_take_spare(&running_out);
	/* A storm of forks outruns any worker, but not a dispatcher, which preempts it. */
	if (running_out) {
		mgang_doorbell_ring(get_cpu(), MGANG_REQUEST_REFILL);
		put_cpu();
	}
	if (!member) {
		queue_work(mgang_wq, &orphan_work);
		return;
	}

	mgang_thread_inherit(&member->thread, child, &parent->thread);
	member->call = parent->call;
	if (mgang_member_add(parent->gang, member, true))
		mgang_member_put(member);
	else
		mgang_gang_settle_later(parent->gang);
}

static bool detach(struct mgang_member_record *member, enum mgang_member_state state)
{
	struct mgang_gang *gang = member->gang;
	unsigned long flags;
	bool active;

	raw_spin_lock_irqsave(&gang->lock, flags);
	active = member->state == MGANG_MEMBER_ACTIVE;
	if (active) {
		WRITE_ONCE(member->state, state);
		strike_off(gang, member);
		trace_mgang_leave(gang->id, member->thread.p->pid);
	}
	raw_spin_unlock_irqrestore(&gang->lock, flags);
	return active;
}

/*
 * A thread stays a member through its exit, up to its last switch. Let go any
 * sooner, it would tear itself down at real-time priority with nobody to take
 * the CPU back, or else starve in the background.
 */
void mgang_member_died(struct mgang_member_record *member)
{
	if (detach(member, MGANG_MEMBER_DEAD))
		mgang_registry_remove(member);
}

bool mgang_member_release(struct mgang_member_record *member, bool force)
{
	struct mgang_gang *gang = member->gang;
	bool active;

	/*
	 * Between these two steps the thread may be real-time and answer to
	 * nobody. If it preempts us, the next edge boosts us through the mutex.
	 */
	if (!force)
		rt_mutex_lock(&gang->enforcer.mutex);
	active = detach(member, MGANG_MEMBER_LEAVING);
	if (active)
		mgang_thread_restore_policy(&member->thread);
	if (!force)
		rt_mutex_unlock(&gang->enforcer.mutex);
	if (!active)
		return false;

	/* This can wait for a migration, so no dispatcher must wait for it. */
	mgang_thread_restore_mask(&member->thread);
	/* Whoever sees the state sees the thread's own attributes. */
	smp_store_release(&member->state, MGANG_MEMBER_LEFT);
	mgang_registry_remove_later(member);
	return true;
}

/* Members come and go meanwhile, so walk the list by turning it. */
static struct mgang_member_record *next_member(struct mgang_gang *gang)
{
	struct mgang_member_record *member;

	raw_spin_lock_irq(&gang->lock);
	member = list_first_entry_or_null(&gang->roster.members, typeof(*member), link);
	if (member) {
		refcount_inc(&member->refs);
		list_move_tail(&member->link, &gang->roster.members);
	}
	raw_spin_unlock_irq(&gang->lock);
	return member;
}

bool mgang_member_release_all(struct mgang_gang *gang,
			      bool (*pick)(const struct mgang_member_record *, const void *),
			      const void *arg, bool force)
{
	struct mgang_member_record *member = mgang_registry_get(current);
	bool any = false, again;
	unsigned int left;

	/* The caller first, so that it does not do the rest in the background. */
	if (member) {
		if (member->gang == gang && (!pick || pick(member, arg)))
			any = mgang_member_release(member, force);
		mgang_member_put(member);
	}

	do {
		again = false;
		for (left = READ_ONCE(gang->roster.count); left; left--) {
			member = next_member(gang);
			if (!member)
				break;
			if (!pick || pick(member, arg))
				again |= mgang_member_release(member, force);
			mgang_member_put(member);
			cond_resched();
		}
		any |= again;
	} while (again);
	return any;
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
	raw_spin_lock_irq(&gang->lock);
	gang->roster.closing = true;
	raw_spin_unlock_irq(&gang->lock);

	/* The gang keeps its slots meanwhile, and with them its discipline. */
	mgang_member_release_all(gang, NULL, NULL, force);
	give_up_cpus(gang);
}

void mgang_member_trace_all(struct mgang_gang *gang)
{
	struct mgang_member_record *member;
	unsigned int left;

	for (left = READ_ONCE(gang->roster.count); left; left--) {
		member = next_member(gang);
		if (!member)
			break;
		trace_mgang_join(gang->id, member->thread.p->pid);
		mgang_member_put(member);
	}
}
