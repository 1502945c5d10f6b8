// SPDX-License-Identifier: GPL-2.0
/*
 * The analysis behind "mgang trace report", on made-up streams of events.
 *
 * suite: quick cost=2
 */
#include "trace/analysis.h"

#include "kselftest_harness.h"

/* In sched_switch */
#define PREEMPTED 0x100
#define SLEEPS 1
#define EXITS 0x10

#define TASK 7
#define MEMBER 100
#define HOG 200
#define INTRUDER 300
#define CPUS 3

static struct analysis *trace;
static __u64 running[CPUS];

#define feed(...) analysis_feed(trace, &(struct event){ .type = __VA_ARGS__ })

static void run(__u64 time, __u32 cpu, __u64 tid, __u64 prev_state)
{
	struct event event = { .type = EVENT_SWITCH, .on_cpu = cpu, .time = time, .tid = tid };

	event.prev_tid = running[cpu];
	event.prev_state = prev_state;
	snprintf(event.name, sizeof(event.name), "t%llu", tid);
	snprintf(event.prev_name, COMM_SIZE, "t%u", (__u32)running[cpu]);
	running[cpu] = tid;
	analysis_feed(trace, &event);
}

static void admit(__u64 time, __u64 start, __u64 wcet, __u64 period)
{
	__u32 *curve = xcalloc(2, sizeof(*curve));

	curve[0] = MGANG_UNIT;
	curve[1] = 1500000;
	feed(EVENT_ADMIT, .time = time, .task = TASK, .wcet = wcet, .period = period,
	     .start = start, .name = "gang", .list = curve, .nr_list = 2);
}

static void grant(__u64 time, __u32 cpu)
{
	feed(EVENT_GRANT, .time = time, .task = TASK, .cpu = cpu, .planned = time, .actual = time);
}

static void withdraw(__u64 time, __u32 cpu)
{
	feed(EVENT_WITHDRAW, .time = time, .task = TASK, .cpu = cpu, .actual = time);
}

static void job(enum event_type kind, __u64 time, __u64 number, __u64 release)
{
	feed(kind, .time = time, .task = TASK, .job = number, .release = release,
	     .deadline = release + 1000, .actual = time);
}

static void begin_domain(__u32 policy)
{
	trace = analysis_new(NULL);
	memset(running, 0, sizeof(running));
	feed(EVENT_DOMAIN, .time = 1, .quantum = 500, .overhead = 10, .policy = policy);
	for (__u32 cpu = 0; cpu < CPUS; cpu++)
		run(1, cpu, HOG + cpu, PREEMPTED);
}

/* A task with a period of 1000 from time 1000 on, and one member, which is asleep. */
static void begin(__u32 policy, __u64 wcet)
{
	begin_domain(policy);
	admit(2, 1000, wcet, 1000);
	feed(EVENT_JOIN, .time = 3, .task = TASK, .tid = MEMBER);
}

static const struct traced_task *end(__u64 time)
{
	feed(EVENT_END, .time = time, .task = TASK, .reason = MGANG_END_CLOSED);
	analysis_finish(trace);
	return trace->nr_tasks ? trace->tasks[0] : NULL;
}

static void slots(__u64 from, __u64 until, __u64 length)
{
	for (__u64 frame = from; frame < until; frame += 500) {
		grant(frame, 0);
		withdraw(frame + length, 0);
	}
}

TEST(exactly_c_is_enough_and_a_nanosecond_less_is_not)
{
	for (__u64 wcet = 400; wcet <= 401; wcet++) {
		begin(MGANG_POLICY_PINNED, wcet);
		slots(1000, 5000, 200);
		EXPECT_EQ(400, end(5000)->worst.supply);
		EXPECT_EQ(wcet == 400 ? PROMISE_KEPT : PROMISE_BROKEN, analysis_promise(trace));
	}
}

