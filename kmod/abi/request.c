// SPDX-License-Identifier: GPL-2.0
/* MGANG_IOC_ADMIT, as far as user memory goes. */
#include <linux/ctype.h>
#include <linux/file.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "abi/copy.h"
#include "abi/request.h"
#include "abi/taskfile.h"
#include "base/trace.h"
#include "domain/admit.h"
#include "domain/lifecycle.h"
#include "gang/gang.h"

#define DOMAIN_FIELDS                                                                            \
	(MGANG_DOMAIN_CPUS | MGANG_DOMAIN_POLICY | MGANG_DOMAIN_QUANTUM | MGANG_DOMAIN_RESERVE | \
	 MGANG_DOMAIN_OVERHEAD)
#define ADMIT_FLAGS (MGANG_DRY_RUN | MGANG_CLOSED_SET)
#define TASK_FLAGS (MGANG_TASK_CATCH_UP | MGANG_TASK_HELD)

/* The size of struct mgang_task_params in the first release. */
#define TASK_PARAMS_SIZE_1 128

/* One task of an admission. Its descriptor is installed when nothing can fail. */
struct applicant {
	struct mgang_task *task;
	struct file *file;
	int fd;
};

struct admission {
	struct mgang_admit args;
	struct mgang_change_set set;
	struct applicant *applicants;
	u32 *cpus;
};

static bool is_zero(const void *bytes, size_t size)
{
	return !memchr_inv(bytes, 0, size);
}

static bool is_good_name(const char *name)
{
	size_t length = strnlen(name, MGANG_NAME_SIZE), i;

	for (i = 0; i < length; i++)
		if (isascii(name[i]) && iscntrl(name[i]))
			return false;
	return length && length < MGANG_NAME_SIZE;
}

static struct mgang_task_params __user *user_task(const struct mgang_admit *args, u32 index)
{
	return u64_to_user_ptr(args->tasks) + (size_t)index * args->task_size;
}

static int read_task(struct admission *admission, u32 index)
{
	struct mgang_refusal *why = &admission->set.refusal;
	struct mgang_task_params params;
	struct mgang_booking *booking;
	struct mgang_task *task;
	int err;

	err = copy_struct_from_user(&params, sizeof(params), user_task(&admission->args, index),
				    admission->args.task_size);
	if (err)
		return err;
	if (params.jobs > MGANG_JOBS_SPORADIC || params.flags & ~TASK_FLAGS)
		return -EINVAL;
	if (!is_good_name(params.name))
		return mgang_plan_refuse(why, MGANG_REASON_NAME, 0);

	task = mgang_task_create(&params, mgang_domain_tidy_later);
	if (!task)
		return -ENOMEM;
	admission->applicants[index].task = task;

	booking = mgang_read_terms(task, &params.terms, params.deadline_ns, why);
	if (IS_ERR(booking))
		return PTR_ERR(booking);
	admission->set.bookings[admission->set.nr_bookings++] = booking;
	return 0;
}

static int read_cpus(struct admission *admission)
{
	const struct mgang_domain_params *params = &admission->args.domain;
	struct mgang_refusal *why = &admission->set.refusal;
	u32 *cpus, i;

	if (!(params->given & MGANG_DOMAIN_CPUS))
		return 0;
	if (!params->nr_cpus || params->nr_cpus > MGANG_MAX_CPUS)
		return mgang_plan_refuse(why, MGANG_REASON_CPUS, 0);

	cpus = memdup_user(u64_to_user_ptr(params->cpus), params->nr_cpus * sizeof(*cpus));
	if (IS_ERR(cpus))
		return PTR_ERR(cpus);
	admission->cpus = cpus;

	for (i = 1; i < params->nr_cpus; i++)
		if (cpus[i] <= cpus[i - 1])
			return mgang_plan_refuse(why, MGANG_REASON_CPUS, 0);
	return 0;
}

