// SPDX-License-Identifier: GPL-2.0
#include <linux/gfp.h>
#include <linux/slab.h>

#include "gang/enforce.h"
#include "gang/gang.h"
#include "gang/seats.h"
#include "main.h"
#include "sched/dispatch.h"

static void settle(struct work_struct *work)
{
	struct mgang_gang *gang = container_of(work, typeof(*gang), settle);

	if (READ_ONCE(gang->closing))
		mgang_member_release_all(gang, NULL, NULL, false);
	else
		mgang_enforce_fresh(gang);
	mgang_gang_put(gang);
}

void mgang_gang_settle_later(struct mgang_gang *gang)
{
	mgang_gang_get(gang);
	if (!queue_work(mgang_wq, &gang->settle))
		mgang_gang_put(gang);
}

struct mgang_gang *mgang_gang_create(u64 id)
{
	struct mgang_gang *gang;

	gang = kzalloc(sizeof(*gang) + 3 * cpumask_size(), GFP_KERNEL_ACCOUNT);
	if (!gang)
		return NULL;

	gang->id = id;
	refcount_set(&gang->refs, 1);
	rt_mutex_init(&gang->mutex);
	raw_spin_lock_init(&gang->lock);
	gang->owned = to_cpumask(gang->masks);
	gang->target = (void *)gang->masks + cpumask_size();
	gang->opening = (void *)gang->masks + 2 * cpumask_size();
	gang->later_cpu = -1;
	gang->shared_cpu = -1;
	INIT_LIST_HEAD(&gang->members);
	INIT_LIST_HEAD(&gang->waiting);
	INIT_LIST_HEAD(&gang->fresh);
	INIT_WORK(&gang->settle, settle);
	return gang;
}

static void free_rcu(struct rcu_head *rcu)
{
	struct mgang_gang *gang = container_of(rcu, typeof(*gang), rcu);

	free_page((unsigned long)gang->page);
	kfree(gang->seats);
	kfree(gang);
}

void mgang_gang_free(struct mgang_gang *gang)
{
	call_rcu(&gang->rcu, free_rcu);
}

static u64 granted_until(const struct mgang_gang *gang, u64 now)
{
	/* Another CPU may have read the clock later and got the lock sooner. */
	u64 time = max(now, gang->width_since) - gang->width_since;

	return gang->counters.granted_ns + gang->width * time;
}

static void set_width(struct mgang_gang *gang, unsigned int width, u64 now)
{
	gang->counters.granted_ns = granted_until(gang, now);
	gang->width_since = max(now, gang->width_since);
	gang->width = width;
	WRITE_ONCE(gang->edges, gang->edges + 1);
	if (gang->page)
		WRITE_ONCE(gang->page->width, width);
}

/*
 * A thread that wakes unpromoted in its slot costs its task one more hand-over. So
 * being asleep is not enough to be left alone. The gang must have said for how long,
 * or else have slept for two periods and have edges fast enough that the overhead
 * of a period has room for another.
 */
static bool may_sleep_through(const struct mgang_gang *gang, u64 now, u64 horizon)
{
	u64 spare = gang->overhead - min(gang->overhead, gang->counters.max_late_ns);

	if (gang->quiet_until)
		return gang->quiet_until > horizon && !mgang_seats_awake(gang);
	return now > gang->awake_at + 2 * gang->period && spare &&
	       spare * gang->frames >= gang->overhead;
}

bool mgang_gang_grant(struct mgang_gang *gang, unsigned int cpu, bool whole, u64 now, u64 horizon,
		      bool *migrated)
{
	bool needed;

	raw_spin_lock(&gang->lock);
	__cpumask_set_cpu(cpu, gang->owned);
	set_width(gang, gang->width + 1, now);

	*migrated = !whole && gang->shared_cpu >= 0 && gang->shared_cpu != cpu;
	if (!whole)
		gang->shared_cpu = cpu;
	gang->counters.grants++;
	gang->counters.migrations += *migrated;

	if (READ_ONCE(gang->stirred) || mgang_seats_awake(gang)) {
		WRITE_ONCE(gang->stirred, false);
		gang->awake_at = now;
	}
	needed = gang->promoted || (gang->nr_members && !may_sleep_through(gang, now, horizon));
	raw_spin_unlock(&gang->lock);
	return needed;
}