/* Every aligned period holds 400; the window that starts at 1100 holds 100 less. */
TEST(a_slot_that_moves_later_breaks_an_unaligned_window)
{
	const struct traced_task *task;

	begin(MGANG_POLICY_CANONICAL, 400);
	slots(1000, 2000, 200);
	slots(2100, 4000, 200);
	task = end(4000);
	EXPECT_EQ(300, task->worst.supply);
	EXPECT_EQ(1100, task->worst.start);
	EXPECT_EQ(PROMISE_BROKEN, analysis_promise(trace));
}

TEST(width_is_capped_at_the_curve)
{
	begin(MGANG_POLICY_PINNED, 1500);
	for (__u32 cpu = 0; cpu < CPUS; cpu++)
		grant(1000, cpu);
	EXPECT_EQ(1500, end(3000)->worst.supply);
	EXPECT_EQ(6000, trace->tasks[0]->granted);
}

TEST(the_culprit_is_who_took_most_around_the_worst_window)
{
	const struct traced_task *task;

	begin(MGANG_POLICY_PINNED, 900);
	grant(1000, 0);
	run(1000, 0, MEMBER, PREEMPTED);
	for (__u64 time = 1500; time < 20000; time += 1000) {
		run(time, 0, HOG, PREEMPTED);
		run(time + 50, 0, MEMBER, PREEMPTED);
	}
	run(22000, 0, INTRUDER, PREEMPTED);
	run(22300, 0, MEMBER, SLEEPS);
	task = end(25000);
	EXPECT_EQ(700, task->worst.supply);
	EXPECT_STREQ("t300", task->worst.culprit.name);
	EXPECT_EQ(HOG, task->thieves.list[0].tid);
	EXPECT_EQ(19 * 50, task->thieves.list[0].stolen);
	EXPECT_EQ(19 * 50 + 300, task->stolen);
}

TEST(a_crowd_of_thieves_does_not_hide_the_last)
{
	const struct traced_task *task;
	__u64 time = 1000;

	begin(MGANG_POLICY_PINNED, 900);
	grant(time, 0);
	run(time, 0, MEMBER, PREEMPTED);
	for (__u64 tid = 1000; tid < 1000 + 3 * MAX_THIEVES; tid++) {
		run(time += 500, 0, tid, PREEMPTED);
		run(time + 5, 0, MEMBER, EXITS);
	}
	run(time + 100, 0, INTRUDER, PREEMPTED);
	task = end(time + 600);
	EXPECT_EQ(MAX_THIEVES, task->thieves.count);
	EXPECT_EQ(INTRUDER, task->worst.culprit.tid);
	EXPECT_EQ(3 * MAX_THIEVES * 5 + 500, task->stolen);
}

/* It keeps the dispatcher from running, and so the task never owns the time that it takes. */
TEST(whoever_holds_up_a_grant_is_blamed)
{
	for (__u64 delay = 150; delay < 3000; delay *= 4) {
		const struct traced_task *task;

		begin(MGANG_POLICY_PINNED, 400);
		slots(1000, 3000, 200);
		run(2900, 0, INTRUDER, PREEMPTED);
		job(EVENT_RELEASE, 3000 + delay - 1, 1, 3000);
		run(3000 + delay, 0, HOG, SLEEPS);
		feed(EVENT_GRANT, .time = 3005 + delay, .task = TASK, .planned = 3000,
		     .actual = 3005 + delay);
		task = end(7000);
		EXPECT_EQ(PROMISE_BROKEN, analysis_promise(trace));
		EXPECT_EQ(INTRUDER, task->worst.culprit.tid);
		EXPECT_EQ(delay, task->thieves.list[0].stolen);
		EXPECT_EQ(delay + 5, task->stolen);
	}
}

