# SPDX-License-Identifier: GPL-2.0

obj-m := mgang.o

# For define_trace.h, which includes kmod/trace.h by name.
ccflags-y := -I$(src)/kmod

mgang-y := $(addprefix kmod/, main.o device.o request.o admit.o domain.o change.o \
	status.o task.o taskfile.o job.o schedule.o dispatch.o theft.o gang.o seats.o enforce.o member.o \
	join.o registry.o thread.o probes.o guard.o platform.o)
mgang-y += $(addprefix kmod/plan/, check.o curve.o size.o quantum.o tape.o layout.o \
	table.o engine.o heap.o policy.o)
mgang-y += $(patsubst $(src)/%.c,%.o,$(sort $(wildcard $(src)/kmod/plan/policy-*.c)))
