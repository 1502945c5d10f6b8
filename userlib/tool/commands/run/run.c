// SPDX-License-Identifier: GPL-2.0 OR MIT
/* mgang run: from the command line to a set that is ready to run. */
#include <stdlib.h>
#include <string.h>

#include "base/tool.h"
#include "run.h"
#include "runner/service.h"
#include "verdict/explain.h"

#define DEFAULT_DURATION (5 * NS_PER_S)
#define LONGEST_DURATION (10ULL * 365 * 24 * 3600 * NS_PER_S)
/* The rest of C is for the calls that start and complete a job. */
#define DEFAULT_DEMAND 950000
#define MOST_DEMAND (100 * MGANG_UNIT)

static const char help[] =
	"Usage: mgang run FILE [OPTION]...\n"
	"Admit a task set, run each task's command or else a synthetic load, and report.\n"
	"\n"
	"  -d, --duration D       end after D; otherwise when the programs end, or after 5s\n"
	"      --service          run until stopped or a program fails, and notify systemd\n"
	"      --together         release all first jobs at once, not as each slot opens\n"
	"      --json             report in JSON; the commands' output goes to standard error\n"
	"      --demand [NAME=]P  synthetic jobs need P of their wcet (95%); may be repeated\n"
	"      --sporadic         release synthetic jobs at arbitrary phases\n"
	"      --seed N           choose those phases (1)\n"
	"      --hogs             spin an ordinary thread on each CPU\n"
	"      --no-module        run the same load as ordinary threads, to compare\n"
	"      --cpus LIST, --policy NAME, --quantum D, --reserve P, --overhead D\n"
	"                         replace what the file says\n"
	"      --ignore-throttling  start even if the reserve is too small for this kernel\n"
	"\n"
	"Exit status 1 means that the set was refused, a deadline missed or a command failed.";

/* Values of struct option. Those below OPT_DEMAND are keys of the task-set file. */
enum {
	OPT_CPUS = 256,
	OPT_POLICY,
	OPT_QUANTUM,
	OPT_RESERVE,
	OPT_OVERHEAD,
	OPT_DEMAND,
	OPT_JSON,
	OPT_SERVICE,
	OPT_TOGETHER,
	OPT_SPORADIC,
	OPT_SEED,
	OPT_HOGS,
	OPT_NO_MODULE,
	OPT_IGNORE_THROTTLING,
};

static const struct option options[] = {
	{ "cpus", required_argument, NULL, OPT_CPUS },
	{ "policy", required_argument, NULL, OPT_POLICY },
	{ "quantum", required_argument, NULL, OPT_QUANTUM },
	{ "reserve", required_argument, NULL, OPT_RESERVE },
	{ "overhead", required_argument, NULL, OPT_OVERHEAD },
	{ "demand", required_argument, NULL, OPT_DEMAND },
	{ "json", no_argument, NULL, OPT_JSON },
	{ "service", no_argument, NULL, OPT_SERVICE },
	{ "together", no_argument, NULL, OPT_TOGETHER },
	{ "sporadic", no_argument, NULL, OPT_SPORADIC },
	{ "seed", required_argument, NULL, OPT_SEED },
	{ "hogs", no_argument, NULL, OPT_HOGS },
	{ "no-module", no_argument, NULL, OPT_NO_MODULE },
	{ "ignore-throttling", no_argument, NULL, OPT_IGNORE_THROTTLING },
	{ "duration", required_argument, NULL, 'd' },
	{ "help", no_argument, NULL, 'h' },
	{},
};

/* The options that can be applied only once the file has been read. */
struct later {
	const char *domain[OPT_DEMAND - OPT_CPUS];
	const char **demands;
	size_t nr_demands;
	bool sporadic;
};

static int take_option(struct run *run, struct later *later, int option)
{
	const char *problem;

	switch (option) {
	case 'd':
		problem = parse_duration(optarg, &run->duration);
		if (!problem && (!run->duration || run->duration > LONGEST_DURATION))
			problem = "must be above zero and at most ten years";
		if (problem)
			return fail(STATUS_BAD_INPUT, "--duration: \"%s\" %s", optarg, problem);
		break;
	case OPT_SEED:
		problem = parse_count(optarg, &run->seed);
		if (problem)
			return fail(STATUS_BAD_INPUT, "--seed: \"%s\" %s", optarg, problem);
		break;
	case OPT_CPUS ... OPT_OVERHEAD:
		later->domain[option - OPT_CPUS] = optarg;
		break;
	case OPT_DEMAND:
		later->demands[later->nr_demands++] = optarg;
		break;
	case OPT_SPORADIC:
		later->sporadic = true;
		break;
	case OPT_JSON:
		run->json = true;
		break;
	case OPT_SERVICE:
		run->service = true;
		service_claim();
		break;
	case OPT_TOGETHER:
		run->together = true;
		break;
	case OPT_HOGS:
		run->hogs = true;
		break;
	case OPT_NO_MODULE:
		run->no_module = true;
		break;
	case OPT_IGNORE_THROTTLING:
		run->admission.ignore_throttling = true;
		break;
	default:
		return STATUS_BAD_INPUT;
	}
	return STATUS_OK;
}

