/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that differs between kernels. The oldest supported is 6.1. Where the version of a change
 * is not certain, Kbuild looks for it in the kernel's headers and defines MGANG_HAS_*.
 */
#ifndef MGANG_COMPAT_H
#define MGANG_COMPAT_H

#include <linux/device.h>
#include <linux/hrtimer.h>
#include <linux/mm.h>
#include <linux/sched.h>
#include <linux/version.h>

#define MGANG_SINCE(major, minor) (LINUX_VERSION_CODE >= KERNEL_VERSION(major, minor, 0))

#if !MGANG_SINCE(6, 1)
#error "mgang needs Linux 6.1 or later"
#endif

/* There every change of policy can wait for a cpuset's editor, who can wait for a member. */
#if defined(MGANG_HAS_CPUSET_RWSEM) && defined(CONFIG_CPUSETS)
#error "this kernel sleeps in sched_setscheduler(); mgang needs an updated 6.1, or 6.5 or later"
#endif

#if !defined(CONFIG_SMP) || !defined(CONFIG_TRACEPOINTS) || !defined(CONFIG_RT_MUTEXES)
#error "mgang needs CONFIG_SMP, CONFIG_TRACEPOINTS and CONFIG_RT_MUTEXES"
#endif

/* Timers that expire in the interrupt itself, on PREEMPT_RT too. */
#define MGANG_TIMER_MODE HRTIMER_MODE_ABS_PINNED_HARD

static inline void mgang_timer_setup(struct hrtimer *timer,
				     enum hrtimer_restart (*function)(struct hrtimer *))
{
#if MGANG_SINCE(6, 13)
	hrtimer_setup(timer, function, CLOCK_MONOTONIC, MGANG_TIMER_MODE);
#else
	hrtimer_init(timer, CLOCK_MONOTONIC, MGANG_TIMER_MODE);
	timer->function = function;
#endif
}

static inline void mgang_vma_read_only(struct vm_area_struct *vma)
{
#if MGANG_SINCE(6, 3)
	vm_flags_mod(vma, VM_DONTEXPAND, VM_MAYWRITE);
#else
	vma->vm_flags = (vma->vm_flags | VM_DONTEXPAND) & ~VM_MAYWRITE;
#endif
}

/* Since 6.12 a thread may stay on its run queue for a while after it sleeps. */
static inline bool mgang_thread_queued(const struct task_struct *p)
{
#if MGANG_SINCE(6, 12)
	return READ_ONCE(p->on_rq) && !p->se.sched_delayed;
#else
	return READ_ONCE(p->on_rq);
#endif
}

/*
 * Since 6.2 the mask that a thread last asked for is remembered, and cuts down
 * every mask that the kernel gives it. Only its pi_lock keeps that in place.
 */
#define MGANG_KEEPS_WISH MGANG_SINCE(6, 2)

static inline struct cpumask *mgang_thread_wish(struct task_struct *p)
{
	return MGANG_KEEPS_WISH ? READ_ONCE(p->user_cpus_ptr) : NULL;
}

/* Since 6.12 an ordinary thread may choose its time slice. 0 if it has not. */
static inline u64 mgang_thread_slice(const struct task_struct *p)
{
#if MGANG_SINCE(6, 12)
	return p->se.custom_slice ? p->se.slice : 0;
#else
	return 0;
#endif
}

/* Whether a device is kept online. The caller holds the device's lock. */
static inline bool mgang_offline_disabled(struct device *device)
{
#ifdef MGANG_HAS_OFFLINE_FLAG
	return dev_offline_disabled(device);
#else
	return device->offline_disabled;
#endif
}

static inline void mgang_set_offline_disabled(struct device *device, bool disabled)
{
#ifdef MGANG_HAS_OFFLINE_FLAG
	dev_assign_offline_disabled(device, disabled);
#else
	device->offline_disabled = disabled;
#endif
}

/* The type of the task_newtask tracepoint's second argument. */
#ifdef MGANG_HAS_WIDE_CLONE_FLAGS
#define MGANG_CLONE_FLAGS u64
#else
#define MGANG_CLONE_FLAGS unsigned long
#endif

#endif
