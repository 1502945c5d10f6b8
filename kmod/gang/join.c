// SPDX-License-Identifier: GPL-2.0
/* MGANG_IOC_JOIN and MGANG_IOC_LEAVE: who may move which threads. */
#include <linux/capability.h>
#include <linux/delay.h>
#include <linux/pid.h>
#include <linux/sched/signal.h>
#include <linux/sched/task.h>

#include "gang/join.h"
#include "gang/member.h"
#include "gang/registry.h"

#define BATCH 32

static struct task_struct *get_target(const struct mgang_member *who)
{
	struct task_struct *p;

	if (who->flags & ~MGANG_MEMBER_PROCESS || who->tid < 0)
		return ERR_PTR(-EINVAL);

	rcu_read_lock();
	p = who->tid ? get_pid_task(find_vpid(who->tid), PIDTYPE_PID) : get_task_struct(current);
	rcu_read_unlock();
	if (!p)
		return ERR_PTR(-ESRCH);

	if (!same_thread_group(p, current) && !capable(CAP_SYS_NICE)) {
		put_task_struct(p);
		return ERR_PTR(-EPERM);
	}
	return p;
}

/* Returns 0 once the thread has no record, -EEXIST if it is ours, or -EBUSY. */
static int make_way(struct mgang_gang *gang, struct task_struct *p)
{
	struct mgang_member_record *member;
	int err = 0;

	while (!err && (member = mgang_registry_get(p))) {
		/* Pairs with the release in mgang_member_release(). */
		switch (smp_load_acquire(&member->state)) {
		case MGANG_MEMBER_ACTIVE:
			if (member->gang == gang)
				err = -EEXIST;
			else if (!READ_ONCE(member->gang->roster.closing))
				err = -EBUSY;
			else
				mgang_member_release(member, false);
			break;
		case MGANG_MEMBER_LEAVING:
			/* What it has now is not its own, and must not be saved. */
			if (fatal_signal_pending(current))
				err = -EINTR;
			usleep_range(100, 200);
			break;
		default:
			mgang_registry_remove(member);
		}
		mgang_member_put(member);
	}
	return err;
}

static int join_thread(struct mgang_gang *gang, struct task_struct *p, unsigned int call)
{
	struct mgang_member_record *member;
	int err;

	do {
		err = make_way(gang, p);
		if (err)
			return err == -EEXIST ? 0 : err;
		if (p->flags & PF_EXITING)
			return -ESRCH;

		member = mgang_registry_alloc(GFP_KERNEL_ACCOUNT);
		if (!member)
			return -ENOMEM;
		mgang_thread_save(&member->thread, p);
		member->call = call;
		refcount_inc(&member->refs);

		if (p->flags & PF_KTHREAD || member->thread.own_policy == SCHED_DEADLINE)
			err = -EINVAL;
		else
			err = mgang_member_add(gang, member, false);
		if (err)
			mgang_registry_free(member);
	} while (err == -EEXIST);
	if (err)
		return err;

	/* Its last switch may have come before the probes could find it. */
	if (READ_ONCE(p->flags) & PF_EXITING) {
		mgang_member_release(member, false);
		err = -ESRCH;
	}
	mgang_member_put(member);
	return err;
}

static bool is_member(struct mgang_gang *gang, const struct task_struct *p)
{
	struct mgang_member_record *member = mgang_registry_find(p);

	return member && member->gang == gang && READ_ONCE(member->state) == MGANG_MEMBER_ACTIVE;
}

/* Threads of @process that have yet to join, the caller aside. */
static unsigned int get_outsiders(struct mgang_gang *gang, struct task_struct *process,
				  struct task_struct **threads)
{
	unsigned int count = 0;
	struct task_struct *p;

	rcu_read_lock();
	for_each_thread(process, p) {
		if (p == current || p->flags & PF_EXITING || is_member(gang, p))
			continue;
		threads[count++] = get_task_struct(p);
		if (count == BATCH)
			break;
	}
	rcu_read_unlock();
	return count;
}

static bool came_with_call(const struct mgang_member_record *member, const void *call)
{
	return member->call == *(const unsigned int *)call;
}

static int join_process(struct mgang_gang *gang, struct task_struct *process, unsigned int call)
{
	struct task_struct *threads[BATCH];
	unsigned int count, i;
	int err = 0;

	do {
		count = get_outsiders(gang, process, threads);
		for (i = 0; i < count; i++) {
			if (!err)
				err = join_thread(gang, threads[i], call);
			if (err == -ESRCH)
				err = 0;
			put_task_struct(threads[i]);
		}
		if (!err && fatal_signal_pending(current))
			err = -EINTR;
		cond_resched();
	} while (count && !err);

	/* The caller last, so that it does not do the rest in the background. */
	if (!err && same_thread_group(process, current))
		err = join_thread(gang, current, call);
	if (err)
		mgang_member_release_all(gang, came_with_call, &call, false);
	return err;
}

int mgang_join(struct mgang_gang *gang, const struct mgang_member *who)
{
	static atomic_t calls;
	struct task_struct *p = get_target(who);
	unsigned int call = atomic_inc_return(&calls);
	int err;

	if (IS_ERR(p))
		return PTR_ERR(p);

	err = mgang_registry_refill(GFP_KERNEL, UINT_MAX);
	if (err)
		goto out;
	if (!(who->flags & MGANG_MEMBER_PROCESS))
		err = join_thread(gang, p, call);
	else if (p->flags & PF_EXITING && get_nr_threads(p) <= 1)
		err = -ESRCH;
	else
		err = join_process(gang, p, call);

	mgang_gang_settle_later(gang);
	flush_work(&gang->roster.settle);
out:
	put_task_struct(p);
	return err;
}

static bool is_thread(const struct mgang_member_record *member, const void *p)
{
	return member->thread.p == p;
}

static bool is_of_process(const struct mgang_member_record *member, const void *p)
{
	return member->thread.p->signal == ((const struct task_struct *)p)->signal;
}

int mgang_leave(struct mgang_gang *gang, const struct mgang_member *who)
{
	struct task_struct *p = get_target(who);
	bool process = who->flags & MGANG_MEMBER_PROCESS, any;

	if (IS_ERR(p))
		return PTR_ERR(p);
	any = mgang_member_release_all(gang, process ? is_of_process : is_thread, p, false);
	put_task_struct(p);
	return any ? 0 : -ESRCH;
}
