# SPDX-License-Identifier: GPL-2.0
#
# Sources are found by wildcard and everything is built under $(BUILD). A folder
# with special needs says so in a *.mk fragment of its own.

define HELP
make                   everything, for the running kernel or KDIR=...
make userlib           the library, the tool and the man pages; needs no kernel headers
make install           also install-userlib, install-dkms, install-dkms-lttng and uninstall
make deb               Debian packages, in $(BUILD)/deb
make docs              the manual, in $(BUILD)/html
make demo              the paper's example on a real kernel, in QEMU
make check             the tests and linters to run before a commit; also SUITES=...
make check-all         those, and every other kernel, architecture and long test
make check-quick       fewer than 'make check'
make check-bare-roots  'make demo' and 'make check' in a bare Debian 12 and 13; needs root
make bench             the comparison with other schedulers
make module-6.12       the module for a guest: 6.1, 6.12, 6.12-rt, latest, debug or 6.12-rt-arm64
make clean             remove $(BUILD)
PREFIX= and DESTDIR= say where to install. CROSS_COMPILE= builds for another architecture.
V=1 shows commands. WERROR=1 makes compiler warnings errors.
endef

VERSION := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
BUILD := build

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.SECONDARY:
# Lets a fragment add to the lists of objects after the rules have been read.
.SECONDEXPANSION:

Q := $(if $(filter 1,$(V)),,@)
# $(call step,WHAT) opens a recipe.
step = @mkdir -p $(@D); printf '  %-7s %s\n' $(1) $@
# $(call find,FOLDERS,PATTERN)
find = $(sort $(foreach d,$(wildcard $(1:=/*)),$(call find,$(d),$(2)) $(filter $(2),$(d))))

.PHONY: all clean help
all: userlib examples module

clean:
	rm -rf $(BUILD)

help:
	@: $(info $(HELP))

include mk/cross.mk mk/userlib.mk mk/module.mk mk/install.mk mk/selftests.mk
include $(call find,kmod userlib selftests Documentation,%.mk)
-include $(call find,$(BUILD)/obj,%.d)
