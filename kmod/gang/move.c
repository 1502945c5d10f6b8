// SPDX-License-Identifier: GPL-2.0
/*
 * set_cpus_allowed_ptr() sleeps until the thread has left a CPU that the new mask
 * lacks. A thread that has disabled migration cannot, and on PREEMPT_RT it does so
 * under every spinlock, for as long as it takes to unmap or copy megabytes. Looking
 * first does not help, since a thread that runs can begin such a section at any time.
 *
 * The sleep has no timeout, but it ends when somebody else gives the thread a mask
 * with the CPU that it is on. So a dispatcher that sleeps here sets off a timer, and
 * the timer wakes that somebody: the CPU's breaker. The two threads have one CPU and
 * one priority, so neither runs while the other does. A move that does not sleep, as
 * nearly none does, pays nothing for this.
 */
#include <linux/percpu.h>
#include <linux/sched/task.h>
#include <linux/smpboot.h>

#include "base/compat.h"
#include "base/module.h"
#include "gang/move.h"

/**
 * struct move - the one that a CPU's dispatcher is making
 * @p: the thread that it moves
 * @patience: how long it may sleep
 * @timer: runs from its first sleep on
 * @moving: there is one
 * @timed: @timer was started
 * @overdue: the breaker has work
 * @broken: the breaker has changed the mask
 * @others: all CPUs but this one
 */
struct move {
	struct task_struct *p;
	u64 patience;
	struct hrtimer timer;
	bool moving;
	bool timed;
	bool overdue;
	bool broken;
	struct cpumask others;
};

static DEFINE_PER_CPU(struct move, moves);
static DEFINE_PER_CPU(struct task_struct *, breakers);

int mgang_move(struct task_struct *p, const struct cpumask *mask, u64 patience)
{
	struct move *move = this_cpu_ptr(&moves);
	int err;

	move->p = p;
	move->patience = patience;
	WRITE_ONCE(move->moving, true);
	err = set_cpus_allowed_ptr(p, mask);
	WRITE_ONCE(move->moving, false);
	if (likely(!move->timed))
		return err;

	hrtimer_cancel(&move->timer);
	if (move->broken)
		err = -ETIMEDOUT;
	move->timed = false;
	move->overdue = false;
	move->broken = false;
	return err;
}

void mgang_move_note_sleep(void)
{
	struct move *move = this_cpu_ptr(&moves);

	if (!READ_ONCE(move->moving) || move->timed)
		return;
	move->timed = true;
	hrtimer_start(&move->timer, ktime_get_ns() + move->patience, MGANG_TIMER_MODE);
}

static enum hrtimer_restart on_timer(struct hrtimer *timer)
{
	struct move *move = container_of(timer, struct move, timer);

	WRITE_ONCE(move->overdue, true);
	wake_up_process(__this_cpu_read(breakers));
	/* With time for the breaker's own work, or a slow CPU would do nothing else. */
	hrtimer_forward_now(timer, 4 * move->patience);
	return HRTIMER_RESTART;
}

static int breaker_should_run(unsigned int cpu)
{
	return READ_ONCE(per_cpu(moves, cpu).overdue);
}

/*
 * Neither mask can make us sleep in turn. The first holds whatever CPU the thread is
 * on. But if its stopper has yet to run, that does not end the dispatcher's sleep, and
 * the same mask again would do nothing. The second lacks only this CPU, where the
 * thread is not, and where it cannot begin a section while we run.
 */
static void break_off(unsigned int cpu)
{
	struct move *move = per_cpu_ptr(&moves, cpu);
	const struct cpumask *mask = cpu_possible_mask;
	struct task_struct *p = move->p;

	WRITE_ONCE(move->overdue, false);
	if (!READ_ONCE(move->moving) || !READ_ONCE(p->migration_disabled))
		return;
	/* It has arrived, and the dispatcher is about to run. */
	if (!move->broken && cpumask_test_cpu(task_cpu(p), &p->cpus_mask))
		return;

	if (cpumask_equal(&p->cpus_mask, mask) && task_cpu(p) != cpu)
		mask = &move->others;
	move->broken = true;
	get_task_struct(p);
	set_cpus_allowed_ptr(p, mask);
	put_task_struct(p);
}

static void breaker_create(unsigned int cpu)
{
	struct move *move = per_cpu_ptr(&moves, cpu);

	mgang_timer_setup(&move->timer, on_timer);
	cpumask_andnot(&move->others, cpu_possible_mask, cpumask_of(cpu));
	mgang_raise_kthread(per_cpu(breakers, cpu));
}

static struct smp_hotplug_thread hotplug_thread = {
	.store = &breakers,
	.create = breaker_create,
	.thread_should_run = breaker_should_run,
	.thread_fn = break_off,
	.thread_comm = "mgang_break/%u",
};

int mgang_move_init(void)
{
	return smpboot_register_percpu_thread(&hotplug_thread);
}

void mgang_move_exit(void)
{
	smpboot_unregister_percpu_thread(&hotplug_thread);
}