static int override_domain(struct taskset *set, const struct later *later)
{
	bool changed = false;

	for (size_t i = 0; i < ARRAY_SIZE(later->domain); i++) {
		if (!later->domain[i])
			continue;
		if (taskset_option(set, options[i].name, later->domain[i]))
			return STATUS_BAD_INPUT;
		changed = true;
	}
	/* The file has settled these, and options have another default. */
	for (__u32 i = 0; i < set->nr_tasks; i++)
		set->tasks[i].jobs_given = true;
	return changed ? taskset_finish(set) : STATUS_OK;
}

/* A name may hold an equals sign, but a share cannot. */
static int apply_demand(struct run *run, const char *text)
{
	const char *equals = strrchr(text, '=');
	const char *share = equals ? equals + 1 : text;
	int length = equals ? equals - text : 0;
	const char *problem;
	bool found = false;
	__u32 demand;

	problem = parse_percent(share, &demand);
	if (!problem && (!demand || demand > MOST_DEMAND))
		problem = "must be above zero and at most 10000%";
	if (problem)
		return fail(STATUS_BAD_INPUT, "--demand: \"%s\" %s", share, problem);

	for (__u32 i = 0; i < run->set.nr_tasks; i++) {
		const struct task_spec *spec = run->tasks[i].spec;

		if (!task_is_synthetic(spec) ||
		    (equals && (strncmp(spec->name, text, length) != 0 || spec->name[length])))
			continue;
		run->tasks[i].demand = demand;
		found = true;
	}
	if (equals && !found)
		return fail(STATUS_BAD_INPUT, "--demand: there is no synthetic task \"%.*s\"",
			    length, text);
	return STATUS_OK;
}

static int describe_tasks(struct run *run, const struct later *later)
{
	run->tasks = xcalloc(run->set.nr_tasks, sizeof(*run->tasks));
	for (__u32 i = 0; i < run->set.nr_tasks; i++) {
		struct task_spec *spec = &run->set.tasks[i];

		if (later->sporadic && task_is_synthetic(spec))
			spec->jobs = MGANG_JOBS_SPORADIC;
		run->tasks[i].spec = spec;
		run->tasks[i].pidfd = -1;
		run->tasks[i].demand = DEFAULT_DEMAND;
	}

	/* A demand with a name wins over one without, in whatever order they came. */
	for (int named = 0; named <= 1; named++)
		for (size_t i = 0; i < later->nr_demands; i++)
			if (!!strchr(later->demands[i], '=') == named &&
			    apply_demand(run, later->demands[i]))
				return STATUS_BAD_INPUT;
	return STATUS_OK;
}

/* Without the module, a set that would be refused runs too, on all that it can use. */
static int plan(struct run *run)
{
	const struct taskset *set = &run->set;
	struct verdict verdict;
	int status = STATUS_OK;

	verdict_reach(&verdict, set);
	if (!verdict.admitted && !run->no_module)
		status = report_verdict(set, &verdict);
	run->admission.planned_quantum = verdict.result.frame.quantum;
	for (__u32 i = 0; i < set->nr_tasks; i++) {
		__u32 most = set->tasks[i].nr_speedups;

		if (most > set->cpus.nr)
			most = set->cpus.nr;
		if (set->tasks[i].width)
			run->tasks[i].threads = set->tasks[i].width;
		else
			run->tasks[i].threads = verdict.admitted ? verdict.tasks[i].k + 1 : most;
	}
	verdict_free(&verdict);
	return status;
}

static bool has_program(const struct taskset *set)
{
	for (__u32 i = 0; i < set->nr_tasks; i++)
		if (!task_is_synthetic(&set->tasks[i]))
			return true;
	return false;
}

static int run_file(struct run *run, const struct later *later, const char *path)
{
	int status = taskset_read(&run->set, path);

	if (status)
		return status;
	status = override_domain(&run->set, later);
	if (!status)
		status = describe_tasks(run, later);
	if (!status)
		status = launch_init(&run->launch, &run->set);
	if (!status)
		status = plan(run);
	if (!status)
		status = taskset_pick_cpus(&run->set);
	if (!run->duration && !run->service && !has_program(&run->set))
		run->duration = DEFAULT_DURATION;
	if (!status)
		status = run_tasks(run);
	if (!status)
		status = run_report(run);
	else if (status == STATUS_REFUSED && run->json)
		run_report_refused();
	launch_free(&run->launch);
	free(run->tasks);
	taskset_free(&run->set);
	return status;
}

int cmd_run(int argc, char **argv)
{
	struct later later = { .demands = xcalloc(argc, sizeof(*later.demands)) };
	struct run run = { .seed = 1, .admission = { .hold = true } };
	int option = 0, status = STATUS_OK;

	while (!status && (option = next_option("run", argc, argv, "d:h", options)) != -1 &&
	       option != 'h')
		status = take_option(&run, &later, option);

	if (option == 'h')
		puts(help);
	else if (!status && argc - optind != 1)
		status = usage_error("run", "run takes one task-set file");
	else if (!status)
		status = run_file(&run, &later, argv[optind]);
	free(later.demands);
	return status;
}
