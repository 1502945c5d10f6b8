# SPDX-License-Identifier: GPL-2.0

$(BUILD)/selftests/bench/verdicts $(BUILD)/selftests/bench/planning: $(BUILD)/libtool.a
$(BUILD)/selftests/bench/workload: $(call objects,$(wildcard selftests/bench/lib/*.c)) \
	$(BUILD)/libtool.a

# The tool's objects need the planner and the library, which the rule names first.
$(addprefix $(BUILD)/selftests/bench/,verdicts planning workload): \
	private EXTRA_LIBS = $(BUILD)/libplan.a $(BUILD)/libmgang.a $(TOOL_LIBS)
