# SPDX-License-Identifier: GPL-2.0

$(BUILD)/obj/selftests/bench/loop.o: EXTRA_CFLAGS = -fopenmp
$(BUILD)/selftests/bench/loop: private EXTRA_LIBS = -fopenmp
