# SPDX-License-Identifier: GPL-2.0
#
# libmgang-ust, built where LTTng-UST is found. LTTNG_UST= leaves it out.

LTTNG_UST := $(call have,'lttng-ust >= 2.13')
UST_SONAME := libmgang-ust.so.1
TIDY_CFLAGS += -Iuserlib/ust
INSTALLED += $(LIBDIR)/$(UST_SONAME)

$(BUILD)/obj/userlib/ust/%.o: AREA_CFLAGS = -fPIC -fvisibility=hidden -Iuserlib/ust \
	$(call system_cflags,lttng-ust)

$(BUILD)/$(UST_SONAME): private AREA_LIBS = -shared -Wl,-soname,$(UST_SONAME) -Wl,-z,defs \
	$(shell $(PKG_CONFIG) --libs lttng-ust)
$(BUILD)/$(UST_SONAME): $(BUILD)/obj/userlib/ust/hooks.o
	$(link)

.PHONY: install-ust
install-ust: userlib
	$(call put,644,$(BUILD)/$(UST_SONAME),$(LIBDIR)/$(UST_SONAME))

ifneq ($(LTTNG_UST),)
userlib: $(BUILD)/$(UST_SONAME)
install-userlib: install-ust
endif
