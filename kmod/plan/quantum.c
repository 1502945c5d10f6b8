// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The choice of a quantum, and the reserve that goes with it. */
#include "quantum.h"
#include "frame.h"
#include "policy.h"
#include "size.h"
#include "tape.h"

#define DEFAULT_RESERVE_PPM 70000
/* What RT throttling and the fair server keep for Linux by default. */
#define LINUX_SHARE_PPM 50000

/* Candidates are whole fractions of this many deadlines, the shortest ones. */
#define MAX_DEADLINES 4
#define MAX_FRACTIONS 24

/* CPUs booked: @whole + @part / @of. */
struct booking {
	__u64 whole;
	__u64 part;
	__u64 of;
};

struct search {
	const struct mgang_plan_rules *rules;
	struct mgang_plan_task *const *tasks;
	__u32 nr_tasks;
	__u64 longest;
	__u64 best_quantum;
	struct booking best;
};

static __u64 part_of(__u64 quantum, __u32 ppm)
{
	return mgang_div_up(mgang_min(quantum, MGANG_MAX_QUANTUM_NS) * ppm, MGANG_UNIT);
}

void mgang_plan_set_reserve(struct mgang_plan_frame *frame,
			    const struct mgang_plan_reserve *reserve)
{
	__u64 quantum = frame->quantum;

	/* Values past the quantum are refused later; they must not wrap. */
	if (reserve->given)
		frame->reserve = mgang_min(reserve->ns, MGANG_MAX_PERIOD_NS) +
				 part_of(quantum, reserve->ppm);
	else
		frame->reserve = mgang_max(part_of(quantum, DEFAULT_RESERVE_PPM),
					   part_of(quantum, LINUX_SHARE_PPM) +
						   mgang_min(frame->overhead, quantum));
}

struct mgang_plan_frame mgang_plan_frame_of(const struct mgang_plan_rules *rules, __u64 quantum)
{
	struct mgang_plan_frame frame = {
		.policy = rules->policy,
		.nr_cpus = rules->nr_cpus,
		.quantum = quantum,
		.overhead = rules->overhead,
		.straddles = rules->straddles,
	};

	mgang_plan_set_reserve(&frame, &rules->reserve);
	return frame;
}

static bool book(struct search *search, const struct mgang_plan_frame *frame,
		 struct booking *booked)
{
	bool table = mgang_plan_policy_is_table(frame->policy);
	__u64 lane = mgang_frame_lane(frame), wholes = 0, parts = 0;
	struct mgang_refusal why;
	__u32 i;

	if (!lane || mgang_plan_check_frame(frame, &why))
		return false;

	for (i = search->nr_tasks; i--;) {
		struct mgang_plan_task *task = search->tasks[i];

		if (!mgang_size_by_frames(frame, task))
			return false;
		wholes += task->wholes;
		if (task->width)
			parts += mgang_frame_time(frame, task);
		else if (table)
			parts = mgang_tape_lay(frame, task, parts);
		else
			parts += mgang_div_up(task->share, MGANG_UNIT);
	}

	booked->of = table ? lane : MGANG_SHARE_UNIT / MGANG_UNIT;
	booked->whole = mgang_div(parts, booked->of);
	booked->part = parts - booked->whole * booked->of;
	booked->whole += wholes;
	return true;
}

static bool books_less(const struct booking *a, const struct booking *b)
{
	if (a->whole != b->whole)
		return a->whole < b->whole;
	return a->part * b->of < b->part * a->of;
}

static void try_quantum(struct search *search, __u64 quantum)
{
	struct mgang_plan_frame frame = mgang_plan_frame_of(search->rules, quantum);
	struct booking booked;

	if (quantum > search->longest || !book(search, &frame, &booked))
		return;

	if (!search->best_quantum || books_less(&booked, &search->best) ||
	    (!books_less(&search->best, &booked) && quantum > search->best_quantum)) {
		search->best = booked;
		search->best_quantum = quantum;
	}
}

/* Every fraction at first, then ever sparser ones down to the shortest. */
static void try_fractions(struct search *search, __u64 deadline)
{
	__u64 parts = mgang_div_up(deadline, search->longest);
	__u32 i;

	for (i = 0; i < MAX_FRACTIONS; i++) {
		try_quantum(search, mgang_div(deadline, parts));
		parts += i < MAX_FRACTIONS / 2 ? 1 : parts / 2;
	}
}

static __u64 common_divisor(__u64 a, __u64 b)
{
	while (b) {
		__u64 remainder = a - mgang_div(a, b) * b;

		a = b;
		b = remainder;
	}
	return a;
}

/* The shortest deadline above @above, or 0. */
static __u64 next_deadline(const struct search *search, __u64 above)
{
	__u64 next = 0;
	__u32 i;

	for (i = 0; i < search->nr_tasks; i++) {
		__u64 deadline = mgang_plan_deadline(search->tasks[i]);

		if (deadline > above && (!next || deadline < next))
			next = deadline;
	}
	return next;
}

__u64 mgang_choose_quantum(const struct mgang_plan_rules *rules, __u64 longest,
			   struct mgang_plan_task *const *tasks, __u32 nr_tasks)
{
	struct search search = { .rules = rules, .tasks = tasks, .nr_tasks = nr_tasks };
	__u64 deadline = next_deadline(&search, 0), divisor = 0;
	__u32 i;

	search.longest = mgang_min(longest, MGANG_MAX_QUANTUM_NS);
	if (deadline)
		search.longest = mgang_min(search.longest, deadline);
	search.longest = mgang_max(search.longest, MGANG_MIN_QUANTUM_NS);

	for (i = 0; i < nr_tasks; i++)
		divisor = common_divisor(mgang_plan_deadline(tasks[i]), divisor);
	if (divisor && divisor != deadline)
		try_fractions(&search, divisor);
	for (i = 0; i < MAX_DEADLINES && deadline; i++) {
		try_fractions(&search, deadline);
		deadline = next_deadline(&search, deadline);
	}
	return search.best_quantum ? search.best_quantum : search.longest;
}

int mgang_plan_check_rules(const struct mgang_plan_rules *rules, struct mgang_plan_frame *frame,
			   struct mgang_refusal *why)
{
	*frame = mgang_plan_frame_of(rules, rules->quantum ? rules->quantum : MGANG_MAX_QUANTUM_NS);
	return mgang_plan_check_frame(frame, why);
}
