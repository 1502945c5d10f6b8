# SPDX-License-Identifier: GPL-2.0
#
# The first release, from the repository's history, built by its own rules. The tree's path
# is kept out of it, so that a guest does the same in every clone.

RELEASE := 0d8fea6
RELEASED := $(BUILD)/released
RELEASED_TREE := $(BUILD)/released-tree
RELEASED_STATIC := mgang selftests/kernel/jobs selftests/kernel/change
RELEASED_SHARED := selftests/guest/library userlib/examples/skeleton

$(RELEASED_TREE)/Makefile:
	$(call step,GIT)
	@git cat-file -e $(RELEASE) || { \
		echo "This test needs a git clone with commit $(RELEASE) in its history."; exit 1; } >&2
	$(Q)git archive $(RELEASE) | tar -x -C $(@D)

# A program takes the library beside it, unless LD_LIBRARY_PATH names another.
$(RELEASED): $(RELEASED_TREE)/Makefile selftests/abi/released.mk | $(KSELFTEST)/kselftest_harness.h
	+$(Q)$(MAKE) -s -C $(RELEASED_TREE) BUILD=build WERROR= KSELFTEST=$(abspath $(KSELFTEST)) \
		CFLAGS="-O2 -fmacro-prefix-map=$(CURDIR)=." \
		$(addprefix build/,$(SONAME) $(RELEASED_STATIC) $(RELEASED_SHARED:%=obj/%.o))
	$(Q)rm -rf $@ $@.new && mkdir $@.new
	$(Q)cp $(addprefix $(RELEASED_TREE)/build/,$(SONAME) $(RELEASED_STATIC)) $@.new
	$(Q)for program in $(RELEASED_SHARED); do \
		$(CC) -pthread -o $@.new/$${program##*/} $(RELEASED_TREE)/build/obj/$$program.o \
			$@.new/$(SONAME) -lm -Wl,--enable-new-dtags,-rpath,'$$ORIGIN' || exit; \
	done
	$(Q)mv $@.new $@

$(BUILD)/released.ko: $(RELEASED_TREE)/Makefile $(BUILD)/module-6.12/kernel
	+$(Q)$(MAKE) -C $(call guest_kdir,6.12) M="$(abspath $(RELEASED_TREE))" \
		KCFLAGS="-g0 -fmacro-prefix-map=$(CURDIR)=." modules
	$(Q)cp $(RELEASED_TREE)/mgang.ko $@
