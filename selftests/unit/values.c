// SPDX-License-Identifier: GPL-2.0
/*
 * The tool's durations, shares, CPU lists, text and fitted curves.
 *
 * suite: quick cost=1
 */
#include <math.h>
#include <stdlib.h>

#include "base/cpus.h"
#include "taskset/curve.h"
#include "kselftest_harness.h"
#include "plan/plan.h"
#include "base/units.h"
#include "verdict/verdict.h"

#define ROUNDS 20000

TEST(durations_are_exact)
{
	static const struct {
		const char *text;
		__u64 ns;
	} cases[] = {
		{ "6ms", 6000000 },
		{ " 6 ms ", 6000000 },
		{ "6\u00a0ms", 6000000 },
		{ "6MS", 6000000 },
		{ "6000us", 6000000 },
		{ "6000\u00b5s", 6000000 },
		{ "6000\u03bcs", 6000000 },
		{ "6000\xb5s", 6000000 },
		{ ".006s", 6000000 },
		{ "6e-3s", 6000000 },
		{ "6.000000000000000000000000ms", 6000000 },
		{ "33.333ms", 33333000 },
		{ "0.000000001s", 1 },
		{ "0ns", 0 },
		{ "0e999999999999s", 0 },
		{ "9007199254740993ns", 9007199254740993 },
		{ "9223372036.854775807s", INT64_MAX },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		__u64 ns = ~0ULL;

		EXPECT_EQ(NULL, parse_duration(cases[i].text, &ns));
		EXPECT_EQ(cases[i].ns, ns);
	}
}

TEST(fine_durations_round_to_the_safe_side)
{
	static const struct {
		const char *text;
		__u64 down;
	} cases[] = {
		{ "1.5ns", 1 },
		{ "1e-99999999999s", 0 },
		{ "2.6666667ms", 2666666 },
		{ "0.8123456789123s", 812345678 },
		{ "1/30s", 33333333 },
		{ "128 / 48000 s", 2666666 },
		{ "1024/44.1ms", 23219954 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		__u64 ns;

		EXPECT_EQ(NULL, parse_period(cases[i].text, &ns));
		EXPECT_EQ(cases[i].down, ns);
		EXPECT_EQ(NULL, parse_duration(cases[i].text, &ns));
		EXPECT_EQ(cases[i].down, ns);
		EXPECT_EQ(NULL, parse_cost(cases[i].text, &ns));
		EXPECT_EQ(cases[i].down + 1, ns);
	}
}

TEST(a_period_may_be_a_rate)
{
	static const struct {
		const char *text;
		__u64 ns;
	} cases[] = {
		{ "30Hz", 33333333 },  { "30 fps", 33333333 },	       { "1kHz", 1000000 },
		{ "1.5 KHZ", 666666 }, { "0.1hz", 10000000000 },       { "29.97fps", 33366700 },
		{ "1e3Hz", 1000000 },  { "30000/1001 fps", 33366666 },
	};
	__u64 ns;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(NULL, parse_period(cases[i].text, &ns));
		EXPECT_EQ(cases[i].ns, ns);
	}
	EXPECT_NE(NULL, parse_period("0Hz", &ns));
	EXPECT_NE(NULL, parse_period("1e-20Hz", &ns));
	EXPECT_NE(NULL, parse_period("1mHz", &ns));
}

