// SPDX-License-Identifier: GPL-2.0
/*
 * Each allocation and each copy of each operation is made to fail in turn. The
 * operation must then either succeed or change nothing.
 *
 * suite: kernels=debug cpus=2 fast cost=70
 */
#include "lib/harness.h"

#define T SLOW_QUANTUM
#define FAIL_NTH "/proc/thread-self/fail-nth"

static const __u32 curve[] = { 1000000, 1800000, 0 };

struct scene {
	enum mgang_policy policy;
	int task;
	int newcomers[2];
};

static int admit_two(struct scene *scene)
{
	struct request request;
	int error;

	request_init(&request, scene->policy, T);
	request_cpus(&request, all_cpus());
	set_curve(&request_add(&request, "wide", T * 11 / 10, T, MGANG_JOBS_PERIODIC)->terms,
		  curve);
	request_add(&request, "narrow", MS, T, MGANG_JOBS_SPORADIC);
	error = request_submit(&request);
	for (int i = 0; i < 2; i++)
		scene->newcomers[i] = request.tasks[i].fd;
	return error;
}

static void close_two(struct scene *scene)
{
	for (int i = 0; i < 2; i++)
		close(scene->newcomers[i]);
}

static int join_process(struct scene *scene)
{
	return join(scene->task, 0, MGANG_MEMBER_PROCESS);
}

static void leave_process(struct scene *scene)
{
	must(leave(scene->task, 0, MGANG_MEMBER_PROCESS));
}

static int grow(struct scene *scene)
{
	struct mgang_change change = { .terms = { T * 11 / 10, T } };

	set_curve(&change.terms, curve);
	return call(scene->task, MGANG_IOC_CHANGE, &change);
}

static void shrink(struct scene *scene)
{
	must(change_terms(scene->task, MS, T));
}

static int list_all(struct scene *scene)
{
	int error = 0;

	for (__u32 kind = MGANG_LIST_TASKS; kind <= MGANG_LIST_SLOTS && !error; kind++) {
		__u64 items[MAX_CPUS];
		struct mgang_list list = { kind, sizeof(items[0]), user_pointer(items),
					   .capacity = MAX_CPUS };

		error = call(device(), MGANG_IOC_LIST, &list);
	}
	return error;
}

static int map_and_unmap(struct scene *scene)
{
	void *page = mmap(NULL, getpagesize(), PROT_READ, MAP_SHARED, scene->task, 0);

	return page == MAP_FAILED ? -errno : munmap(page, getpagesize());
}

/* What a failed operation must leave as it was. */
struct state {
	__u64 booked_ppm;
	__u64 wcet_ns;
	__u32 nr_cpus;
	__u32 nr_tasks;
	__u32 members;
	int files;
};

static struct state observe(const struct scene *scene)
{
	struct mgang_domain_status domain = domain_status();
	struct mgang_task_status task = {};

	if (scene->task >= 0)
		task = task_status(scene->task);
	return (struct state){ domain.booked_ppm, task.wcet_ns, domain.nr_cpus,
			       domain.nr_tasks,	  task.members, nr_open_files() };
}

static int fail_nth;

/* By default only allocations that cannot sleep are made to fail, and each is logged. */
static void prepare_faults(void)
{
	static const char *const settings[] = {
		"failslab/ignore-gfp-wait",	   "failslab/verbose",
		"fail_page_alloc/ignore-gfp-wait", "fail_page_alloc/ignore-gfp-highmem",
		"fail_page_alloc/min-order",	   "fail_page_alloc/verbose",
		"fail_usercopy/verbose",
	};
	char path[64];

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		snprintf(path, sizeof(path), "/sys/kernel/debug/%s", settings[i]);
		must(write_file(path, "0"));
	}
	fail_nth = must(open(FAIL_NTH, O_RDWR));
	must(mlockall(MCL_CURRENT));
}

static void arm(unsigned int nth)
{
	char text[16];

	must(write(fail_nth, text, sprintf(text, "%u", nth)));
}

/* Whether the fault was met. If it strikes this very read, it was not. */
static bool disarm(void)
{
	char text[16] = "";
	bool met = pread(fail_nth, text, sizeof(text) - 1, 0) > 0 && !atoi(text);

	while (write(fail_nth, "0", 1) < 0)
		continue;
	return met;
}