bool mgang_gang_withdraw(struct mgang_gang *gang, unsigned int cpu, enum mgang_withdrawal reason,
			 u64 now)
{
	bool needed;

	raw_spin_lock(&gang->lock);
	__cpumask_clear_cpu(cpu, gang->owned);
	set_width(gang, gang->width - 1, now);
	gang->counters.preemptions += reason == MGANG_WITHDRAW_PREEMPT;
	needed = gang->promoted;
	raw_spin_unlock(&gang->lock);
	return needed;
}

void mgang_gang_count_lateness(struct mgang_gang *gang, u64 late, bool too_late)
{
	raw_spin_lock(&gang->lock);
	gang->counters.late_edges += too_late;
	gang->counters.max_late_ns = max(gang->counters.max_late_ns, late);
	raw_spin_unlock(&gang->lock);
}

void mgang_gang_count_theft(struct mgang_gang *gang, u64 time)
{
	raw_spin_lock(&gang->lock);
	gang->counters.stolen_ns += time;
	raw_spin_unlock(&gang->lock);
}

void mgang_gang_read_supply(struct mgang_gang *gang, u64 now, u64 *granted, u64 *stolen)
{
	raw_spin_lock(&gang->lock);
	*granted = granted_until(gang, now);
	*stolen = gang->counters.stolen_ns;
	raw_spin_unlock(&gang->lock);
}

void mgang_gang_read_status(struct mgang_gang *gang, struct mgang_task_status *status)
{
	raw_spin_lock_irq(&gang->lock);
	status->members = gang->nr_members;
	status->barred = gang->nr_barred;
	status->width = gang->width;
	status->counters = gang->counters;
	status->counters.granted_ns = granted_until(gang, ktime_get_ns());
	raw_spin_unlock_irq(&gang->lock);
}

void mgang_gang_forget_slots(struct mgang_gang *gang)
{
	raw_spin_lock_irq(&gang->lock);
	cpumask_clear(gang->opening);
	gang->later_cpu = -1;
	raw_spin_unlock_irq(&gang->lock);
}

void mgang_gang_note_slot(struct mgang_gang *gang, unsigned int cpu, bool opening)
{
	raw_spin_lock_irq(&gang->lock);
	if (opening)
		__cpumask_set_cpu(cpu, gang->opening);
	else
		gang->later_cpu = cpu;
	raw_spin_unlock_irq(&gang->lock);
}

void mgang_gang_set_terms(struct mgang_gang *gang, u64 period, u64 quantum, u64 overhead)
{
	raw_spin_lock_irq(&gang->lock);
	gang->period = period;
	gang->frames = div64_u64(period, quantum);
	gang->overhead = overhead;
	raw_spin_unlock_irq(&gang->lock);
}

void mgang_gang_expect(struct mgang_gang *gang, u64 quiet_until, bool resting)
{
	raw_spin_lock(&gang->lock);
	gang->quiet_until = quiet_until;
	WRITE_ONCE(gang->stirred, true);
	WRITE_ONCE(gang->resting, resting);
	raw_spin_unlock(&gang->lock);
}

/* Most tasks never map it, and a page would be most of a task's memory. */
struct page *mgang_gang_page(struct mgang_gang *gang)
{
	struct mgang_page *page = (void *)get_zeroed_page(GFP_KERNEL_ACCOUNT);

	if (!page)
		return NULL;

	raw_spin_lock_irq(&gang->lock);
	page->width = gang->width;
	if (!gang->page)
		swap(gang->page, page);
	raw_spin_unlock_irq(&gang->lock);

	free_page((unsigned long)page);
	return virt_to_page(gang->page);
}

void mgang_gang_close(struct mgang_gang *gang)
{
	unsigned int cpu;

	raw_spin_lock_irq(&gang->lock);
	WRITE_ONCE(gang->closed, true);
	for_each_cpu(cpu, gang->owned)
		mgang_dispatch_kick(cpu);
	raw_spin_unlock_irq(&gang->lock);
}
