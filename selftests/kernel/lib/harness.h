/* SPDX-License-Identifier: GPL-2.0 */
/* The kselftest harness, with the fixtures and checks that all of these tests share. */
#ifndef SELFTESTS_HARNESS_H
#define SELFTESTS_HARNESS_H

#define TH_LOG_STREAM stdout
#include "kselftest_harness.h"

#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>

#include "abi.h"
#include "machine.h"

/*
 * Each test starts with no domain. Afterwards, however it ended, its processes
 * are killed, the machine's settings are put back, and the domain must be gone.
 * These macros end in an empty declaration, which takes the caller's semicolon.
 */
/* clang-format off */
#define GUEST_FIXTURE(name, timed)							\
	FIXTURE(name) { struct machine machine; };					\
	FIXTURE_SETUP(name) { machine_prepare(&self->machine, timed); }			\
	FIXTURE_TEARDOWN_PARENT(name) { EXPECT_TRUE(machine_reset(&self->machine)); }	\
	struct machine

/* A timed fixture whose tests run once for each policy that is added as a variant. */
#define POLICY_FIXTURE(name)					\
	GUEST_FIXTURE(name, true);				\
	FIXTURE_VARIANT(name) { enum mgang_policy policy; };	\
	struct machine

#define ADD_VARIANT(fixture, name, ...)				\
	FIXTURE_VARIANT_ADD(fixture, name) { __VA_ARGS__ };	\
	struct machine
/* clang-format on */

/* For tests that need the lockstep guest's exact time. */
#define TIMED_FIXTURE(name) GUEST_FIXTURE(name, true)
/* For tests that hold in any guest, however long the host keeps it waiting. */
#define UNTIMED_FIXTURE(name) GUEST_FIXTURE(name, false)

/* A check that explains itself with figures. */
#define EXPECT_THAT(condition, format, ...)                \
	do {                                               \
		if (!(condition)) {                        \
			TH_LOG(" " format, ##__VA_ARGS__); \
			_metadata->exit_code = KSFT_FAIL;  \
		}                                          \
	} while (0)

/* @result is 0 or a negative errno. */
#define EXPECT_ERRNO(error, result)                                                  \
	do {                                                                         \
		int wanted = (error), got = -(result);                               \
		EXPECT_THAT(got == wanted, "%s: %s, not %s", #result, strerror(got), \
			    strerror(wanted));                                       \
	} while (0)

#define EXPECT_OK(result) EXPECT_ERRNO(0, result)

#define EXPECT_BETWEEN(value, least, most)                                                   \
	do {                                                                                 \
		long long seen = (value), from = (least), to = (most);                       \
		EXPECT_THAT(seen >= from && seen <= to, "%s is %lld, not from %lld to %lld", \
			    #value, seen, from, to);                                         \
	} while (0)

#endif
