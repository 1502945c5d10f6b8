// SPDX-License-Identifier: GPL-2.0
/* Run times, as a list or as hyperfine exports them: those that are taken can be fitted. */
#include "fuzz.h"
#include "commands/profile/profile.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct measurement *times = calloc(1, sizeof(*times));
	char *text = strndup((const char *)data, size);
	struct jsonfile file = {};
	int status;

	if (*text == '{')
		status = jsonfile_parse(&file, "input", (const char *)data, size) ?:
				 add_hyperfine_times(times, &file);
	else
		status = add_listed_times(times, text);
	assert(status || times->timings[times->nr_timings - 1].runs);
	for (__u32 i = 0; i < times->nr_timings; i++) {
		const struct timing *timing = &times->timings[i];

		assert(!timing->runs || (timing->best && timing->best <= timing->worst &&
					 timing->worst <= MGANG_MAX_WCET_NS));
	}
	jsonfile_close(&file);
	free(text);
	free(times);
	return 0;
}
