# SPDX-License-Identifier: GPL-2.0
#
# What LTTng needs in the 6.1 guest, laid out as it is there.

LTTNG_ROOT := $(BUILD)/lttng-6.1/root

$(LTTNG_ROOT): $(BUILD)/lttng-6.1/$(PROBE) $(BUILD)/libmgang-ust.so.1 selftests/trace/lttng-stage
	$(call step,STAGE)
	$(Q)rm -rf $@ && selftests/trace/lttng-stage $@.new $(filter-out selftests/%,$^) && mv $@.new $@
