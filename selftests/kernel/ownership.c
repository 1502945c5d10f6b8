// SPDX-License-Identifier: GPL-2.0
/*
 * Who really ran where, by the threads' own logs and the hogs' clocks, against the table.
 *
 * suite: kernels=6.1,6.12,6.12-rt cpus=4 quick cost=10
 */
#include "lib/harness.h"
#include "lib/set.h"

#define MAX_SLOTS 32
#define FRAMES 40
/* How far a step's place in the log can be from its time on the CPU. */
#define BLUR (25 * US)

/* Spinners: one that gains and loses a CPU, one that wraps, and room to spare. */
static const struct load loads[] = { { "wide", 2400 * US, QUANTUM, { 1000000, 1800000, 2400000 } },
				     { "wraps", 1100 * US, QUANTUM },
				     { "small", 400 * US, QUANTUM },
				     { "large", 900 * US, QUANTUM },
				     {} };

POLICY_FIXTURE(ownership);
ADD_VARIANT(ownership, pinned, MGANG_POLICY_PINNED);
ADD_VARIANT(ownership, canonical, MGANG_POLICY_CANONICAL);

/* What the logs say of one slot in one frame. */
struct usage {
	__u64 owner;
	__u64 others;
};

static void tally(const struct gang *gang, const struct mgang_slot *slot, __u64 first_frame,
		  struct usage usage[FRAMES])
{
	bool owns = task_status(gang->task).id == slot->task;
	__u64 overhead = domain_status().overhead_ns;

	for (unsigned int i = 0; i < gang->nr_steps; i++) {
		const struct step *step = &gang->steps[i];
		__u64 frame = (step->end - first_frame) / QUANTUM;
		__u64 phase = (step->end - first_frame) % QUANTUM;

		if (step->cpu != slot->cpu || frame >= FRAMES || phase < slot->start_ns ||
		    phase >= slot->end_ns)
			continue;
		if (owns)
			usage[frame].owner += step->ran;
		else if (phase >= slot->start_ns + overhead)
			usage[frame].others += step->ran;
	}
}

TEST_F(ownership, logs_match_the_table)
{
	struct mgang_slot slots[MAX_SLOTS];
	struct mgang_domain_status domain;
	__u64 first_frame;
	struct set set;
	__u32 count;

	set_run(&set, variant->policy, loads, (FRAMES + 1) * QUANTUM);
	EXPECT_TRUE(all_got_their_due(&set));
	domain = domain_status();
	first_frame = set.from + QUANTUM - (set.from - domain.epoch_ns) % QUANTUM;
	count = list_slots(slots, MAX_SLOTS);
	EXPECT_GT(count, set.size + 1);

	for (const struct mgang_slot *slot = slots; slot < slots + count; slot++) {
		__u64 length = slot->end_ns - slot->start_ns, least = length, intruded = 0;
		struct usage usage[FRAMES] = {};

		for (unsigned int i = 0; i < set.size; i++)
			tally(set.gangs[i], slot, first_frame, usage);
		for (int frame = 0; frame < FRAMES; frame++) {
			least = MIN(least, usage[frame].owner);
			intruded = MAX(intruded, usage[frame].others);
		}
		note("CPU %u [%4llu, %4llu) us: task %llu lost at most %llu us", slot->cpu,
		     slot->start_ns / US, slot->end_ns / US, slot->task, (length - least) / US);
		EXPECT_LE(length - least, domain.overhead_ns + BLUR);
		/* Another task may run in the background while a thread of the owner moves in. */
		EXPECT_LE(intruded, BLUR);
	}
}

/* The share of each CPU, in millionths, that its hog gets over some frames. */
static void measure_hogs(__u64 shares[MAX_CPUS])
{
	__u64 begun = now(), before[MAX_CPUS];
	int cpus = nr_cpus();

	for (int cpu = 0; cpu < cpus; cpu++)
		before[cpu] = hog_time(cpu);
	sleep_for(FRAMES * QUANTUM);
	for (int cpu = 0; cpu < cpus; cpu++)
		shares[cpu] = (hog_time(cpu) - before[cpu]) * MGANG_UNIT / (now() - begun);
}

/* Each slot and the reserve begin with an edge, and so may the gap between them. */
static __s64 least_share(int cpu, bool owners_run)
{
	struct mgang_slot slots[MAX_SLOTS];
	__u32 count = list_slots(slots, MAX_SLOTS);
	__s64 overhead = domain_status().overhead_ns, left = QUANTUM - overhead;

	for (__u32 i = 0; i < count; i++)
		if (slots[i].cpu == (__u32)cpu)
			left -= owners_run ? (__s64)(slots[i].end_ns - slots[i].start_ns) :
					     overhead;
	return left * MGANG_UNIT / (__s64)QUANTUM;
}

