# SPDX-License-Identifier: GPL-2.0

obj-m := mgang.o

# Headers are named from kmod/, so that each include shows its layer.
ccflags-y := -I$(src)/kmod

# $(call mgang_has,FEATURE,HEADER,WORDS), for kmod/base/compat.h
mgang_has = $(shell grep -qsw '$(3)' $(srctree)/include/$(2) && echo -DMGANG_HAS_$(1))
ccflags-y += $(call mgang_has,OFFLINE_FLAG,linux/device.h,DEV_FLAG_OFFLINE_DISABLED)
ccflags-y += $(call mgang_has,WIDE_CLONE_FLAGS,trace/events/task.h,u64 clone_flags)
ccflags-y += $(call mgang_has,CPUSET_RWSEM,linux/cpuset.h,cpuset_read_lock)

# Lowest first. Each layer calls only those before it; selftests/lint/layers checks that.
layers := plan base gang sched task domain abi

sources := $(foreach layer,$(layers),$(sort $(wildcard $(src)/kmod/$(layer)/*.c)))
mgang-y := $(filter-out kmod/plan/set.o,$(sources:$(src)/%.c=%.o)) kmod/main.o
