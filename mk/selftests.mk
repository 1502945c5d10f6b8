# SPDX-License-Identifier: GPL-2.0
#
# Test programs, and the targets that run them. See Documentation/testing.rst.

KSELFTEST := $(BUILD)/kselftest
TEST_CFLAGS = -isystem $(KSELFTEST) -Iselftests $(TOOL_CFLAGS)
KERNEL_TEST_OBJS = $(call objects,$(wildcard selftests/kernel/lib/*.c))
TEST_PROGRAMS = $(foreach area,unit kernel guest bench,$(call programs,selftests/$(area)/*.c))

.PHONY: test-programs check check-quick check-rest check-all check-bare-roots demo bench
test-programs: $$(TEST_PROGRAMS)

$(KSELFTEST)/kselftest_harness.h:
	$(call step,COPY)
	$(Q)from=$$(selftests/vm/kernel source)/tools/testing/selftests && \
		cp "$$from/kselftest.h" "$$from/kselftest_harness.h" $(@D)

$(call objects,$(call find,selftests/unit selftests/kernel selftests/guest,%.c)): \
	| $(KSELFTEST)/kselftest_harness.h
$(BUILD)/obj/selftests/%.o: AREA_CFLAGS = $(TEST_CFLAGS)

# As archives, so that a test takes only the objects that it uses.
$(BUILD)/libplan.a: $$(PLAN_OBJS)
	$(archive)

$(BUILD)/libtool.a: $$(filter-out $(BUILD)/obj/userlib/tool/main.o,$$(TOOL_OBJS))
	$(archive)

$(BUILD)/libkerneltest.a: $$(KERNEL_TEST_OBJS)
	$(archive)

$(BUILD)/selftests/%: private AREA_LIBS = -lm
$(BUILD)/selftests/unit/%: private AREA_LIBS = $(TOOL_LIBS)
$(BUILD)/selftests/bench/%: private AREA_LIBS = -Wl,--as-needed $(TOOL_LIBS)

$(BUILD)/selftests/unit/%: $(BUILD)/obj/selftests/unit/%.o $(BUILD)/libtool.a \
		$(BUILD)/libplan.a $(BUILD)/libmgang.a
	$(link)

$(BUILD)/selftests/kernel/%: $(BUILD)/obj/selftests/kernel/%.o $(BUILD)/libkerneltest.a \
		$(BUILD)/libplan.a $(BUILD)/libmgang.a
	$(link)

$(BUILD)/selftests/guest/%: $(BUILD)/obj/selftests/guest/%.o $(BUILD)/libplan.a \
		$(BUILD)/libmgang.a
	$(link)

$(BUILD)/selftests/bench/%: $(BUILD)/obj/selftests/bench/%.o $(BUILD)/libplan.a \
		$(BUILD)/libmgang.a
	$(link)

$(BUILD)/selftests/vm/agent: private AREA_LIBS = -static -s
$(BUILD)/selftests/vm/agent: $(BUILD)/obj/selftests/vm/agent.o
	$(link)

# $(call run_suites,OPTIONS OF SETUP,OPTIONS OF THE RUNNER)
run_suites = @selftests/setup $(1) && selftests/check/run $(2) $(SUITES)

check-quick:
	$(call run_suites,--check,--tier quick)

# Suites that are asked for by name run on every kernel.
check:
	$(if $(SUITES),$(call run_suites),$(call run_suites,--check,--tier main))

check-rest:
	$(call run_suites,,--tier rest)

check-all:
	$(call run_suites)

check-bare-roots:
	@selftests/bare-root bookworm
	@selftests/bare-root trixie

demo:
	@selftests/vm/demo

bench:
	@selftests/setup
	@selftests/bench/run
