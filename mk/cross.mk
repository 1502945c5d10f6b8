# SPDX-License-Identifier: GPL-2.0
#
# Building for another architecture. CROSS_COMPILE names your own tools, as for the
# kernel; GUEST_ARCH=arm64 fetches Debian's, for the test machine.

ifeq ($(GUEST_ARCH),arm64)
BUILD := build/arm64
GUEST_ROOT := $(shell selftests/vm/root arm64)
GUEST_TOOLS := $(shell selftests/vm/root gcc-arm64)/usr/bin/aarch64-linux-gnu-
CC := $(GUEST_TOOLS)gcc-14 --sysroot=$(GUEST_ROOT) -ffile-prefix-map=$(dir $(GUEST_ROOT))=
AR := $(GUEST_TOOLS)ar
PKG_CONFIG := PKG_CONFIG_SYSROOT_DIR=$(GUEST_ROOT) \
	PKG_CONFIG_LIBDIR=$(GUEST_ROOT)/usr/lib/aarch64-linux-gnu/pkgconfig pkg-config
else ifneq ($(CROSS_COMPILE),)
CC := $(CROSS_COMPILE)gcc
AR := $(CROSS_COMPILE)ar
PKG_CONFIG ?= $(CROSS_COMPILE)pkg-config
endif
