// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Linux spreads real-time threads within isolcpus and outside it, but not across. */
#include "internal.h"

int mgang_cpus_straddle_isolation(const uint32_t *cpus, size_t nr_cpus)
{
	struct cpu_mask isolated;

	if (!mgang_read_cpus("/sys/devices/system/cpu/isolated", &isolated))
		return 0;
	for (size_t i = 1; i < nr_cpus; i++)
		if (mask_has(&isolated, cpus[i]) != mask_has(&isolated, cpus[0]))
			return 1;
	return 0;
}
