// SPDX-License-Identifier: GPL-2.0
#include "base/module.h"
#include "gang/registry.h"
#include "gang/seats.h"
#include "gang/supply.h"
#include "sched/dispatcher.h"
#include "sched/theft.h"

void mgang_theft_book(struct mgang_theft *theft, u64 now)
{
	u64 time, allowed;

	if (!theft->since || now <= theft->since)
		return;

	time = now - theft->since;
	allowed = min(time, theft->allowance);
	theft->since = now;
	theft->allowance -= allowed;
	if (time > allowed) {
		theft->total += time - allowed;
		mgang_gang_count_theft(theft->victim, time - allowed);
	}
}

void mgang_theft_new_slot(struct mgang_theft *theft, struct mgang_gang *gang, u64 planned)
{
	mgang_theft_stop(theft, planned);
	theft->victim = gang;
	if (gang) {
		theft->allowance = gang->terms.overhead;
		theft->since = planned;
	}
}

static bool serves(const struct mgang_gang *gang, const struct task_struct *p)
{
	struct mgang_member_record *member = mgang_registry_find(p);

	return member && member->gang == gang && mgang_member_is_active(member);
}

/*
 * A peer is most often the holder of a lock, with the priority that it has inherited from
 * the last owner. The dispatcher can put the members before that one. If it has just done
 * so in vain, as when their group is throttled, to ask again would keep it busy for ever.
 */
static void ask_to_overtake(struct mgang_dispatcher *d, const struct task_struct *prev)
{
	if (prev == __this_cpu_read(mgang_dispatcher_threads) &&
	    d->handover.occasion == MGANG_OVERTAKE)
		return;
	if (mgang_seats_starving(d->owner, prev, d->status.cpu))
		mgang_doorbell_ring(d->status.cpu, MGANG_REQUEST_CHORE);
}

/*
 * Time is taken from the owner when a member wants to run and another thread has
 * the CPU: one that outranks it, or a lesser one that throttling has let in.
 */
void mgang_theft_switched(struct task_struct *prev, struct task_struct *next)
{
	struct mgang_dispatcher *d = this_cpu_ptr(&mgang_dispatchers);
	int member_prio = MAX_RT_PRIO - 1 - mgang_priority;
	bool outranks = next->prio <= member_prio, robbed;

	if (!READ_ONCE(d->owner) || READ_ONCE(d->bell->busy))
		return;
	if (!d->intruder && !d->theft.since &&
	    (outranks ? serves(d->owner, next) : prev->prio > member_prio))
		return;

	raw_spin_lock(&d->lock);
	if (d->owner && !d->bell->busy) {
		bool foreign = next != __this_cpu_read(mgang_dispatcher_threads) &&
			       !serves(d->owner, next);

		robbed = foreign &&
			 mgang_seats_starving(d->owner, prev, outranks ? -1 : d->status.cpu);
		d->intruder = robbed || (foreign && outranks);
		d->peer = next->prio == member_prio;
		if (robbed && d->peer)
			ask_to_overtake(d, prev);
		if (robbed)
			mgang_theft_start(&d->theft, ktime_get_ns());
		else if (d->theft.since)
			mgang_theft_stop(&d->theft, ktime_get_ns());
	}
	raw_spin_unlock(&d->lock);
}

void mgang_theft_woke(struct mgang_gang *gang, unsigned int cpu)
{
	struct mgang_dispatcher *d = per_cpu_ptr(&mgang_dispatchers, cpu);

	if (!READ_ONCE(d->intruder))
		return;
	raw_spin_lock(&d->lock);
	if (d->intruder && d->theft.victim == gang) {
		mgang_theft_start(&d->theft, ktime_get_ns());
		if (d->peer)
			mgang_doorbell_ring(cpu, MGANG_REQUEST_CHORE);
	}
	raw_spin_unlock(&d->lock);
}
