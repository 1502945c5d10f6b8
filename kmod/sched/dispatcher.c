// SPDX-License-Identifier: GPL-2.0
#include "sched/dispatcher.h"

DEFINE_PER_CPU_ALIGNED(struct mgang_dispatcher, mgang_dispatchers);
DEFINE_PER_CPU(struct task_struct *, mgang_dispatcher_threads);
