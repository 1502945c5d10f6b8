// SPDX-License-Identifier: GPL-2.0
/* Durations, shares and CPU lists: whatever is accepted prints as the same value. */
#include "base/cpus.h"
#include "fuzz.h"
#include "base/units.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size);
	static struct cpu_list list, list_again;
	__u32 ppm, ppm_again;
	__u64 ns, ns_again;

	if (!parse_duration(text, &ns))
		assert(!parse_duration(duration_text(ns).s, &ns_again) && ns == ns_again);
	if (!parse_cost(text, &ns))
		assert(!parse_duration(text, &ns_again) && ns - ns_again <= 1);
	if (!parse_period(text, &ns))
		assert(!parse_cost(duration_text(ns).s, &ns_again) && ns == ns_again);
	if (!parse_percent(text, &ppm))
		assert(!parse_percent(percent_text(ppm).s, &ppm_again) && ppm == ppm_again);
	if (!parse_speedup(text, &ppm))
		assert(!parse_speedup(millionths_text(ppm).s, &ppm_again) && ppm == ppm_again);
	if (!parse_cpu_list(text, &list)) {
		char *printed = cpu_list_string(&list);

		assert(!parse_cpu_list(printed, &list_again) && list.nr == list_again.nr);
		assert(!memcmp(list.cpu, list_again.cpu, list.nr * sizeof(*list.cpu)));
		free(printed);
	}
	assert(text_is_clean(safe_text(text).s));
	free(text);
	return 0;
}
