# SPDX-License-Identifier: GPL-2.0
#
# The tool uses each tracing library that pkg-config finds. TRACEFS= or
# BABELTRACE= leaves one out.

have = $(shell $(PKG_CONFIG) --exists $(1) 2>/dev/null && echo yes)
system_cflags = $(patsubst -I%,-isystem%,$(shell $(PKG_CONFIG) --cflags $(1)))

TRACEFS := $(call have,'libtracefs >= 1.6' 'libtraceevent >= 1.7')
BABELTRACE := $(call have,babeltrace2)
TRACE_PACKAGES := $(if $(TRACEFS),libtracefs libtraceevent) $(if $(BABELTRACE),babeltrace2)

TOOL_EXCLUDE += $(addprefix userlib/tool/trace/, \
	$(if $(TRACEFS),ftrace-absent.c,ftrace-read.c ftrace-record.c) \
	$(if $(BABELTRACE),lttng-absent.c,lttng-read.c))
TOOL_LIBS += -ldl
ifneq ($(strip $(TRACE_PACKAGES)),)
TOOL_CFLAGS += $(call system_cflags,$(TRACE_PACKAGES))
TOOL_LIBS += $(shell $(PKG_CONFIG) --libs $(TRACE_PACKAGES))
endif

# Links the tool again when a library comes or goes.
$(BUILD)/mgang: $(BUILD)/trace-packages
$(BUILD)/trace-packages: FORCE
	@mkdir -p $(@D) && echo '$(TRACE_PACKAGES)' | cmp -s - $@ || echo '$(TRACE_PACKAGES)' >$@
