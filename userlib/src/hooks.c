// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Where a tracer attaches, so that the library need not depend on one. */
#include "internal.h"

/*
 * Left to the dynamic linker, so that LD_PRELOAD can supply it. Only code may take
 * its address: in an executable's data, the linker would settle it as NULL.
 */
#pragma weak mgang_default_hooks

static const struct mgang_hooks unchosen;
static const struct mgang_hooks *current = &unchosen;

void mgang_set_hooks(const struct mgang_hooks *hooks)
{
	__atomic_store_n(&current, hooks, __ATOMIC_RELEASE);
}

const struct mgang_hooks *mgang_current_hooks(void)
{
	const struct mgang_hooks *hooks = __atomic_load_n(&current, __ATOMIC_ACQUIRE);

	return hooks == &unchosen ? &mgang_default_hooks : hooks;
}
