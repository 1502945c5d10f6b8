// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Where a tracer attaches, so that the library need not depend on one. */
#include "internal.h"

/* Left to the dynamic linker, so that LD_PRELOAD can supply it. */
#pragma weak mgang_default_hooks

static const struct mgang_hooks *current = &mgang_default_hooks;

void mgang_set_hooks(const struct mgang_hooks *hooks)
{
	__atomic_store_n(&current, hooks, __ATOMIC_RELEASE);
}

const struct mgang_hooks *mgang_current_hooks(void)
{
	return __atomic_load_n(&current, __ATOMIC_ACQUIRE);
}
