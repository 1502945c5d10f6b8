# SPDX-License-Identifier: GPL-2.0
#
# lttng-probe-mgang.ko. "make" builds it where the sources of lttng-modules are
# in /usr/src or named with LTTNG_MODULES=; an empty value leaves it out.

LTTNG_MODULES ?= $(shell ls -dv /usr/src/lttng-modules-*/ 2>/dev/null | tail -n 1)
PROBE := kmod/lttng/lttng-probe-mgang.ko
PROBE_SOURCES = kmod/base/trace.h uapi/mgang.h $(wildcard kmod/lttng/*)
PROBE_FILE = $(dir $(MODULE_FILE))$(notdir $(PROBE))
PROBE_DKMSDIR ?= /usr/src/mgang-lttng-$(VERSION)
INSTALLED += $(PROBE_FILE)

# $(call kbuild_probe,KDIR,FOLDER,LTTNG_MODULES) is one command.
kbuild_probe = mkdir -p $(2) && cp -rsf "$(CURDIR)/kmod" "$(CURDIR)/uapi" $(2) && \
	lttng=$$(realpath $(3)) && \
	kmod/lttng/symvers "$$lttng" "/lib/modules/$(KERNEL_RELEASE)" >$(2)/lttng.symvers && \
	$(MAKE) -C $(1) M="$(abspath $(2))/kmod/lttng" LTTNG_MODULES="$$lttng" \
		KBUILD_EXTRA_SYMBOLS="$(abspath $(2))/lttng.symvers" \
		KCFLAGS="$(KCFLAGS) $(if $(WERROR),-Werror) -fmacro-prefix-map=$(abspath $(2))/=" modules

# Sources that were merely found may not suit the kernel, and must not stop the build.
.PHONY: lttng-probe install-lttng-probe install-dkms-lttng
lttng-probe: kernel-headers
	+$(Q)rm -f $(BUILD)/lttng/$(PROBE) && \
		$(call kbuild_probe,$(KDIR),$(BUILD)/lttng,$(LTTNG_MODULES)) \
		$(if $(filter file,$(origin LTTNG_MODULES)),|| \
		echo "$(LTTNG_MODULES) does not suit this kernel; mgang will trace with ftrace." >&2)

install-lttng-probe: module lttng-probe
	$(Q)[ ! -e $(BUILD)/lttng/$(PROBE) ] || \
		install -D -m 644 $(BUILD)/lttng/$(PROBE) "$(DESTDIR)$(PROBE_FILE)"

ifneq ($(LTTNG_MODULES),)
all: lttng-probe
install-module: install-lttng-probe
endif

install-dkms-lttng:
	$(foreach file,$(filter-out %.mk %.conf %/symvers,$(PROBE_SOURCES)),\
		$(call put,644,$(file),$(PROBE_DKMSDIR)/$(file)))
	$(call put,755,kmod/lttng/symvers,$(PROBE_DKMSDIR)/kmod/lttng/symvers)
	$(call put_filled,kmod/lttng/dkms.conf,$(PROBE_DKMSDIR)/dkms.conf)
	@echo "Installed the probe's source. Build it with 'dkms install mgang-lttng/$(VERSION)'."

$(BUILD)/lttng-%/$(PROBE): $(PROBE_SOURCES) $(BUILD)/module-%/kernel
	@selftests/trace/lttng-prepare $* >/dev/null
	+$(Q)$(call kbuild_probe,$(call guest_kdir,$*),$(BUILD)/lttng-$*,\
		"$$(selftests/trace/lttng-prepare $*)")
	@touch $@