TEST(bad_durations_name_the_cause)
{
	static const char *const cases[][2] = {
		{ "6", "needs a unit" },
		{ "", "is empty" },
		{ "-6ms", "is negative" },
		{ "ms", "does not start with a number" },
		{ "6,5ms", "decimal point" },
		{ "6min", "unknown unit" },
		{ "6ms 7ms", "unknown unit" },
		{ "30Hz", "only a period" },
		{ "1/0s", "divides by zero" },
		{ "1/s", "a number after the /" },
		{ "1/30", "needs a unit" },
		{ "1/2/3s", "unknown unit" },
		{ "9223372036.854775808s", "too long" },
		{ "18446744073709551617ns", "too long" },
		{ "1e99999999999ns", "too long" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		__u64 ns;
		const char *problem = parse_duration(cases[i][0], &ns);

		ASSERT_NE(NULL, problem);
		EXPECT_NE(NULL, strstr(problem, cases[i][1]));
	}
}

TEST(what_is_printed_reads_back)
{
	srandom(1);
	for (int round = 0; round < ROUNDS; round++) {
		__u64 ns = ((__u64)random() << 31 | random()) >> random() % 62, ns_again;
		__u32 ppm = random() >> random() % 31, ppm_again;

		ASSERT_EQ(NULL, parse_duration(duration_text(ns).s, &ns_again));
		ASSERT_EQ(ns, ns_again);
		ASSERT_EQ(NULL, parse_percent(percent_text(ppm).s, &ppm_again));
		ASSERT_EQ(ppm, ppm_again);
		ASSERT_EQ(NULL, parse_speedup(millionths_text(ppm).s, &ppm_again));
		ASSERT_EQ(ppm, ppm_again);
	}
}

TEST(speedups_are_never_rounded_up)
{
	__u32 ppm;

	EXPECT_EQ(NULL, parse_speedup("2.03", &ppm));
	EXPECT_EQ(2030000U, ppm);
	EXPECT_EQ(NULL, parse_speedup("1.9999999", &ppm));
	EXPECT_EQ(1999999U, ppm);
	EXPECT_NE(NULL, parse_speedup("4294.967296", &ppm));
	EXPECT_NE(NULL, parse_count("2.5", &ppm));
}

TEST(rough_durations_keep_four_digits)
{
	struct text text = rough_duration_text(33335001);

	EXPECT_STREQ("33.34ms", text.s);
	text = rough_duration_text(999960);
	EXPECT_STREQ("1ms", text.s);
}

TEST(cpu_lists)
{
	static const char *const good[][2] = {
		{ "1-3,6", "1-3,6" }, { " 6, 1 - 3,2\n", "1-3,6" }, { "0", "0" },
		{ "4,5", "4-5" },     { "0-2047", "0-2047" },	    { "8191", "8191" },
	};
	static const char *const bad[] = {
		"",
		"1,",
		",1",
		"3-1",
		"1-",
		"-1",
		"a",
		"1 2",
		"8192",
		"0-2048",
		"18446744073709551617",
	};
	struct cpu_list list;

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		struct text text;

		ASSERT_EQ(NULL, parse_cpu_list(good[i][0], &list));
		text = cpu_list_text(&list);
		EXPECT_STREQ(good[i][1], text.s);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		EXPECT_NE(NULL, parse_cpu_list(bad[i], &list));
}

TEST(text_cannot_steer_a_terminal)
{
	static const char *const cases[][2] = {
		{ "caf\u00e9 \u4e2d", "caf\u00e9 \u4e2d" },
		{ "a\033[2Jb\n", "a\\x1b[2Jb\\n" },
		{ "\xc2\x9b", "\\u009b" },
		{ "\xe2\x80\xa8", "\\u2028" },
		{ "\x9b\xc0\x80", "\\x9b\\xc0\\x80" },
		{ "\xed\xa0\x80", "\\xed\\xa0\\x80" },
	};
	char longer[1000] = {};
	struct text text;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		text = safe_text(cases[i][0]);
		EXPECT_STREQ(cases[i][1], text.s);
		EXPECT_EQ(i == 0, text_is_clean(cases[i][0]));
	}
	EXPECT_EQ(7, text_width(cases[0][0]));

	memset(longer, '\a', sizeof(longer) - 1);
	text = safe_text(longer);
	EXPECT_STREQ("\\x07...", text.s + strlen(text.s) - 7);
}

TEST(a_fitted_curve_passes_and_is_never_above)
{
	srandom(2);
	for (int round = 0; round < ROUNDS; round++) {
		__u32 measured[8], fitted[8], count = 1 + random() % 8, length;
		struct mgang_refusal why;

		measured[0] = MGANG_UNIT;
		for (__u32 i = 1; i < count; i++)
			measured[i] = measured[i - 1] + random() % (1200000 / i) - 100000;
		length = fit_curve(measured, count, count, fitted);

		ASSERT_EQ(0, mgang_plan_check_curve(fitted, length, &why));
		for (__u32 i = 0; i < length; i++)
			ASSERT_LE(fitted[i], measured[i]);
		if (!mgang_plan_check_curve(measured, count, &why)) {
			ASSERT_EQ(count, length);
			ASSERT_EQ(0, memcmp(measured, fitted, count * sizeof(*fitted)));
		}
	}
}

