# SPDX-License-Identifier: GPL-2.0
#
# The library, the tool and the examples.
#
# CFLAGS, CPPFLAGS, LDFLAGS and LDLIBS belong to the user. A fragment adds to
# TOOL_CFLAGS, TOOL_LIBS and TOOL_EXCLUDE, or sets EXTRA_CFLAGS and EXTRA_LIBS for
# one target.

CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
SONAME := libmgang.so.1

# _GNU_SOURCE is defined empty so that a file may define it again.
BASE_CFLAGS = -std=gnu11 -pthread -D_GNU_SOURCE= -DPACKAGE_VERSION='"$(VERSION)"' \
	-I$(BUILD)/include -Iuserlib/include -Ikmod -ffile-prefix-map="$(CURDIR)"=. \
	-Wall -Wextra -Wno-unused-parameter $(if $(WERROR),-Werror)
TOOL_CFLAGS := -Iuserlib/tool
TOOL_LIBS := -ljson-c -lgmp -lm
TOOL_EXCLUDE :=

# $(call objects,SOURCES) and $(call programs,PATTERN)
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
programs = $(patsubst %.c,$(BUILD)/%,$(wildcard $(1)))
openmp = $(if $(findstring omp,$(notdir $@)),-fopenmp)

define compile
$(call step,CC)
$(Q)$(CC) $(BASE_CFLAGS) $(AREA_CFLAGS) $(openmp) $(CPPFLAGS) $(CFLAGS) $(EXTRA_CFLAGS) \
	-MMD -MP -c -o $@ $<
endef

define link
$(call step,LD)
$(Q)$(CC) -pthread $(openmp) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(filter %.a,$^) \
	$(AREA_LIBS) $(EXTRA_LIBS) $(LDLIBS)
endef

define archive
$(call step,AR)
$(Q)rm -f $@ && $(AR) rcs $@ $^
endef

LIB_OBJS = $(call objects,$(wildcard userlib/src/*.c))
PLAN_OBJS = $(call objects,$(wildcard kmod/plan/*.c))
TOOL_OBJS = $(call objects,$(filter-out $(TOOL_EXCLUDE),$(call find,userlib/tool,%.c)))
EXAMPLES = $(call programs,userlib/examples/*.c)
MAN_PAGES = $(wildcard Documentation/man/*.[1-8])
ABI_HEADER := $(BUILD)/include/linux/mgang.h

.PHONY: userlib examples tool-dependencies
userlib: $(BUILD)/libmgang.a $(BUILD)/libmgang.so $(BUILD)/mgang
examples: $$(EXAMPLES)

$(ABI_HEADER):
	@mkdir -p $(@D)
	$(Q)ln -sfr uapi/mgang.h $@

$(BUILD)/obj/%.o: %.c | $(ABI_HEADER)
	$(compile)

$(BUILD)/obj/userlib/src/%.o: AREA_CFLAGS = -fPIC

$(BUILD)/libmgang.a: $$(LIB_OBJS)
	$(archive)

$(BUILD)/$(SONAME): $$(LIB_OBJS) userlib/libmgang.map
	$(call step,LD)
	$(Q)$(CC) -shared -pthread $(CFLAGS) $(LDFLAGS) -Wl,-soname,$(SONAME) -Wl,-z,defs \
		-Wl,--version-script=userlib/libmgang.map -o $@ $(LIB_OBJS)

$(BUILD)/libmgang.so: $(BUILD)/$(SONAME)
	$(Q)ln -sf $(SONAME) $@

tool-dependencies:
	@$(PKG_CONFIG) --exists json-c gmp || { \
		echo "The tool needs pkg-config, json-c and GMP. On Debian:"; \
		echo "    sudo apt-get install pkgconf libjson-c-dev libgmp-dev"; exit 1; } >&2

$(TOOL_OBJS): | tool-dependencies
$(BUILD)/obj/userlib/tool/%.o: AREA_CFLAGS = $(TOOL_CFLAGS)

$(BUILD)/mgang: private AREA_LIBS = $(TOOL_LIBS)
$(BUILD)/mgang: $$(TOOL_OBJS) $$(PLAN_OBJS) $(BUILD)/libmgang.a
	$(link)

$(BUILD)/userlib/examples/%: private AREA_LIBS = -lm
$(BUILD)/userlib/examples/%: $(BUILD)/obj/userlib/examples/%.o $(BUILD)/libmgang.a
	$(link)

# One a line, for selftests/lint/run.
.PHONY: tidy-flags
tidy-flags: $(ABI_HEADER)
	@printf '%s\n' $(BASE_CFLAGS) $(TOOL_CFLAGS) $(TIDY_CFLAGS) -fopenmp
