# SPDX-License-Identifier: GPL-2.0
#
# What LTTng needs in a guest, laid out as it is there.

$(BUILD)/lttng-%/root: $(BUILD)/lttng-%/$(PROBE) $(BUILD)/libmgang-ust.so.1 selftests/trace/lttng-stage
	$(call step,STAGE)
	$(Q)rm -rf $@ && selftests/trace/lttng-stage $* $@.new $(filter-out selftests/%,$^) && \
		mv $@.new $@