#define SMALL_CURVE 5
#define SMALL_SPEEDUP 14

/* The CPUs that a demand of @need takes on a curve, or infinity. */
static double load_on(const __u32 *curve, __u32 length, double need)
{
	for (__u32 k = 0, below = 0; k < length; below = curve[k++])
		if (curve[k] >= need)
			return k + (need - below) / (curve[k] - below);
	return INFINITY;
}

/* The same on the best of all safe curves that go on from the first @length points of @curve. */
static double least_load(const __u32 *measured, __u32 *curve, __u32 length, __u32 step, double need)
{
	double least = load_on(curve, length, need);
	__u32 last = length ? curve[length - 1] : 0;

	for (; length < SMALL_CURVE && step; step--) {
		curve[length] = last + step;
		if (curve[length] <= measured[length])
			least = fmin(least, least_load(measured, curve, length + 1, step, need));
	}
	return least;
}

TEST(no_safe_curve_beats_the_fitted_ones)
{
	srandom(3);
	for (int round = 0; round < ROUNDS / 10; round++) {
		__u32 measured[SMALL_CURVE], curve[SMALL_CURVE], length;
		double need = 0.5 + random() % SMALL_SPEEDUP, best, fitted = INFINITY;

		for (__u32 i = 0; i < SMALL_CURVE; i++)
			measured[i] = 1 + i + random() % (SMALL_SPEEDUP - i);
		best = least_load(measured, curve, 0, SMALL_SPEEDUP, need);
		for (__u32 cpus = 1; cpus <= SMALL_CURVE; cpus++) {
			length = fit_curve(measured, SMALL_CURVE, cpus, curve);
			fitted = fmin(fitted, load_on(curve, length, need));
		}
		ASSERT_TRUE(fitted == best);
		/* The last is the highest, so it meets any demand that can be met. */
		ASSERT_EQ(isinf(best), isinf(load_on(curve, length, need)));
	}
}

static __u64 booked_ppm(const struct taskset *set)
{
	struct verdict verdict;

	verdict_reach(&verdict, set);
	verdict_free(&verdict);
	return verdict.admitted ? verdict.result.booked_ppm : UINT64_MAX;
}

TEST(the_curve_for_a_period_books_least)
{
	__u32 measured[6] = { MGANG_UNIT }, fitted[6], admitted = 0;
	struct task_spec task = { .speedup = fitted, .period = 20 * NS_PER_MS };
	struct taskset set;

	taskset_init(&set);
	set.closed = true;
	set.cpus.nr = ARRAY_SIZE(measured);
	set.tasks = &task;
	set.nr_tasks = 1;
	srandom(4);
	for (int round = 0; round < ROUNDS / 20; round++) {
		__u64 chosen;

		for (__u32 i = 1; i < set.cpus.nr; i++)
			measured[i] = measured[i - 1] + random() % 1200000 - 100000;
		task.wcet = NS_PER_MS + random() % (60 * NS_PER_MS);
		task.nr_speedups = fit_curve_for(&set, &task, measured, set.cpus.nr, fitted);
		chosen = booked_ppm(&set);
		admitted += chosen != UINT64_MAX;
		for (__u32 cpus = 1; cpus <= set.cpus.nr; cpus++) {
			task.nr_speedups = fit_curve(measured, set.cpus.nr, cpus, fitted);
			for (__u32 i = 0; i < task.nr_speedups; i++)
				ASSERT_LE(fitted[i], measured[i]);
			ASSERT_LE(chosen, booked_ppm(&set));
		}
	}
	EXPECT_GT(admitted, ROUNDS / 40U);
}

TEST_HARNESS_MAIN