TEST(a_culprit_goes_by_its_last_name)
{
	begin(MGANG_POLICY_PINNED, 900);
	grant(1000, 0);
	run(1000, 0, MEMBER, PREEMPTED);
	run(1500, 0, INTRUDER, PREEMPTED);
	job(EVENT_RELEASE, 3000, 1, 3000);
	feed(EVENT_SWITCH, .time = 3500, .tid = MEMBER, .prev_tid = INTRUDER,
	     .prev_name = "renamed");
	EXPECT_STREQ("renamed", end(4000)->worst.culprit.name);
}

TEST(an_idle_cpu_steals_from_a_member_that_waits)
{
	begin(MGANG_POLICY_PINNED, 900);
	grant(1000, 0);
	run(1000, 0, MEMBER, PREEMPTED);
	run(1500, 0, 0, PREEMPTED);
	run(1700, 0, MEMBER, PREEMPTED);
	EXPECT_STREQ("idle", end(3000)->worst.culprit.name);
}

TEST(edges_count_from_their_actual_time)
{
	const struct traced_task *task;

	begin(MGANG_POLICY_PINNED, 1);
	run(1050, 1, 0, SLEEPS);
	feed(EVENT_GRANT, .on_cpu = 2, .time = 1100, .task = TASK, .planned = 1000, .actual = 1011,
	     .migrated = 1);
	run(1500, 1, HOG, PREEMPTED);
	feed(EVENT_WITHDRAW, .on_cpu = 2, .time = 1600, .task = TASK, .actual = 1411,
	     .reason = MGANG_WITHDRAW_RESERVE);
	task = end(2000);
	EXPECT_EQ(400, task->worst.supply);
	EXPECT_EQ(11, task->lateness.max);
	EXPECT_EQ(1, task->late_edges);
	EXPECT_EQ(1, task->migrations);
	EXPECT_EQ(0, task->preemptions);
}

TEST(no_window_spans_a_change_of_terms)
{
	const struct traced_task *task;

	begin(MGANG_POLICY_PINNED, 200);
	slots(1000, 3000, 150);
	feed(EVENT_END, .time = 3000, .task = TASK);
	admit(3001, 6000, 400, 1000);
	slots(6000, 8000, 210);
	task = end(8000);
	EXPECT_EQ(1, trace->nr_tasks);
	EXPECT_EQ(PROMISE_KEPT, analysis_promise(trace));
	EXPECT_EQ(420, task->worst.supply);
	EXPECT_EQ(400, task->worst.terms.wcet);
}

TEST(a_state_that_is_told_again_changes_nothing)
{
	begin(MGANG_POLICY_PINNED, 1000);
	grant(1000, 0);
	admit(1500, 1000, 1000, 1000);
	grant(1501, 0);
	EXPECT_EQ(1, end(2000)->grants);
	EXPECT_EQ(PROMISE_KEPT, analysis_promise(trace));
}

TEST(a_late_tracer_judges_only_what_it_saw)
{
	for (int told = 0; told <= 1; told++) {
		begin_domain(MGANG_POLICY_PINNED);
		withdraw(50, 1);
		if (told)
			admit(100, 0, 1000, 1000);
		grant(120, 0);
		end(3000);
		EXPECT_EQ(told ? PROMISE_KEPT : PROMISE_UNKNOWN, analysis_promise(trace));
	}
	EXPECT_EQ(0, trace->tasks[0]->grants);
}

TEST(an_admission_may_come_before_its_domain_is_told)
{
	trace = analysis_new(NULL);
	run(1, 0, HOG, PREEMPTED);
	admit(10, 20, 1000, 1000);
	grant(20, 0);
	feed(EVENT_DOMAIN, .time = 900, .quantum = 500);
	admit(901, 20, 1000, 1000);
	grant(902, 0);
	end(3000);
	EXPECT_EQ(PROMISE_KEPT, analysis_promise(trace));
}