static bool survives_each_fault(struct scene *scene, const char *name,
				int (*run)(struct scene *scene), void (*undo)(struct scene *scene))
{
	struct state before = observe(scene), after;
	unsigned int nth = 0, failures = 0;
	bool met;

	do {
		int error;

		arm(++nth);
		error = run(scene);
		met = disarm();
		if (error && error != -ENOMEM && error != -EFAULT)
			die("%s, fault %u: %s", name, nth, strerror(-error));
		/* If the last copy of all fails, new terms are already in force. */
		if (undo && (!error || (error == -EFAULT && run == grow)))
			undo(scene);
		failures += !!error;
		after = observe(scene);
		if (memcmp(&before, &after, sizeof(before))) {
			note("%s, fault %u: %s, leaving %u tasks, %u members, C %llu, %d files",
			     name, nth, strerror(-error), after.nr_tasks, after.members,
			     after.wcet_ns, after.files);
			return false;
		}
	} while (met);
	note("%s: %u faults, of which %u made it fail", name, nth - 1, failures);
	return failures > 0;
}

UNTIMED_FIXTURE(fault);

FIXTURE_VARIANT(fault)
{
	enum mgang_policy policy;
};

ADD_VARIANT(fault, pinned, MGANG_POLICY_PINNED);
ADD_VARIANT(fault, edf_us, MGANG_POLICY_EDF_US);

TEST_F_TIMEOUT(fault, in_each_operation, 600)
{
	struct scene scene = { variant->policy, -1 };
	struct sched_state before = sched_state(0);
	pid_t thread = sleeping_thread();

	prepare_faults();
	EXPECT_TRUE(survives_each_fault(&scene, "first admission", admit_two, close_two));
	scene.task = admit_alone(variant->policy, T, all_cpus(), MS, T);
	EXPECT_TRUE(survives_each_fault(&scene, "later admission", admit_two, close_two));
	EXPECT_TRUE(survives_each_fault(&scene, "change", grow, shrink));
	EXPECT_TRUE(survives_each_fault(&scene, "list", list_all, NULL));
	EXPECT_TRUE(survives_each_fault(&scene, "mmap", map_and_unmap, NULL));
	EXPECT_TRUE(survives_each_fault(&scene, "join", join_process, leave_process));
	EXPECT_TRUE(has_sched_state(0, before));
	EXPECT_TRUE(has_sched_state(thread, before));
}

TEST_F_TIMEOUT(fault, cannot_keep_a_task_from_ending, 600)
{
	struct scene scene = { variant->policy,
			       admit_alone(variant->policy, T, all_cpus(), MS, T) };
	struct sched_state before = sched_state(0);
	bool met = true;

	prepare_faults();
	for (unsigned int nth = 1; met; nth++) {
		must(admit_two(&scene));
		must(join(scene.newcomers[0], 0, 0));
		arm(nth);
		close_two(&scene);
		met = disarm();
		EXPECT_THAT(domain_status().nr_tasks == 1, "fault %u", nth);
		EXPECT_THAT(has_sched_state(0, before), "fault %u", nth);
	}
}

UNTIMED_FIXTURE(pool);

/* Those that refill the module's pool of records, and whoever would start more of them. */
static void starve_kernel_threads(bool starve)
{
	char path[64], name[32];

	for (pid_t pid = 2; pid < getpid() + 1000; pid++) {
		FILE *comm;

		snprintf(path, sizeof(path), "/proc/%d/comm", pid);
		comm = fopen(path, "r");
		if (!comm)
			continue;
		snprintf(path, sizeof(path), "/proc/%d/make-it-fail", pid);
		if (fgets(name, sizeof(name), comm) &&
		    (pid == 2 || !strncmp(name, "mgang/", 6) || !strncmp(name, "kworker/u", 9)))
			write_file(path, "%d", starve);
		fclose(comm);
	}
	must(write_file("/sys/kernel/debug/failslab/task-filter", "1"));
	must(write_file("/sys/kernel/debug/failslab/times", "-1"));
	must(write_file("/sys/kernel/debug/failslab/probability", "%d", starve ? 100 : 0));
}

TEST_F_TIMEOUT(pool, when_empty_leaves_a_child_its_own_attributes, 600)
{
	int task = admit_alone(MGANG_POLICY_PINNED, T, 0x2, T * 8 / 10, T);
	const struct sched_state mine = { SCHED_BATCH, 0, -4, 0x1 };
	unsigned int born = 0;
	pid_t orphan;

	prepare_faults();
	set_sched_state(0, mine);
	must(join(task, 0, 0));
	starve_kernel_threads(true);
	do
		orphan = sleeping_thread();
	while (task_status(task).members == ++born + 1 && born < 1000);
	starve_kernel_threads(false);

	EXPECT_EQ(born, task_status(task).members);
	must(call(task, MGANG_IOC_END, NULL));
	EXPECT_TRUE(has_sched_state(orphan, mine));
}

UNTIMED_FIXTURE(afterwards);

TEST_F_TIMEOUT(afterwards, nothing_has_leaked, 600)
{
	EXPECT_FALSE(kernel_has_leaked());
}

TEST_HARNESS_MAIN
