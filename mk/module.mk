# SPDX-License-Identifier: GPL-2.0
#
# The module. Before 6.13 kbuild writes its output beside the sources, so each
# kernel gets a tree of links to them.

KDIR ?= /lib/modules/$(shell uname -r)/build
GUEST_KERNELS := 6.1 6.12 6.12-rt latest debug 6.12-arm64 6.12-rt-arm64 latest-arm64
MODULE_SOURCES = Kbuild $(filter-out kmod/lttng/%,$(call find,kmod uapi,%.c %.h))

# $(call kbuild,KDIR,FOLDER[,FLAGS])
define kbuild
@mkdir -p $(2) && find $(2) -xtype l -delete
$(Q)cp -rsf $(foreach source,Kbuild kmod uapi,"$(CURDIR)/$(source)") $(2)
+$(Q)$(MAKE) -C $(1) M="$(abspath $(2))" \
	KCFLAGS="$(KCFLAGS) $(if $(WERROR),-Werror) $(3)" modules
endef

.PHONY: module kernel-headers $(GUEST_KERNELS:%=module-%)
kernel-headers:
	@test -e $(KDIR)/Makefile || { \
		echo "There are no kernel headers in $(KDIR)."; \
		echo "Install them (on Debian, linux-headers-$$(uname -r)), or name them with KDIR=."; \
		echo "'make userlib' and 'make demo' need none."; exit 1; } >&2

# Many kernels ask for BTF, which needs pahole. The module works without it.
NO_BTF := CONFIG_DEBUG_INFO_BTF_MODULES= CONFIG_PAHOLE_VERSION=0

module: kernel-headers
	$(call kbuild,$(KDIR) $(if $(shell command -v pahole),,$(NO_BTF)),$(BUILD)/module)

# The debug kernel gets Debian's limit on stack frames, which KASAN enlarges.
guest_kdir = "$$(selftests/vm/kernel $(1))/build" $(NO_BTF) CONFIG_FRAME_WARN=2048

# Asking for these in the build that the guests use spares the linter a build of its own.
more_warnings = $(if $(filter 6.1 6.12 6.12-rt,$*),W=1)

# Debugging information slows the build and the loading. DEBUG_INFO=1 keeps it. Without
# the tree's path in it, the module is the same in every clone, and so is what a guest does.
define guest_kbuild
$(if $(WERROR),,@rm -f $(BUILD)/module-$*/strict)
$(call kbuild,$(call guest_kdir,$*) $(if $(WERROR),$(more_warnings)),$(BUILD)/module-$*,\
	$(if $(DEBUG_INFO),,-g0) -fmacro-prefix-map=$(abspath $(BUILD))/module-$*/=)
endef

# These always run kbuild, so that C=2 takes effect.
$(GUEST_KERNELS:%=module-%): module-%:
	@selftests/vm/kernel $* >/dev/null
	$(guest_kbuild)

# Kbuild takes seconds to find nothing to do, so a boot asks for this instead. The
# note of the kernel's identity changes when the cache is refilled.
$(BUILD)/module-%/mgang.ko: $$(MODULE_SOURCES) $(BUILD)/module-%/kernel \
		$(if $(WERROR),$(BUILD)/module-%/strict)
	$(guest_kbuild)
	@touch $@

# A module that was built without WERROR may have had warnings, and is built again.
$(BUILD)/module-%/strict: FORCE
	@mkdir -p $(@D) && { [ -e $@ ] || touch $@; }

$(BUILD)/module-%/kernel: FORCE
	@mkdir -p $(@D) && dir=$$(selftests/vm/kernel $*) && id="$$dir $$(cat "$$dir/release")" && \
		{ [ "$$id" = "$$(cat $@ 2>/dev/null)" ] || echo "$$id" >$@; }

.PHONY: FORCE
FORCE:
