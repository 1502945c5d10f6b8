// SPDX-License-Identifier: GPL-2.0
#include "abi/copy.h"

struct mgang_booking *mgang_read_terms(struct mgang_task *task, const struct mgang_terms *terms,
				       u64 deadline, struct mgang_refusal *why)
{
	struct mgang_booking *booking;
	int err = -EFAULT;

	if (terms->nr_speedups > MGANG_MAX_SPEEDUPS)
		return ERR_PTR(mgang_plan_refuse(why, MGANG_REASON_CURVE_LENGTH, 0));
	booking = mgang_booking_create(task, terms);
	if (!booking)
		return ERR_PTR(-ENOMEM);
	booking->plan.deadline = deadline;

	if (!terms->nr_speedups ||
	    !copy_from_user(booking->speedup, u64_to_user_ptr(terms->speedup),
			    terms->nr_speedups * sizeof(u32)))
		err = mgang_plan_check_task(&booking->plan, why);
	if (err) {
		mgang_booking_free(booking);
		return ERR_PTR(err);
	}
	return booking;
}
