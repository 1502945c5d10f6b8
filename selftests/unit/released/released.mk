# SPDX-License-Identifier: GPL-2.0
#
# The first release's planner as one object, which shows only what planner.h declares.

$(BUILD)/obj/released-planner.o: selftests/unit/released/planner.c \
		selftests/unit/released/planner.h $$(RELEASED_TREE)/Makefile
	$(call step,CC)
	$(Q)mkdir -p $(@:.o=)/linux && cp $(RELEASED_TREE)/uapi/mgang.h $(@:.o=)/linux
	$(Q)$(CC) -std=gnu11 $(CFLAGS) -I$(@:.o=) -I$(RELEASED_TREE)/kmod -r -nostdlib -o $@.all \
		$< $(RELEASED_TREE)/kmod/plan/*.c
	$(Q)objcopy --keep-global-symbol=released_admits $@.all $@

$(BUILD)/selftests/unit/released/admissions: $(BUILD)/obj/released-planner.o