TEST_F(ownership, unowned_time_serves_ordinary_tasks)
{
	__u64 shares[MAX_CPUS] = {}, got = 0, unowned = 0;
	struct request request;
	struct set set;

	request_init(&request, variant->policy, QUANTUM);
	set_create(&set, &request, loads, (FRAMES + 10) * QUANTUM);
	set_start(&set);
	measure_hogs(shares);
	for (int cpu = 0; cpu < nr_cpus(); cpu++) {
		note("the hog of CPU %d got %llu ppm", cpu, shares[cpu]);
		/* The fair class may give a whole reserve to a member in the background. */
		EXPECT_BETWEEN(shares[cpu], least_share(cpu, true) / 2, MGANG_UNIT);
		got += shares[cpu];
		unowned += least_share(cpu, true);
	}
	EXPECT_GE(got, unowned * 9 / 10);
}

TEST_F(ownership, idle_owned_time_serves_ordinary_tasks)
{
	__u64 shares[MAX_CPUS] = {};
	struct request request;

	request_init(&request, variant->policy, QUANTUM);
	for (const struct load *load = loads; load->name; load++)
		request_load(&request, load);
	request_admit(&request);
	for (__u32 i = 0; i < request.admit.nr_tasks; i++)
		must(join(request.tasks[i].fd, sleeping_thread(), 0));
	hogs_start();
	measure_hogs(shares);
	for (int cpu = 0; cpu < nr_cpus(); cpu++) {
		note("the hog of CPU %d got %llu ppm", cpu, shares[cpu]);
		EXPECT_BETWEEN(shares[cpu], least_share(cpu, false), MGANG_UNIT);
	}
}

/* The CPUs that the table gives @id at @phase, or -1 too soon after an edge to tell. */
static int planned_width(const struct mgang_slot *slots, __u32 count, __u64 id, __u64 phase,
			 __u64 overhead)
{
	int width = 0;

	for (const struct mgang_slot *slot = slots; slot < slots + count; slot++) {
		if (slot->task != id)
			continue;
		if ((phase + QUANTUM + BLUR - slot->start_ns) % QUANTUM < overhead + BLUR ||
		    (phase + QUANTUM + BLUR - slot->end_ns) % QUANTUM < overhead + BLUR)
			return -1;
		width += phase >= slot->start_ns && phase < slot->end_ns;
	}
	return width;
}

TEST_F(ownership, page_shows_the_width)
{
	const volatile struct mgang_page *page;
	struct mgang_slot slots[MAX_SLOTS];
	struct mgang_counters counters;
	unsigned int seen = 0, wrong = 0;
	struct request request;
	struct mgang_domain_status domain;
	__u64 owned = 0;
	struct set set;
	__u32 count;

	request_init(&request, variant->policy, QUANTUM);
	request_cpus(&request, all_cpus() & ~1);
	set_create(&set, &request, (const struct load[]){ loads[0], {} }, 10 * QUANTUM);
	page = map_page(request.tasks[0].fd);
	count = list_slots(slots, MAX_SLOTS);
	domain = domain_status();
	set_start(&set);
	/* Outside the domain, and with no hog to stretch the frames that it counts. */
	set_sched_state(0, (struct sched_state){ SCHED_FIFO, 1, 0, 0x1 });

	counters = task_status(request.tasks[0].fd).counters;
	for (__u64 end = now() + 8 * QUANTUM; now() < end; spin_briefly()) {
		__u64 before = now();
		int width = page->width;
		int planned = planned_width(slots, count, request.tasks[0].id,
					    (before - domain.epoch_ns) % QUANTUM,
					    domain.overhead_ns);

		if (planned < 0 || now() - before > BLUR)
			continue;
		seen |= 1U << width;
		wrong += width != planned;
	}
	EXPECT_EQ(0, wrong);
	EXPECT_EQ(0x7, seen);

	for (__u32 i = 0; i < count; i++)
		owned += slots[i].end_ns - slots[i].start_ns;
	EXPECT_BETWEEN(task_status(request.tasks[0].fd).counters.granted_ns - counters.granted_ns,
		       7 * owned, 9 * owned);
	EXPECT_BETWEEN(task_status(request.tasks[0].fd).counters.grants - counters.grants,
		       7 * count, 9 * count);
	must(call(request.tasks[0].fd, MGANG_IOC_END, NULL));
	EXPECT_EQ(0, page->width);
}

TEST_HARNESS_MAIN
