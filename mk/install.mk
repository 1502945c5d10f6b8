# SPDX-License-Identifier: GPL-2.0
#
# Installation, packages and the manual. A fragment that installs more hangs its
# target on install-userlib and adds the files to INSTALLED.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
# udev and DKMS look only in their own places, whatever the prefix; systemd also in /usr/local.
UDEVDIR ?= $(if $(filter /usr,$(PREFIX)),/lib,/etc)/udev/rules.d
UNITDIR ?= $(if $(filter /usr,$(PREFIX)),,$(PREFIX))/lib/systemd/system
DKMSDIR ?= /usr/src/mgang-$(VERSION)

KERNEL_RELEASE = $(shell cut -d '"' -f 2 $(KDIR)/include/generated/utsrelease.h 2>/dev/null \
	|| uname -r)
MODULE_FILE = /lib/modules/$(KERNEL_RELEASE)/updates/mgang.ko
SHARED_FILE := libmgang.so.1.0.0
SAMPLES = $(wildcard userlib/examples/*.[ch]) \
	$(addprefix selftests/tasksets/,paper.json video.json robot.json gangs.json)
man_file = $(MANDIR)/man$(subst .,,$(suffix $(1)))/$(notdir $(1))

INSTALLED = $(BINDIR)/mgang $(INCLUDEDIR)/mgang.h $(INCLUDEDIR)/linux/mgang.h \
	$(addprefix $(LIBDIR)/,libmgang.a libmgang.so $(SONAME) $(SHARED_FILE) pkgconfig/mgang.pc) \
	$(DATADIR)/bash-completion/completions/mgang $(UNITDIR)/mgang@.service \
	$(addprefix $(DATADIR)/doc/mgang/examples/,$(notdir $(SAMPLES))) \
	$(foreach page,$(MAN_PAGES),$(call man_file,$(page)))

# $(call put,MODE,FILE,PATH) is one line of a recipe.
define put
$(Q)install -D -m $(1) $(2) "$(DESTDIR)$(3)"

endef

# $(call put_filled,TEMPLATE,PATH) is one too. It fills in @BINDIR@ and its like.
put_filled = $(Q)sed $(foreach name,PREFIX BINDIR LIBDIR INCLUDEDIR VERSION,\
	-e 's|@$(name)@|$($(name))|g') $(1) | install -D -m 644 /dev/stdin "$(DESTDIR)$(2)"

# $(call on_this_system,COMMAND): the caches are left alone when staging or not root.
on_this_system = $(if $(DESTDIR),,$(Q)[ "$$(id -u)" != 0 ] || PATH="$$PATH:/sbin" $(1))

.PHONY: install install-userlib install-module install-dkms install-udev uninstall deb docs
install: install-userlib install-module

# If the module does not build, nothing is installed.
ifneq ($(filter install,$(MAKECMDGOALS)),)
install-userlib install-udev: module userlib
endif

install-userlib: userlib
	$(call put,755,$(BUILD)/mgang,$(BINDIR)/mgang)
	$(call put,644,userlib/include/mgang.h,$(INCLUDEDIR)/mgang.h)
	$(call put,644,uapi/mgang.h,$(INCLUDEDIR)/linux/mgang.h)
	$(call put,644,$(BUILD)/libmgang.a,$(LIBDIR)/libmgang.a)
	$(call put,644,$(BUILD)/$(SONAME),$(LIBDIR)/$(SHARED_FILE))
	$(Q)ln -sf $(SHARED_FILE) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	$(Q)ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libmgang.so"
	$(call put_filled,packaging/mgang.pc.in,$(LIBDIR)/pkgconfig/mgang.pc)
	$(call put_filled,packaging/mgang@.service.in,$(UNITDIR)/mgang@.service)
	$(call put,644,packaging/mgang.bash,$(DATADIR)/bash-completion/completions/mgang)
	$(foreach file,$(SAMPLES),\
		$(call put,644,$(file),$(DATADIR)/doc/mgang/examples/$(notdir $(file))))
	$(foreach page,$(MAN_PAGES),$(call put,644,$(page),$(call man_file,$(page))))
	$(call on_this_system,ldconfig)
	@echo "Installed the library and the tool in $(DESTDIR)$(PREFIX)."

install-udev:
	$(call put,644,packaging/60-mgang.rules,$(UDEVDIR)/60-mgang.rules)

install-module: module install-udev
	$(call put,644,$(BUILD)/module/mgang.ko,$(MODULE_FILE))
	$(call on_this_system,depmod $(KERNEL_RELEASE))
	@echo "Installed $(DESTDIR)$(MODULE_FILE). Load it with 'modprobe mgang'."

install-dkms: install-udev
	$(foreach file,dkms.conf $(MODULE_SOURCES),$(call put,644,$(file),$(DKMSDIR)/$(file)))
	@echo "Installed the module's source. Build it with 'dkms install mgang/$(VERSION)'."

uninstall:
	$(Q)rm -f $(foreach file,$(INSTALLED) $(MODULE_FILE) $(UDEVDIR)/60-mgang.rules,\
		"$(DESTDIR)$(file)")
	$(Q)rm -rf "$(DESTDIR)$(DKMSDIR)" "$(DESTDIR)$(PROBE_DKMSDIR)"
	$(Q)rmdir "$(DESTDIR)$(DATADIR)"/doc/mgang/examples "$(DESTDIR)$(DATADIR)"/doc/mgang \
		2>/dev/null || true
	$(call on_this_system,ldconfig)
	$(if $(wildcard $(dir $(MODULE_FILE))),$(call on_this_system,depmod $(KERNEL_RELEASE)))

# dpkg-buildpackage writes beside the source, so it gets a copy.
deb:
	@command -v dpkg-checkbuilddeps >/dev/null && dpkg-checkbuilddeps || { \
		echo "The packages need more tools. Run: sudo apt-get build-dep ./"; exit 1; } >&2
	$(Q)rm -rf $(BUILD)/deb && mkdir -p $(BUILD)/deb/mgang
	$(Q)cp -R $(filter-out build $(BUILD),$(wildcard *)) $(BUILD)/deb/mgang
	$(Q)cd $(BUILD)/deb/mgang && MAKEFLAGS= dpkg-buildpackage --build=binary --no-sign
	$(Q)rm -rf $(BUILD)/deb/mgang
	@ls $(BUILD)/deb/*.deb

# Debian ships kernel-doc and its Sphinx extension only with the kernel's source.
docs:
	@command -v sphinx-build >/dev/null || { \
		echo "The manual needs Sphinx. Run: sudo apt-get install python3-sphinx"; exit 1; } >&2
	$(Q)source=$${KERNEL_SOURCE:-$$(selftests/vm/kernel source)} && KERNEL_SOURCE=$$source \
		sphinx-build -q -E -W --keep-going -D version=$(VERSION) -D release=$(VERSION) \
		-d $(BUILD)/doctrees Documentation $(BUILD)/html
	@echo "The manual is in $(BUILD)/html/index.html."
