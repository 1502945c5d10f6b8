// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>

#include "gang/idle.h"
#include "gang/supply.h"

static u64 granted_until(const struct mgang_gang *gang, u64 now)
{
	/* Another CPU may have read the clock later and got the lock sooner. */
	u64 time = max(now, gang->supply.since) - gang->supply.since;

	return gang->supply.counters.granted_ns + gang->supply.width * time;
}

static void set_width(struct mgang_gang *gang, unsigned int width, u64 now)
{
	gang->supply.counters.granted_ns = granted_until(gang, now);
	gang->supply.since = max(now, gang->supply.since);
	WRITE_ONCE(gang->supply.width, width);
	WRITE_ONCE(gang->supply.edges, gang->supply.edges + 1);
	if (gang->supply.page)
		WRITE_ONCE(gang->supply.page->width, width);
}

bool mgang_gang_grant(struct mgang_gang *gang, unsigned int cpu, bool whole, u64 now, u64 horizon,
		      bool *migrated)
{
	bool needed;

	raw_spin_lock(&gang->lock);
	__cpumask_set_cpu(cpu, gang->supply.owned);
	set_width(gang, gang->supply.width + 1, now);

	*migrated = !whole && gang->supply.shared_cpu >= 0 && gang->supply.shared_cpu != cpu;
	if (!whole)
		gang->supply.shared_cpu = cpu;
	gang->supply.counters.grants++;
	gang->supply.counters.migrations += *migrated;

	mgang_idle_note_grant(gang, now);
	needed = gang->enforcer.promoted ||
		 (gang->roster.count && !mgang_idle_may_sleep_through(gang, now, horizon));
	raw_spin_unlock(&gang->lock);
	return needed;
}

bool mgang_gang_withdraw(struct mgang_gang *gang, unsigned int cpu, enum mgang_withdrawal reason,
			 u64 now)
{
	bool needed;

	raw_spin_lock(&gang->lock);
	__cpumask_clear_cpu(cpu, gang->supply.owned);
	set_width(gang, gang->supply.width - 1, now);
	gang->supply.counters.preemptions += reason == MGANG_WITHDRAW_PREEMPT;
	needed = gang->enforcer.promoted;
	raw_spin_unlock(&gang->lock);
	return needed;
}

void mgang_gang_count_lateness(struct mgang_gang *gang, u64 late, bool too_late)
{
	/* The worst only grows, so nearly every edge can do without the lock. */
	if (!too_late && late <= READ_ONCE(gang->supply.counters.max_late_ns))
		return;
	raw_spin_lock(&gang->lock);
	gang->supply.counters.late_edges += too_late;
	WRITE_ONCE(gang->supply.counters.max_late_ns, max(gang->supply.counters.max_late_ns, late));
	raw_spin_unlock(&gang->lock);
}

void mgang_gang_count_theft(struct mgang_gang *gang, u64 time)
{
	raw_spin_lock(&gang->lock);
	gang->supply.counters.stolen_ns += time;
	raw_spin_unlock(&gang->lock);
}

void mgang_gang_read_supply(struct mgang_gang *gang, u64 now, u64 *granted, u64 *stolen)
{
	raw_spin_lock(&gang->lock);
	*granted = granted_until(gang, now);
	*stolen = gang->supply.counters.stolen_ns;
	raw_spin_unlock(&gang->lock);
}

void mgang_gang_read_status(struct mgang_gang *gang, struct mgang_task_status *status)
{
	raw_spin_lock_irq(&gang->lock);
	status->members = gang->roster.count;
	status->barred = gang->seats.nr_barred;
	status->bars = gang->seats.bars;
	status->width = gang->supply.width;
	status->counters = gang->supply.counters;
	status->counters.trespasses = gang->enforcer.trespasses;
	status->counters.granted_ns = granted_until(gang, ktime_get_ns());
	raw_spin_unlock_irq(&gang->lock);
}

/* Most tasks never map it, and a page would be most of a task's memory. */
struct page *mgang_gang_page(struct mgang_gang *gang)
{
	struct mgang_page *page = (void *)get_zeroed_page(GFP_KERNEL_ACCOUNT);

	if (!page)
		return NULL;

	raw_spin_lock_irq(&gang->lock);
	page->width = gang->supply.width;
	if (!gang->supply.page)
		swap(gang->supply.page, page);
	raw_spin_unlock_irq(&gang->lock);

	free_page((unsigned long)page);
	return virt_to_page(gang->supply.page);
}