/* A job gets 300 of its 400, and completes on time, late or never. */
TEST(a_job_level_policy_owes_c_to_a_job_that_is_not_done)
{
	static const __u64 completions[] = { 1300, 2000, 2001, 0 };

	for (size_t i = 0; i < ARRAY_SIZE(completions); i++) {
		begin(MGANG_POLICY_EDF, 400);
		job(EVENT_RELEASE, 1000, 1, 1000);
		grant(1000, 0);
		withdraw(1300, 0);
		if (completions[i])
			job(EVENT_COMPLETE, completions[i], 1, 1000);
		EXPECT_EQ(300, end(9000)->worst.supply);
		EXPECT_EQ(i < 2 ? PROMISE_KEPT : PROMISE_BROKEN, analysis_promise(trace));
	}
}

TEST(an_overrun_does_not_break_the_promise)
{
	const struct traced_task *task;

	begin(MGANG_POLICY_EDF, 400);
	job(EVENT_RELEASE, 1000, 1, 1000);
	grant(1000, 0);
	withdraw(1400, 0);
	job(EVENT_MISS, 2000, 1, 1000);
	job(EVENT_OVERRUN, 2000, 1, 1000);
	job(EVENT_COMPLETE, 2900, 1, 1000);
	/* It catches up, with too little of its window left. */
	job(EVENT_RELEASE, 2900, 2, 2000);
	job(EVENT_MISS, 3000, 2, 2000);
	task = end(3500);
	EXPECT_EQ(PROMISE_KEPT, analysis_promise(trace));
	EXPECT_EQ(2, task->releases);
	EXPECT_EQ(1, task->jobs);
	EXPECT_EQ(2, task->misses);
	EXPECT_EQ(1, task->overruns);
	EXPECT_EQ(1900, task->response.max);
}

/* As begin(), for a sequential or a rigid task that is due its @wcet within @deadline. */
static void begin_with(__u32 policy, __u64 wcet, __u64 deadline, __u64 width)
{
	begin_domain(policy);
	feed(EVENT_ADMIT, .time = 2, .task = TASK, .wcet = wcet, .period = 1000, .start = 1000,
	     .relative_deadline = deadline, .width = width);
	feed(EVENT_JOIN, .time = 3, .task = TASK, .tid = MEMBER);
}

/* Each period holds 400, but an interval of 700 that starts as a slot ends holds one slot. */
TEST(c_is_due_in_every_interval_of_the_deadline)
{
	for (__u64 wcet = 200; wcet <= 201; wcet++) {
		begin_with(MGANG_POLICY_PINNED, wcet, 700, 0);
		slots(1000, 5000, 200);
		EXPECT_EQ(200, end(5000)->worst.supply);
		EXPECT_EQ(wcet == 200 ? PROMISE_KEPT : PROMISE_BROKEN, analysis_promise(trace));
	}
}

TEST(a_job_is_owed_c_by_its_deadline_and_not_by_its_period)
{
	begin_with(MGANG_POLICY_EDF, 400, 500, 0);
	feed(EVENT_RELEASE, .time = 1000, .task = TASK, .job = 1, .release = 1000,
	     .deadline = 1500);
	grant(1200, 0);
	withdraw(1600, 0);
	job(EVENT_COMPLETE, 1600, 1, 1000);
	EXPECT_EQ(300, end(3000)->worst.supply);
	EXPECT_EQ(PROMISE_BROKEN, analysis_promise(trace));
}

TEST(a_rigid_task_is_credited_only_at_full_width)
{
	for (__u64 wcet = 340; wcet <= 341; wcet++) {
		begin_with(MGANG_POLICY_PINNED, wcet, 1000, 2);
		for (__u64 frame = 1000; frame < 5000; frame += 500) {
			grant(frame, 0);
			grant(frame + 10, 1);
			withdraw(frame + 180, 0);
			withdraw(frame + 300, 1);
		}
		EXPECT_EQ(340, end(5000)->worst.supply);
		EXPECT_EQ(wcet == 340 ? PROMISE_KEPT : PROMISE_BROKEN, analysis_promise(trace));
	}
}

