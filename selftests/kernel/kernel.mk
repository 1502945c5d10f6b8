# SPDX-License-Identifier: GPL-2.0

# As in the kernel, an initializer may leave the last fields at zero.
$(BUILD)/obj/selftests/kernel/%.o: EXTRA_CFLAGS = -Wno-missing-field-initializers
