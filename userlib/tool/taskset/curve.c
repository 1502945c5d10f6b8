// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdint.h>

#include "curve.h"

__u32 fit_curve(const __u32 *measured, __u32 nr_measured, __u32 *fitted)
{
	__u32 length, last = 0, step = UINT32_MAX;

	for (length = 0; length < nr_measured && measured[length] > last; length++) {
		if (measured[length] - last < step)
			step = measured[length] - last;
		last += step;
		fitted[length] = last;
	}
	return length;
}