static void cluster(__u64 time, __u64 id, __u64 quantum, __u32 first, __u32 count)
{
	__u32 *cpus = xcalloc(count + 1, sizeof(*cpus));

	for (__u32 i = 0; i < count; i++)
		cpus[i] = first + i;
	feed(EVENT_CLUSTER, .time = time, .cluster = id, .quantum = quantum, .list = cpus,
	     .nr_list = count);
}

TEST(a_cpu_passes_between_clusters_whichever_tells_first)
{
	for (int taker_first = 0; taker_first <= 1; taker_first++) {
		begin_domain(MGANG_POLICY_PINNED);
		cluster(10, 1, 500, 0, 2);
		cluster(10, 2, 100, 2, 1);
		if (taker_first)
			cluster(20, 2, 100, 1, 2);
		cluster(20, 1, 500, 0, 1);
		if (!taker_first)
			cluster(20, 2, 100, 1, 2);
		/* The first ends, and its id goes to a third. */
		cluster(30, 1, 500, 0, 0);
		cluster(40, 1, 250, 0, 1);
		analysis_finish(trace);

		ASSERT_EQ(3, trace->nr_clusters);
		EXPECT_STREQ("0-1", cpu_list_string(&trace->clusters[0]->all_cpus));
		EXPECT_STREQ("1-2", cpu_list_string(&trace->clusters[1]->all_cpus));
		EXPECT_EQ(250, trace->cpus[0]->cluster->quantum);
		EXPECT_EQ(100, trace->cpus[1]->cluster->quantum);
	}
}

/* A frame of the domain's quantum, 500, would outlast the trace. */
TEST(a_late_tracer_waits_one_frame_of_the_tasks_own_cluster)
{
	begin_domain(MGANG_POLICY_PINNED);
	cluster(90, 2, 50, 0, 1);
	feed(EVENT_ADMIT, .time = 100, .task = TASK, .wcet = 100, .period = 100, .cluster = 2,
	     .quantum = 50);
	grant(120, 0);
	EXPECT_EQ(150, end(300)->worst.start);
	EXPECT_EQ(2, trace->tasks[0]->cluster->id);
	EXPECT_EQ(PROMISE_KEPT, analysis_promise(trace));
}

TEST(a_fallback_breaks_the_promise)
{
	begin(MGANG_POLICY_PINNED, 1);
	grant(1000, 0);
	feed(EVENT_FALLBACK, .time = 1200, .cpu = 1, .stalled = 200);
	end(1200);
	EXPECT_EQ(PROMISE_BROKEN, analysis_promise(trace));
}

TEST(doubtful_traces_never_pass)
{
	for (int doubt = 0; doubt <= 5; doubt++) {
		begin(MGANG_POLICY_PINNED, 1);
		grant(1000, doubt == 1 ? CPUS : 0);
		if (doubt == 2)
			grant(1000, MAX_CPU_NUMBER + 1);
		if (doubt == 3)
			feed(EVENT_GRANT, .time = 1000, .task = TASK, .actual = 1000000000);
		if (doubt == 4)
			feed(EVENT_DOMAIN, .time = 1000, .quantum = 500, .policy = 99);
		end(doubt == 5 ? 1999 : 2000);
		EXPECT_EQ(doubt ? PROMISE_UNKNOWN : PROMISE_KEPT, analysis_promise(trace));
		EXPECT_EQ(!!doubt, trace->nr_problems);
	}
}

TEST(the_largest_terms_are_exact)
{
	const __u32 rate = MGANG_MAX_SPEEDUPS * MGANG_UNIT + 1;
	struct window window;

	window_init(&window, 5, MGANG_MAX_PERIOD_NS);
	window_advance(&window, 5 + 3 * MGANG_MAX_PERIOD_NS, rate);
	window_advance(&window, 6 + 3 * MGANG_MAX_PERIOD_NS, 0);
	EXPECT_EQ(MGANG_MAX_PERIOD_NS / MGANG_UNIT * rate - MGANG_MAX_SPEEDUPS - 1, window.least);
	window_free(&window);
}

