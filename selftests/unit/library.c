// SPDX-License-Identifier: GPL-2.0
// suite: quick cost=1
/* What the library decides without the module. */
#include <sys/mman.h>

#include <mgang.h>

#include "kselftest_harness.h"

#define MS 1000000ULL

TEST(a_request_refuses_what_it_cannot_hold)
{
	static const uint32_t curve[MGANG_MAX_SPEEDUPS + 1];
	struct mgang_task_spec spec = { .wcet_ns = MS, .period_ns = 2 * MS };
	char name[MGANG_NAME_SIZE + 1] = "";
	struct mgang_request *request;
	const struct mgang_refusal *why;

	ASSERT_EQ(0, mgang_request_new(&request));
	why = mgang_request_refusal(request);
	EXPECT_EQ(-EINVAL, mgang_request_add(request, &spec));
	EXPECT_EQ(MGANG_REASON_NAME, why->reason);
	spec.name = memset(name, 'x', MGANG_NAME_SIZE);
	EXPECT_EQ(-EINVAL, mgang_request_add(request, &spec));
	spec.name++;

	spec.nr_speedups = 1;
	EXPECT_EQ(-EINVAL, mgang_request_add(request, &spec));
	spec.speedup = curve;
	spec.nr_speedups = ARRAY_SIZE(curve);
	EXPECT_EQ(-EINVAL, mgang_request_add(request, &spec));
	EXPECT_EQ(MGANG_REASON_CURVE_LENGTH, why->reason);
	spec.nr_speedups = 1;
	spec.reserved[1] = 1;
	EXPECT_EQ(-EINVAL, mgang_request_add(request, &spec));
	spec.reserved[1] = 0;
	spec.pad = 1;
	EXPECT_EQ(-EINVAL, mgang_request_add(request, &spec));
	spec.pad = 0;

	for (int i = 0; i < MGANG_MAX_TASKS; i++)
		ASSERT_EQ(i, mgang_request_add(request, &spec));
	EXPECT_EQ(-E2BIG, mgang_request_add(request, &spec));
	EXPECT_EQ(MGANG_REASON_TOO_MANY, why->reason);
	EXPECT_EQ(NULL, mgang_request_take(request, 0));
	EXPECT_EQ(-EINVAL, mgang_request_set_cpus(request, curve, 0));
	EXPECT_EQ(-EINVAL, mgang_request_set_cpus(request, curve, MGANG_MAX_CPUS + 1));
	mgang_request_free(request);
}

TEST(only_a_task_is_inherited)
{
	static const char *const values[] = { "", "x", "1x", "-1", "1", "900", "99999999999" };
	struct mgang_task *task;

	unsetenv(MGANG_TASK_FD_ENV);
	EXPECT_EQ(-ENOENT, mgang_task_inherit(&task));
	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		setenv(MGANG_TASK_FD_ENV, values[i], 1);
		EXPECT_EQ(-EBADF, mgang_task_inherit(&task));
	}
}

TEST(a_reserve_must_exceed_what_is_withheld)
{
	struct mgang_throttling stock = { .rt_ppm = 50000, .fair_ppm = 50000 };
	struct mgang_throttling fair = { .rt_ppm = 10000, .fair_ppm = 200000 };
	struct mgang_throttling lifted = {};

	EXPECT_EQ(100001, mgang_throttling_reserve(&stock, 2 * MS, 0));
	EXPECT_EQ(110000, mgang_throttling_reserve(&stock, 2 * MS, 10000));
	EXPECT_EQ(140000, mgang_throttling_reserve(&stock, 2 * MS, 100000));
	EXPECT_EQ(2100000, mgang_throttling_reserve(&fair, 10 * MS, 100000));
	EXPECT_EQ(0, mgang_throttling_reserve(&lifted, 2 * MS, 100000));
}

static int read_overhead(const char *text, size_t length, struct mgang_overhead *saved)
{
	int fd = memfd_create("overhead", 0), result;
	char path[32];

	if (write(fd, text, length) != (ssize_t)length)
		abort();
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	setenv(MGANG_OVERHEAD_FILE_ENV, path, 1);
	result = mgang_overhead_read(saved);
	close(fd);
	return result;
}

TEST(a_saved_overhead_is_read_as_people_write_it)
{
	static const struct {
		const char *text;
		uint64_t ns;
	} files[] = {
		{ "45us", 45000 },
		{ "\xef\xbb\xbf# measured\r\n\r\n\t45 us # at boot\r\n", 45000 },
		{ "45.5\xc2\xb5s\n", 45500 },
		{ ".045ms\n", 45000 },
		{ "0.0000450001s\n", 45001 },
		{ "0ns\n", 0 },
	};
	struct mgang_overhead saved;

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		EXPECT_EQ(1, read_overhead(files[i].text, strlen(files[i].text), &saved));
		EXPECT_EQ(files[i].ns, saved.overhead_ns);
		EXPECT_STREQ(getenv(MGANG_OVERHEAD_FILE_ENV), saved.path);
	}
	setenv(MGANG_OVERHEAD_FILE_ENV, "/proc/self/none", 1);
	EXPECT_EQ(0, mgang_overhead_read(&saved));
	setenv(MGANG_OVERHEAD_FILE_ENV, "", 1);
	mgang_overhead_read(&saved);
	EXPECT_STREQ(MGANG_OVERHEAD_FILE, saved.path);
}

TEST(a_bad_saved_overhead_is_an_error_with_its_line)
{
	static const struct {
		const char *text;
		uint32_t line;
	} files[] = {
		{ "", 0 },	  { "# 45us\n", 0 },	   { "45\n", 1 },
		{ "\n-45us", 2 }, { "45,5us", 1 },	   { ".us", 1 },
		{ "100ms", 1 },	  { "45us\n\n50us\n", 3 }, { "18446744073709551617ns", 1 },
	};
	struct mgang_overhead saved;

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		EXPECT_EQ(-EBADMSG, read_overhead(files[i].text, strlen(files[i].text), &saved));
		EXPECT_EQ(files[i].line, saved.line);
		EXPECT_NE(NULL, saved.problem);
	}
	EXPECT_EQ(-EBADMSG, read_overhead("4us\0x", 5, &saved));
	setenv(MGANG_OVERHEAD_FILE_ENV, "/dev/zero", 1);
	EXPECT_EQ(-EBADMSG, mgang_overhead_read(&saved));
	setenv(MGANG_OVERHEAD_FILE_ENV, "/", 1);
	EXPECT_EQ(-EISDIR, mgang_overhead_read(&saved));
}

TEST(every_reason_has_its_own_text)
{
	for (uint32_t reason = 0; reason <= MGANG_REASON_SAVED_OVERHEAD; reason++) {
		ASSERT_NE(NULL, mgang_reason_text(reason));
		EXPECT_STRNE(mgang_reason_text(UINT32_MAX), mgang_reason_text(reason));
		for (uint32_t other = 0; other < reason; other++)
			EXPECT_STRNE(mgang_reason_text(other), mgang_reason_text(reason));
	}
}

TEST_HARNESS_MAIN
