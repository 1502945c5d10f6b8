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

static int pause_briefly(void)
{
	usleep_range(100, 200);
	return fatal_signal_pending(current) ? -EINTR : 0;
}

/* Returns 0 once the thread has no record, -EEXIST if it is ours, or -EBUSY. */
static int wait_until_free(struct mgang_gang *gang, struct task_struct *p)
{
	struct mgang_member_record *member;
	int err = 0;

	/* It can be found before the fork probe has seen to what it has copied. */
	while (!err && READ_ONCE(p->__state) == TASK_NEW)
		err = pause_briefly();
	/* Pairs with the lock under which wake_up_new_task() sets the state, after the probe. */
	smp_rmb();

	while (!err && (member = mgang_registry_get(p))) {
		/* Pairs with the release in mark_gone(). */
		switch (smp_load_acquire(&member->state)) {
		case MGANG_MEMBER_ACTIVE:
			if (member->gang == gang)
				err = -EEXIST;
			else if (!READ_ONCE(member->gang->roster.closing))
				err = -EBUSY;
			else
				mgang_member_release(member);
			break;
		case MGANG_MEMBER_IN_TRANSIT:
			err = pause_briefly();
			break;
		case MGANG_MEMBER_GONE:
			mgang_registry_remove(member);
		}
		mgang_member_put(member);
	}
	return err;
}

static int join_thread(struct mgang_gang *gang, struct task_struct *p, unsigned int call)
{
	int err;

	if (p->flags & PF_KTHREAD)
		return -EINVAL;
	do {
		err = wait_until_free(gang, p);
		if (err)
			return err == -EEXIST ? 0 : err;
		err = p->flags & PF_EXITING ? -ESRCH : mgang_member_add(gang, p, call);
	} while (err == -EEXIST);
	return err;
}

static bool is_member(struct mgang_gang *gang, const struct task_struct *p)
{
	struct mgang_member_record *member = mgang_registry_find(p);

	return member && member->gang == gang && mgang_member_is_active(member);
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
		mgang_member_release_all(gang, came_with_call, &call);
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
	any = mgang_member_release_all(gang, process ? is_of_process : is_thread, p);
	put_task_struct(p);
	return any ? 0 : -ESRCH;
}