static int read_admission(struct admission *admission)
{
	const struct mgang_admit *args = &admission->args;
	const struct mgang_domain_params *domain = &args->domain;
	struct mgang_change_set *set = &admission->set;
	int err;
	u32 i;

	BUILD_BUG_ON(sizeof(struct mgang_task_params) < TASK_PARAMS_SIZE_1);
	if (args->flags & ~ADMIT_FLAGS || !args->nr_tasks || args->pad ||
	    args->task_size < TASK_PARAMS_SIZE_1 || args->task_size > MGANG_MAX_ITEM_SIZE ||
	    domain->given & ~DOMAIN_FIELDS || domain->match & ~domain->given ||
	    !is_zero(domain->reserved, sizeof(domain->reserved)) ||
	    !is_zero(args->reserved, sizeof(args->reserved)))
		return -EINVAL;
	if (args->nr_tasks > MGANG_MAX_TASKS)
		return mgang_plan_refuse(&set->refusal, MGANG_REASON_TOO_MANY, 0);
	err = read_cpus(admission);
	if (err)
		return err;

	set->dry_run = args->flags & MGANG_DRY_RUN;
	set->closed = args->flags & MGANG_CLOSED_SET;
	set->bookings = kvcalloc(args->nr_tasks, sizeof(*set->bookings), GFP_KERNEL);
	admission->applicants =
		kvcalloc(args->nr_tasks, sizeof(*admission->applicants), GFP_KERNEL);
	if (!set->bookings || !admission->applicants)
		return -ENOMEM;

	for (i = 0; i < args->nr_tasks; i++) {
		err = read_task(admission, i);
		if (err) {
			set->refusal.task = i;
			return err;
		}
		cond_resched();
	}
	return 0;
}

static int open_task(struct applicant *applicant)
{
	struct file *file;

	applicant->fd = get_unused_fd_flags(O_CLOEXEC);
	if (applicant->fd < 0)
		return applicant->fd;
	file = mgang_task_file(applicant->task);
	if (IS_ERR(file)) {
		put_unused_fd(applicant->fd);
		return PTR_ERR(file);
	}
	applicant->file = file;
	return 0;
}

/* Tells each task its id and descriptor if it is @admitted, or else 0 and -1. */
static int write_tasks(const struct admission *admission, bool admitted)
{
	u32 i;

	for (i = 0; i < admission->args.nr_tasks; i++) {
		const struct applicant *applicant = &admission->applicants[i];
		struct mgang_task_params __user *params = user_task(&admission->args, i);
		u64 id = admitted ? applicant->task->gang->id : 0;

		if (copy_to_user(&params->id, &id, sizeof(id)) ||
		    put_user(admitted ? applicant->fd : -1, &params->fd))
			return -EFAULT;
	}
	return 0;
}

static int admit(struct admission *admission)
{
	struct mgang_change_set *set = &admission->set;
	int err = write_tasks(admission, false);
	u32 i;

	for (i = 0; i < set->nr_bookings && !set->dry_run && !err; i++)
		err = open_task(&admission->applicants[i]);
	if (!err)
		err = mgang_admit_tasks(&admission->args.domain, admission->cpus, set);
	if (err || set->dry_run)
		return err;

	/* The bookings are the domain's now. */
	set->nr_bookings = 0;
	return write_tasks(admission, true);
}

static void trace_refusal(const struct admission *admission)
{
	const struct mgang_refusal *why = &admission->set.refusal;
	const struct mgang_task *task = NULL;

	if (!why->reason || admission->args.flags & MGANG_DRY_RUN)
		return;
	if (admission->applicants)
		task = admission->applicants[why->task == MGANG_NO_TASK ? 0 : why->task].task;
	trace_mgang_refuse(task ? task->name : "", why);
}

static void conclude(struct admission *admission, bool admitted)
{
	u32 i;

	for (i = 0; i < admission->set.nr_bookings; i++)
		mgang_booking_free(admission->set.bookings[i]);

	for (i = 0; admission->applicants && i < admission->args.nr_tasks; i++) {
		struct applicant *applicant = &admission->applicants[i];

		if (applicant->file && admitted) {
			mgang_jobs_thaw(&applicant->task->jobs);
			fd_install(applicant->fd, applicant->file);
		} else if (applicant->file) {
			put_unused_fd(applicant->fd);
			fput(applicant->file);
		}
		if (applicant->task)
			mgang_task_put(applicant->task);
	}
	kvfree(admission->applicants);
	kvfree(admission->set.bookings);
	kfree(admission->cpus);
}

long mgang_ioctl_admit(void __user *arg)
{
	struct admission admission = { .set.refusal.task = MGANG_NO_TASK };
	int err;

	err = mgang_copy_in_out(&admission.args, arg, sizeof(admission.args));
	if (err)
		return err;
	err = read_admission(&admission);
	if (!err)
		err = admit(&admission);
	trace_refusal(&admission);

	admission.args.start_ns = admission.set.start;
	admission.args.refusal = admission.set.refusal;
	if (copy_to_user(arg, &admission.args, sizeof(admission.args)))
		err = -EFAULT;
	conclude(&admission, !err);
	return err;
}
