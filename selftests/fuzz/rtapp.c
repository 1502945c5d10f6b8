// SPDX-License-Identifier: GPL-2.0
/* rt-app workloads: the tasks of one that is imported are well formed, and have names of their own. */
#include "fuzz.h"
#include "commands/import/import.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct workload workload = {};
	struct taskset set = {};
	struct jsonfile file;
	int status = jsonfile_parse(&file, "input", (const char *)data, size);

	if (!status)
		status = workload_read(&workload, &file);
	/* Thousands of instances find nothing more, and take long. */
	for (size_t i = 0; i < workload.nr_threads; i++)
		workload.threads[i].instances %= 4;
	if (!status)
		status = workload_to_set(&workload, &set);
	assert(status ? status == STATUS_BAD_INPUT : set.nr_tasks && set.cpus.nr);

	for (__u32 i = 0; !status && i < set.nr_tasks; i++) {
		const struct task_spec *task = &set.tasks[i];

		assert(task->wcet && task->wcet <= MGANG_MAX_WCET_NS);
		assert(task_deadline(task) >= MGANG_MIN_PERIOD_NS);
		assert(task_deadline(task) <= task->period && task->period <= MGANG_MAX_PERIOD_NS);
		assert(*task->name && text_is_clean(task->name));
		assert(taskset_find(&set, task->name) == task);
	}
	taskset_free(&set);
	workload_free(&workload);
	jsonfile_close(&file);
	return 0;
}
