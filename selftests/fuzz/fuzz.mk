# SPDX-License-Identifier: GPL-2.0
#
# libFuzzer targets. They and the code under test are built again, by clang.

FUZZ_CC ?= clang
FUZZ_FLAGS := -O1 -gline-tables-only -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
FUZZ_SOURCES = $(wildcard kmod/plan/*.c userlib/src/*.c userlib/tool/base/*.c \
	userlib/tool/taskset/*.c) $(addprefix userlib/tool/,verdict/verdict.c verdict/ideal.c \
	commands/import/rtapp.c commands/import/convert.c commands/profile/times.c)

.PHONY: fuzzers
fuzzers: $(patsubst selftests/fuzz/%.c,$(BUILD)/fuzz/%,$(wildcard selftests/fuzz/*.c))

$(BUILD)/obj/fuzz/%.o: %.c | $(ABI_HEADER)
	$(call step,CLANG)
	$(Q)$(FUZZ_CC) $(BASE_CFLAGS) $(TOOL_CFLAGS) $(FUZZ_FLAGS) -Wno-missing-field-initializers \
		-MMD -MP -c -o $@ $<

$(BUILD)/fuzz/%: $(BUILD)/obj/fuzz/selftests/fuzz/%.o $(FUZZ_SOURCES:%.c=$(BUILD)/obj/fuzz/%.o)
	$(call step,LD)
	$(Q)$(FUZZ_CC) $(FUZZ_FLAGS) -o $@ $^ -ljson-c -lgmp
