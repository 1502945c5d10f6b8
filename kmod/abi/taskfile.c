// SPDX-License-Identifier: GPL-2.0
/* A task's descriptor. Whoever has it may do all that is here. */
#include <linux/anon_inodes.h>
#include <linux/module.h>
#include <linux/uaccess.h>

#include "abi/copy.h"
#include "abi/taskfile.h"
#include "base/compat.h"
#include "base/trace.h"
#include "domain/admit.h"
#include "domain/lifecycle.h"
#include "gang/join.h"
#include "gang/supply.h"
#include "task/task.h"

static void end(struct mgang_task *task)
{
	mgang_task_end(task, MGANG_END_CLOSED);
	mgang_domain_await_end();
}

static long ioctl_status(struct mgang_task *task, void __user *arg)
{
	struct mgang_task_status status;

	mgang_task_read_status(task, &status, true);
	return copy_to_user(arg, &status, sizeof(status)) ? -EFAULT : 0;
}

static long ioctl_member(struct mgang_task *task, bool join, void __user *arg)
{
	struct mgang_member who;

	if (copy_from_user(&who, arg, sizeof(who)))
		return -EFAULT;
	return join ? mgang_join(task->gang, &who) : mgang_leave(task->gang, &who);
}

static int change_terms(struct mgang_task *task, const struct mgang_change_terms *args,
			struct mgang_change_set *set)
{
	struct mgang_booking *booking;
	int err;

	if (args->width && args->width != task->width)
		booking = ERR_PTR(mgang_plan_refuse(&set->refusal, MGANG_REASON_WIDTH, 0));
	else
		booking = mgang_read_terms(task, &args->change.terms, args->deadline_ns,
					   &set->refusal);
	if (IS_ERR(booking)) {
		if (set->refusal.reason)
			set->refusal.task = 0;
		return PTR_ERR(booking);
	}

	set->bookings[0] = booking;
	err = mgang_admit_terms(set);
	if (err || set->dry_run)
		mgang_booking_free(booking);
	return err;
}

/* The argument of MGANG_IOC_CHANGE is the start of that of MGANG_IOC_CHANGE_TERMS. */
static long ioctl_change(struct mgang_task *task, void __user *arg, size_t size)
{
	struct mgang_booking *booking;
	struct mgang_change_set set = {
		.bookings = &booking,
		.nr_bookings = 1,
		.refusal.task = MGANG_NO_TASK,
	};
	struct mgang_change_terms args = {};
	int err;

	err = mgang_copy_in_out(&args, arg, size);
	if (err)
		return err;
	if (args.change.flags & ~MGANG_DRY_RUN || args.change.pad ||
	    memchr_inv(args.reserved, 0, sizeof(args.reserved)))
		return -EINVAL;
	set.dry_run = args.change.flags & MGANG_DRY_RUN;

	err = change_terms(task, &args, &set);
	if (set.refusal.reason && !set.dry_run)
		trace_mgang_refuse(task->name, &set.refusal);

	args.change.start_ns = set.start;
	args.change.refusal = set.refusal;
	return copy_to_user(arg, &args.change, sizeof(args.change)) ? -EFAULT : err;
}

static long ioctl_instant(struct mgang_task *task, bool start, void __user *arg)
{
	struct mgang_instant instant;
	int err;

	err = mgang_copy_in_out(&instant, arg, sizeof(instant));
	if (err)
		return err;
	if (instant.flags & ~(start ? MGANG_START_ALIGNED : 0) || instant.pad)
		return -EINVAL;

	err = start ? mgang_jobs_start(&task->jobs, &instant.time_ns, instant.flags) :
		      mgang_jobs_release(&task->jobs, &instant.time_ns);
	if (!err && copy_to_user(arg, &instant, sizeof(instant)))
		err = -EFAULT;
	return err;
}

static long ioctl_job(struct mgang_task *task, bool wait, void __user *arg)
{
	struct mgang_job job;
	int err;

	err = mgang_copy_in_out(&job, arg, sizeof(job));
	if (err)
		return err;
	if (job.flags & ~(wait ? MGANG_JOB_NONBLOCK : 0) || job.pad)
		return -EINVAL;

	err = wait ? mgang_jobs_wait(&task->jobs, &job) : mgang_jobs_done(&task->jobs, &job);
	if (!err && copy_to_user(arg, &job, sizeof(job)))
		err = -EFAULT;
	return err;
}

static long task_ioctl(struct file *file, unsigned int cmd, unsigned long value)
{
	struct mgang_task *task = file->private_data;
	void __user *arg = (void __user *)value;
	bool ended = READ_ONCE(task->end);

	switch (cmd) {
	case MGANG_IOC_STATUS:
		return ioctl_status(task, arg);
	case MGANG_IOC_END:
		end(task);
		return 0;
	case MGANG_IOC_JOIN:
	case MGANG_IOC_LEAVE:
		return ended ? -ESHUTDOWN : ioctl_member(task, cmd == MGANG_IOC_JOIN, arg);
	case MGANG_IOC_CHANGE:
	case MGANG_IOC_CHANGE_TERMS:
		return ended ? -ESHUTDOWN : ioctl_change(task, arg, _IOC_SIZE(cmd));
	case MGANG_IOC_START:
	case MGANG_IOC_JOB_RELEASE:
		return ioctl_instant(task, cmd == MGANG_IOC_START, arg);
	case MGANG_IOC_JOB_WAIT:
	case MGANG_IOC_JOB_DONE:
		return ioctl_job(task, cmd == MGANG_IOC_JOB_WAIT, arg);
	default:
		return -ENOTTY;
	}
}

static __poll_t task_poll(struct file *file, poll_table *wait)
{
	struct mgang_task *task = file->private_data;

	poll_wait(file, &task->jobs.pollers, wait);
	return mgang_jobs_poll(&task->jobs);
}

static int task_mmap(struct file *file, struct vm_area_struct *vma)
{
	struct mgang_task *task = file->private_data;
	struct page *page;

	if (vma->vm_pgoff || vma_pages(vma) != 1 || !(vma->vm_flags & VM_MAYSHARE))
		return -EINVAL;
	if (vma->vm_flags & VM_WRITE)
		return -EACCES;

	page = mgang_gang_page(task->gang);
	if (!page)
		return -ENOMEM;
	mgang_vma_read_only(vma);
	return vm_insert_page(vma, vma->vm_start, page);
}

static int task_release(struct inode *inode, struct file *file)
{
	end(file->private_data);
	mgang_task_put(file->private_data);
	return 0;
}

static const struct file_operations task_fops = {
	.owner = THIS_MODULE,
	.unlocked_ioctl = task_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.poll = task_poll,
	.mmap = task_mmap,
	.release = task_release,
};

struct file *mgang_task_file(struct mgang_task *task)
{
	struct file *file;

	file = anon_inode_getfile("[mgang-task]", &task_fops, task, O_RDWR);
	if (!IS_ERR(file))
		kref_get(&task->kref);
	return file;
}