#define TICKS 8000
#define NR_MEMBERS 3
#define NR_THREADS 6

/* A machine that is small enough to be looked at anew in every nanosecond. */
struct machine {
	int rigid_width;
	bool owned[CPUS];
	bool runnable[NR_THREADS], member[NR_THREADS];
	__u64 supply[TICKS + 1], stolen;
};

static bool is_running(__u64 tid)
{
	for (int cpu = 0; cpu < CPUS; cpu++)
		if (running[cpu] == tid)
			return true;
	return false;
}

static void random_event(struct machine *machine, __u64 time)
{
	int cpu = lrand48() % CPUS, thread = lrand48() % NR_THREADS, what = lrand48() % 8;
	__u64 prev = running[cpu] - MEMBER;
	bool sleeps = lrand48() % 2;

	if (what < 2) {
		(machine->owned[cpu] ? withdraw : grant)(time, cpu);
		machine->owned[cpu] ^= true;
	} else if (what < 4) {
		feed(EVENT_WAKEUP, .time = time, .tid = MEMBER + thread);
		machine->runnable[thread] = true;
	} else if (what == 4 && thread < NR_MEMBERS) {
		feed(machine->member[thread] ? EVENT_LEAVE : EVENT_JOIN, .time = time, .task = TASK,
		     .tid = MEMBER + thread);
		machine->member[thread] ^= true;
	} else if (machine->runnable[thread] && !is_running(MEMBER + thread)) {
		if (prev < NR_THREADS)
			machine->runnable[prev] = !sleeps;
		run(time, cpu, MEMBER + thread, sleeps ? SLEEPS : PREEMPTED);
	}
}

static void tick(struct machine *machine, __u64 time)
{
	static const __u64 tenths[CPUS + 1] = { 0, 10, 15, 15 };
	bool waits = false;
	int width = 0;

	for (int i = 0; i < NR_THREADS; i++)
		waits |= machine->member[i] && machine->runnable[i] && !is_running(MEMBER + i);
	for (int cpu = 0; cpu < CPUS; cpu++) {
		__u64 thread = running[cpu] - MEMBER;
		bool taken = waits && !(thread < NR_THREADS && machine->member[thread]);

		width += machine->owned[cpu] && !taken;
		machine->stolen += machine->owned[cpu] && taken;
	}
	if (machine->rigid_width)
		width = width >= machine->rigid_width;
	machine->supply[time + 1] = machine->supply[time] + tenths[width];
}

TEST(random_histories_agree_with_brute_force)
{
	for (int seed = 0; seed < 450; seed++) {
		struct machine machine = { .member = { true } };
		const struct traced_task *task;
		__u64 least = ~0ULL, deadline = 1000, start;

		srand48(seed);
		if (seed < 300) {
			begin(MGANG_POLICY_PINNED, 500);
		} else {
			deadline -= lrand48() % 500;
			machine.rigid_width = 1 + seed % CPUS;
			begin_with(MGANG_POLICY_PINNED, 500, deadline, machine.rigid_width);
		}
		for (__u64 time = 500; time < TICKS; time++) {
			/* The busiest histories outgrow the queue that reorders events. */
			while (lrand48() % (2 + seed % 60) == 0)
				random_event(&machine, time);
			tick(&machine, time);
		}
		for (start = 1000; start + deadline <= TICKS; start++) {
			__u64 supply =
				(machine.supply[start + deadline] - machine.supply[start]) / 10;

			least = min_u64(least, supply);
		}
		task = end(TICKS);
		start = task->worst.start;
		ASSERT_EQ(least, task->worst.supply);
		ASSERT_EQ(least, (machine.supply[start + deadline] - machine.supply[start]) / 10);
		ASSERT_EQ(machine.stolen, task->stolen);
		ASSERT_EQ(least < 500, task->worst.broken);
		analysis_free(trace);
	}
}

TEST_HARNESS_MAIN
