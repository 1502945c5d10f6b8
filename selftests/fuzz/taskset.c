// SPDX-License-Identifier: GPL-2.0
/* Task-set files: a set that is read is one that the planner finds well formed. */
#include "fuzz.h"
#include "base/tool.h"
#include "verdict/verdict.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct verdict verdict;
	struct taskset set;
	int status = taskset_parse(&set, "input", (const char *)data, size);

	if (status) {
		assert(status == STATUS_BAD_INPUT && !set.tasks);
		return 0;
	}

	verdict_reach(&verdict, &set);
	assert(set.nr_tasks && set.cpus.nr);
	for (__u32 i = 0; i < set.nr_tasks; i++) {
		struct mgang_refusal why;

		assert(!mgang_plan_check_task(&verdict.tasks[i], &why));
		assert(*set.tasks[i].name && text_is_clean(set.tasks[i].name));
		for (__u32 j = 0; j < i; j++)
			assert(strcmp(set.tasks[i].name, set.tasks[j].name) != 0);
	}
	verdict_free(&verdict);
	taskset_free(&set);
	return 0;
}
