# SPDX-License-Identifier: GPL-2.0

# As in the kernel, an initializer may leave the last fields at zero.
KERNEL_TEST_CFLAGS := -Wno-missing-field-initializers
$(BUILD)/obj/selftests/kernel/%.o: EXTRA_CFLAGS = $(KERNEL_TEST_CFLAGS)

# The same programs as 32-bit callers.
$(BUILD)/obj/selftests/kernel/32/%.o: EXTRA_CFLAGS = $(KERNEL_TEST_CFLAGS) -m32
$(BUILD)/obj/selftests/kernel/32/%.o: selftests/kernel/%.c \
		| $(ABI_HEADER) $(KSELFTEST)/kselftest_harness.h
	$(compile)

$(BUILD)/selftests/kernel/32/%: private AREA_LIBS = -m32 -static
$(BUILD)/selftests/kernel/32/%: $(BUILD)/obj/selftests/kernel/32/%.o \
		$(addprefix $(BUILD)/obj/selftests/kernel/32/lib/,abi.o commands.o machine.o util.o)
	$(link)
