# SPDX-License-Identifier: GPL-2.0

obj-m := mgang.o

# Headers are named from kmod/, so that each include shows its layer.
ccflags-y := -I$(src)/kmod

# Lowest first. Each layer calls only those before it; selftests/lint/layers checks that.
layers := plan base gang sched task domain abi

sources := $(foreach layer,$(layers),$(sort $(wildcard $(src)/kmod/$(layer)/*.c)))
mgang-y := $(filter-out kmod/plan/set.o,$(sources:$(src)/%.c=%.o)) kmod/main.o
