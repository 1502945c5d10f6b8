# SPDX-License-Identifier: GPL-2.0

$(BUILD)/selftests/guest/dgemm: private EXTRA_LIBS = -lopenblas
