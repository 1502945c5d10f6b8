// SPDX-License-Identifier: GPL-2.0 OR MIT
/* How soon a task answers, from the speed that its slots give it through a frame. */
#include "curve.h"
#include "frame.h"

/* A task's place has up to three parts, and each starts, comes of use and ends. */
#define MAX_PARTS 3
#define MAX_STRETCHES (3 * MAX_PARTS + 1)

struct part {
	__u32 start;
	__u32 useful_from;
	__u32 useful_to;
	__u32 cpus;
};

/**
 * struct profile - a frame as stretches of one speed, and a job in it
 * @edges: where each stretch starts, and where the last one ends
 * @speeds: in millionths
 * @nr_stretches: length of @speeds
 * @frames: a job takes this many whole frames,
 * @left: and this much work besides, in millionths of a nanosecond; never 0
 */
struct profile {
	__u32 edges[MAX_STRETCHES + 1];
	__u32 speeds[MAX_STRETCHES];
	__u32 nr_stretches;
	__u64 frames;
	__u64 left;
};

static struct part part_of(const struct mgang_plan_frame *frame, const struct mgang_plan_task *task,
			   __u32 start, __u32 end, __u32 cpus)
{
	__u32 from = mgang_min(start + task->overhead, end);

	if (end - start == frame->quantum)
		return (struct part){ start, start, end, cpus };
	return (struct part){ start, from, end - mgang_min(task->trim, end - from), cpus };
}

static __u32 list_parts(const struct mgang_plan_frame *frame, const struct mgang_plan_task *task,
			struct part *parts)
{
	const struct mgang_plan_place *place = &task->place;
	__u32 count = 0, i;

	if (place->nr_cpus)
		parts[count++] = part_of(frame, task, place->start, place->end, place->nr_cpus);
	for (i = 0; i < place->nr_pieces; i++)
		parts[count++] =
			part_of(frame, task, place->pieces[i].start, place->pieces[i].end, 1);
	return count;
}

static __u32 nearer(__u32 next, __u32 edge, __u32 now)
{
	return edge > now && edge < next ? edge : next;
}

/* Returns the work of one frame. */
static __u64 cut_stretches(struct profile *profile, const struct mgang_plan_task *task,
			   const struct part *parts, __u32 nr_parts, __u32 quantum)
{
	__u32 now, next, i;
	__u64 work = 0;

	profile->nr_stretches = 0;
	for (now = 0; now < quantum; now = next) {
		__u32 cpus = 0, speed;

		next = quantum;
		for (i = 0; i < nr_parts; i++) {
			next = nearer(next, parts[i].start, now);
			next = nearer(next, parts[i].useful_from, now);
			next = nearer(next, parts[i].useful_to, now);
			if (parts[i].useful_from <= now && now < parts[i].useful_to)
				cpus += parts[i].cpus;
		}
		speed = mgang_curve_speed(task, cpus);
		work += (__u64)speed * (next - now);
		profile->edges[profile->nr_stretches] = now;
		profile->speeds[profile->nr_stretches++] = speed;
	}
	profile->edges[profile->nr_stretches] = quantum;
	return work;
}

/* Long division, since C in millionths can pass 64 bits. */
static void count_frames(struct profile *profile, __u64 wcet, __u64 per_frame)
{
	__u64 frames = mgang_div(wcet, per_frame), left = wcet - frames * per_frame;
	__u32 scale;

	for (scale = 1; scale < MGANG_UNIT; scale *= 10) {
		__u64 digit = mgang_div(10 * left, per_frame);

		frames = 10 * frames + digit;
		left = 10 * left - digit * per_frame;
	}
	profile->frames = left ? frames : frames - 1;
	profile->left = left ? left : per_frame;
}

/* The time that a job takes if stretch @i is its first, or with @back its last. */
static __u64 time_job(const struct profile *profile, __u32 i, bool back)
{
	__u32 count = profile->nr_stretches;
	__u64 time = profile->frames * profile->edges[count], left = profile->left;

	for (;; i = (back ? i + count - 1 : i + 1) % count) {
		__u64 length = profile->edges[i + 1] - profile->edges[i];

		if (left <= length * profile->speeds[i])
			return time + mgang_div_up(left, profile->speeds[i]);
		left -= length * profile->speeds[i];
		time += length;
	}
}

struct mgang_plan_timing mgang_plan_time_task(const struct mgang_plan_frame *frame,
					      const struct mgang_plan_task *task)
{
	struct mgang_plan_timing timing = {
		.aligned = mgang_div(task->period, frame->quantum) * frame->quantum == task->period,
	};
	struct part parts[MAX_PARTS];
	struct profile profile;
	__u32 nr_parts, i, j;
	__u64 per_frame;

	nr_parts = list_parts(frame, task, parts);
	per_frame = cut_stretches(&profile, task, parts, nr_parts, frame->quantum);
	if (!per_frame)
		return (struct mgang_plan_timing){ 0 };
	count_frames(&profile, task->wcet, per_frame);

	/* Of the intervals of one length, one that holds least starts or ends at an edge. */
	for (i = 0; i < profile.nr_stretches; i++) {
		__u64 response = time_job(&profile, i, false);

		timing.response = mgang_max(timing.response, response);
		timing.response = mgang_max(timing.response, time_job(&profile, i, true));

		for (j = 0; j < nr_parts; j++) {
			if (parts[j].start != profile.edges[i] ||
			    (timing.aligned_response && timing.aligned_response <= response))
				continue;
			timing.offset = parts[j].start;
			timing.aligned_response = response;
		}
	}
	return timing;
}
